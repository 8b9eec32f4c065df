"""One step of a run."""

from epitown.engine.agenda import drop_block, is_due, newest_block
from epitown.engine.stages import FIRST_STAGE, UNINFECTED
from epitown.kernels.pieces import inline, prefetch
from epitown.models.community.exposures import identify_strangers, is_susceptible
from epitown.models.community.hybrid.scheduled_changes import prefetch_resident, still_counts
from epitown.models.community.infection import begin_stage, take_hold, transmit
from epitown.models.community.locations import prefetch_itinerary, setting, usual_location, venue
from epitown.models.community.response.gatherings import transmit_at_gatherings
from epitown.models.community.response.protection import shield
from epitown.models.community.response.restrictions import AT_GATHERING, redirect
from epitown.models.community.state import (
    FAMILY_EXPOSURES,
    OTHER_EXPOSURES,
    PHASES,
    STAGE_CHANGES,
    Model,
    State,
)
from epitown.models.community.trips import transmit_on_the_way


@inline
def advance(model: Model, state: State, step: int) -> None:
    """One step: stages change, then exposures of people who are really together are logged."""
    _change_stages(model, state, step)
    for phase in (FAMILY_EXPOSURES, OTHER_EXPOSURES):
        _resolve_exposures(model, state, step, phase)
    transmit_at_gatherings(state.response, model, state, step)
    transmit_on_the_way(model.streets, model, state, step)


@inline
def _change_stages(model: Model, state: State, step: int) -> None:
    bucket, events, society = step * PHASES + STAGE_CHANGES, state.agenda.events, model.society
    while is_due(state.agenda, bucket):
        first, end = newest_block(state.agenda, bucket)
        for row in range(first, end):
            _prefetch_person(model, state, events[row, 0])
            prefetch_resident(state.hybrid, events[row, 0])
        for row in range(first, end):
            if model.course.stages[events[row, 1]]["infectiousness"] > 0:
                prefetch(society.rosters.first, society.people[events[row, 0]]["place"])
                prefetch(society.rosters.first, society.people[events[row, 0]]["circle"])
                prefetch(state.log, state.health[events[row, 0]]["case"])
        for row in range(first, end):
            who = society.people[events[row, 0]]
            if model.course.stages[events[row, 1]]["infectiousness"] > 0 and who["place"] >= 0:
                prefetch(society.rosters.members, society.rosters.first[who["place"]])
                prefetch(society.rosters.members, society.rosters.first[who["circle"]])
        for row in range(first, end):
            begin_stage(model, state, events[row, 0], events[row, 1], step)
        drop_block(state.agenda, bucket)
        identify_strangers(model, state)


@inline
def _resolve_exposures(model: Model, state: State, step: int, phase: int) -> None:
    bucket, events = step * PHASES + phase, state.agenda.events
    while is_due(state.agenda, bucket):
        first, end = newest_block(state.agenda, bucket)
        for row in range(first, end):
            _prefetch_person(model, state, events[row, 0])
            prefetch_resident(state.hybrid, events[row, 0])
            _prefetch_person(model, state, events[row, 1])
        kept = first
        for row in range(first, end):
            events[kept, 0], events[kept, 1] = events[row, 0], events[row, 1]
            if is_susceptible(model, state, events[row, 1]) and still_counts(
                state.hybrid, model, state, events[row, 0]
            ):
                prefetch_itinerary(model, state, events[row, 0], step)
                prefetch_itinerary(model, state, events[row, 1], step)
                kept += 1
        # Always newest first, so that exposures which come to nothing cannot reorder the others.
        for row in range(kept - 1, first - 1, -1):
            _transmit_if_together(
                model, state, (events[row, 0], events[row, 1]), step, phase == FAMILY_EXPOSURES
            )
        drop_block(state.agenda, bucket)


@inline
def _prefetch_person(model: Model, state: State, person: int) -> None:
    prefetch(state.stage, person)
    prefetch(state.health, person)
    prefetch(model.society.people, person)


@inline
def _transmit_if_together(model: Model, state: State, pair: tuple[int, int], step: int, family: bool) -> None:
    source, target = pair
    usual_there = usual_location(model, state, target, step)
    there = redirect(state.response, model, state, target, step, usual_there)
    if not (_could_meet(model, there, family) or _could_meet(model, usual_there, family)):
        return
    usual_here = usual_location(model, state, source, step)
    here = redirect(state.response, model, state, source, step, usual_here)
    if _could_meet(model, there, family) and venue(model, here) == venue(model, there):
        transmit(state, target, source, step, (setting(model, there), there))
    elif there != usual_there and there != AT_GATHERING and _could_meet(model, usual_there, family):
        shield(state.response, target, venue(model, usual_here) == venue(model, usual_there))


@inline
def _could_meet(model: Model, where: int, family: bool) -> bool:
    """Home belongs to the family's draws alone, and with `all_present` the rest belongs to the others."""
    return family and where != AT_GATHERING if where < 0 else not family or model.mixing.family_meets_anywhere


@inline
def confirm_infections(model: Model, state: State, first_new: int, next_step: int) -> None:
    """Infections take hold together when a step ends; anybody exposed twice in it is logged once."""
    counters = state.counters[0]
    end, counters["logged"] = counters["logged"], first_new
    for case in range(first_new, end):
        person = state.log[case]["person"]
        if state.stage[person] == UNINFECTED:
            state.log[counters["logged"]] = state.log[case]
            take_hold(model, state, counters["logged"], FIRST_STAGE, next_step)
            counters["logged"] += 1
