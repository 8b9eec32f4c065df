"""A column of dates, however they are written."""

import datetime
import re

import polars as pl

from epitown.errors import InputError
from epitown.files.table import Table

FIRST_YEAR, _LAST_YEAR = 1000, 2999
_LONGEST = 60
DATE_ORDERS = ("day-first", "month-first")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FIX = "Write a date as year-month-day, such as 2010-05-14."


def read_dates(
    table: Table, column: str, notices: list[str], order: str | None = None, ask: str = _FIX
) -> pl.Series:
    """Day-first or month-first is settled from the whole column. A month or ISO week is its first day."""
    table.text(column)
    table = table.with_column(column, table.unmarked(column), table.headers[column])
    cells = table.cells[column].unique(maintain_order=True).to_list()
    readings = {
        each: [_date(cell, each == "day-first") for cell in cells]
        for each in DATE_ORDERS
        if order in (None, each)
    }
    whole = {each: dates for each, dates in readings.items() if None not in dates}
    if not whole:
        best = min(readings.values(), key=lambda each: each.count(None))
        wrong = table.cells[column] == cells[best.index(None)]
        table.check(column, wrong, f"It is no {order} date. {_FIX}" if order else _FIX)
    first, *others = whole.values()
    if others and others[0] != first:
        # The first of each month, read the wrong way, is twelve days in a row and then a leap.
        even = [each for each, dates in whole.items() if _is_evenly_spaced(pl.Series(dates))]
        if len(even) != 1:
            example = next(
                cell for cell, one, other in zip(cells, first, others[0], strict=True) if one != other
            )
            raise InputError(
                f"{table.path}, column '{table.headers[column]}': is '{example}' day-first or month-first? "
                f"No row tells. {ask}"
            )
        notices.append(f"{table.path.name}: dates were read {even[0]}, which spaces them evenly.")
        first = whole[even[0]]
    return table.cells[column].replace_strict(cells, first, return_dtype=pl.Date)


def settle_order(cells: pl.Series) -> str | None:
    """The order, if some of these cells can be read only in that one, and none only in the other."""
    shown = set()
    for cell in cells.drop_nulls().unique():
        if len(orders := [each for each in DATE_ORDERS if _date(cell, each == "day-first")]) == 1:
            shown.update(orders)
    return shown.pop() if len(shown) == 1 else None


def is_date(cell: str) -> bool:
    return _date(cell, True) is not None


def _is_evenly_spaced(dates: pl.Series) -> bool:
    gaps = dates.unique().sort().diff().drop_nulls().dt.total_days().to_numpy()
    return len(gaps) > 1 and bool(gaps.max() <= 1.15 * gaps.min())


def _date(cell: str, day_first: bool) -> datetime.date | None:
    try:
        date = _any_date(cell, day_first) if len(cell) <= _LONGEST else None
    except (OverflowError, ValueError):
        return None
    return date if date and FIRST_YEAR <= date.year <= _LAST_YEAR else None


def _any_date(cell: str, day_first: bool) -> datetime.date | None:
    text = re.sub(r"[T ]+\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AaPp][Mm]|Z|[+-]\d\d:?\d\d)?$", "", cell)
    if re.fullmatch(r"[2-6]\d{4}(\.0+)?", text):  # a spreadsheet's count of days
        return datetime.date(1899, 12, 30) + datetime.timedelta(int(text[:5]))
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if week := re.fullmatch(r"(\d{4})[- ]?[wW](\d\d?)", text):
        return datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1)
    if week := re.fullmatch(r"([12]\d{3})-MMWR(\d\d?)", text):  # from Sunday; the first holds 4 January
        fourth = datetime.date(int(week[1]), 1, 4)
        sunday = fourth + datetime.timedelta(7 * int(week[2]) - 7 - fourth.isoweekday() % 7)
        return sunday if (sunday + datetime.timedelta(3)).year == fourth.year else None
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    named = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    numbers = [word for word in words if word.isdigit()]
    if len(named) + len(numbers) < len(words) or len(named) > 1 or not 2 <= len(words) <= 3:
        return None
    year = numbers.pop(0 if len(numbers[0]) == 4 else -1)
    if len(words) == 2 and len(year) != 4:
        return None
    parts = [*named, *map(int, numbers), 1]
    if day_first and not named and len(numbers) == 2 and len(words[0]) != 4:
        parts[:2] = parts[1::-1]
    return datetime.date(int(year) + (len(year) == 2) * (2000 if int(year) < 69 else 1900), *parts[:2])
