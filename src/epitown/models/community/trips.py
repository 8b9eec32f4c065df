"""Straight-line trips: a traveller meets whoever is on the patches that the line crosses.

Anybody's way may pass anybody's door, so this option scans the town. Its cost follows people.
"""

import math

from epitown.engine.keyed import Purpose, derive, failures, trial_scale, uniform
from epitown.engine.log import Setting
from epitown.kernels.pieces import inline
from epitown.models.community.exposures import is_susceptible
from epitown.models.community.infection import contact_chance, transmit
from epitown.models.community.response.restrictions import AT_GATHERING, location
from epitown.models.community.state import Model, State, Streets


@inline
def transmit_on_the_way(streets: Streets | None, model: Model, state: State, step: int) -> None:
    if streets is None:
        return
    if step == 0 or not (model.timetable.anyone_out[step] or model.timetable.anyone_out[step - 1]):
        return
    counters, listed = state.counters[0], state.on_the_street
    if counters["lists_stale"]:
        _list_people(model, state)
    if counters["listed_susceptible"] == 0 or model.transmission == 0:
        return
    for source in listed[len(listed) - counters["listed_infectious"] :]:
        key = derive(derive(derive(counters["run_key"], Purpose.TRIP.value), source), step)
        scale = trial_scale(max(contact_chance(model, state, source, Setting.TRAVEL.value, 1.0), 1e-30))
        trial = failures(uniform(key, 0), scale)
        while trial < counters["listed_susceptible"]:
            target = listed[trial]
            ours, theirs = _trip(model, state, source, step), _trip(model, state, target, step)
            if _passes(streets, ours, theirs[1]) or _passes(streets, theirs, ours[1]):
                transmit(model, state, target, source, step, (Setting.TRAVEL.value, -1))
            trial += 1 + failures(uniform(key, trial + 1), scale)


@inline
def _list_people(model: Model, state: State) -> None:
    susceptible, infectious = 0, 0
    for person in range(len(state.stage)):
        if is_susceptible(model, state, person):
            state.on_the_street[susceptible] = person
            susceptible += 1
        elif model.course.stages[state.stage[person]]["infectiousness"] > 0:
            infectious += 1
            state.on_the_street[len(state.stage) - infectious] = person
    counters = state.counters[0]
    counters["listed_susceptible"], counters["listed_infectious"], counters["lists_stale"] = (
        susceptible,
        infectious,
        False,
    )


@inline
def _trip(model: Model, state: State, person: int, step: int) -> tuple[int, int]:
    return location(model, state, person, step - 1), location(model, state, person, step)


@inline
def _position(streets: Streets, where: int) -> tuple[float, float]:
    points, row = (streets.homes, -1 - where) if where < 0 else (streets.places, where)
    return points[row, 0], points[row, 1]


@inline
def _passes(streets: Streets, trip: tuple[int, int], bystander: int) -> bool:
    """Whether the trip crosses the bystander's patch. People at either end are not met on the way."""
    origin, destination = trip
    if (
        origin == destination
        or bystander in (origin, destination)
        or AT_GATHERING in (origin, destination, bystander)
    ):
        return False
    start, end, spot = (
        _position(streets, origin),
        _position(streets, destination),
        _position(streets, bystander),
    )
    enter, leave = 0.0, 1.0
    for axis in range(2):
        edge, length = math.floor(spot[axis]) - start[axis], end[axis] - start[axis]
        if length == 0:
            length = 1e-12
        near, far = edge / length, (edge + 1) / length
        enter, leave = max(enter, min(near, far)), min(leave, max(near, far))
    return enter <= leave
