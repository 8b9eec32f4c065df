"""Ways to deal things out that keep totals exact."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


def apportion(weights: NDArray[Any], totals: NDArray[Any]) -> Ints:
    """For each row, whole numbers in proportion to its weights that add up to its total."""
    weights = np.where(weights.sum(axis=1, keepdims=True) > 0, weights, 1)
    running = np.cumsum(weights, axis=1)
    edges = np.rint(running / running[:, -1:] * totals[:, None]).astype(np.int64)
    shares: Ints = np.diff(edges, axis=1, prepend=0)
    return shares


def systematic_sample(weights: NDArray[Any], count: int, rng: np.random.Generator) -> Ints:
    """Indices in random order, each as often as its weight deserves, to within one."""
    running = np.cumsum(weights, dtype=np.float64)
    edges = np.minimum(running * (count / running[-1]) + rng.random(), count).astype(np.int64)
    edges[-1] = count
    picks = np.repeat(np.arange(len(weights)), np.diff(edges, prepend=0))
    rng.shuffle(picks)
    return picks


def starts(sizes: NDArray[Any]) -> Ints:
    """Where each group begins when groups are laid end to end, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def rank_in_group(sorted_groups: NDArray[Any]) -> Ints:
    """0, 1, 2, ... afresh for each run of equal values."""
    position = np.arange(len(sorted_groups))
    first = np.ones(len(sorted_groups), bool)
    first[1:] = sorted_groups[1:] != sorted_groups[:-1]
    return position - np.maximum.accumulate(position * first)


def tally(rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, int]) -> Ints:
    """How often each (row, column) pair occurs."""
    cells = rows.astype(np.int64) * shape[1] + columns
    return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)


def choose_columns(weights: NDArray[Any], variate: Floats) -> Ints:
    """A column for each row, by its weights and a uniform number."""
    running = np.cumsum(weights, axis=1)
    passed: Ints = (running <= variate[:, None] * running[:, -1:]).sum(axis=1)
    return passed.clip(max=weights.shape[1] - 1)


def evenly_spaced(values: Ints, count: int) -> Ints:
    """The middle one of each of so many equal stretches."""
    return np.asarray(values[((np.arange(count) + 0.5) * len(values) / max(count, 1)).astype(int)])
