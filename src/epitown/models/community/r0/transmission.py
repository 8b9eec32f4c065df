"""The transmission probability that gives a scenario its R0, or the R0 that a probability gives."""

import math
import time
from collections.abc import Callable, Hashable
from functools import cached_property

from epitown.engine.stages import infectious_steps
from epitown.errors import InputError
from epitown.memo import Memo, Value
from epitown.models.community.r0.growth import generations_for, measure_growth, solve_growth
from epitown.models.community.r0.offspring import Chains, OffspringCurve, probe_offspring
from epitown.models.community.r0.prober import Prober
from epitown.models.community.r0.survey import ContactSurvey, survey_contacts
from epitown.models.community.settings import CommunitySettings
from epitown.models.community.state import Model
from epitown.world.world import World, content_hash

_EXPOSURES_A_SOURCE = 12  # at most, unless R0 needs more. Such a probe tells most for its time
_ROUGH_DOUBLINGS = 4  # of that, for the rough probe
_SEED = 1
# Probes depend only on their keys and are small, so every call in this process shares them.
_PROBES = Memo()


class Transmission:
    """What probing a model shows. Each figure is found when first asked for."""

    def __init__(
        self, model: Model, scenario: CommunitySettings, world: World, known: float | None = None
    ) -> None:
        self._model, self._routine, self._disease = model, scenario.routine, scenario.disease
        self._known = scenario.disease.transmission_probability if known is None else known
        self._when_well = f"{content_hash(world)} {model.working_days}" + scenario.key_of(
            "routine", "movement", "contacts"
        )
        self._when_ill = self._when_well + scenario.model_dump_json(
            include={
                "disease": {"stages", "dispersion", "transmission_by_setting", "susceptibility_by_age"},
                "behaviour": True,
            }
        )
        self.seconds, self._solved_with = 0.0, 0.0

    @cached_property
    def contacts(self) -> ContactSurvey:
        return self._probed(
            "contacts", self._when_well, lambda: survey_contacts(self._model, self._routine), 8
        )

    @cached_property
    def probability(self) -> float:
        if self._known is not None:
            return self._known
        if not self.reaches_r0():
            raise InputError(
                f"disease.r0 = {self._disease.r0:g} cannot be reached in this world, even if every contact "
                "transmits. Lower it, or set disease.transmission_probability."
            )
        return self._needed

    def reaches_r0(self) -> bool:
        return self._needed <= 1

    @cached_property
    def _needed(self) -> float:
        r0, method = self._disease.r0 or 0, self._disease.r0_method
        if not self._contacts_while_infectious:
            return math.inf
        if method == "contacts":
            return r0 / self._contacts_while_infectious
        probability = self._solve(r0, precise=method == "solve")
        return (
            solve_growth(self._growth, r0, probability)
            if method == "growth" and probability <= 1
            else probability
        )

    @cached_property
    def measured_r0(self) -> float:
        """What the probe finds at that probability: the R0 asked for, if the probe gave the probability."""
        if self._disease.r0 and self._disease.r0_method != "contacts":
            return self._disease.r0
        return self._own_curve().at(self.probability)

    def chains(self) -> Chains:
        return self._own_curve().chains(self.probability)

    def _own_curve(self) -> OffspringCurve:
        return self._curve(
            self._solved_with
            or next(each for each in self._probe_probabilities() if each >= self.probability)
        )

    @property
    def _contacts_while_infectious(self) -> float:
        return self.contacts.per_step * infectious_steps(self._model.course)

    def _probe_probabilities(self) -> list[float]:
        """Powers of two, so that most values of R0 are served by one probe."""
        halvings = math.ceil(math.log2(max(self._contacts_while_infectious / _EXPOSURES_A_SOURCE, 1)))
        return [2.0**-each for each in range(halvings, -1, -1)]

    def _solve(self, r0: float, precise: bool) -> float:
        """A rough probe costs little, and tells which precise one will do."""
        probed = self._probe_probabilities()
        rough = probed[min(_ROUGH_DOUBLINGS, len(probed) - 1)]
        needed = min(self._curve(rough, False).probability_for(r0), 2 * rough, 1)
        probed = [each for each in probed if each >= needed]
        for each in probed:
            if (found := self._curve(each, precise).probability_for(r0)) <= 1:
                self._solved_with = each * precise
                return found
        return math.inf

    def _curve(self, probability: float, precise: bool = True) -> OffspringCurve:
        return self._probed(
            "offspring",
            (self._when_ill, probability, precise),
            lambda: probe_offspring(Prober(self._model, self._routine, _SEED), probability, precise),
        )

    def _growth(self, probability: float) -> float:
        generations = generations_for(self._disease.r0 or 0)
        return self._probed(
            "growth",
            (self._when_ill, probability, generations),
            lambda: measure_growth(Prober(self._model, self._routine, _SEED), probability, generations),
        )

    def _probed(self, kind: str, key: Hashable, probe: Callable[[], Value], most: int = 128) -> Value:
        began = time.perf_counter()
        found = _PROBES.get(kind, key, probe, most)
        self.seconds += time.perf_counter() - began
        return found
