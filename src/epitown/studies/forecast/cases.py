"""The cases that are known by today, from counts or from a line list."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import InputError, listed
from epitown.files.column_map import chosen_rows, names_of, where_columns
from epitown.files.dates import read_dates, settle_order
from epitown.files.paths import Source
from epitown.files.table import NOT_KNOWN, Table, one_spelling
from epitown.files.tables import TableFile
from epitown.files.text import id_key, name_key
from epitown.notices import doubtful, misleading
from epitown.reporting.numbers import counted
from epitown.results.forecasting import PERSONAL_COLUMNS
from epitown.studies.observed import columns as headers
from epitown.studies.observed.counts import Reading, read_observed, up_to
from epitown.studies.observed.typos import likely_typos
from epitown.studies.sampling import Floats
from epitown.world.readers.people import with_blanks, yes_or_no

ONSET, REPORT = "onset", "report"
_LONG_QUIET_DAYS = 42  # after which an outbreak of measles is declared over
_MOST_CASES = 2_000_000
_IN_A_BATCH = 3  # cases, from which reports with days between them are taken to be saved up
_PERSONAL = {
    "id": ["id", "person", "person id", "case id"],
    "age": ["age", "age years", "age in years"],
    "school": ["school", "school name"],
    "area": ["area", "town", "tract"],
    "household": ["household", "household id", "home"],
    "vaccinated": ["vaccinated", "immunised", "immunized", "vaccination status", "doses"],
}


@dataclass(frozen=True)
class Cases:
    """`rows` has one for each case, in order: `first` and `last` bound its date, `is_onset` says what that
    is the date of, and the `PERSONAL_COLUMNS` follow."""

    name: str
    today: datetime.date
    rows: pl.DataFrame
    dated_by: str
    daily: Floats  # each day's count, from the first row of the file up to today; NaN where it is unknown
    unknown: pl.Series  # the days for which cases may be missing
    delays: NDArray[np.int64]  # from onset to report, of those who have both

    @property
    def first(self) -> datetime.date:
        return cast(datetime.date, self.rows["first"][0])

    def latest(self, days: int) -> "Cases":
        """Those of so many days, or back to the last case."""
        first = min(self.today - datetime.timedelta(days - 1), cast(datetime.date, self.rows["first"].max()))
        return replace(
            self,
            rows=self.rows.filter(pl.col("last") >= first),
            daily=self.daily[-1 - (self.today - first).days :],
            unknown=self.unknown.filter(self.unknown >= first),
        )

    def weekly(self, today: datetime.date, ahead: int = 0) -> Floats:
        """The weeks that end on that day, and so many after it. There was no case before the file begins."""
        end = len(self.daily) - (self.today - today).days
        days = np.append(
            np.zeros(-end % 7), np.append(self.daily, np.full(7 * ahead, np.nan))[: end + 7 * ahead]
        )
        return np.asarray(days.reshape(-1, 7).sum(axis=1))


@dataclass(frozen=True)
class CaseFile:
    source: Source
    reading: Reading
    dated_by: str | None
    origin: datetime.date | None  # day 0, where days are numbered

    def read(self, today: datetime.date | None, notices: list[str]) -> Cases:
        """With no `today`, it is the last day of the data."""
        cases = (_listed if self.reading.line_list else _counted)(self, today, notices)
        if today is None:
            notices.append(
                f"Today is taken as {cases.today}, the last day of {cases.name}. If not, set --today."
            )
        return cases


def _dating(file: CaseFile, header: str) -> str:
    return file.dated_by or (ONSET if re.search("onset|symptom|rash|epicurve", name_key(header)) else REPORT)


def _counted(file: CaseFile, today: datetime.date | None, notices: list[str]) -> Cases:
    data = read_observed(file.source, file.reading, notices, None, file.origin, today or datetime.date.max)
    name, dated_by, last = data.path.name, _dating(file, data.date_header), data.rows["end"][-1]
    today = today or last
    if last > today:
        notices.append(
            f"{name}: the {data.period} that ends on {last} is not over by today, and was left out."
        )
    rows = data.rows.filter(pl.col("end") <= today)
    if not 0 < (total := rows["observed"].sum()) <= _MOST_CASES:
        raise InputError(
            f"{name} has {total:,} cases up to {today}, and a forecast takes from 1 to {_MOST_CASES:,}. "
            "Check --today and --where."
        )
    notices.append(f"{name}: the dates are taken as those of {dated_by}. If they are not, set --dated-by.")
    first, end = (
        (rows[each].to_numpy() - np.datetime64(rows["start"][0])).astype(int) for each in ("start", "end")
    )
    counts, days = rows["observed"].to_numpy(), pl.date_range(rows["start"][0], today, eager=True)
    daily, length = np.full(len(days), np.nan), int(end[-1] - first[-1] + 1)
    for start, stop, count in zip(first, end + 1, counts, strict=True):
        daily[start:stop] = count / (stop - start)
    if quiet := (len(days) - end[-1] - 1) // length * length * (last <= today):
        daily[end[-1] + 1 : end[-1] + 1 + quiet] = 0
        notices.append(
            (misleading if quiet > _LONG_QUIET_DAYS else doubtful)(
                f"{name} has no row after {last}, so the {counted(int(quiet), 'day')} since then count as "
                "quiet."
            )
        )
    unknown, some = np.isnan(daily), np.flatnonzero(counts)
    if data.period == "day" and dated_by == REPORT and _is_in_batches(end[some], counts[some]):
        first[some[1:]] = end[some[1:]] + 1 - np.minimum(np.diff(end[some]), 7)
        unknown[end[some[-1]] + 1 :] |= len(days) - end[some[-1]] <= 7
        notices.append(
            f"{name}: cases seem to be reported in batches. Each batch was spread over the days since the "
            "one before, up to a week, and under a week with none does not count as quiet."
        )
    row = np.repeat(np.arange(len(counts)), counts)
    cases = pl.DataFrame({"first": days[first[row]], "last": days[end[row]]}).with_columns(
        pl.lit(dated_by == ONSET).alias("is_onset"),
        *(pl.lit(None, kind).alias(column) for column, kind in PERSONAL_COLUMNS.items()),
    )
    return Cases(name, today, cases, dated_by, daily, days.filter(unknown), np.zeros(0, np.int64))


def _is_in_batches(days: NDArray[Any], counts: NDArray[Any]) -> bool:
    return len(days) > 2 and bool(np.median(np.diff(days)) > 1 and np.median(counts) >= _IN_A_BATCH)


def _listed(file: CaseFile, today: datetime.date | None, notices: list[str]) -> Cases:
    table = _dated_table(file, notices)
    name, dates = (
        table.path.name,
        pl.DataFrame([_dates(file, table, each, notices) for each in (ONSET, REPORT)]),
    )
    known = dates.select(pl.max_horizontal(ONSET, REPORT)).to_series()
    if known.is_null().all():
        raise InputError(f"{table.path} has no case with a date. Check --date-column and --where.")
    if rows := sorted([*table.where(known.is_null()).rows, *table.passed_over * (not file.reading.where)]):
        notices.append(doubtful(f"{name}: cases with no date were left out (row {listed(rows)})."))
    today = today or cast(datetime.date, known.max())
    table, dates = up_to(today, table, known)[0], dates.filter(known <= today)
    if REPORT in table and ONSET in table:
        table.check(
            REPORT, (dates[REPORT] < dates[ONSET]).fill_null(False), "It is before the onset. Mend one."
        )
    if (quiet := (today - known.filter(known <= today).drop_nulls().sort()[-1]).days) > _LONG_QUIET_DAYS:
        notices.append(misleading(f"{name} has no case in the {quiet:,} days up to {today}. Check --today."))
    dated_by = ONSET if dates[ONSET].count() else REPORT
    date = dates[ONSET].fill_null(dates[REPORT])
    notices += likely_typos(
        pl.DataFrame(schema={"start": pl.Date, "end": pl.Date, "observed": int}), date, name
    )
    cases = pl.DataFrame(
        {"first": date, "last": date, "is_onset": dates[ONSET].is_not_null()} | _people(table)
    )
    daily = np.bincount((date - date.min()).dt.total_days(), minlength=(today - date.sort()[0]).days + 1)
    delays = (dates[REPORT] - dates[ONSET]).dt.total_days().drop_nulls().to_numpy()
    # In an order that the file's does not decide.
    return Cases(name, today, cases.sort(cases.columns), dated_by, daily.astype(float), date.clear(), delays)


def _dated_table(file: CaseFile, notices: list[str]) -> Table:
    reading, asked = file.reading, file.reading.date_column
    columns: dict[str, Sequence[str]] = {
        ONSET: [*headers.ONSETS, "rash onset", "rash onset date", "symptom onset", "symptom onset date"],
        REPORT: [*headers.REPORTS, "date of report", "reported", "notification date"],
    }
    plain = _dating(file, asked or "date")
    columns = {
        kind: [each for each in names if name_key(each) != name_key(asked or "")]
        for kind, names in columns.items()
    }
    columns[plain] = [asked] if asked else [*columns[plain], "date"]
    table = TableFile(file.source, notices, reading.sheet).read(
        columns | _PERSONAL | {"count": headers.COUNTS + headers.TOTALS} | where_columns(reading.where)
    )
    headers.refuse_counts_as_cases(table)
    if plain not in table if asked else not (ONSET in table or REPORT in table):
        raise InputError(
            f"{table.path} has no column '{asked or 'onset_date'}'. Its columns are {names_of(table)}. Name "
            "the dates with --date-column."
        )
    if file.dated_by and file.dated_by not in table:
        raise InputError(
            f"{table.path} has no dates of {file.dated_by}. Leave out --dated-by, or add --date-column."
        )
    if table.unread:
        notices.append(
            f"{table.path.name}: no use is made of {listed(table.unread, 10)}, and none of it is stored."
        )
    if plain in table and not file.dated_by and name_key(table.headers[plain]) == name_key(asked or "date"):
        notices.append(
            f"{table.path.name}: the dates are taken as those of {plain}. If they are not, set --dated-by."
        )
    return chosen_rows(table, reading.where, "--where")


def _dates(file: CaseFile, table: Table, column: str, notices: list[str]) -> pl.Series:
    dates = pl.repeat(None, len(table), dtype=pl.Date, eager=True).alias(column)
    if (given := ~table.optional(column).str.contains(NOT_KNOWN).fill_null(True)).any():
        order = file.reading.date_order or settle_order(pl.concat(map(table.optional, (ONSET, REPORT))))
        read = read_dates(table.where(given), column, notices, order, "Say which with --date-order.")
        dates.scatter(given.arg_true(), read)
    return dates


def _people(table: Table) -> dict[str, pl.Series]:
    for column in (column for column in _PERSONAL if column in table):
        table = with_blanks(table, column, [], column in ("school", "household"))
    people = {column: table.optional(column) for column in _PERSONAL}
    if "id" in table:
        repeated = people["id"].is_not_null() & ~people["id"].is_first_distinct()
        table.check("id", repeated, "An earlier row has it. Keep one row for each case.")
    ages = np.full(len(table), np.nan)
    if "age" in table:
        ages = table.with_column(
            "age", people["age"].str.replace(r"^< ?1$", "0"), table.headers["age"]
        ).numbers("age")
        table.check("age", (ages < 0) | (ages > 120), "Give an age in years, or leave it blank.")
    return people | {
        "age": pl.Series(ages).fill_nan(None),
        "household": one_spelling(people["household"], id_key),
        "vaccinated": yes_or_no(table, "vaccinated"),
    }
