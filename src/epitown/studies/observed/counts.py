"""Case counts as health departments publish them: by day, week or month, as prevalence, or as a line list."""

import datetime
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from epitown.errors import InputError, listed, nearest
from epitown.files.dates import DATE_ORDERS, read_dates, settle_order
from epitown.files.tables import Table, frame_table, is_total, read_table
from epitown.files.text import id_key
from epitown.studies.observed import columns as headers
from epitown.studies.observed.periods import PERIODS, count_by_period, find_periods, stated_periods
from epitown.studies.observed.typos import likely_typos

_ALL = r"(?i)^((grand |sub)?totals?|all|all .*|both sexes|overall)$"
_NOT_KNOWN = r"(?i)^(n/?a|#n/a|nan|null|none|nr|missing|unknown|[-\u2013\u2014.:*?]+|[<\u2264]\s*\d+)$"


@dataclass(frozen=True)
class Reading:
    """How to read the file. The names are those of the flags."""

    date_column: str | None = None
    count_column: str | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    prevalence: bool = False
    line_list: bool = False
    period: str | None = None
    period_ending: bool = False
    date_order: str | None = None
    sum_rows: bool = False

    def __post_init__(self) -> None:
        for name, options in (("period", PERIODS), ("date_order", DATE_ORDERS)):
            if (value := getattr(self, name)) not in (None, *options):
                raise InputError(f"{_flag(name)} {value} is not known. Use one of: {', '.join(options)}.")
        for kind, others in {
            "line_list": ("prevalence", "count_column", "period_ending", "sum_rows"),
            "prevalence": ("period", "period_ending"),
        }.items():
            for other in others:
                if getattr(self, kind) and getattr(self, other):
                    raise InputError(f"{_flag(other)} has no meaning with {_flag(kind)}. Leave one out.")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Observed:
    """`rows` has start, end (the last day) and observed, in order of date. A missing period has no row."""

    path: Path
    rows: pl.DataFrame
    period: str
    prevalence: bool


def read_observed(
    source: Path | pl.DataFrame, reading: Reading, notices: list[str], until: datetime.date | None = None
) -> Observed:
    """`until` is the last day to be fitted."""
    table = _with_columns(source, reading, notices)
    # Other places' rows may be the only ones that show the order.
    order = reading.date_order or settle_order(table.cells["date"])
    table = _dated_rows(_chosen(table, reading.where), reading, notices)
    if reading.sum_rows:
        table = _without_subtotals(source, table, reading, notices)
    ask, name = "Say which with --date-order.", table.path.name
    dates = read_dates(table, "date", notices, order, ask)
    if reading.line_list:
        rows, period = count_by_period(dates, reading.period, until, name, notices)
        notices += likely_typos(rows.clear(), dates, name)
        return Observed(table.path, rows, period, False)
    if not reading.sum_rows and dates.is_duplicated().any():
        raise _repeated(source, table, dates, reading)
    counts = _summed(pl.DataFrame([dates, _counts(table, notices)]), name, notices)
    if "end" in table:
        spans = pl.DataFrame([dates, read_dates(table, "end", [], order, ask)]).unique().sort("date", "end")
        periods, period = stated_periods(spans["date"], spans["end"], name)
    else:
        ending = reading.period_ending or headers.says_ending(table.headers["date"])
        asked = "day" if reading.prevalence else reading.period
        periods, period = find_periods(counts["date"], asked, ending, name, notices)
    rows = periods.with_columns(counts["observed"]).drop_nulls()
    if not rows["observed"].sum():
        raise InputError(f"{table.path} holds no cases in the chosen rows. Check the columns and --where.")
    notices += likely_typos(rows, rows["start"], name)
    return Observed(table.path, rows, period, reading.prevalence)


def _columns(reading: Reading) -> dict[str, list[str]]:
    usual = {"date": headers.date_headers(reading.line_list), **headers.PARTS}
    columns = {"date": [reading.date_column]} if reading.date_column else usual
    if not reading.line_list:
        counts = headers.COUNTS + ["prevalence"] * reading.prevalence
        columns["count"] = [reading.count_column] if reading.count_column else counts
    return columns | {f"where {name}": [name] for name in reading.where}


def _with_columns(source: Path | pl.DataFrame, reading: Reading, notices: list[str]) -> Table:
    """It has `date`; `count`, unless it is a line list; and perhaps `end`."""
    table = _read(source, columns := _columns(reading), reading, notices)
    by_flags = reading.line_list or reading.prevalence or reading.period or reading.period_ending
    if not by_flags and (ends := headers.end_headers(table.headers.get("date", ""))):
        table = _read(source, columns | {"end": ends}, reading, [])
    for column in ("date", "count"):
        headers.tell_of_rivals(table, column, columns.get(column, []), notices)
    table = headers.with_dates(table, reading.period, reading.period_ending, notices)
    if "date" not in table:
        raise InputError(
            f"{table.path} has no column '{reading.date_column or 'date'}'. Its columns are "
            f"{headers.names_of(table)}. Name the dates with --date-column."
        )
    if not reading.line_list and "count" not in table:
        raise InputError(
            f"{table.path} has no column '{reading.count_column or 'cases'}'. Its columns are "
            f"{headers.names_of(table)}. Name the counts with --count-column, or use --line-list if a row "
            "is a "
            "case."
        )
    return table


