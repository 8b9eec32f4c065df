"""The weeks ahead: the simulation's forecast, mixed with a statistical one."""

from typing import NamedTuple

import numpy as np
import polars as pl

from epitown.studies.forecast.cases import Cases
from epitown.studies.forecast.filtering import States
from epitown.studies.forecast.onsets import Onsets
from epitown.studies.forecast.statistical import statistical_forecast
from epitown.studies.sampling import Floats
from epitown.studies.scoring import quantiles

_HALF_WEIGHT_CASES = 20  # fewer counts than this say little without a model


class Mixture(NamedTuple):
    """Quantiles by weeks."""

    mixed: Floats
    parts: dict[str, Floats]
    weight: float  # of the statistical part
    by_run: Floats  # each run's weekly cases, moved to the same quantile of the mixture


def mix(runs: pl.DataFrame, states: States, cases: Cases, onsets: Onsets, seed: int) -> Mixture:
    """Each quantile is a weighted geometric mean of the two, so that neither's long tail rules it."""
    rng, spread = np.random.default_rng([seed, 3]), states.noise[:, None] ** 2
    # With the noise that the data have shown.
    simulated = np.rint(
        runs["cases"].to_numpy() * rng.gamma(1 / spread, spread, runs["cases"].to_numpy().shape)
    )
    statistical = statistical_forecast(*_weeks_so_far(cases, onsets), simulated.shape[1], rng)
    weight = 0.5 * cases.rows.height / (cases.rows.height + _HALF_WEIGHT_CASES)

    def mean(ours: Floats, theirs: Floats) -> Floats:
        return np.asarray(np.rint(np.expm1((1 - weight) * np.log1p(ours) + weight * np.log1p(theirs))))

    # Ties go by the run's total, so that a run that is high in one week is high in the next.
    ranks = (
        (simulated + simulated.sum(axis=1, keepdims=True) * 1e-9)
        .argsort(axis=0, kind="stable")
        .argsort(axis=0)
    )
    rows = ((ranks + 0.5) * len(statistical) / len(simulated)).astype(int)
    by_run = mean(simulated, np.take_along_axis(np.sort(statistical, axis=0), rows, axis=0))
    parts = {"simulation": quantiles(simulated), "statistical": quantiles(statistical)}
    return Mixture(mean(*parts.values()), parts, weight, by_run)


def _weeks_so_far(cases: Cases, onsets: Onsets) -> tuple[Floats, Floats]:
    """Each week's count, and the share of its cases that are in it by now."""
    known = 1.0 * ~np.isnan(cases.daily)
    if onsets.by_onset:
        recent = min(len(onsets.delays), len(known))
        known[-recent:] *= onsets.delays.cumsum()[:recent][::-1]
    before = (-len(known) % 7, 0)
    return (
        np.pad(np.nan_to_num(cases.daily), before).reshape(-1, 7).sum(axis=1),
        np.pad(known, before, constant_values=1).reshape(-1, 7).mean(axis=1),
    )
