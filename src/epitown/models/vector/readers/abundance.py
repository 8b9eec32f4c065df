"""A dated series of mosquitoes per person."""

from pathlib import Path

import polars as pl

from epitown.files.column_map import ColumnMap, read_mapped
from epitown.files.dates import read_dates
from epitown.files.inputs import Input
from epitown.files.paths import digest_of

_COLUMNS = {
    "date": ["date", "day", "week", "month"],
    "ratio": ["ratio", "mosquitoes per person", "mosquitoes"],
}


def read_abundance(path: Path, own: ColumnMap, most: float) -> Input:
    """Columns: date and ratio, in order of date."""
    notices: list[str] = []
    table = read_mapped(path, _COLUMNS, own, notices)
    table.require(_COLUMNS, "Give the columns date and ratio, which is mosquitoes per person.")
    table.text("ratio")
    dates, ratio = read_dates(table, "date", notices), table.numbers("ratio")
    table.check("ratio", (ratio < 0) | (ratio > most), f"Give mosquitoes per person, from 0 to {most:g}.")
    table.check("date", ~dates.is_first_distinct(), "An earlier row has the same date. Keep one.")
    return Input(path, digest_of(path), pl.DataFrame({"date": dates, "ratio": ratio}).sort("date"), notices)
