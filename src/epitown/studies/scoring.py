"""Forecasts as quantiles, their scores, and the plain forecasts that they must beat."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.studies.sampling import Floats

# The forecast hubs' 23.
LEVELS = np.round([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99], 3)
_DRAWS = 4000
YEAR_WEEKS, _NEAR_WEEKS = DAYS_PER_YEAR / 7, 2


def quantiles(samples: NDArray[Any]) -> Floats:
    """Levels by periods, from samples by periods. Each is a value that occurred."""
    return np.asarray(np.quantile(samples, LEVELS, axis=0, method="inverted_cdf"), float)


def at_level(forecast: Floats, level: float) -> Floats:
    return np.asarray(forecast[int(np.abs(LEVELS - level).argmin())])


def scores(forecast: Floats, observed: NDArray[Any]) -> dict[str, NDArray[Any]]:
    """For each period. The weighted interval score (Bracher and others 2021) is twice the quantile loss."""
    miss, levels = observed - forecast, LEVELS[:, None]

    def holds(low: float) -> NDArray[Any]:
        return (at_level(forecast, low) <= observed) & (observed <= at_level(forecast, 1 - low))

    wis = 2 * np.maximum(levels * miss, (levels - 1) * miss).mean(axis=0)
    return {"wis": wis, "in_50": holds(0.25), "in_90": holds(0.05)}


def flat_baseline(past: Floats, steps: NDArray[Any], rng: np.random.Generator) -> Floats:
    """Samples of the last value, so many steps on, as a random walk of the changes seen so far."""
    changes = np.concatenate([np.diff(past), -np.diff(past)]) if len(past) > 1 else np.zeros(1)
    walks = np.cumsum(rng.choice(changes, (_DRAWS // 2, steps.max())), axis=1)[:, steps - 1]
    walks = np.vstack([walks, -walks, 0 * walks[:1]])  # the last makes no change the median, as it should be
    return np.asarray(np.maximum(past[-1] + walks, 0))


def seasonal_baseline(weeks: Floats, ahead: int) -> Floats | None:
    """Quantiles of the weeks at about that time in earlier years, if there are any. NaN is unknown."""
    columns = []
    for week in range(len(weeks), len(weeks) + ahead):
        years = np.rint(week - YEAR_WEEKS * np.arange(1, week / YEAR_WEEKS + 1e-9)).astype(int)
        near = (years[:, None] + np.arange(-_NEAR_WEEKS, _NEAR_WEEKS + 1)).ravel()
        counts = weeks[near[(near >= 0) & (near < len(weeks))]]
        if np.isnan(counts).all():
            return None
        columns.append(np.nanquantile(counts, LEVELS))
    return np.column_stack(columns)


def verdict(ours: float, baseline: float) -> str:
    """Of two scores."""
    return "better than" if ours < baseline else "worse than" if ours > baseline else "no better than"
