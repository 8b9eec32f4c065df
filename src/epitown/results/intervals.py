"""95% intervals for what the runs estimate. They measure chance, not doubt about the settings."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

_Z = 1.959964


def share_interval(share: Any, trials: float) -> tuple[Any, Any]:
    """Wilson's interval, which stays sensible at 0% and 100%."""
    pull = _Z**2 / trials
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)


def mean_interval(values: NDArray[Any]) -> tuple[float, float] | tuple[None, None]:
    """Student's interval; there is none for a single value."""
    if len(values) < 2:
        return None, None
    half = _student(len(values) - 1) * values.std(ddof=1) / np.sqrt(len(values))
    return float(values.mean() - half), float(values.mean() + half)


def _student(freedom: int) -> float:
    """The 97.5% point of Student's t. From 60 on a series is exact enough, and spares loading SciPy."""
    if freedom < 60:
        from scipy.special import stdtrit

        return float(stdtrit(freedom, 0.975))
    # Abramowitz and Stegun, 26.7.5, for this one point.
    return float(np.polyval([1.589534053, 2.555849680, 2.822498616, 2.372271230, 1.959963985], 1 / freedom))


def draw_means(values: NDArray[Any], draw: NDArray[Any]) -> NDArray[np.float64]:
    """Draws by columns, from runs by columns."""
    return np.column_stack([np.bincount(draw, column) / np.bincount(draw) for column in values.T])


def independent(values: NDArray[Any], runs: pl.DataFrame) -> NDArray[Any]:
    """Values with the same mean, fit for an interval: runs that share a draw of the settings count as one."""
    if "draw" not in runs:
        return values
    draw, columns = runs["draw"].to_numpy(), values.reshape(len(values), -1)
    sizes, mean = np.bincount(draw)[:, None], columns.mean(axis=0)
    units: NDArray[Any] = mean + (draw_means(columns, draw) - mean) * sizes / sizes.mean()
    return units.reshape(-1, *values.shape[1:])


def effective_trials(hits: NDArray[Any], runs: pl.DataFrame) -> float:
    """How many independent runs would tell a share as well as these do."""
    units = independent(hits, runs)
    if len(units) == len(hits) or not units.var():
        return len(units)
    return float(min(len(units) * hits.var() / units.var(ddof=1), len(hits)))


def spread(values: NDArray[Any]) -> dict[str, int] | None:
    """The median, the central 95% and the largest of some whole numbers, each a value that occurred."""
    if not len(values):
        return None
    points = np.quantile(values, [0.025, 0.5, 0.975, 1], method="inverted_cdf")
    return dict(zip(("low", "median", "high", "largest"), map(int, points), strict=True))
