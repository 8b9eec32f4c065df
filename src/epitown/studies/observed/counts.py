"""Case counts as health departments publish them: by day, week or month, as prevalence, or as a line list."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from epitown.errors import InputError, listed
from epitown.files.column_map import chosen_rows, names_of, wants_totals, where_columns
from epitown.files.dates import DATE_ORDERS, read_dates, settle_order
from epitown.files.paths import Source
from epitown.files.table import NOT_KNOWN, Table
from epitown.files.tables import TableFile, one_row_a_year, year_columns
from epitown.files.text import name_key
from epitown.notices import doubtful
from epitown.studies.observed import columns as headers
from epitown.studies.observed.mixed_periods import days_and_weeks, without_filler_days
from epitown.studies.observed.periods import (
    PERIODS,
    count_by_period,
    find_periods,
    is_by_day,
    stated_periods,
    with_quiet_days,
)
from epitown.studies.observed.running_totals import differenced
from epitown.studies.observed.typos import likely_typos

_ALL = r"(?i)^((grand |sub)?totals?|all|all .*|both sexes|overall)$"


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
    cumulative: bool = False
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name, options in (("period", PERIODS), ("date_order", DATE_ORDERS)):
            if (value := getattr(self, name)) not in (None, *options):
                raise InputError(f"{_flag(name)} {value} is not known. Use one of: {', '.join(options)}.")
        for kind, others in {
            "line_list": ("prevalence", "count_column", "period_ending", "sum_rows", "cumulative"),
            "prevalence": ("period", "period_ending", "cumulative"),
        }.items():
            for other in others:
                if getattr(self, kind) and getattr(self, other):
                    raise InputError(f"{_flag(other)} has no meaning with {_flag(kind)}. Leave one out.")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Observed:
    """`rows` has start, end (the last day) and observed, in order of date. A missing period has no row."""

    path: Source
    rows: pl.DataFrame
    period: str
    prevalence: bool
    date_header: str = ""


def read_observed(
    source: Source,
    reading: Reading,
    notices: list[str],
    until: datetime.date | None = None,
    origin: datetime.date | None = None,
    today: datetime.date | None = None,
) -> Observed:
    """`until` is the last day to be fitted, and `origin` day 0 of a table whose days are numbered.

    With `today`, later rows are not used, and a day that has no row in a table of days has no case.
    """
    table = _with_columns(file := TableFile(source, notices, reading.sheet), reading, notices)
    # Other places' rows may be the only ones that show the order.
    order = reading.date_order or settle_order(table.cells["date"])
    table = _dated_rows(chosen_rows(table, reading.where, "--where"), reading, notices)
    if not len(table):
        raise InputError(f"{source} has no dated rows. Check the columns and --where.")
    if reading.sum_rows:
        table = _without_subtotals(file, table, reading, notices)
    table = headers.with_day_numbers(table, origin, notices)
    ask, name = "Say which with --date-order.", table.path.name
    dates = read_dates(table, "date", notices, order, ask)
    if today:
        table, dates = up_to(today, table, dates)
    if reading.line_list:
        rows, period = count_by_period(dates, reading.period, until, name, notices)
        notices += likely_typos(rows.clear(), dates, name)
        return Observed(table.path, rows, period, False)
    if not reading.sum_rows and dates.is_duplicated().any():
        raise _repeated(file, table, dates, reading)
    counts = _summed(pl.DataFrame([dates, table.known_counts("count").alias("observed")]), name, notices)
    if reading.cumulative or (not reading.prevalence and _holds_totals(table.headers["count"], counts)):
        rows, period = differenced(counts.drop_nulls("observed"), reading.period, name, notices)
    elif "end" in table:
        spans = pl.DataFrame([dates, read_dates(table, "end", [], order, ask)]).unique().sort("date", "end")
        periods, period = stated_periods(spans["date"], spans["end"], name)
        rows = periods.with_columns(counts["observed"])
    elif today and is_by_day(counts, reading.period):
        rows, period = with_quiet_days(counts, name, notices), "day"
    else:
        ending = reading.period_ending or headers.says_ending(table.headers["date"])
        asked = "day" if reading.prevalence else reading.period
        if asked != "day":
            counts, ending = without_filler_days(counts, ending, name, notices)
        mixed = None if asked else days_and_weeks(counts, ending, name, notices)
        periods, period = (
            find_periods(counts["date"], asked, ending, name, notices) if mixed is None else (mixed, "period")
        )
        rows = periods.with_columns(counts["observed"])
    if rows["observed"].has_nulls():
        _tell_of_unknown_counts(table, notices)
    if not (rows := rows.drop_nulls())["observed"].sum():
        raise InputError(f"{table.path} holds no cases in the chosen rows. Check the columns and --where.")
    notices += likely_typos(rows, rows["start"], name)
    return Observed(table.path, rows, period, reading.prevalence, table.headers["date"])


def up_to(today: datetime.date, table: Table, dates: pl.Series) -> tuple[Table, pl.Series]:
    if not (kept := dates <= today).any():
        raise InputError(
            f"{table.path} has no row up to {today}. Its first is of {dates.sort()[0]}; check --today."
        )
    return table.where(kept), dates.filter(kept)


def _holds_totals(header: str, counts: pl.DataFrame) -> bool:
    """Total cases may be those of all ages, or of all days so far."""
    rises = counts["observed"].drop_nulls().diff().drop_nulls()
    never_falls = len(rises) > 2 and (rises >= 0).all() and (rises > 0).any()
    return headers.says_cumulative(header) or ("total" in name_key(header) and never_falls)


def _columns(reading: Reading) -> dict[str, Sequence[str]]:
    usual: dict[str, Sequence[str]] = {"date": headers.date_headers(reading.line_list), **headers.PARTS}
    columns: dict[str, Sequence[str]] = {"date": [reading.date_column]} if reading.date_column else usual
    if reading.line_list:
        columns["count"] = headers.COUNTS + headers.TOTALS
    else:
        counts = headers.COUNTS + (["prevalence"] if reading.prevalence else headers.TOTALS)
        counts = headers.TOTALS * reading.cumulative + counts
        columns["count"] = [reading.count_column] if reading.count_column else counts
    return columns | where_columns(reading.where)


def _with_columns(file: TableFile, reading: Reading, notices: list[str]) -> Table:
    """It has `date`; `count`, unless it is a line list; and perhaps `end`."""
    table = file.read(columns := _columns(reading), totals := wants_totals(reading.where))
    by_flags = reading.line_list or reading.prevalence or reading.period or reading.period_ending
    if not by_flags and (ends := headers.end_headers(table.headers.get("date", ""))):
        table = file.read(columns | {"end": ends}, totals)
    if not (reading.line_list or reading.count_column or {"count", "year"} & table.headers.keys()):
        table = (
            one_row_a_year(file.read(columns | years, totals), "count")
            if (years := year_columns(table))
            else table
        )
    if reading.line_list:
        headers.refuse_counts_as_cases(table)
    for column in ("date", "count")[: 1 if reading.line_list else 2]:
        headers.tell_of_rivals(table, column, columns.get(column, []), notices)
    table = headers.with_dates(table, reading.period, reading.period_ending, notices)
    if "date" not in table:
        raise InputError(
            f"{table.path} has no column '{reading.date_column or 'date'}'. Its columns are "
            f"{names_of(table)}. Name the dates with --date-column."
        )
    if not reading.line_list and "count" not in table:
        raise InputError(
            f"{table.path} has no column '{reading.count_column or 'cases'}'. Its columns are "
            f"{names_of(table)}. Name the counts with --count-column, or use --line-list if a row is a case."
        )
    return table


def _tell_of_unknown_counts(table: Table, notices: list[str]) -> None:
    if len(unknown := table.where(table.known_counts("count").is_null())):
        marks = listed(unknown.cells["count"].fill_null("blank").unique(maintain_order=True))
        notices.append(
            f"{table.path.name}: a count that is {marks} is taken as missing, and not as 0 (row "
            f"{listed(unknown.rows)})."
        )


def _dated_rows(table: Table, reading: Reading, notices: list[str]) -> Table:
    """A case may lack its date. A count may not."""
    undated = table.cells["date"].str.contains(NOT_KNOWN).fill_null(True)
    if not reading.line_list:
        return table.where(~(undated & table.cells["count"].is_null()))
    if len(table) and undated.all():
        table.fail("date", 0, "No case has a date. Name another column with --date-column.")
    if rows := sorted([*table.where(undated).rows, *table.passed_over * (not reading.where)]):
        notices.append(doubtful(f"{table.path.name}: cases with no date were left out (row {listed(rows)})."))
    return table.where(~undated)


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


def _other_columns(source: TableFile, table: Table, reading: Reading) -> pl.DataFrame:
    """The cells of these rows that were not asked for."""
    others = {f"other {name}": [name] for name in table.unread}
    whole = source.read(others | _columns(reading), wants_totals(reading.where))
    if not whole.cells.width:
        return pl.DataFrame()
    cells = pl.DataFrame({"row": table.rows}).join(
        whole.cells.with_columns(row=whole.rows), on="row", how="left", maintain_order="left"
    )
    return pl.DataFrame({name: cells[f"other {name}"] for name in table.unread if f"other {name}" in whole})


def _without_subtotals(source: TableFile, table: Table, reading: Reading, notices: list[str]) -> Table:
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


def _repeated(source: TableFile, table: Table, dates: pl.Series, reading: Reading) -> InputError:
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
