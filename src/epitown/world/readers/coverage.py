"""A user's own vaccine coverage, by year of dose or by age, for each area if they like."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import InputError, listed
from epitown.files.tables import Table, read_renamed
from epitown.files.text import name_key

_COLUMNS = {
    "area": ["area", "town", "GUID"],
    "county": ["county"],
    "year": ["year"],
    "age": ["age"],
    "coverage": ["coverage", "first dose", "MMR1"],
    "second_dose": ["second dose", "MMR2"],
}


def read_coverage(path: Path, own: Mapping[str, str], notices: list[str]) -> tuple[pl.DataFrame, str]:
    """The rows, and the header of their areas, which may say that they are towns or counties.

    Columns: area (null for everywhere), year or age, coverage and second_dose (shares, or NaN).
    """
    table = read_renamed(path, _COLUMNS, own, "immunity.coverage_columns", notices)
    table.require(["coverage"], "A coverage file has the columns year (or age) and coverage.")
    if ("year" in table) == ("age" in table):
        raise InputError(f"{path} must have a column 'year' or a column 'age', and not both.")
    if table.unread:
        notices.append(
            f"{path.name}: column {listed(table.unread)} was not read; only {', '.join(_COLUMNS)} are."
        )
    place = "area" if "area" in table else "county"
    if place == "area" and "county" in table:
        notices.append(f"{path.name}: places are found by '{table.headers[place]}' alone, and not by county.")
    by = "year" if "year" in table else "age"
    when = table.counts(
        by, f"Write one whole {by}; a row holds until the next, so a band needs only its first and last."
    )
    if by == "year":
        table.check(by, (when < 1900) | (when > 2200), "Write the year of the dose in four digits.")
    else:
        table.check(by, when > 120, "Write an age in whole years.")
    table.text("coverage")
    rows = pl.DataFrame(
        {
            "area": table.cells[place] if place in table else pl.Series([None] * len(table), dtype=pl.String),
            by: when,
            "coverage": _shares(table, "coverage", notices),
            "second_dose": _shares(table, "second_dose", notices) if "second_dose" in table else np.nan,
        }
    )
    repeats = ~rows.select(pl.struct("area", by).is_first_distinct()).to_series()
    table.check(by, repeats, f"An earlier row has the same {by} and area. Keep one of them.")
    return rows, name_key(table.headers.get(place, ""))


def _shares(table: Table, column: str, notices: list[str]) -> NDArray[np.float64]:
    cells = table.cells[column]
    marked = cells.str.ends_with("%").fill_null(False).to_numpy() | ("%" in table.headers[column])
    bare = replace(table, cells=cells.str.strip_chars("% \xa0\u202f").to_frame())
    values = bare.numbers(column)
    table.check(column, (values < 0) | (values > 100), "Write a share from 0 to 1, or a percentage.")
    if (values > 1).any() and not marked.all():
        mixed = ~marked & (values > 0) & (values <= 1)
        table.check(column, mixed, "Other rows are percentages. Write all alike, or add a % sign.")
        notices.append(
            f"{table.path.name}: '{table.headers[column]}' goes above 1, so it was read as percentages."
        )
        return values / 100
    return np.where(marked, values / 100, values)
