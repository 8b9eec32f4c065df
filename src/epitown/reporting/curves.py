"""Bands of many runs over time."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from numpy.typing import NDArray

from epitown.reporting.style import INK, count_axis
from epitown.results.weekly import BANDS

MOST_RUNS = 2000


def runs_by_days(series: pl.DataFrame, column: str, hold: bool = True) -> NDArray[Any]:
    """Runs by days. A run that has ended holds its last count, or else counts nothing more."""
    _, first, length = np.unique(series["run"].to_numpy(), return_index=True, return_counts=True)
    day = np.arange(length.max())
    counts: NDArray[Any] = series[column].to_numpy()[first[:, None] + np.minimum(day, length[:, None] - 1)]
    return counts if hold else counts * (day < length[:, None])


def draw_bands(ax: Axes, x: NDArray[Any], runs: NDArray[Any], colour: str) -> None:
    lowest, low, median, high, highest = np.quantile(runs, BANDS, axis=0)
    ax.fill_between(x, lowest, highest, color=colour, alpha=0.15, linewidth=0, label="95% of runs")
    ax.fill_between(x, low, high, color=colour, alpha=0.3, linewidth=0, label="50% of runs")
    ax.plot(x, median, color=colour, linewidth=1.6, label="Median")
    ax.plot(x, runs.mean(axis=0), color=INK, linewidth=0.9, linestyle="--", label="Mean")
    ax.set(ylim=(0, None), xlim=(0, max(x[-1], 1)))
    count_axis(ax.xaxis)
    count_axis(ax.yaxis)
    ax.grid(axis="y")
