"""Interventions, which act at midnight."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epitown.engine.log import NEVER
from epitown.kernels import Array
from epitown.models.rooms.families import DAYS_PER_MONTH
from epitown.models.rooms.records import MINUTES_PER_DAY, NOT_DUE, Model, Role, State
from epitown.models.rooms.settings import RoomsSettings
from epitown.settings.interventions import Antibiotics, KeepHome, Measure, Vaccinate

_WAITING, _SERVED = 1, 2
_SHARE_A_ROOM = {
    "class": (Role.CHILD, Role.STAFF),
    "school": (Role.SIBLING,),
    "work": (Role.CAREGIVER, Role.PARENT),
}


class Response(NamedTuple):
    """By measure."""

    marks: Array  # and by person: the day on which it ends; in a campaign, _WAITING or _SERVED plus the day
    fired: Array  # and by room; the world is room 0
    reached: Array
    first_day: Array


class MeasureDraws:
    """By person, for a whole run. `stream` gives the measure's own numbers under any labels."""

    def __init__(self, stream: Callable[..., np.random.Generator], people: int) -> None:
        self._stream = stream
        self.covered, self.adheres, self.order = stream().random((3, people))

    def traced(self, case: int) -> Array:
        """Each case gives a new chance of reaching a contact."""
        return self._stream(case).random(len(self.covered))


def make_response(measures: int, people: int, rooms: int) -> Response:
    return Response(
        np.zeros((measures, people), np.int32),
        np.zeros((measures, rooms), np.int32),
        np.zeros(measures, np.int64),
        np.full(measures, NEVER),
    )


def with_symptoms(model: Model, state: State) -> Array:
    return np.asarray(model.course.stages["symptomatic"][state.health["stage"]] & ~state.health["carrier"])


def start_antibiotics(model: Model, state: State, chosen: Array, minute: int) -> None:
    """It ends any infection that they have at that minute."""
    infected = chosen & model.course.stages["ends"][state.health["stage"]]
    state.health["cured"][infected] = np.minimum(state.health["cured"][infected], minute)


def respond(
    scenario: RoomsSettings,
    model: Model,
    state: State,
    response: Response,
    all_draws: Sequence[MeasureDraws],
    day: int,
) -> None:
    coughing = with_symptoms(model, state)
    for number, (measure, draws) in enumerate(zip(scenario.interventions, all_draws, strict=True)):
        if day > (last_day := _last_day(scenario, measure)):
            continue
        marks = response.marks[number]
        chosen = _set_off(scenario, measure, state, response.fired[number], draws, day)
        if chosen.any():
            chosen &= _fits(measure, state, day)
            chosen &= ~_has_had_a_dose(scenario, state, response) | (not measure.whom.unvaccinated)
        if isinstance(measure, Vaccinate):
            marks[chosen & (marks == 0)] = _WAITING
            queue = _queue(state, marks)
            new = queue[np.argsort(draws.order[queue])][: measure.doses_per_day]
            marks[new], reached = _SERVED + day, len(new)
        elif isinstance(measure, Antibiotics):
            chosen &= (marks <= day) & (coughing | (not measure.whom.coughing))
            marks[chosen], reached = day + np.ceil(scenario.care.antibiotics_days), int(chosen.sum())
            cured = day * MINUTES_PER_DAY + round(scenario.care.antibiotics_days * MINUTES_PER_DAY)
            start_antibiotics(model, state, chosen & (draws.adheres < measure.adherence), cured)
        else:
            assert isinstance(measure, KeepHome)
            before = (marks >= max(day, 1)) & (state.kept_home[day - 1] if measure.whom.coughing else True)
            marks[chosen] = min(day + (measure.duration_days or NOT_DUE), last_day + 1)
            kept = (day < marks) & (draws.adheres < measure.adherence)
            kept &= coughing | (not measure.whom.coughing)
            state.kept_home[day] |= kept
            reached = int((kept & ~before).sum())
        if reached and not response.reached[number]:
            response.first_day[number] = day
        response.reached[number] += reached
    # A child cannot stay home alone, or get to the daycare without their caregiver.
    pairs = state.kept_home[day, : 2 * scenario.daycare.children].reshape(2, -1)
    pairs[:] = pairs.any(axis=0)


