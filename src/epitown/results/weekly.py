"""Every run's counts by week, from which the report and the app draw the same bands."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.results.results import Results

BANDS = (0.025, 0.25, 0.5, 0.75, 0.975)  # the median, and the middle 50% and 95% of runs


def days_shown(arms: Iterable[Results]) -> int:
    """Until all but a few stragglers are over."""
    return max(int(np.quantile(arm.runs["days"].to_numpy(), 0.99, method="higher")) for arm in arms)


def runs_by_weeks(results: Results, column: str, days: int) -> NDArray[Any]:
    """Totals. A week that the runs' last day cuts short would look like a fall, so it is left out."""
    assert results.series is not None
    weeks, runs = max(min(-(-days // 7), results.scenario.days // 7), 1), results.runs.height
    series = results.series.select("run", "day", column).filter(pl.col("day") < 7 * weeks)
    cells = series["run"].to_numpy().astype(np.int64) * weeks + series["day"].to_numpy() // 7
    return np.bincount(cells, series[column].to_numpy(), runs * weeks).reshape(runs, weeks)
