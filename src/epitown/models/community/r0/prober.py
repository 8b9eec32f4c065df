"""Lone cases, followed by the engine through a world in which everybody is susceptible.

They live in plain term-time weeks, so that the date on which an outbreak starts changes its course
and not its transmission probability. Their seeds are fixed, so what they measure belongs to the world.
"""

from dataclasses import dataclass

import numpy as np

from epitown.engine.calendar import term_weeks
from epitown.engine.log import NOBODY
from epitown.engine.stages import longest_illness
from epitown.kernels import Array
from epitown.models.community.outbreak import NO_RUNS, Probe, simulate
from epitown.models.community.settings import Routine
from epitown.models.community.state import NO_UPTAKE, Model, make_state
from epitown.models.community.timetable import make_timetable
from epitown.settings.values import STEPS_PER_DAY

WEEK = 7
_LONGEST_PROBE_DAYS = 3650
_GOLDEN = (5**0.5 - 1) / 2
_ROOT_2 = 2**0.5
_AT_HOME = 0.3  # about what a case does at home, which its factor leaves alone
_CANDIDATES = 8  # for each source that is chosen


@dataclass(frozen=True)
class Exposures:
    source: Array  # a position in the sources
    _log: Array
    _kept: Array

    def __getitem__(self, field: str) -> Array:
        """A column of the case log."""
        return np.asarray(self._log[field][self._kept])


class Prober:
    def __init__(self, model: Model, routine: Routine, seed: int) -> None:
        days = min(longest_illness(model.course) // STEPS_PER_DAY, _LONGEST_PROBE_DAYS) + WEEK + 2
        self._model = model._replace(
            timetable=make_timetable(
                routine,
                term_weeks(days, model.working_days),
                WEEK - 1 if len(model.society.weekly_group) else None,
            ),
            steps=days * STEPS_PER_DAY,
            immune_chance=np.zeros(0, np.float32),
            uptake=NO_UPTAKE,
            spread=model.spread._replace(raised=0.0),
            home_is_certain=False,
            probing=True,
        )
        self._room = 1 << 19
        self._state = make_state(self._model, self._room, self._room)
        self.people = len(model.society.people)
        self.has_superspreading = len(model.spread.case_factors) > 0
        self.rng = np.random.default_rng(seed)

    def exposures(
        self, sources: Array, probability: float, whole_days: bool = False, factors: Array | None = None
    ) -> Exposures:
        """Every exposure that would have infected.

        The sources become infectious at times spread evenly over the week.
        The engine draws their `factors`, unless those are given.
        """
        model, seed = self._model._replace(transmission=float(probability)), int(self.rng.integers(2**62))
        # Any few neighbours in `sources`, who are alike, then cover the week between them.
        shares = (np.arange(len(sources)) * _GOLDEN + self.rng.random()) % 1
        spacing = STEPS_PER_DAY if whole_days else 1
        onsets = (shares * (WEEK * STEPS_PER_DAY // spacing)).astype(np.int64) * spacing
        ends = np.zeros(len(sources), np.int64)
        probe = Probe(
            seed,
            sources.astype(np.int64),
            onsets,
            np.zeros(len(sources)) if factors is None else factors,
            ends,
        )
        while simulate(model, self._state, NO_RUNS, probe) < len(sources):
            self._room *= 4
            self._state = make_state(model, self._room, self._room)
        log = self._state.log[: ends[-1]]
        spread, lengths = log["infector"] != NOBODY, np.diff(ends, prepend=0)
        source = np.repeat(np.arange(len(sources)), lengths - 1)  # each is logged before its exposures
        return Exposures(source, log, spread)

    def case_factors(self, count: int) -> tuple[Array, Array]:
        """A factor for each of so many sources, and their weights.

        A few superspreaders make most infections, so they are sampled more, by the root of their factor.
        """
        factors = self._model.spread.case_factors
        if not len(factors):
            return np.ones(count), np.ones(count)
        pull = np.cumsum(odds := np.sqrt(factors + _AT_HOME))
        chosen = np.searchsorted(pull, (np.arange(count) * _ROOT_2 + self.rng.random()) % 1 * pull[-1])
        return np.maximum(factors[chosen], 1e-12), odds.mean() / odds[chosen]

    def anybody(self, count: int) -> Array:
        candidates = self.evenly(self.people, _CANDIDATES * count)
        return np.asarray(candidates[self.representative(candidates, count)])

    def representative(self, people: Array, count: int) -> Array:
        """The positions of a sample of these people, stratified by what decides how many they meet."""
        who, first = self._model.society.people.take(people), self._model.society.rosters.first
        circle = np.where(who["circle"] < 0, 0, first[who["circle"] + 1] - first[who["circle"]])
        kind = (who["lifestyle"].astype(np.int64) * 16 + who["status"]) * 16 + who["network"]
        stratum = (kind * 64 + np.log1p(circle).astype(np.int64)) * 64 + np.minimum(who["home_size"], 63)
        # Shuffled first, or a sample of a village would take the same few of each kind again and again.
        order = np.argsort(stratum + self.rng.random(len(people)))
        return order[self.evenly(len(people), count)]

    def evenly(self, size: int, count: int) -> Array:
        """This many positions, evenly spread over `size`."""
        return ((np.arange(count) + self.rng.random()) * size / count).astype(np.int64)


def distinct(numbers: Array) -> tuple[Array, Array]:
    """The values in order, and how often each occurs. Several times as fast as `np.unique`."""
    ordered = numbers.astype(np.int32 if numbers.max(initial=0) < 2**31 else np.int64)  # which sorts faster
    ordered.sort()
    is_edge = np.ones(len(ordered) + 1, bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_edge[1:-1])
    edges = np.flatnonzero(is_edge)
    return ordered[edges[:-1]].astype(np.int64), np.diff(edges)
