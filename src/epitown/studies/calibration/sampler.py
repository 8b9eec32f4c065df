"""ABC-SMC in batches, with the observation model as the acceptance kernel (Wilkinson 2013).

A particle is a point and the runs that were made there. The particles pass from the prior to the posterior
given coarse totals of the data, and then given ever finer ones. Each generation reweights and resamples them,
and moves them by Metropolis steps with fresh runs (Del Moral and others 2012).

Between two levels the kernel is no probability of the data, and favours large outbreaks. So a search that
cannot finish a level goes back to the one before.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import special

from epitown.studies.calibration.proposals import Proposal
from epitown.studies.sampling import Floats
from epitown.world.sampling import systematic_sample

_KEPT_SHARE = 0.5  # of the effective sample, in each generation
_MOVES = 1.0  # of the mean particle, in each generation
_LAST_MOVES = 1.5  # more, at the end
_LEAST_ACCEPTED = 0.012
_LEAST_ON_THE_WAY = 0.05  # from an ample level to a finer one, where it only falls further
_POINTS_TO_JUDGE = 600
_FREE_SWEEPS = 3


class Problem(Protocol):
    """Points are rows of coordinates whose prior is standard normal."""

    free: NDArray[np.bool_]  # the coordinates that can change without a new run
    levels: int
    ample_level: int  # from which finer ones add little

    def simulate(self, points: Floats) -> Floats:
        """Points, by as many fresh runs of each, by what a run shows."""

    def score(self, points: Floats, runs: Floats, level: int) -> Floats:
        """The log of the chance of the data, by point and run, at the level before and this (from 1)."""

    def relevel(self, points: Floats, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        """Free coordinates that suit the new runs as they did the old, and the log of that map's Jacobian."""


@dataclass(frozen=True)
class Particles:
    points: Floats
    runs: Floats
    scores: Floats
    level: int = 1
    power: float = 0.0  # how far they are from the level before to this one

    def take(self, rows: NDArray[np.int64]) -> "Particles":
        return replace(self, points=self.points[rows], runs=self.runs[rows], scores=self.scores[rows])

    @staticmethod
    def by_run(scores: Floats, power: float) -> Floats:
        blended = np.nan_to_num(scores, neginf=0) @ [1 - power, power]
        return np.where(np.isfinite(scores[..., 1]), blended, -np.inf)

    def blend(self, scores: Floats, power: float) -> Floats:
        return np.asarray(np.logaddexp.reduce(self.by_run(scores, power), axis=1))

    def one_run_each(self, rng: np.random.Generator) -> "Particles":
        """By its chance of the data. `runs` and `scores` lose an axis."""
        variate = rng.gumbel(size=self.scores.shape[:2])
        chosen = np.arange(len(variate)), (self.by_run(self.scores, self.power) + variate).argmax(axis=1)
        return replace(self, runs=self.runs[chosen], scores=self.scores[chosen])