def boosters(scenario: RoomsSettings, response: Response, day: int) -> Iterator[tuple[Array, float]]:
    """For each campaign: whose dose takes effect today, and how well."""
    for measure, marks in zip(scenario.interventions, response.marks, strict=True):
        if isinstance(measure, Vaccinate) and (given := day - measure.protection_delay_days) >= 0:
            own = measure.effectiveness
            yield marks == _SERVED + given, scenario.vaccine.effectiveness if own is None else own


def is_unfinished(scenario: RoomsSettings, state: State, response: Response) -> bool:
    """Whether a measure would go on after the last day, though nobody is coughing."""
    for measure, marks in zip(scenario.interventions, response.marks, strict=True):
        if isinstance(measure, KeepHome) and not measure.whom.coughing and (marks > scenario.days).any():
            return True
        is_open = isinstance(measure, Vaccinate) and measure.doses_per_day != 0
        if is_open and _last_day(scenario, measure) >= scenario.days and len(_queue(state, marks)):
            return True
    return False


def _last_day(scenario: RoomsSettings, measure: Measure) -> int:
    return (measure.when.until - scenario.start).days if measure.when.until else NOT_DUE - 1


def _queue(state: State, marks: Array) -> Array:
    """Nobody who has had symptoms gets a dose."""
    return np.flatnonzero((marks == _WAITING) & (state.health["onset"] == NEVER))


def _has_had_a_dose(scenario: RoomsSettings, state: State, response: Response) -> Array:
    """Even one that does not protect yet."""
    campaigns = [isinstance(measure, Vaccinate) for measure in scenario.interventions]
    return np.asarray((state.health["doses"] > 0) | (response.marks[campaigns] >= _SERVED).any(axis=0))


def _set_off(
    scenario: RoomsSettings, measure: Measure, state: State, fired: Array, draws: MeasureDraws, day: int
) -> Array:
    """Everybody whom it covers in the units where it starts today."""
    when, people, reports = measure.when, state.people, state.health["report_day"]
    first_day = ((when.date or scenario.start) - scenario.start).days
    covered = draws.covered < measure.coverage
    if not when.threshold or day < first_day:
        return np.asarray(covered & (day == first_day))
    latest, chosen = day - 1 - when.delay_days, np.zeros(len(people), bool)
    known = (reports != NEVER) & (reports <= latest) & (reports > latest - (when.within_days or NOT_DUE))
    news = known & ((reports == latest) | (day == first_day and when.per != "case"))
    if when.per == "case":
        for case in np.flatnonzero(news).tolist():
            chosen |= _contacts(measure, people, case) & (draws.traced(case) < measure.coverage)
        return chosen
    in_class = np.isin(people["role"], _SHARE_A_ROOM["class"])
    unit = np.where(in_class, people["place"], -1) if when.per == "class" else np.zeros(len(people), int)
    for each in np.unique(unit[news & (unit >= 0)]):
        if (known & (unit == each)).sum() >= when.threshold and (when.repeat or not fired[each]):
            fired[each] = 1
            chosen |= unit == each
    return np.asarray(chosen & covered)


def _contacts(measure: Measure, people: Array, case: int) -> Array:
    themself = np.arange(len(people)) == case
    if not (kinds := measure.whom.contacts):
        return np.asarray(themself)
    found = (people["home"] == people["home"][case]) & ("household" in kinds and people["home"][case] >= 0)
    if any(people["role"][case] in _SHARE_A_ROOM.get(kind, ()) for kind in kinds):
        found |= people["place"] == people["place"][case]
    return np.asarray(found & ~themself)


def _fits(measure: Measure, state: State, day: int) -> Array:
    whom, months = measure.whom, (state.people["age_days"] + day) // DAYS_PER_MONTH
    fits = (whom.months[0] <= months) & (months <= whom.months[1])
    if whom.role:
        fits &= np.isin(state.people["role"], [Role[name.upper()] for name in whom.role])
    return np.asarray(fits)
