"""Lone cases, followed by the engine through a world in which everybody is susceptible.

They live in plain term-time weeks, so that the date on which an outbreak starts changes its course
and not its transmission probability. Their seeds are fixed, so what they measure belongs to the world.
"""

import numpy as np

from epitown.engine.calendar import term_weeks
from epitown.engine.log import NOBODY
from epitown.engine.stages import longest_illness
from epitown.kernels import Array
from epitown.models.community.outbreak import NO_RUNS, Probe, simulate
from epitown.models.community.settings import Routine
from epitown.models.community.state import Model, make_state
from epitown.models.community.timetable import make_timetable
from epitown.settings.values import STEPS_PER_DAY

WEEK = 7
_LONGEST_PROBE_DAYS = 3650


class Prober:
    def __init__(self, model: Model, routine: Routine, seed: int) -> None:
        days = min(longest_illness(model.course) // STEPS_PER_DAY, _LONGEST_PROBE_DAYS) + WEEK + 2
        self._model = model._replace(
            timetable=make_timetable(routine, term_weeks(days)),
            steps=days * STEPS_PER_DAY,
            immune_chance=np.zeros(0, np.float32),
            home_is_certain=False,
        )
        self._room = 1 << 21
        self._state = make_state(self._model, self._room, self._room)
        self.people = len(model.society.people)
        self.rng = np.random.default_rng(seed)

    def exposures(self, sources: Array, probability: float, whole_days: bool = False) -> tuple[Array, Array]:
        """Every exposure that would have infected, and the position of its source in `sources`.

        The sources become infectious at times spread evenly over the week.
        """
        model, seed = self._model._replace(transmission=float(probability)), int(self.rng.integers(2**62))
        spacing = STEPS_PER_DAY if whole_days else 1
        onsets = self.rng.permutation(len(sources)) * spacing % (WEEK * STEPS_PER_DAY)
        ends = np.zeros(len(sources), np.int64)
        while simulate(
            model, self._state, NO_RUNS, Probe(seed, sources.astype(np.int64), onsets, ends)
        ) < len(sources):
            self._room *= 4
            self._state = make_state(model, self._room, self._room)
        log = self._state.log[: ends[-1]]
        spread = log["infector"] != NOBODY
        sources_before = np.cumsum(~spread)  # each source is logged just before its exposures
        return log.compress(spread), sources_before[spread] - 1

    def anybody(self, count: int) -> Array:
        return self.evenly(self.people, count)

    def evenly(self, size: int, count: int) -> Array:
        """This many positions, evenly spread over `size`."""
        return ((np.arange(count) + self.rng.random()) * size / count).astype(np.int64)
