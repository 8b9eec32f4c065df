"""Spread at a one-off event."""

from epitown.engine.keyed import derive, failures, trial_scale, uniform
from epitown.engine.log import Setting
from epitown.kernels.pieces import inline
from epitown.models.community.exposures import is_susceptible, pair_chance
from epitown.models.community.infection import contact_chance, transmit
from epitown.models.community.response.records import Action, Response, Stream
from epitown.models.community.response.restrictions import AT_GATHERING, location
from epitown.models.community.state import Model, State


@inline
def transmit_at_gatherings(response: Response, model: Model, state: State, step: int) -> None:
    if not response.in_use:
        return
    for number, measure in enumerate(response.plan.measures):
        if measure["action"] != Action.GATHERING or not measure["first_step"] <= step <= measure["last_step"]:
            continue
        guests = response.queues[number, : response.progress[number]["queued"]]
        contact = pair_chance(measure["contacts_per_step"], len(guests))
        for source in guests:
            chance = contact_chance(model, state, source, Setting.GATHERING.value, contact)
            if chance == 0 or location(model, state, source, step) != AT_GATHERING:
                continue
            key = derive(derive(derive(response.progress[number]["key"], Stream.CONTACT.value), source), step)
            trial = failures(uniform(key, 0), trial_scale(chance))
            while trial < len(guests):
                target = guests[trial]
                if (
                    is_susceptible(model, state, target)
                    and location(model, state, target, step) == AT_GATHERING
                ):
                    transmit(model, state, target, source, step, (Setting.GATHERING.value, -1))
                trial += 1 + failures(uniform(key, trial + 1), trial_scale(chance))
