"""Where anybody is at any step, worked out only when asked.

A location is a place's id or, below zero, a home.
"""

from typing import Any

from epitown.engine.arithmetic import divide
from epitown.engine.keyed import below_small, derive, uniform
from epitown.engine.log import NOBODY, Setting
from epitown.kernels.pieces import inline, prefetch
from epitown.models.community.outings import AT_HOME, MOVED, SEATS_PER_SIGNPOST
from epitown.models.community.state import SCHOOL_RUN, Model, State
from epitown.models.community.timetable import Activity
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.vocabulary import Status


@inline
def usual_location(model: Model, state: State, person: int, step: int) -> int:
    """Before any intervention."""
    who = model.society.people[person]
    home = int(-1 - who["home"])
    activity = model.timetable.activity[who["lifestyle"], step]
    if model.clinic_chance > 0 and visits_clinic(model, state, person, step):
        return int(model.society.clinic[person])
    if model.timetable.groups_meet[step] and model.society.weekly_group[person] >= 0:
        return home if stays_home(model, state, person, step) else int(model.society.weekly_group[person])
    if activity == Activity.HOME or stays_home(model, state, person, step):
        return home
    if who["status"] == Status.CHILD_AT_HOME and who["companion"] != NOBODY:
        person = who["companion"]
        if stays_home(model, state, person, step):
            return home
        who = model.society.people[person]
    if activity == Activity.ATTEND:
        no_school_run = who["companion"] != NOBODY and stays_home(model, state, who["companion"], step)
        return home if no_school_run else int(who["place"])
    return _roaming_location(model, state, person, step, home)


@inline
def _roaming_location(model: Model, state: State, person: int, step: int, home: int) -> int:
    outings, who = model.outings, model.society.people[person]
    seat, slot = todays_seat(model, state, who, step), divide(step, STEPS_PER_DAY)[1] - outings.first_step
    site = int(outings.itineraries[seat, slot] >> 1)
    if site == AT_HOME:
        return home
    # Somebody who went home ill stays put there until their next move.
    while _is_ill(model, state, person, step - 1) and not outings.itineraries[seat, slot] & MOVED:
        slot, step = slot - 1, step - 1
        if stays_home(model, state, person, step):
            return home
    return site


@inline
def prefetch_itinerary(model: Model, state: State, person: int, step: int) -> None:
    who = model.society.people[person]
    if model.timetable.activity[who["lifestyle"], step] == Activity.ROAM:
        prefetch(model.outings.itineraries, todays_seat(model, state, who, step))


@inline
def venue(model: Model, where: int) -> int:
    return where if where < 0 else int(model.society.places[where]["venue"])


@inline
def setting(model: Model, where: int) -> int:
    return Setting.HOME.value if where < 0 else int(model.society.places[where]["setting"])


@inline
def _is_ill(model: Model, state: State, person: int, step: int) -> bool:
    return bool(
        model.course.stages[state.stage[person]]["symptomatic"] and state.health[person]["ill_since"] <= step
    )


@inline
def is_outing(setting: int) -> bool:
    return setting == Setting.COMMUNITY or setting == Setting.GROUP or setting == Setting.CLINIC


@inline
def visits_clinic(model: Model, state: State, person: int, step: int) -> bool:
    return _is_ill(model, state, person, step) and bool(state.health[person]["visit"] == step)


@inline
def stays_home(model: Model, state: State, person: int, step: int) -> bool:
    if not _is_ill(model, state, person, step):
        return False
    who = model.society.people[person]
    reason = who["status"]
    if reason == Status.STAY_AT_HOME and model.timetable.activity[who["lifestyle"], step] == Activity.ATTEND:
        reason = SCHOOL_RUN
    return bool(uniform(derive(state.counters[0]["stay_home_key"], person), step) < model.stay_home[reason])


@inline
def todays_seat(model: Model, state: State, who: Any, step: int) -> int:
    """The seat whose itinerary this person has today."""
    group = model.outings.groups[who["group"]]
    seat = who["seat"] + _rotation(model, state, who["group"], step)
    return int(seat - group["seats"] if seat >= group["first"] + group["seats"] else seat)


@inline
def holders_seat(model: Model, state: State, seat: int, step: int) -> int:
    """The seat of the person who has this seat's itinerary today."""
    groups, number = model.outings.groups, model.outings.signposts[divide(seat, SEATS_PER_SIGNPOST)[0]]
    while seat >= groups[number]["first"] + groups[number]["seats"]:
        number += 1
    seat -= _rotation(model, state, number, step)
    if seat < groups[number]["first"]:
        seat += groups[number]["seats"]
    return seat


@inline
def _rotation(model: Model, state: State, number: int, step: int) -> int:
    group = model.outings.groups[number]
    label = number << 16 | divide(step, STEPS_PER_DAY)[0]
    return int(group["party"] * below_small(state.counters[0]["outing_key"], label, group["parties"]))
