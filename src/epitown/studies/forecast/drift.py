"""How far transmission is from the scenario's, week by week: a random walk of its logarithm.

The data are set against the cases that runs would have made from the same sources. A hidden Markov model
on a grid then gives the walk, how freely it moves, how noisy reporting is, and which settings fit.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epitown.studies.sampling import Floats
from epitown.world.sampling import systematic_sample

_GRID = np.linspace(-4, 3, 141)
# The standard deviations of the first week and of each week's change, and the prior chance of that pair.
_WALKS = np.array([(0.1, 0.03, 0.5), (0.4, 0.1, 0.25), (0.7, 0.2, 0.15), (1.0, 0.35, 0.1)])
# Reporting's own coefficient of variation from week to week, and its prior chance.
_NOISES = np.array([(0.03, 0.55), (0.15, 0.15), (0.3, 0.15), (0.6, 0.15)])
_BACKGROUND = 0.15  # cases a week whose source the runs lack
_FREE_WEEKS = 10  # after the data, from which the walk stays where it is
_NEAR_WEEKS, _POOLED_CASES = 3.0, 10.0
_MOST_SPREAD = 5.0


def log_chance(observed: Floats, mean: Floats, spread: Floats) -> Floats:
    """Negative binomial, whose `spread` is the squared coefficient of variation of the mean."""
    from scipy.special import gammaln

    size, mean = 1 / spread, mean + _BACKGROUND
    shape = gammaln(observed + size) - gammaln(size) + size * np.log(size) - gammaln(observed + 1)
    return np.asarray(shape + observed * np.log(mean) - (observed + size) * np.log(size + mean))


class Paths(NamedTuple):
    """A row for each run."""

    draw: NDArray[np.int64]
    logs: Floats  # by week, past and future
    noise: Floats
    log_chances: Floats  # of each past week's count


class Drift:
    def __init__(
        self,
        observed: Floats,
        expected: Floats,
        logs: Floats,
        used: NDArray[np.bool_],
        persistence: float = 1,
    ) -> None:
        """`expected` is by draw of the settings, run and week. Those runs had `logs`, by draw and week."""
        self._weeks = weeks = len(observed)
        self._persistence = persistence
        means, factors = expected.mean(axis=1), np.exp(logs[:, :weeks])
        excess = (expected.var(axis=1, ddof=1) - means).sum(axis=0)
        spread = (excess / ((means**2).sum(axis=0) + 1e-9)).clip(0, _MOST_SPREAD)
        # A draw has too few runs to tell one week, so it has the common curve at its own level.
        common = (means / factors).mean(axis=0)
        near = np.exp(-0.5 * ((np.arange(weeks)[:, None] - np.arange(weeks)) / _NEAR_WEEKS) ** 2)
        pooled = _POOLED_CASES / expected.shape[1]
        own = common * (means / factors @ near + pooled) / (common @ near + pooled)
        # By week, noise, draw and point of the grid.
        self._chances = used[:, None, None, None] * log_chance(
            observed[:, None, None, None],
            own.T[:, None, :, None] * np.exp(_GRID),
            (spread[:, None] + _NOISES[:, 0] ** 2)[..., None, None],
        )
        self._steps = _normal(persistence * _GRID[:, None], _WALKS[:, 1, None, None])
        self._filter()

    def _filter(self) -> None:
        """By week, walk, noise, draw and point: the chance of that point, given the weeks so far."""
        self._filtered = np.empty((self._weeks, len(_WALKS), *self._chances.shape[1:]), np.float32)
        ahead = _normal(np.zeros(1), _WALKS[:, 0, None, None, None])
        evidence = np.log(_WALKS[:, 2, None, None] * _NOISES[:, 1, None])
        for week, chances in enumerate(self._chances):
            most = chances.max(axis=-1, keepdims=True)
            joint = ahead * np.exp(chances - most) + 1e-200
            total = joint.sum(axis=-1, keepdims=True)
            evidence = evidence + (np.log(total) + most)[..., 0]
            self._filtered[week] = now = joint / total
            ahead = now @ self._steps[:, None]
        self._posterior = np.exp(evidence - evidence.max())

    def typical(self, rng: np.random.Generator, weeks: int, count: int = 32) -> Floats:
        """The mean path under each draw of the settings."""
        by_draw = self._posterior.reshape(-1, self._posterior.shape[-1]).T + 1e-300
        cells = [systematic_sample(own, count, rng) * len(by_draw) + draw for draw, own in enumerate(by_draw)]
        past = _GRID[self._points(np.concatenate(cells), rng)].reshape(len(by_draw), count, -1).mean(axis=1)
        return np.pad(past, ((0, 0), (0, weeks - self._weeks)), "edge")

    def sample(self, count: int, weeks: int, rng: np.random.Generator) -> Paths:
        """In order of draw."""
        cells = systematic_sample(self._posterior.ravel(), count, rng)
        cells = cells[np.argsort(cells % self._posterior.shape[-1], kind="stable")]
        points, (walk, noise, draw) = self._points(cells, rng), np.unravel_index(cells, self._posterior.shape)
        # One that returns to the scenario's stays in bounds by itself.
        free = _FREE_WEEKS if self._persistence == 1 else weeks
        future, last = rng.normal(size=(count, free)) * _WALKS[walk, 1, None], _GRID[points[:, -1]]
        for week in range(free):
            future[:, week] = last = self._persistence * last + future[:, week]
        future = future.clip(_GRID[0], _GRID[-1])
        logs = np.pad(np.hstack([_GRID[points], future]), ((0, 0), (0, weeks)), "edge")[:, :weeks]
        chances = self._chances[np.arange(self._weeks), noise[:, None], draw[:, None], points]
        return Paths(draw, logs, _NOISES[noise, 0], chances)

    def _points(self, cells: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.int64]:
        """Paths on the grid, drawn from the last week back."""
        walk, noise, draw = np.unravel_index(cells, self._posterior.shape)
        points, onward = np.empty((len(cells), self._weeks), np.int64), np.ones(1)
        for week in reversed(range(self._weeks)):
            running = np.cumsum(self._filtered[week, walk, noise, draw] * onward + 1e-300, axis=1)
            points[:, week] = (running < rng.random((len(cells), 1)) * running[:, -1:]).sum(axis=1)
            onward = self._steps[walk, :, points[:, week]]
        return points


def _normal(means: Floats, sds: Floats) -> Floats:
    """The chance of each point of the grid, along the last axis."""
    density = np.exp(-0.5 * ((_GRID - means) / sds) ** 2)
    return np.asarray(density / density.sum(axis=-1, keepdims=True))
