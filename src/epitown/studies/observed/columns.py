"""Which columns of a table of observed counts hold its dates and its counts."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.dates import is_date
from epitown.files.table import Table
from epitown.files.text import name_key

_MOST_DAYS = 9999
# Each in order of preference.
_STARTS = [
    "start date",
    "calendar start date",
    "week start",
    "week starting",
    "week beginning",
    "week commencing",
]
_ENDS = [
    *("week ending", "week ended", "week end", "week ending date", "week end date", "period ending"),
    *("end date", "calendar end date"),
]
ONSETS = ["onset date", "date of onset", "onset"]
REPORTS = ["report date", "date reported"]
COUNTS = ["new cases", "cases", "reported cases", "case count", "case total", "number of cases", "count"]
TOTALS = ["cumulative cases", "cumulative", "cum cases", "cumulative count", "running total"]
PARTS = {
    "year": ["year", "epi year", "iso year", "mmwr year"],
    "week": [
        "week",
        "epi week",
        "iso week",
        "week number",
        "week of year",
        "week no",
        "mmwr week",
        "year week",
    ],
    "month": ["month"],
    "day": ["day", "day number", "days"],
}


def date_headers(line_list: bool) -> list[str]:
    if line_list:
        return [*ONSETS, "date", *REPORTS, *_STARTS, *_ENDS]
    return [*_STARTS, "date", *_ENDS, *ONSETS, *REPORTS]


def end_headers(date_header: str) -> list[str]:
    """Those that may give a period's last day, beside this one for its first."""
    if name_key(date_header) == "date":  # beside a week's ending, it may be that of publication
        return ["end date"]
    return _ENDS if name_key(date_header) in map(name_key, _STARTS) else []


def says_ending(header: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]", " ", header)
    return bool(re.search(r"(?i)\bend(s|ed|ing)?\b", spaced)) or name_key(header) in map(name_key, _ENDS)


def tell_of_rivals(table: Table, column: str, usual: Sequence[str], notices: list[str]) -> None:
    rivals = [header for header in table.unread if name_key(header) in map(name_key, usual)]
    if rivals and column in table:
        notices.append(
            f"{table.path.name}: the {column}s are those of '{table.headers[column]}', and not of "
            f"{listed(rivals)}. Choose with --{column}-column."
        )


def with_dates(table: Table, period: str | None, ending: bool, notices: list[str]) -> Table:
    """With no column of dates, a year and a week or month stand in. `period` and `ending` are the flags."""
    parts = [name for name in ("month", "day") if name in table]
    parts = ["week"] if "week" in table and "day" not in table else parts
    if "date" not in table and parts:
        whole = pl.col(parts[-1])
        if "year" in table and not table.cells[parts[-1]].str.contains(r"\d{4}|\d[-/.]\d+[-/.]\d").any():
            whole = pl.concat_str(["year", *parts], separator="-").str.replace("(?i)-w(eek)? ?", "-")
        cells = table.cells.with_columns(date=whole)
        table = replace(table, cells=cells, headers={**table.headers, "date": table.headers[parts[-1]]})
    if "date" not in table:
        return table
    header, dates = name_key(table.headers["date"]), table.cells["date"]
    numbered = dates.str.contains(r"^\d{4}[- ]?[-wW]\d\d?$").any()
    if numbered and ending:
        raise InputError(
            f"{table.path} names whole weeks or months, so --period-ending has no meaning. Leave it out."
        )
    if numbered and ("week" in header or period == "week"):
        kind = "MMWR" if "mmwr" in header else "W"
        dates = dates.str.replace(r"^(\d{4})[- ]?[-wW](\d\d?)$", f"${{1}}-{kind}${{2}}")
        dates = _with_straddling_weeks(dates, kind, table.path.name, notices)
        if kind == "W":
            notices.append(
                f"{table.path.name}: weeks were read as ISO weeks, which start on Monday. For those that "
                "start on Sunday, head the column 'MMWR week'."
            )
    return replace(table, cells=table.cells.with_columns(dates)).without_totals("date")


def _with_straddling_weeks(weeks: pl.Series, kind: str, name: str, notices: list[str]) -> pl.Series:
    """Beside the calendar year, the first days of January may be in the last week of the year before."""
    have = {re.sub(r"(?<=\D)0", "", week) for week in weeks.drop_nulls()}
    for week in sorted(
        each for each in have if re.fullmatch(rf"\d{{4}}-{kind}53", each) and not is_date(each)
    ):
        year = int(week[:4])
        before = f"{year - 1:04}-{kind}53"
        if not (is_date(before) and have & {f"{year}-{kind}1", f"{year - 1}-{kind}52"}):
            other = " For weeks that start on Sunday, head the column 'MMWR week'." * (kind == "W")
            raise InputError(
                f"{name}: {year} has no week 53. If that is the week which straddles a new year, give it the "
                f"year that holds most of its days.{other}"
            )
        weeks = weeks.replace(week, before)
        notices.append(
            f"{name}: {year} has no week 53, so that was read as the week which straddles the start of "
            f"{year}."
        )
    return weeks


def with_day_numbers(table: Table, origin: datetime.date | None, notices: list[str]) -> Table:
    """Days that are counted from `origin`, as dates."""
    numbers = (
        table.cells["date"]
        .str.replace(r"(?i)^day ?", "")
        .str.replace(r"\.0+$", "")
        .cast(pl.Int32, strict=False)
    )
    header = name_key(table.headers["date"])
    is_other = any(word in header for word in ("week", "month", "year"))
    if (
        origin is None
        or is_other
        or table.cells.is_empty()
        or not numbers.is_between(-_MOST_DAYS, _MOST_DAYS).fill_null(False).all()
    ):
        return table
    if numbers.abs().gt(999).any() and not header.startswith("day"):  # they may be years
        return table
    notices.append(
        f"{table.path.name}: days are numbered, and day 0 was taken as {origin}, the scenario's start."
    )
    dates = pl.Series(np.datetime64(origin) + numbers.to_numpy()).cast(pl.String)
    return table.with_column("date", dates, table.headers["date"])


def says_cumulative(header: str) -> bool:
    return bool(re.search(r"cumul|^cum|cum$|running|todate|sofar", name_key(header)))


def refuse_counts_as_cases(table: Table) -> None:
    """A line list's `count` can only be all ones."""
    values = table.optional("count").cast(pl.Float64, strict=False).drop_nulls()
    if (values != 1).any():
        raise InputError(
            f"{table.path.name} has counts in its column '{table.headers['count']}', so a row is not one "
            "case. Read it as counts, without --line-list."
        )
