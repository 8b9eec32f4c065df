"""From R0 to the transmission probability, and back."""

import math
import time
from collections.abc import Callable

import numpy as np

from epitown.engine.stages import infectious_steps
from epitown.errors import InputError
from epitown.kernels import Array
from epitown.memo import Memo, Value
from epitown.models.community.prober import Prober
from epitown.models.community.settings import CommunitySettings
from epitown.models.community.state import Model
from epitown.models.community.survey import ContactSurvey, survey_contacts

_INFECTIONS_TO_COUNT = 60_000  # gives R0 to about 1%
_LARGEST_CHAIN = 20  # a longer chain would start to use up a village, and not just its households
_GROWTH_ROUNDS = 5


class Transmission:
    """What probing a model shows. Each figure is slow to find, so it is found when first asked for."""

    def __init__(
        self, model: Model, scenario: CommunitySettings, memo: Memo, known: float | None = None
    ) -> None:
        self._model, self._routine, self._disease = model, scenario.routine, scenario.disease
        self._memo, self.seconds = memo, 0.0
        self._known = scenario.disease.transmission_probability if known is None else known
        self._when_well = scenario.key_of("routine", "movement", "contacts")
        self._when_ill = self._when_well + scenario.key_of("disease", "behaviour")
        self._contacts: ContactSurvey | None = None

    @property
    def contacts(self) -> ContactSurvey:
        if self._contacts is None:
            self._contacts = self._timed("contacts", self._when_well, self._survey, most=8)
        return self._contacts

    @property
    def probability(self) -> float:
        if self._known is not None:
            return self._known
        return self._timed("probability", self._when_ill, self._find_probability)

    @property
    def measured_r0(self) -> float:
        """R0 as measured afresh with that probability."""
        return self._timed("measured_r0", self._when_ill, self._measure_r0)

    def _timed(self, kind: str, key: str, find: Callable[[], Value], most: int = 256) -> Value:
        before, began = self.seconds, time.perf_counter()
        found = self._memo.get(kind, key, find, most)
        self.seconds = before + time.perf_counter() - began
        return found

    def _survey(self) -> ContactSurvey:
        return survey_contacts(self._model, self._routine)

    def _find_probability(self) -> float:
        r0, method = self._disease.r0 or 0, self._disease.r0_method
        exposure = self.contacts.per_step * infectious_steps(self._model.course)
        probability = r0 / exposure if exposure else math.inf
        if method != "contacts":
            solver = Prober(self._model, self._routine, seed=1)
            probability = _solve(solver, r0, min(probability, 1))
            if method == "growth" and probability <= 1:
                probability = _solve_growth(solver, r0, probability)
        if probability > 1:
            raise InputError(
                f"disease.r0 = {r0:g} cannot be reached in this world, even if every contact transmits. "
                "Lower it, or set disease.transmission_probability."
            )
        return probability

    def _measure_r0(self) -> float:
        judge, r0 = Prober(self._model, self._routine, seed=2), self._disease.r0
        if r0 and self._disease.r0_method == "growth":
            return _growth(judge, self.probability, r0)
        return _measure(judge, self.probability)


def _sample_size(r0: float) -> int:
    return int(np.clip(_INFECTIONS_TO_COUNT / max(r0, 1e-9), 1500, 40_000))


def _offspring(prober: Prober, sources: Array, probability: float) -> tuple[Array, Array]:
    """Everybody whom each source infects, and the least probability at which they still would."""
    log, sample = prober.exposures(sources, probability)
    pairs = sample * prober.people + log["person"]
    order = np.argsort(pairs)
    firsts = np.flatnonzero(np.diff(pairs[order], prepend=-1))
    # An exposure at this probability would also have happened at any lower one above its mark.
    marks = prober.rng.random(len(pairs))[order] * probability
    return log["person"][order[firsts]].astype(np.int64), np.minimum.reduceat(marks, firsts)


def _measure(prober: Prober, probability: float) -> float:
    """How many a typical case infects: somebody whom a random person infected."""
    size = _sample_size(len(_offspring(prober, prober.anybody(200), probability)[0]) / 200)
    infected, _ = _offspring(prober, prober.anybody(size // 2), probability)
    if not len(infected):
        return 0.0
    return len(_offspring(prober, infected[prober.evenly(len(infected), size)], probability)[0]) / size


def _solve(prober: Prober, r0: float, probability: float) -> float:
    """Find typical cases at a rough probability, then the one at which they infect R0 people."""
    size = _sample_size(r0)
    probability = _threshold(prober, prober.anybody(size // 10), r0, probability)
    for sample in (size // 5, size):
        infected, _ = _offspring(prober, prober.anybody(sample // 2), min(probability, 1))
        if len(infected):
            probability = _threshold(
                prober, infected[prober.evenly(len(infected), sample)], r0, min(probability, 1)
            )
    return probability


def _threshold(prober: Prober, sources: Array, r0: float, guess: float) -> float:
    """The probability at which these sources infect R0 people each; infinite if none does."""
    needed, ceiling = max(round(r0 * len(sources)), 1), guess * 1.1
    while True:
        _, marks = _offspring(prober, sources, min(ceiling, 1))
        if len(marks) >= needed:
            return float(np.partition(marks, needed - 1)[needed - 1])
        if ceiling >= 1:
            return math.inf
        ceiling *= 1.1 * min((needed / max(len(marks), 1)) ** 1.5, 10)


def _growth(prober: Prober, probability: float, r0: float) -> float:
    """How much larger one generation is than the last, in chains that use up their own contacts."""
    generations = int(np.clip(math.log(_LARGEST_CHAIN) / math.log(max(r0, 1.01)), 2, 4))
    chains = max(int(_INFECTIONS_TO_COUNT / max(r0, 1) ** generations), 300)
    latest = infected = np.arange(chains) * prober.people + prober.anybody(chains)
    ratio = 0.0
    for _ in range(generations):
        if len(latest):
            log, sample = prober.exposures(latest % prober.people, probability)
            reached = np.unique(latest[sample] // prober.people * prober.people + log["person"])
            new = reached[~np.isin(reached, infected, assume_unique=True)]
            ratio, latest, infected = len(new) / len(latest), new, np.concatenate([infected, new])
    return ratio


def _solve_growth(prober: Prober, r0: float, probability: float) -> float:
    for _ in range(_GROWTH_ROUNDS):
        probability = min(probability, 1)
        probability *= min(r0 / max(_growth(prober, probability, r0), 1e-9), 4) ** 1.2
    return probability