@dataclass
class Search:
    """`may_spend` is asked whether this many points in all are allowed, and `tell` gets each generation."""

    problem: Problem
    rng: np.random.Generator
    may_spend: Callable[[int], bool]
    tell: Callable[[dict[str, float]], None] = lambda _: None
    patience: float = 1.0  # by which the least share of accepted moves is divided
    generations: list[dict[str, float]] = field(default_factory=list)
    spent: int = 0
    stop: str | None = None  # "converged", "budget", or "chance" where too few runs come close enough

    def sample(self, count: int) -> Particles:
        strata = self.rng.random((count, len(self.problem.free))).argsort(axis=0)
        points = special.ndtri((strata + self.rng.random(strata.shape)) / count)
        runs, self.spent, finished = self.problem.simulate(points), count, None
        particles = Particles(points, runs, self.problem.score(points, runs, 1))
        while not self.stop:
            particles = self._advance(particles)
            is_optional = particles.level > self.problem.ample_level and particles.power < 1
            self._mix(particles, _MOVES, _LEAST_ON_THE_WAY if is_optional else _LEAST_ACCEPTED)
            if particles.power == 1 and (not self.stop or not finished):
                finished = particles
                self.stop = self.stop or ("converged" if particles.level == self.problem.levels else None)
        stop, particles = self.stop, finished or particles
        if stop != "budget":
            self._mix(particles, _LAST_MOVES, _LEAST_ACCEPTED)
        self.stop = stop
        return particles.one_run_each(self.rng)

    def _advance(self, particles: Particles) -> Particles:
        """As far as leaves enough of an effective sample."""
        if particles.power == 1:
            scores = self.problem.score(particles.points, particles.runs, particles.level + 1)
            particles = replace(particles, scores=scores, level=particles.level + 1, power=0.0)
        now = np.nan_to_num(particles.blend(particles.scores, particles.power), neginf=0)

        def weights(power: float) -> Floats:
            gain = particles.blend(particles.scores, power) - now
            return np.asarray(np.exp(gain - gain.max()))

        wanted = _KEPT_SHARE * np.isfinite(particles.scores[:, 0, 1]).sum()
        low, high, power = 1e-12, 1 - particles.power, 1.0
        if _effective(weights(1)) < wanted:
            for _ in range(20):
                middle = float(np.sqrt(low * high))
                is_enough = _effective(weights(particles.power + middle)) >= wanted
                low, high = (middle, high) if is_enough else (low, middle)
            power = particles.power + low
        return replace(particles.take(systematic_sample(weights(power), len(now), self.rng)), power=power)

    def _mix(self, particles: Particles, wanted: float, least_accepted: float) -> None:
        """They are changed in place."""
        free, count = self.problem.free, len(particles.points)
        proposal, moves, rounds = Proposal(particles.points[:, ~free], self.rng), 0.0, 0
        while moves < wanted:
            self._move_freely(particles)
            if not self.may_spend(self.spent + count):
                self.stop = "budget"
                break
            moves, rounds = moves + self._move(particles, proposal), rounds + 1
            if rounds * count >= _POINTS_TO_JUDGE and moves / rounds < least_accepted / self.patience:
                self.stop = "chance"
                break
        self.generations.append(
            {
                "generation": len(self.generations) + 1,
                "level": particles.level,
                "power": particles.power,
                "points": self.spent,
                "accepted_share": moves / max(rounds, 1),
            }
        )
        self.tell(self.generations[-1])

    def _move(self, particles: Particles, proposal: Proposal) -> float:
        """Returns the share that moved."""
        points, costly = particles.points.copy(), ~self.problem.free
        points[:, costly], bias = proposal.draw(points[:, costly], self.rng)
        runs = self.problem.simulate(points)
        self.spent += len(points)
        points, stretch = self.problem.relevel(points, particles.runs, runs)
        moved = self._accept(particles, points, runs, bias + stretch)
        proposal.learn(moved)
        return float(moved.mean())

    def _move_freely(self, particles: Particles) -> None:
        count = len(particles.points)
        for column in np.tile(np.flatnonzero(self.problem.free), _FREE_SWEEPS):
            points = particles.points.copy()
            points[:, column] += self.rng.normal(size=count) * 10 ** self.rng.uniform(-1.7, 0.2, count)
            self._accept(particles, points, particles.runs, np.zeros(count))

    def _accept(self, particles: Particles, points: Floats, runs: Floats, bias: Floats) -> NDArray[np.bool_]:
        scores = self.problem.score(points, runs, particles.level)
        prior = ((particles.points**2).sum(axis=1) - (points**2).sum(axis=1)) / 2
        new, old = (particles.blend(each, particles.power) for each in (scores, particles.scores))
        moved = -self.rng.exponential(size=len(points)) < new - old + prior + bias
        particles.points[moved], particles.runs[moved] = points[moved], runs[moved]
        particles.scores[moved] = scores[moved]
        return np.asarray(moved)


def _effective(weights: Floats) -> float:
    return float(weights.sum() ** 2 / (weights**2).sum())
