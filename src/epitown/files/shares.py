"""A column of shares, written from 0 to 1 or as percentages."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from epitown.files.table import NOT_KNOWN, Table


def read_shares(table: Table, column: str) -> NDArray[np.float64]:
    """NaN where a figure is blank or suppressed."""
    cells = table.unmarked(column)
    cells = cells.set(cells.str.contains(NOT_KNOWN).fill_null(False), None)
    marked = cells.str.ends_with("%").fill_null(False).to_numpy() | ("%" in table.headers[column])
    bare = replace(table, cells=cells.str.strip_chars("% \xa0\u202f").to_frame())
    values = bare.numbers(column)
    table.check(column, (values < 0) | (values > 100), "Write a share from 0 to 1, or a percentage.")
    if (values > 1).any() and not marked.all():
        mixed = ~marked & (values > 0) & (values <= 1)
        table.check(column, mixed, "Other rows are percentages. Write all alike, or add a % sign.")
        table.notices.append(
            f"{table.path.name}: '{table.headers[column]}' goes above 1, so it was read as percentages."
        )
        return values / 100
    return np.where(marked, values / 100, values)
