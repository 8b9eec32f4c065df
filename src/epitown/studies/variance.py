"""Telling chance from parameter uncertainty, where each draw of them has only so many runs.

`values` is runs by columns, `draw` gives each run's draw, and `settings` is draws by keys.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epitown.results.intervals import draw_means

Floats = NDArray[np.float64]
Draw = NDArray[np.integer]
_DRAWS_PER_TERM = 10
_FITTING_ROUNDS = 30


class Split(NamedTuple):
    """For each column."""

    by_chance: Floats  # the variance between runs of one draw
    by_settings: Floats  # and between the draws' true means
    chance_share: Floats  # of the variance between the means that were found


def split_variance(values: Floats, draw: Draw) -> Split:
    sizes, means = np.bincount(draw), draw_means(values, draw)
    by_chance = ((values - means[draw]) ** 2).sum(axis=0) / (len(values) - len(sizes))
    total = means.var(axis=0, ddof=1)
    share = np.minimum(by_chance * (1 / sizes).mean() / np.where(total > 0, total, np.inf), 1)
    return Split(by_chance, total * (1 - share), share)


def expected_means(values: Floats, draw: Draw, settings: Floats) -> Floats:
    """What each draw's means would be with endless runs, as far as can be told. No value is negative.

    The part that the settings predict is kept. The rest is shrunk until its covariance is what remains once
    that of chance is taken off. Both go by proportion, since larger outbreaks also vary more.
    """
    sizes, means, terms = np.bincount(draw), draw_means(values, draw), _terms(settings)
    fitted = np.column_stack([_log_linear(terms, column) for column in means.T])
    scale = np.maximum(fitted + fitted.mean(axis=0) / 20, 1e-300)
    rest, within = (means - fitted) / scale, (values - means[draw]) / scale[draw]
    noise = within.T @ within / (len(values) - len(sizes)) * (1 / sizes).mean()
    freedom = len(rest) - np.linalg.matrix_rank(terms)
    expected = fitted + scale * (rest @ _shrinkage(rest.T @ rest / freedom, noise))
    # Columns that are equal must stay so to the last bit, or a tie would be broken by rounding.
    _, first, which = np.unique(means, axis=1, return_index=True, return_inverse=True)
    return np.asarray(np.clip(expected[:, first[which.ravel()]], values.min(axis=0), values.max(axis=0)))


def expected_excess(blocks: list[Floats], draw: Draw, settings: Floats) -> list[Floats]:
    """For each runs-by-arms block, each draw's expected excess over the first arm, within the runs' own."""
    expected = np.hsplit(expected_means(np.hstack(blocks), draw, settings), len(blocks))
    by_run = [block - block[:, :1] for block in blocks]
    return [
        np.clip(means - means[:, :1], runs.min(axis=0), runs.max(axis=0))
        for means, runs in zip(expected, by_run, strict=True)
    ]


def _terms(settings: Floats) -> Floats:
    """A constant, each setting, its square and its products, as far as the draws can bear them."""
    scores = (settings - settings.mean(axis=0)) / np.maximum(settings.std(axis=0), 1e-300)
    terms = [np.ones(len(settings))]
    for more in (
        list(scores.T),
        list(scores.T**2),
        [one * other for one, other in combinations(scores.T, 2)],
    ):
        if (len(terms) + len(more)) * _DRAWS_PER_TERM > len(settings):
            break
        terms += more
    return np.column_stack(terms)


def _log_linear(terms: Floats, means: Floats) -> Floats:
    """Quasi-Poisson regression, by reweighted least squares."""
    if not np.ptp(means):
        return means
    fitted = (means + means.mean()) / 2
    for _ in range(_FITTING_ROUNDS):
        weight = np.sqrt(fitted)
        slopes = np.linalg.lstsq(terms * weight[:, None], (np.log(fitted) + means / fitted - 1) * weight)[0]
        fitted = np.exp(np.clip(terms @ slopes, np.log(means.mean()) - 20, np.log(means.max()) + 1))
    return np.asarray(fitted)


def _shrinkage(total: Floats, noise: Floats) -> Floats:
    scale = np.sqrt(np.where(np.diag(total) > 0, np.diag(total), 1))
    sizes, axes = np.linalg.eigh(total / np.outer(scale, scale))
    real = sizes > 1e-9
    whiten = axes[:, real] / np.sqrt(sizes[real]) / scale[:, None]
    colour = (axes[:, real] * np.sqrt(sizes[real]) * scale[:, None]).T
    noisy, turn = np.linalg.eigh(whiten.T @ noise @ whiten)
    matrix: Floats = whiten @ (turn * np.sqrt(np.clip(1 - noisy, 0, 1))) @ turn.T @ colour
    return matrix