def _read(
    source: Path | pl.DataFrame, columns: Mapping[str, Sequence[str]], reading: Reading, notices: list[str]
) -> Table:
    if isinstance(source, Path):
        totals = any(is_total(value) for values in reading.where.values() for value in values)
        return read_table(source, columns, notices, totals)
    return frame_table(source, Path("the observed table"), columns)


def _plain(text: str) -> str:
    """Unlike a name's key, it keeps 1-4 apart from 14."""
    letters = (each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return id_key(re.sub(r"\s+", " ", "".join(letters)))


def _chosen(table: Table, where: Mapping[str, Sequence[str]]) -> Table:
    for name, values in where.items():
        if (column := f"where {name}") not in table:
            raise InputError(
                f"--where: {table.path} has no column '{name}'. It has {headers.names_of(table)}."
            )
        have = table.cells[column].drop_nulls().unique(maintain_order=True).to_list()
        for value in values:
            if _plain(value) not in map(_plain, have):
                hint = nearest(value, have) or f" It holds {listed(have, 8)}."
                raise InputError(f"--where {name}={value}: no chosen row of {table.path} has that.{hint}")
        wanted = set(map(_plain, values))
        table = table.where(table.cells[column].is_in([each for each in have if _plain(each) in wanted]))
    return table


def _dated_rows(table: Table, reading: Reading, notices: list[str]) -> Table:
    """A case may lack its date. A count may not."""
    undated = table.cells["date"].str.contains(_NOT_KNOWN).fill_null(True)
    if not reading.line_list:
        return table.where(~(undated & table.cells["count"].is_null()))
    if undated.all():
        table.fail("date", 0, "No case has a date. Name another column with --date-column.")
    if rows := sorted([*table.where(undated).rows, *table.passed_over * (not reading.where)]):
        notices.append(f"{table.path.name}: cases with no date were left out (row {listed(rows)}).")
    return table.where(~undated)


def _counts(table: Table, notices: list[str]) -> pl.Series:
    unknown = table.cells["count"].str.contains(_NOT_KNOWN).fill_null(True)
    if unknown.any():
        marks = listed(table.where(unknown).cells["count"].fill_null("blank").unique(maintain_order=True))
        notices.append(
            f"{table.path.name}: a count that is {marks} is taken as missing, and not as 0 (row "
            f"{listed(table.where(unknown).rows)})."
        )
    counts = pl.repeat(None, len(table), dtype=pl.Int64, eager=True).alias("observed")
    return counts.scatter((~unknown).arg_true(), table.where(~unknown).counts("count"))


def _summed(counts: pl.DataFrame, name: str, notices: list[str]) -> pl.DataFrame:
    """A date with a missing part is missing."""
    total = pl.when(~pl.col("observed").has_nulls()).then(pl.sum("observed"))
    dates = counts.group_by("date").agg(total, rows=pl.len(), most=pl.max("observed")).sort("date")
    parts = dates.filter(pl.col("rows") > 2, pl.col("observed") > 0)
    if parts.height > 2 and (2 * parts["most"] == parts["observed"]).all():
        raise InputError(
            f"{name}: on each date one row is the sum of the others, so --sum-rows would count its cases "
            "twice. Choose that row with --where."
        )
    if dates["rows"].n_unique() > 1:
        fewest, most = dates["rows"].to_numpy().min(), dates["rows"].to_numpy().max()
        notices.append(
            f"{name}: from {fewest:,} to {most:,} rows were added up for a date. A row that is absent "
            "there counts as 0."
        )
    return dates


def _other_columns(source: Path | pl.DataFrame, table: Table, reading: Reading) -> pl.DataFrame:
    """The cells of these rows that were not asked for."""
    others = {f"other {name}": [name] for name in table.unread}
    whole = _read(source, others | _columns(reading), reading, [])
    cells = whole.where(np.isin(whole.rows, table.rows)).cells
    return pl.DataFrame({name: cells[f"other {name}"] for name in table.unread if f"other {name}" in whole})


def _without_subtotals(
    source: Path | pl.DataFrame, table: Table, reading: Reading, notices: list[str]
) -> Table:
    keep = pl.repeat(True, len(table), eager=True)
    for column in _other_columns(source, table, reading):
        summed = column.str.contains(_ALL).fill_null(False)
        if summed.any() and not summed.all():
            keep &= ~summed
            notices.append(
                f"{table.path.name}: rows whose '{column.name}' is {column.filter(summed)[0]} were not "
                "added to the rest."
            )
    if not keep.any():
        table.fail("count", 0, "Every row is a total of some kind. Choose with --where.")
    return table.where(keep)


def _repeated(source: Path | pl.DataFrame, table: Table, dates: pl.Series, reading: Reading) -> InputError:
    date = dates.filter(dates.is_duplicated())[0]
    same = table.where(dates == date)
    rows, alike = same.rows, _other_columns(source, same, reading)
    differing = [column.name for column in alike if column.n_unique() > 1]
    choose = (
        f"Choose some, as with --where '{differing[0]}={alike[differing[0]][0]}'" if differing else "Keep one"
    )
    return InputError(
        f"{table.path}: rows {listed(rows)} are all for {date}. {choose}, or add them up with --sum-rows."
    )
