"""A forecast from the weekly counts alone: a structural time series of their logarithm (Harvey 1989).

It has a level, a slope that dies away and, with two years of counts, a season and a long-run mean to which
the level returns. A Kalman filter weighs every combination of its settings by how well it foretold each week.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from epitown.engine.seasons import harmonics
from epitown.studies.sampling import Floats
from epitown.studies.scoring import YEAR_WEEKS
from epitown.world.sampling import systematic_sample

_DRAWS = 4000
_OFFSET = 0.5  # cases, so that a quiet week has a logarithm
_FEWEST_YEARS, _HARMONICS = 2, 2
_FIRST_LEVEL_SD, _FIRST_SLOPE_SD = 2.0, 0.2
# Standard deviations a week, of the level, the slope and reporting; and the shares of a slope, and of a
# departure from the long-run mean, that last a week. All combinations are equally likely beforehand.
_LEVEL_SDS, _SLOPE_SDS, _NOISE_SDS = (0.05, 0.12, 0.2, 0.3, 0.45), (0.01, 0.04, 0.1), (0.05, 0.2, 0.35, 0.6)
_DAMPING, _PERSISTENCE = (0.6, 0.8), (0.93, 0.96, 0.98, 0.995)


def statistical_forecast(counts: Floats, known: Floats, ahead: int, rng: np.random.Generator) -> Floats:
    """Samples by weeks to come. `known` is the share of each past week's cases that its count holds."""
    seen = known > 0
    logs = np.log((counts + _OFFSET) / np.where(seen, known, 1))
    has_years = seen.sum() >= _FEWEST_YEARS * YEAR_WEEKS
    usual = _season(logs, seen, ahead) if has_years else np.zeros(len(logs) + ahead)
    settings = product(_LEVEL_SDS, _SLOPE_SDS, _NOISE_SDS, _DAMPING, _PERSISTENCE if has_years else [1])
    level_sd, slope_sd, noise_sd, damping, persistence = np.array(list(settings)).T
    step, shocks = np.zeros((2, len(damping), 2, 2))
    step[:, 0, 0], step[:, 0, 1], step[:, 1, 1] = persistence, 1, damping
    shocks[:, 0, 0], shocks[:, 1, 1] = level_sd**2, slope_sd**2
    errors = noise_sd**2 + np.where(seen, 1 / (counts + 2 * _OFFSET), np.inf)[:, None]
    mean, spread, evidence = _filter(logs - usual[: len(logs)], errors, step, shocks)

    own = systematic_sample(np.exp(evidence - evidence.max()), _DRAWS, rng)
    state = mean[own] + np.linalg.cholesky(spread)[own] @ rng.normal(size=(_DRAWS, 2, 1))
    levels = []
    for _ in range(ahead):
        state = step[own] @ state + np.sqrt(shocks[own]) @ rng.normal(size=(_DRAWS, 2, 1))
        levels.append(state[:, 0, 0] + noise_sd[own] * rng.normal(size=_DRAWS))
    # The level is that of counts with the offset, which a week without cases must not inherit.
    expected = np.exp(np.minimum(np.column_stack(levels) + usual[len(logs) :], 25)) - _OFFSET
    return np.asarray(rng.poisson(expected.clip(0)), float)


def _season(logs: Floats, seen: NDArray[np.bool_], ahead: int) -> Floats:
    """The long-run mean of each week, past and to come."""
    terms = harmonics(np.arange(len(logs) + ahead) / YEAR_WEEKS, _HARMONICS)
    return np.asarray(terms @ np.linalg.lstsq(terms[: len(logs)][seen], logs[seen])[0])


def _filter(logs: Floats, errors: Floats, step: Floats, shocks: Floats) -> tuple[Floats, Floats, Floats]:
    """For each combination: the last week's level and slope, their covariance, and the log likelihood."""
    mean, evidence = np.zeros((len(step), 2, 1)), np.zeros(len(step))
    spread = np.diag([_FIRST_LEVEL_SD**2, _FIRST_SLOPE_SD**2]) + 0 * shocks
    for log, error in zip(logs, errors, strict=True):
        mean, spread = step @ mean, step @ spread @ step.swapaxes(1, 2) + shocks
        if np.isfinite(error[0]):
            miss, variance = log - mean[:, 0, 0], spread[:, 0, 0] + error
            gain = spread[:, :, :1] / variance[:, None, None]
            mean, spread = mean + gain * miss[:, None, None], spread - gain @ spread[:, :1]
            evidence -= (miss**2 / variance + np.log(variance)) / 2
    return mean, spread, evidence
