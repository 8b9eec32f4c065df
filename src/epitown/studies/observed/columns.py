"""Which columns of a table of observed counts hold its dates and its counts."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from epitown.errors import InputError, listed
from epitown.files.tables import Table
from epitown.files.text import name_key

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
_ONSETS = ["onset date", "date of onset", "onset"]
_REPORTS = ["report date", "date reported"]
COUNTS = ["new cases", "cases", "reported cases", "case count", "case total", "number of cases", "count"]
PARTS = {
    "year": ["year", "epi year", "iso year", "mmwr year"],
    "week": ["week", "epi week", "iso week", "week number", "mmwr week", "year week"],
    "month": ["month"],
    "day": ["day"],
}


def date_headers(line_list: bool) -> list[str]:
    if line_list:
        return [*_ONSETS, "date", *_REPORTS, *_STARTS, *_ENDS]
    return [*_STARTS, "date", *_ENDS, *_ONSETS, *_REPORTS]


def end_headers(date_header: str) -> list[str]:
    """Those that may give a period's last day, beside this one for its first."""
    if name_key(date_header) == "date":  # beside a week's ending, it may be that of publication
        return ["end date"]
    return _ENDS if name_key(date_header) in map(name_key, _STARTS) else []


def says_ending(header: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]", " ", header)
    return bool(re.search(r"(?i)\bend(s|ed|ing)?\b", spaced)) or name_key(header) in map(name_key, _ENDS)


def names_of(table: Table) -> str:
    return listed(dict.fromkeys([*table.headers.values(), *table.unread]), 20)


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
        if kind == "W":
            notices.append(
                f"{table.path.name}: weeks were read as ISO weeks, which start on Monday. For those that "
                "start on Sunday, head the column 'MMWR week'."
            )
    return replace(table, cells=table.cells.with_columns(dates)).without_totals("date")
