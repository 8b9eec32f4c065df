"""Rain and temperature, by day or by week."""

from pathlib import Path

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.files.column_map import ColumnMap, read_mapped
from epitown.files.dates import read_dates
from epitown.files.inputs import Input
from epitown.files.paths import digest_of
from epitown.files.table import NOT_KNOWN

_COLUMNS = {
    "date": ["date", "day", "week", "week start", "week starting"],
    "rain_mm": ["rain_mm", "rainfall_mm", "precipitation_mm", "rain", "rainfall", "precipitation"],
    "temperature_c": ["temperature_c", "mean_temperature_c", "temp_c", "temperature", "mean temperature"],
}
_MOST_RAIN_MM, _COLDEST_C, _HOTTEST_C = 2000, -50, 45


def read_weather(path: Path, own: ColumnMap) -> Input:
    """For every day: date, rain_mm, temperature_c and `known`, the day by which they were. Gaps are NaN."""
    notices: list[str] = []
    table = read_mapped(path, _COLUMNS, own, notices)
    table.require(_COLUMNS, "Give the columns date, rain_mm and temperature_c.")
    dates = read_dates(table, "date", notices)
    table.check("date", ~dates.is_first_distinct(), "An earlier row has the same date. Keep one.")
    for column in ("rain_mm", "temperature_c"):
        cells = table.optional(column)
        table = table.with_column(
            column, cells.set(cells.str.contains(NOT_KNOWN).fill_null(False), None), table.headers[column]
        )
    rain, temperature = table.numbers("rain_mm"), table.numbers("temperature_c")
    table.check(
        "rain_mm",
        (rain < 0) | (rain > _MOST_RAIN_MM),
        "Give millimetres, or leave it blank if it is not known.",
    )
    table.check(
        "temperature_c",
        (temperature < _COLDEST_C) | (temperature > _HOTTEST_C),
        "Give the mean in degrees Celsius, or leave it blank if it is not known.",
    )
    day = (dates - dates.min()).dt.total_days().to_numpy()
    gaps = np.diff(np.sort(day))
    length = int(gaps.min()) if len(gaps) else 0
    if length not in (1, 7) or (length == 1 and np.median(gaps) > 1):
        raise InputError(
            f"{path} has no row for each day, nor for each week. Give the weather in one of those ways."
        )
    if length == 7:
        notices.append(
            f"{path.name}: each date is taken as a week's first day, and its rain as that week's total."
        )
    days = day[:, None] + np.arange(length)
    columns = np.full((3, days.max() + 1), np.nan)
    columns[2] = np.arange(days.max() + 1)
    columns[:, days] = np.array([rain / length, temperature, days[:, -1]])[..., None]
    first = dates.to_numpy().min()
    rows = {
        "date": first + np.arange(days.max() + 1),
        "rain_mm": columns[0],
        "temperature_c": columns[1],
        "known": first + columns[2].astype(int),
    }
    return Input(path, digest_of(path), pl.DataFrame(rows), notices)
