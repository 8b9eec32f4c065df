"""What parameter uncertainty does to a choice, and what it would be worth to be rid of it."""

from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.results.intervals import draw_means
from epitown.results.results import Results
from epitown.studies.compare.comparison import Comparison
from epitown.studies.variance import Floats, split_variance


def drawn_settings(arms: Iterable[Results]) -> Floats | None:
    """Draws by keys, over all arms."""
    columns = {
        column.name: column for arm in arms if arm.draws is not None for column in arm.draws.drop("draw")
    }
    return pl.DataFrame(columns).select(pl.all().to_physical()).to_numpy().astype(float) if columns else None


def add_parameter_uncertainty(comparison: Comparison, averted: Floats, expected: Floats) -> None:
    draw = comparison.base.runs["draw"].to_numpy()
    low, high = np.quantile(expected, [0.025, 0.975], axis=0)
    comparison.table = comparison.table.with_columns(averted_range_low=low, averted_range_high=high)
    comparison.summary["uncertainty"] = {
        "draws": len(expected),
        "chance_share": float(split_variance(averted, draw).chance_share.max()),
        "cases_evpi": perfect_information(expected, _halves(averted, draw)),
    }


def add_information(comparison: Comparison, by_run: Floats, expected: Floats) -> None:
    """The columns of both are each arm's extra cost, and then each arm's gain."""
    assert comparison.acceptability is not None
    halves = _halves(by_run, comparison.base.runs["draw"].to_numpy())

    def net_benefit(values: Floats, worth: float) -> Floats:
        cost, gain = np.split(values, 2, axis=-1)
        return worth * gain - cost

    comparison.information = pl.DataFrame(
        {"worth": worth, **perfect_information(net_benefit(expected, worth), net_benefit(halves, worth))}
        for worth in comparison.acceptability["worth"].unique().sort()
    )


def perfect_information(expected: Floats, halves: Floats) -> dict[str, float]:
    """What choosing for each draw gains over choosing once, from each draw's benefits by arm.

    Choosing by a draw's runs and judging by the same ones flatters, and judging by others undersells. So
    the two bracket what chance does to the estimate.
    """
    means, rows = halves.mean(axis=0), np.arange(len(expected))
    once = means.mean(axis=0).max()
    high = max(means.max(axis=1).mean() - once, 0)
    judged = np.mean([judge[rows, chooser.argmax(axis=1)] for chooser, judge in (halves, halves[::-1])])
    low = np.clip(judged - once, 0, high)
    value = np.clip(expected.max(axis=1).mean() - expected.mean(axis=0).max(), low, high)
    return {"evpi": float(value), "evpi_low": float(low), "evpi_high": float(high)}


def _halves(values: Floats, draw: NDArray[np.integer]) -> Floats:
    return np.stack([draw_means(values[first::2], draw[first::2]) for first in (0, 1)])
