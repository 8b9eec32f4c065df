"""Interventions under the equations.

An infection by equation has no source or place. It is lent likely ones, and fails if a measure would
have stopped that contact.
"""

from typing import Any

from epitown.engine.keyed import Key, below, derive, uniform
from epitown.engine.log import NOBODY, Setting
from epitown.engine.stages import UNINFECTED
from epitown.kernels.pieces import inline
from epitown.models.community.exposures import is_susceptible
from epitown.models.community.hybrid.compartments import anybody, count
from epitown.models.community.hybrid.records import FAR, NEAR, Hybrid
from epitown.models.community.locations import is_outing
from epitown.models.community.response.protection import Stop, shield, what_stops
from epitown.models.community.response.records import Response
from epitown.models.community.response.restrictions import AT_GATHERING, is_barred
from epitown.models.community.state import Model, State
from epitown.models.community.timetable import Lifestyle

_TRIES = 40
_HOMES_TRIED = 8
_TRIALS_A_STEP = 4


@inline
def who_is_infected(
    response: Response,
    hybrid: Hybrid,
    model: Model,
    state: State,
    target: int,
    when: tuple[int, int],
    key: Key,
) -> int:
    """The target, somebody in their stead, or NOBODY."""
    if not response.in_use:
        return target
    stop, person = _what_prevents(response, hybrid, model, state, target, when, key)
    shield(response, person, stop == Stop.THEIR_OWN)
    return person if stop == Stop.NOTHING else NOBODY


@inline
def would_pass(
    response: Response,
    hybrid: Hybrid,
    model: Model,
    state: State,
    target: int,
    when: tuple[int, int],
    key: Key,
) -> bool:
    if not response.in_use:
        return True
    return bool(_what_prevents(response, hybrid, model, state, target, when, key)[0] == Stop.NOTHING)


@inline
def share_not_prevented(
    response: Response, hybrid: Hybrid, model: Model, state: State, when: tuple[int, int], key: Key
) -> float:
    """What the measures now let through. Left out of a fitted rate, they would count twice."""
    if not response.in_use:
        return 1.0
    unit, trials, hindered = when[0], 0, 0
    for attempt in range(_TRIES * (count(hybrid, unit, UNINFECTED) > 0)):
        subkey = derive(key, attempt)
        target = anybody(hybrid, unit, UNINFECTED, 0, subkey)
        if is_susceptible(model, state, target):
            hindered += not would_pass(response, hybrid, model, state, target, when, subkey)
            trials += 1
            if trials == _TRIALS_A_STEP:
                break
    return 1 - hindered / max(trials, 1)


@inline
def _what_prevents(
    response: Response,
    hybrid: Hybrid,
    model: Model,
    state: State,
    target: int,
    when: tuple[int, int],
    key: Key,
) -> tuple[int, int]:
    """Whose measure stops it, and whom it would infect. `when` is the source's unit and the step."""
    (unit, step), home = when, hybrid.plan.of_person[target]
    who, setting, variate = model.society.people[target], 0, uniform(key, 1)
    while variate >= hybrid.plan.settings[NEAR if home == unit else FAR, who["lifestyle"], setting]:
        setting += 1
    source = _likely_source(hybrid, model, unit, setting, derive(key, 2))
    if setting != Setting.HOME:
        where = who["place"]
        if is_outing(setting) or where < 0:
            site = hybrid.plan.site[home if uniform(key, 5) < 0.5 else unit]
            where = site if site >= 0 else AT_GATHERING
        # Both would be at one place, so its closure counts once.
        if is_barred(response, model, (target, target), step, where, True):
            return Stop.THEIR_OWN.value, target
        if source != NOBODY and is_barred(response, model, (source, source), step, where, False):
            return Stop.THE_SOURCES.value, target
    elif source != NOBODY and (
        _is_confined(response, model, source, step) or _is_confined(response, model, target, step)
    ):
        # Spread at home cannot last without spread outside it, so it keeps to a real household.
        for attempt in range(_HOMES_TRIED):
            source = _likely_source(hybrid, model, unit, setting, derive(key, -1 - attempt))
            family = model.society.people[source]
            first = below(key, 6, family["home_size"])
            for number in range(family["home_size"]):
                housemate = int(family["home"] + (first + number) % family["home_size"])
                if is_susceptible(model, state, housemate):
                    return what_stops(response, source, housemate, step, setting), housemate
        return Stop.THE_SOURCES.value, target
    return what_stops(response, target if source == NOBODY else source, target, step, setting), target


@inline
def _is_confined(response: Response, model: Model, person: int, step: int) -> bool:
    """Kept from their school or work, or from outings."""
    place, party = model.society.people[person]["place"], (person, person)
    if place >= 0 and is_barred(response, model, party, step, place, True):
        return True
    return is_barred(response, model, party, step, AT_GATHERING, True)


@inline
def _likely_source(hybrid: Hybrid, model: Model, unit: int, setting: int, key: Key) -> int:
    """An infectious resident, and at school or work one who goes there if any does."""
    stages, total, source = model.course.stages, 0.0, NOBODY
    for stage in range(len(stages)):
        total += _weight(stages[stage]) * count(hybrid, unit, stage)
    for attempt in range(_TRIES * (total > 0)):
        left, found = uniform(derive(key, attempt), 1) * total, 0
        for stage in range(len(stages)):
            weight = _weight(stages[stage]) * count(hybrid, unit, stage)
            found = stage if weight > 0 and left >= 0 else found
            left -= weight
        source = anybody(hybrid, unit, found, 0, derive(key, attempt))
        lifestyle = model.society.people[source]["lifestyle"]
        if (setting != Setting.SCHOOL or lifestyle == Lifestyle.PUPIL) and (
            setting != Setting.WORK or lifestyle == Lifestyle.WORKER
        ):
            break
    return source


@inline
def _weight(stage: Any) -> float:
    """A fraction of a person may be infectious while nobody is yet. An exposed one then stands in."""
    return float(stage["infectiousness"] + 1e-9 * stage["active"])
