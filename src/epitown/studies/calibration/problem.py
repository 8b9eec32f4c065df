"""A scenario, its priors and the data, as the sampler sees them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.results.prepared import Prepared
from epitown.running.merge_batches import MergedBatches
from epitown.running.runner import StudyRunner
from epitown.running.world_cache import WorldCache
from epitown.scenario.registry import model_of
from epitown.studies.calibration.observation_model import MOST_RUNS, add_up, details, grouped, log_chances
from epitown.studies.calibration.plan import Plan
from epitown.studies.calibration.r0_interpolation import R0Interpolation, keys_that_move_it
from epitown.studies.calibration.settings import BACKGROUND, OVERDISPERSION, SHARE
from epitown.studies.calibration.totals import TOTAL
from epitown.studies.calibration.trials import SOLVED, Measurement, Probability, Trials
from epitown.studies.sampling import Floats

_FREE = (SHARE, OVERDISPERSION, BACKGROUND)
_FEWEST_USABLE = 10
_AMPLE_GROUPS = 9
_CASES_A_POINT, _PEOPLE_A_POINT = 2000, 50_000


class Fitting:
    """Every run has a number of its own, and so random numbers of its own."""

    def __init__(self, plan: Plan, cache: WorldCache, runner: StudyRunner) -> None:
        self.plan, self.priors, self.model_counts = plan, (priors := plan.priors), plan.model_counts
        self.observed = plan.observed.rows.filter("fitted")["observed"].to_numpy().astype(float)
        self._scenario, self._cache, self._runner = plan.scenario, cache, runner
        self.details = details(len(self.observed), plan.observed.period == "day")
        if plan.observed.period == TOTAL:  # whose sums would mean nothing
            self.details = self.details[-2:]
        self.levels = len(self.details)
        self.ample_level = 1 + sum(len(self.observed) / each.width < _AMPLE_GROUPS for each in self.details)
        if model_of(plan.scenario).needs_world and cache.world:
            # Where a run costs far less than setting it up, several make the most of the one set-up.
            cases = self.observed.sum() / self.setting(SHARE, np.zeros((1, len(priors.keys)))).item()
            runs = min(_CASES_A_POINT // cases, _PEOPLE_A_POINT // cache.world.people.height, MOST_RUNS)
            self.model_counts = replace(self.model_counts, runs=max(int(runs), 1))
        # Even with no setting of the model to fit, something must call for fresh runs.
        self._costly = [key for key in priors.keys if key not in _FREE] or priors.keys[:1]
        self.free = ~np.isin(priors.keys, self._costly)
        self.advance: Callable[[int], None] = lambda _: None
        self.refusals: Counter[str] = Counter()
        self.timings, self._played, self._has_begun = MergedBatches(), 0, False
        self.interpolation: R0Interpolation | None = None

    def learn_interpolation(self) -> None:
        if keys := keys_that_move_it(self._scenario, self.priors):
            self.interpolation = R0Interpolation(keys, self.priors, self.solve, self._scenario.seed)
            if not self.interpolation.is_known:
                raise self._refused()

    def solve(self, values: pl.DataFrame) -> Floats:
        return self.measure(values, Probability())[:, 0]

    def measure(self, values: pl.DataFrame, measurement: Measurement) -> Floats:
        runs = range(self._played, self._played + values.height)
        self._played, readings = runs.stop, np.empty((len(runs), measurement.width))
        trials = Trials(self._scenario, values, runs.start, measurement)
        refusals: list[str | None] = [None] * len(runs)
        for batch in self._runner.play_round(self._cache, trials, runs, values.write_csv()):
            output, rows = batch.arms[0], slice(batch.runs.start - runs.start, batch.runs.stop - runs.start)
            readings[rows], refusals[rows] = (column.to_numpy() for column in output.tables.pop("trials"))
            self.timings.add(batch.runs, output)
            self.advance(len(batch.runs))
        self.refusals.update(filter(None, refusals))
        return readings

    def values(self, points: Floats) -> pl.DataFrame:
        """All that a run needs."""
        values = self.priors.values(points, self._costly)
        return (
            values.with_columns(pl.Series(SOLVED, self.interpolation(values)))
            if self.interpolation
            else values
        )

    def simulate(self, points: Floats) -> Floats:
        runs = self.measure(self.values(points), self.model_counts).reshape(
            len(points), self.model_counts.runs, -1
        )
        if not self._has_begun and np.isfinite(runs[:, 0, 0]).sum() < _FEWEST_USABLE:
            raise self._refused()
        self._has_begun = True
        return runs

    def prepare_best(self, posterior: pl.DataFrame) -> Prepared:
        """For what it has to say of the world and the scenario."""
        values = posterior.head(1)
        scenario = Trials(self._scenario, values, 0, self.model_counts).scenario_at(
            {key: values[key][0] for key in self.priors.of_the_model}
        )
        return self._cache.trial(
            scenario, min(self.interpolation(values)[0], 1) if self.interpolation else None
        )

    def simulate_once(self, points: Floats) -> Floats:
        return self.measure(self.values(points), replace(self.model_counts, runs=1))

    def _refused(self) -> InputError:
        return InputError(
            f"The model refuses nearly all values in the ranges of --fit. Narrow them. One reason: "
            f"{self.refusals.most_common(1)[0][0]}"
        )

    def setting(self, key: str, points: Floats) -> Floats:
        """A column of one of the observation model's settings, fitted or not."""
        if key in self.priors.keys:
            return self.priors.values(points, [key])[key].to_numpy()[:, None]
        return np.full((len(points), 1), getattr(self.model_counts.observation, key.partition(".")[2]), float)

    def expected(self, points: Floats, runs: Floats) -> Floats:
        """In every period, those held back too. The points are the last axis but one."""
        return self.setting(SHARE, points) * runs[..., :-2] + self.setting(BACKGROUND, points)

    def score(self, points: Floats, runs: Floats, level: int) -> Floats:
        expected = self.expected(points, runs.swapaxes(0, 1))[..., : len(self.observed)]
        scores, overdispersion = np.zeros((*runs.shape[:2], 2)), self.setting(OVERDISPERSION, points)
        for column, detail in enumerate([None, *self.details][level - 1 : level + 1]):
            if detail:
                chances = log_chances(
                    add_up(self.observed, detail.width), *grouped(expected, overdispersion, detail)
                )
                scores[..., column] = chances.sum(axis=-1).T
        return np.where(np.isnan(scores), -np.inf, scores)

    def relevel(self, points: Floats, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        """An epidemic's level is so touchy that few steps would keep it, unless the share makes up for it."""
        if SHARE not in self.priors.keys or SHARE in self._costly:
            return points, np.zeros(len(points))
        old, new = (
            np.log1p(np.nan_to_num(runs[..., : len(self.observed)]).mean(axis=1)) @ self.observed
            for runs in (before, after)
        )
        return self.priors.rescale_share(points, np.exp((old - new) / self.observed.sum()))
