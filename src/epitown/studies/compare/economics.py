"""Which arm is best, and at what price."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
RESAMPLES = 2000
_DRAWN_AT_ONCE = 30_000  # which stay in the processor's cache


def resampled_means(values: Floats) -> Floats:
    """Bootstrap means of a runs-by-columns table. Whole runs are resampled, so arms stay paired."""
    rng, runs = np.random.default_rng(0), len(values)
    # Identical columns must stay identical to the last bit, or a tie would be broken by rounding.
    distinct, which = np.unique(values, axis=1, return_inverse=True)
    sums, at_once = [], max(_DRAWN_AT_ONCE // runs, 1)
    for done in range(0, RESAMPLES, at_once):
        chosen = rng.integers(runs, size=(min(at_once, RESAMPLES - done), runs))
        chosen += runs * np.arange(len(chosen))[:, None]
        sums.append(np.bincount(chosen.ravel(), minlength=chosen.size).reshape(chosen.shape) @ distinct)
    return np.concatenate(sums)[:, which.ravel()] / runs


def share_best(scores: Floats) -> Floats:
    """How often each column has the highest score in its row. Ties are shared."""
    best = scores == scores.max(axis=1, keepdims=True)
    shares: Floats = (best / best.sum(axis=1, keepdims=True)).mean(axis=0)
    return shares


def frontier(cost: Floats, effect: Floats) -> tuple[list[str | None], list[float | None]]:
    """For each arm: how it is dominated, if it is; and else its cost for each unit over the next cheapest."""
    no_worse = (cost[:, None] >= cost) & (effect[:, None] <= effect)
    strictly = (no_worse & ~no_worse.T).sum(axis=1) > 0
    points: list[tuple[float, float]] = []
    for point in sorted(set(zip(effect[~strictly], cost[~strictly], strict=True))):
        # An arm is passed over if the step beyond it is better value than the step to it.
        while len(points) > 1 and _slope(points[-2], points[-1]) > _slope(points[-1], point):
            points.pop()
        points.append(point)
    ratios = {point: _slope(points[at - 1], point) if at else None for at, point in enumerate(points)}
    arms = list(zip(effect, cost, strict=True))
    dominated = [
        "strictly" if worse else None if arm in ratios else "by extension"
        for arm, worse in zip(arms, strictly, strict=True)
    ]
    return dominated, [ratios.get(arm) for arm in arms]


def _slope(start: tuple[float, float], end: tuple[float, float]) -> float:
    return float((end[1] - start[1]) / (end[0] - start[0]))


def acceptability(
    names: Sequence[str], costs: Floats, effects: Floats, worth_mentioning: Sequence[float]
) -> pl.DataFrame:
    """From plausible means: each arm's chance of the most net benefit, by the worth of a unit of effect."""
    spread = np.ptp(costs.mean(axis=0)) / (np.ptp(effects.mean(axis=0)) or 1)
    top = 2 * max([*worth_mentioning, spread]) or 1
    worths = np.unique([0, *np.geomspace(top / 10_000, top, 161), *worth_mentioning])
    chances = np.stack([share_best(worth * effects - costs) for worth in worths])
    return pl.DataFrame(
        {
            "worth": np.repeat(worths, len(names)),
            "arm": list(names) * len(worths),
            "chance_best": chances.ravel(),
        }
    )
