"""Logging an infection, and moving a case through its stages."""

from epitown.engine.agenda import schedule
from epitown.engine.keyed import Key, Purpose, derive, uniform
from epitown.engine.log import NEVER
from epitown.engine.stages import UNINFECTED, aborted_stage, next_stage, stage_length
from epitown.kernels.pieces import inline
from epitown.models.community.exposures import InfectiousPeriod, draw_exposures
from epitown.models.community.hybrid.compartments import move, note_case
from epitown.models.community.hybrid.scheduled_changes import (
    Turn,
    book,
    booked_end,
    first_undrawn,
    read_booking,
)
from epitown.models.community.response.protection import is_stopped
from epitown.models.community.response.records import note_onset
from epitown.models.community.state import PHASES, STAGE_CHANGES, Model, State, log_case, put_in_stage


@inline
def stage_key(state: State, person: int, stage: int) -> Key:
    """The same whenever the person is infected, so two scenarios give them the same illness."""
    key = derive(derive(state.counters[0]["run_key"], Purpose.CASE.value), person)
    return derive(key, state.health[person]["infections"] * 256 + stage)


@inline
def set_stage(model: Model, state: State, person: int, stage: int, step: int) -> None:
    old, counters = state.stage[person], state.counters[0]
    if model.course.stages[stage]["symptomatic"] and not model.course.stages[old]["symptomatic"]:
        _begin_symptoms(model, state, person, step)
    put_in_stage(state, person, stage)
    move(state.hybrid, model, person, old, stage)
    state.in_stage[old] -= 1
    state.in_stage[stage] += 1
    counters["active"] += int(model.course.stages[stage]["active"]) - int(model.course.stages[old]["active"])
    counters["lists_stale"] = True


@inline
def _begin_symptoms(model: Model, state: State, person: int, step: int) -> None:
    health = state.health[person]
    health["ill_since"], case = step, state.log[health["case"]]
    if case["onset"] == NEVER:
        case["onset"] = step
        case["reported"] = uniform(stage_key(state, person, UNINFECTED), 0) < model.reported_share
        note_onset(state.response, health["case"], person, model.society.people[person]["circle"] >= 0)


@inline
def begin_stage(model: Model, state: State, person: int, booked: int, step: int) -> None:
    """Enter a stage: book its end, and draw all that it may lead to."""
    turn, stage = read_booking(state.hybrid, state, person, booked, step)
    if turn == Turn.STALE or state.stage[person] == aborted_stage(model.course):
        return
    facts = model.course.stages[stage]
    set_stage(model, state, person, stage, step)
    if stage == UNINFECTED or not facts["ends"]:
        return
    key = stage_key(state, person, stage)
    if turn != Turn.ENTER:
        key = derive(derive(key, -turn), step)
    if turn == Turn.CATCH_UP:
        end = booked_end(state.hybrid, person)
    else:
        end, after = (
            min(step + stage_length(model.course, stage, key), model.steps),
            next_stage(model.course, stage, key),
        )
        _book_change(model, state, person, after, end)
    transmission = model.transmission * facts["infectiousness"]
    if transmission > 0:
        first = first_undrawn(state.hybrid, person, step, end)
        if first < end:
            draw_exposures(model, state, InfectiousPeriod(person, first, end, transmission, key))


@inline
def _book_change(model: Model, state: State, person: int, stage: int, step: int) -> None:
    book(state.hybrid, person, step, stage)
    if step < model.steps:
        schedule(state.agenda, step * PHASES + STAGE_CHANGES, person, stage)


@inline
def enter_stage(model: Model, state: State, person: int, stage: int, step: int) -> None:
    """They are in the stage at once, and `begin_stage` does the rest when that step comes."""
    set_stage(model, state, person, stage, step)
    _book_change(model, state, person, stage, step)


@inline
def take_hold(model: Model, state: State, case: int, stage: int, step: int) -> None:
    person = state.log[case]["person"]
    note_case(state.hybrid, model, state, case)
    state.health[person]["infections"] += 1
    state.health[person]["case"] = case
    enter_stage(model, state, person, stage, step)


@inline
def transmit(state: State, target: int, source: int, step: int, where: tuple[int, int]) -> None:
    """Two people are in contact and it would transmit: log it, unless a measure stops it."""
    if not is_stopped(state.response, source, target, step, where[0]):
        log_case(state, target, source, step, where)
