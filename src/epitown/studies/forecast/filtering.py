"""From the data to equally likely states today, and from those to the weeks ahead."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.results.outcomes import priced
from epitown.running.runner import StudyRunner
from epitown.running.world_cache import WorldCache
from epitown.scenario.schema import Scenario
from epitown.studies.forecast.drift import Drift, Paths, log_chance
from epitown.studies.forecast.histories import Histories, Starts, Timeline
from epitown.studies.forecast.scenarios import BASE, Option, with_measures
from epitown.studies.sampling import Floats
from epitown.world.sampling import systematic_sample

_PILOT_ROUNDS, _PILOT_RUNS = 3, 200
_FEWEST_PILOTS = 4  # for each draw of the settings
_TRIED_FOR_EACH = 3  # pasts, at most, for each run that goes on
_CASES_TRIED = 100_000  # over all pasts, beyond which there are fewer
_LEEWAY = 0.15  # a coefficient of variation, between a run's own count and the observed one
_LEAST_KEPT = 0.05  # of the pasts, as an effective sample
_STATED_INFECTIONS = 50  # the weight of the stated reporting share, beside what runs show


class States(NamedTuple):
    starts: Starts
    noise: Floats
    effective: float  # how many independent pasts they are worth


class Filter:
    """`scenarios` has one for each draw of the settings."""

    def __init__(
        self,
        timeline: Timeline,
        scenarios: Sequence[Scenario],
        cache: WorldCache,
        runner: StudyRunner,
        advance: Callable[[int], None],
    ) -> None:
        self.timeline, self._scenarios, self._cache, self._runner = timeline, scenarios, cache, runner
        self._advance, self._played = advance, 0
        self._weeks = int(timeline.week_of_factor[-1]) + 1

    @staticmethod
    def runs_needed(runs: int, arms: int) -> int:
        return _PILOT_ROUNDS * _PILOT_RUNS + (_TRIED_FOR_EACH + 1 + arms) * runs

    def states(self, count: int) -> States:
        rng, timeline = np.random.default_rng(self._scenarios[0].seed), self.timeline
        drift, share = self._learn(rng)
        tried = int(np.clip(_CASES_TRIED // len(timeline.onsets.first), count, _TRIED_FOR_EACH * count))
        self._advance(_TRIED_FOR_EACH * count - tried)
        paths = drift.sample(tried, self._weeks, rng)
        starts, weights = self._new(paths.draw, paths.logs, share), np.ones(len(paths.draw))
        if checked := min(round(timeline.timing.checked / 7 + 0.25), timeline.past_weeks):
            weights = _weights(
                self._play(Histories(timeline, self._scenarios, starts, timeline.past.today))[0],
                paths,
                checked,
            )
        else:
            self._advance(len(weights))
        chosen = np.sort(systematic_sample(weights, count, rng))
        effective = count**2 / (np.bincount(chosen) ** 2).sum()
        return States(
            starts.take(chosen)._replace(future=np.arange(count)), paths.noise[chosen], float(effective)
        )

    def weeks_ahead(self, starts: Starts) -> tuple[pl.DataFrame, pl.DataFrame]:
        """A row for each run, and one for each school and area in which a run has a case."""
        return self._play(Histories(self.timeline, self._scenarios, starts, self.timeline.horizon))

    def to_the_end(self, starts: Starts, option: Option | None, counts_absence: bool) -> pl.DataFrame:
        scenarios = [with_measures(each, option) for each in self._scenarios] if option else self._scenarios
        replaced, name = (option.replaced, option.name) if option else ((), BASE)
        task = Histories(self.timeline, scenarios, starts, self.timeline.days - 1, replaced, counts_absence)
        runs, outcomes = self._play(task, name)[0], []
        for (draw,), own in runs.with_columns(draw=starts.draw).group_by("draw", maintain_order=True):
            counts = {name[1:]: own[name].to_numpy().copy() for name in own.columns if name.startswith("_")}
            outcomes.append(priced(counts, own["reached"].to_numpy()[:, :-1], scenarios[draw]))
        return runs.select(pl.exclude("^_.*$", "reached")).hstack(pl.concat(outcomes))

    def _learn(self, rng: np.random.Generator) -> tuple[Drift, Floats]:
        """A case's yield is not in proportion to the factor, so each round starts from the last one's fit."""
        timeline, draws = self.timeline, len(self._scenarios)
        forecaster = self._cache.prepare(self._scenarios[0]).forecaster
        each, logs = (
            max(min(forecaster.pilot_runs, _PILOT_RUNS) // draws, _FEWEST_PILOTS),
            np.zeros((draws, self._weeks)),
        )
        draw, observed = np.repeat(np.arange(draws), each), timeline.by_past_week(timeline.onsets.by_day)
        used = timeline.by_past_week(timeline.past.completeness) > 0
        stated = (
            forecaster.reported_share
            * np.array([own.detection.share for own in self._scenarios])
            / self._scenarios[0].detection.share
        )
        share = stated
        for _ in range(_PILOT_ROUNDS):
            runs = self._play(
                Histories(timeline, self._scenarios, self._new(draw, logs[draw], share), timeline.past.today)
            )[0]
            self._advance(_PILOT_RUNS - len(draw))
            drift = Drift(
                observed,
                runs["expected"].to_numpy().reshape(draws, each, -1),
                logs,
                used,
                timeline.timing.persistence,
            )
            reportable, infections = runs["reportable"].to_numpy().reshape(draws, each, 2).sum(axis=1).T
            share = (reportable + _STATED_INFECTIONS * stated) / (infections + _STATED_INFECTIONS)
            logs = drift.typical(rng, self._weeks)
        return drift, share

    def _new(self, draw: NDArray[np.int64], logs: Floats, share: Floats) -> Starts:
        self._played += len(draw)
        return Starts(np.arange(self._played - len(draw), self._played), draw, logs, share[draw], 0 * draw)

    def _play(self, task: Histories, name: str = "") -> tuple[pl.DataFrame, pl.DataFrame]:
        batches, starts = [], task.starts
        contents = (
            f"{self._scenarios[0].start} {self.timeline.past.today} {task.last_day} {name} {starts.run[0]}"
        )
        for batch in self._runner.play_round(self._cache, task, range(len(starts.run)), contents):
            batches.append(batch)
            self._advance(len(batch.runs))
        batches.sort(key=lambda batch: batch.runs.start)
        runs, places = (
            pl.concat(batch.arms[0].tables[each] for batch in batches) for each in ("runs", "places")
        )
        return runs, places


def _weights(runs: pl.DataFrame, paths: Paths, weeks: int) -> Floats:
    """By each run's own latest counts, in place of the mean ones with which its path was drawn."""
    observed, expected = (runs[name].to_numpy()[:, -weeks:] for name in ("observed", "expected"))
    spread = (paths.noise**2 + _LEEWAY**2)[:, None]
    logs = (log_chance(observed, expected, spread) - paths.log_chances[:, -weeks:]).sum(axis=1)
    weights = np.exp(logs - logs.max())
    while weights.sum() ** 2 / (weights**2).sum() < _LEAST_KEPT * len(weights):
        logs *= 0.8
        weights = np.exp(logs - logs.max())
    return np.asarray(weights)
