"""A worker's task in a forecast: runs that agree with the data, and what each of them shows."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.results.forecasting import History, Outlook, Past, Timing
from epitown.running.batches import ArmOutput, Batch
from epitown.running.world_cache import WorldCache
from epitown.scenario.schema import Scenario
from epitown.studies.forecast.onsets import Onsets
from epitown.studies.sampling import Floats

_PEOPLE_KEPT = 20_000_000  # over all the draws whose set-up stays in memory


@dataclass(frozen=True)
class Timeline:
    """What all of a forecast's runs share. Weeks are counted so that one ends today."""

    onsets: Onsets
    past: Past
    timing: Timing
    weeks: int  # to come
    days: int  # in all

    @property
    def past_weeks(self) -> int:
        return self.past.today // 7 + 1

    @property
    def horizon(self) -> int:
        """The last day of the weeks to come or, for Rt's sake, of a generation."""
        return min(self.past.today + max(7 * self.weeks, round(self.timing.generation)), self.days - 1)

    @cached_property
    def week_of_factor(self) -> NDArray[np.int64]:
        """For each day, the week whose onsets show that day's transmission."""
        return (np.arange(self.days) + round(self.timing.lag) - self.past.today - 1) // 7 + self.past_weeks

    @cached_property
    def has_sources(self) -> NDArray[np.bool_]:
        """For each day up to today, whether its onsets can have come from the known cases."""
        return np.asarray(np.arange(self.past.today + 1) > self.onsets.earliest + self.timing.run_in)

    def by_past_week(self, days: NDArray[Any]) -> Floats:
        """Of the days that have sources."""
        padded = np.append(np.zeros(-len(days) % 7), days * self.has_sources)
        return np.asarray(padded.reshape(-1, 7).sum(axis=1))

    def by_coming_week(self, days: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(days[self.past.today + 1 :][: 7 * self.weeks].reshape(-1, 7).sum(axis=1))


class Starts(NamedTuple):
    """A row for each run, in order of draw."""

    run: NDArray[np.int64]  # the number of its random stream up to today
    draw: NDArray[np.int64]
    logs: Floats  # of the factor on transmission, by week
    share: Floats  # of infections that are reported
    future: NDArray[np.int64]  # the number of its random stream after today

    def take(self, rows: NDArray[np.int64]) -> "Starts":
        return Starts._make(each[rows] for each in self)


@dataclass(frozen=True)
class Histories:
    timeline: Timeline
    scenarios: Sequence[Scenario]  # one for each draw
    starts: Starts
    last_day: int
    replaced: tuple[int, ...] = ()
    counts_absence: bool = False

    def __call__(self, runs: range, seconds: float, cache: WorldCache, stop: Callable[[], bool]) -> Batch:
        began, clock, rows, places = time.time(), time.perf_counter(), list[dict[str, Any]](), []
        kept = min(len(self.scenarios), _PEOPLE_KEPT // (cache.world.people.height if cache.world else 1))
        for draw, numbers in groupby(runs, lambda number: self.starts.draw[number]):
            scenario = self.scenarios[draw]
            play = cache.prepare(scenario, arms=kept).forecaster.player(self.timeline.past, self.replaced)
            for number in numbers:
                if stop():
                    raise CancelledError
                history = self._history(number)
                outlook = play(history)
                rows.append(
                    self._future(history, outlook, scenario)
                    if self.last_day > self.timeline.past.today
                    else self._past(history, outlook)
                )
                places += self._places(outlook)
                if is_late := time.perf_counter() > clock + seconds:
                    break
            if is_late:
                break
        columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        tables = {"runs": pl.DataFrame(columns), "places": pl.DataFrame(places, _PLACES, orient="row")}
        facts = {"began": began, "seconds": time.perf_counter() - clock}
        return Batch(runs[: len(rows)], [ArmOutput(tables, facts)])

    def _history(self, number: int) -> History:
        timeline, run = self.timeline, int(self.starts.run[number])
        rng = np.random.default_rng([self.scenarios[0].seed, run])
        return History(
            run,
            timeline.onsets.draw(rng),
            timeline.onsets.unreported(self.starts.share[number], timeline.past.imputed_until, rng),
            np.exp(self.starts.logs[number])[timeline.week_of_factor],
            int(self.starts.future[number]),
            self.last_day,
            self.counts_absence,
        )

    def _past(self, history: History, outlook: Outlook) -> dict[str, Any]:
        timeline = self.timeline
        return {
            "observed": timeline.by_past_week(np.bincount(history.onsets, minlength=timeline.past.today + 1)),
            "expected": timeline.by_past_week(outlook.expected),
            "reportable": np.array(outlook.reportable, float),
        }

    def _future(self, history: History, outlook: Outlook, scenario: Scenario) -> dict[str, Any]:
        timeline, after, infections = self.timeline, self.timeline.past.today + 1, outlook.infections
        assert infections is not None and outlook.outcomes and outlook.reports is not None
        assert outlook.admissions is not None
        rng = np.random.default_rng([scenario.seed, history.run, history.future, 2])
        cases, generation = (
            timeline.onsets.dated(outlook.reports, rng),
            max(round(timeline.timing.generation), 1),
        )
        counts, reached = outlook.outcomes
        return {
            "cases": timeline.by_coming_week(cases),
            "admissions": timeline.by_coming_week(outlook.admissions).astype(float),
            "future_cases": cases[after:].sum(),
            "future_infections": infections[after:].sum(),
            "unseen": max(infections[:after].sum() - len(history.onsets), 0),
            "infected_today": outlook.infected_today,
            "last_generation": infections[max(after - generation, 0) : after].sum(),
            "next_generation": infections[after : after + generation].sum(),
            "last_day": timeline.days if outlook.last_day is None else outlook.last_day,
            "unplaced": outlook.unplaced,
            **{f"_{name}": float(value) for name, value in counts.items()},
            "reached": np.append(reached, 0),  # a table can hold no empty row
        }

    def _places(self, outlook: Outlook) -> list[tuple[str, int, int]]:
        if outlook.next_cases is None:
            return []
        soon = outlook.next_cases[
            outlook.next_cases[:, 0] <= self.timeline.past.today + 7 * self.timeline.weeks
        ]
        return [
            (kind, place, count)
            for column, kind in enumerate(("school", "area"), 1)
            for place, count in Counter(soon[:, column].tolist()).items()
            if place >= 0
        ]


_PLACES = {"kind": pl.String, "number": pl.Int32, "cases": pl.Int32}
