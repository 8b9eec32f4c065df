"""Ages and bands of age, however they are written."""

import re

import numpy as np
import polars as pl

from epitown.files.table import Table

OPEN_ENDED = -1


def age_band(cell: str) -> tuple[int, int] | None:
    text = re.sub(r"\b(years?|yrs?|old|aged?)\b", "", cell.lower()).strip()
    if match := re.fullmatch(r"(?:under|<)\s*([1-9]\d?)", text):
        return 0, int(match[1]) - 1
    if match := re.fullmatch(r"(\d{1,3})\s*(?:\+|plus|(?:and|or|&)\s+(?:over|above|older))", text):
        return int(match[1]), OPEN_ENDED
    if match := re.fullmatch(r"(\d{1,3})(?:[.,]0+)?(?:\s*(?:[-\u2010-\u2015]|to)\s*(\d{1,3}))?", text):
        first, last = int(match[1]), int(match[2] or match[1])
        return (first, last) if first <= last else None
    return None


def read_bands(table: Table, column: str) -> pl.DataFrame:
    """Columns: first and last, in years. The last may be `OPEN_ENDED`."""
    bands = [age_band(cell) for cell in table.text(column)]
    table.check(
        column,
        np.array([band is None for band in bands], bool),
        "Write an age, or a band such as 5-9 or 85+. A spreadsheet may have made a date of it.",
    )
    return pl.DataFrame(
        [band or (0, 0) for band in bands], {"first": pl.Int64, "last": pl.Int64}, orient="row"
    )
