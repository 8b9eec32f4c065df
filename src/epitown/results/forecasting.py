"""What a forecast needs of a model. Days are counted from the scenario's start."""

import datetime
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import polars as pl
from numpy.typing import NDArray

Array = NDArray[Any]
PERSONAL_COLUMNS = {
    "id": pl.String(),
    "age": pl.Float64(),
    "school": pl.String(),
    "area": pl.String(),
    "household": pl.String(),
    "vaccinated": pl.Boolean(),
}


class Timing(NamedTuple):
    """Means, in days."""

    generation: float
    lag: float  # from a change in transmission to the onsets that show it
    run_in: float  # after the first onset, in which cases have no known source
    checked: float  # before today, in which a run makes its own unreported cases and is weighted by its fit
    persistence: float = 1.0  # the share of a departure from the scenario's transmission that lasts a week


class DailyCounts(NamedTuple):
    cases: Array  # NaN where it is unknown
    last: datetime.date


class Past(NamedTuple):
    """What all runs share."""

    today: int
    completeness: Array  # by day of onset: the chance that a case who is ever reported is in the data
    imputed_until: int  # onsets before this day all come from the data, unreported ones too
    people: Any  # from `Forecaster.match`


class History(NamedTuple):
    """What makes one run. Two with the same `run`, onsets and factors are the same up to today."""

    run: int
    onsets: Array  # the day of each observed case
    unreported: Array  # by day of onset, before `Past.imputed_until`
    factors: Array  # on transmission, by day
    future: int  # the number of its random stream after today
    last_day: int  # on which it is left off
    counts_absence: bool  # from school and work, which is slow in a large outbreak


class Outlook(NamedTuple):
    """What a run shows. All from `infections` on is left out if it stops today."""

    expected: Array  # by day of onset: the cases that its own transmission would have put in the data
    reportable: tuple[float, float]  # of its infections up to today, those that would be reported; and all
    unplaced: int  # observed cases for whom no susceptible person was left
    infections: Array | None = None  # by day
    reports: Array | None = None  # by day of onset: cases who are not in the data, and will be reported
    admissions: Array | None = None  # by day of onset
    infected_today: int = 0  # incubating or infectious, and not in the data
    last_day: int | None = None  # on which anybody is infected, if it ends
    outcomes: tuple[dict[str, Any], Array] | None = None  # after today: the arguments of `priced`
    next_cases: Array | None = None  # a row for each of `reports` after today: its day, school and area


class Forecaster(Protocol):
    timing: Timing
    reported_share: float  # of infections, as far as is known before any run
    pilot_runs: int  # enough to tell the cases that it expects, from the same sources

    def match(self, cases: pl.DataFrame, notices: list[str]) -> Any:
        """Who each case may be, from its `PERSONAL_COLUMNS`."""

    def player(self, past: Past, replaced: tuple[int, ...]) -> Callable[[History], Outlook]:
        """One thread's. The `replaced` measures are not set off after today."""
