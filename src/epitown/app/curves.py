"""The numbers behind the page's charts."""

from typing import Any

import numpy as np
import polars as pl

from epitown.app.hints import hints_for
from epitown.results.results import Results
from epitown.results.weekly import BANDS, runs_by_weeks

_SAMPLE_RUNS = 15


def weekly_curves(results: Results, days: int) -> dict[str, dict[str, Any]]:
    """The report's bands, and the first few runs, which are as good as any."""
    hints, curves = hints_for(results.scenario.model), {}
    for name, each in (dict.fromkeys(hints.weekly_totals, 1) | dict.fromkeys(hints.weekly_means, 7)).items():
        counts = runs_by_weeks(results, name, days) / each
        bands = np.quantile(counts, BANDS, axis=0).tolist()
        curves[name] = dict(zip(("low", "lower", "median", "upper", "high"), bands, strict=True))
        curves[name] |= {"mean": counts.mean(axis=0).tolist(), "runs": counts[:_SAMPLE_RUNS].tolist()}
    return curves


def exceedance(cases: pl.Series) -> dict[str, list[float]]:
    """The chance of at least each number of cases."""
    sizes, counts = np.unique(cases.to_numpy(), return_counts=True)
    return {"cases": sizes.tolist(), "chance": (counts[::-1].cumsum()[::-1] / len(cases)).tolist()}
