"""Where anybody is at any minute, worked out only when asked."""

from typing import Any

import numpy as np

from epitown.engine.calendar import DayKind
from epitown.engine.keyed import Purpose, derive, uniform
from epitown.kernels import Array
from epitown.kernels.entry import kernel
from epitown.kernels.pieces import called, inline
from epitown.models.rooms.records import MINUTES_PER_DAY, ON_THE_ROAD, Model, Role, State

_HEADINGS = 1024  # a table is several times as fast as a sine
_EAST, _NORTH = (wave((np.arange(_HEADINGS) + 0.5) * 2 * np.pi / _HEADINGS) for wave in (np.cos, np.sin))


@inline
def goes_out(model: Model, state: State, person: int, day: int) -> bool:
    off = DayKind.SCHOOL_HOLIDAY if state.people[person]["role"] == Role.SIBLING else DayKind.DAY_OFF
    return bool(model.day_kinds[day] < off.value and not state.kept_home[day, person])


@inline
def _shares_a_room(model: Model, who: Any) -> bool:
    return bool(
        model.shared_until > model.shared_from and (who["role"] == Role.CHILD or who["role"] == Role.STAFF)
    )


@inline
def room_of(model: Model, state: State, person: int, minute: int) -> int:
    who, (day, time) = state.people[person], divmod(minute, MINUTES_PER_DAY)
    if not (who["leaves"] <= time < who["returns"] and goes_out(model, state, person, day)):
        return int(who["home"])
    if _shares_a_room(model, who) and model.shared_from <= time < model.shared_until:
        return len(model.rooms) - 1
    return int(who["place"]) if who["arrives"] <= time < who["sets_off"] else ON_THE_ROAD


@inline
def _came_in(model: Model, state: State, person: int, minute: int) -> int:
    """When they entered the room that they are in."""
    who, (day, time) = state.people[person], divmod(minute, MINUTES_PER_DAY)
    if time >= who["leaves"] and goes_out(model, state, person, day):
        entered = who["returns"] if time >= who["returns"] else who["arrives"]
        if _shares_a_room(model, who) and model.shared_from <= time < who["returns"]:
            entered = model.shared_from if time < model.shared_until else model.shared_until
        return int(day * MINUTES_PER_DAY + entered)
    for earlier in range(day - 1, -1, -1):
        if goes_out(model, state, person, earlier):
            return int(earlier * MINUTES_PER_DAY + who["returns"])
    return 0


@called
def position(model: Model, state: State, person: int, room: int, minute: int) -> tuple[float, float]:
    """In patches. Each step is a keyed draw, so a walk is the same however seldom it is looked at."""
    who, walk, size = state.people[person], state.walks[person], model.rooms[room]
    key, entered = (
        derive(derive(state.key[0], Purpose.WALK.value), person),
        _came_in(model, state, person, minute),
    )
    if not entered <= walk["minute"] <= minute:
        door = derive(key, -1 - entered)
        walk["x"], walk["y"] = uniform(door, 0) * size["width"], uniform(door, 1) * size["height"]
        walk["heading"], walk["minute"] = uniform(door, 2), entered
    x, y, heading = walk["x"], walk["y"], walk["heading"]
    for day in range(walk["minute"] // MINUTES_PER_DAY, minute // MINUTES_PER_DAY + 1):
        midnight = day * MINUTES_PER_DAY
        for now in range(
            max(walk["minute"] + 1, midnight + model.rising), min(minute + 1, midnight + who["bedtime"])
        ):
            heading += (uniform(key, now) - 0.5) * who["turn"]
            point = int(heading * _HEADINGS + 2**40) % _HEADINGS
            east, north = x + _EAST[point], y + _NORTH[point]
            if 0 <= east < size["width"] and 0 <= north < size["height"]:
                x, y = east, north
    walk["x"], walk["y"], walk["heading"], walk["minute"] = x, y, heading, minute
    return x, y


@kernel
def locate_everybody(model: Model, state: State, minute: int, rooms: Array, points: Array) -> None:
    for person in range(len(rooms)):
        rooms[person] = room_of(model, state, person, minute)
        if rooms[person] >= 0:
            points[person, 0], points[person, 1] = position(model, state, person, rooms[person], minute)
