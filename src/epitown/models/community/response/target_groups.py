"""Whom a measure reaches when it is set off, and what it starts for each of them."""

from epitown.engine.keyed import Purpose, below, derive, uniform
from epitown.engine.log import Setting
from epitown.kernels.pieces import inline
from epitown.models.community.locations import setting
from epitown.models.community.response.records import (
    PASSES_FOR_VACCINATED,
    QUEUED,
    TOUCHED,
    WATCHED,
    Action,
    Contact,
    Per,
    Response,
    Stream,
    flag,
    has_had_dose,
    measure_draw,
)
from epitown.models.community.state import Model, State
from epitown.models.community.timetable import Lifestyle
from epitown.models.community.vaccination_status import passes_for_vaccinated, refuses_vaccines
from epitown.settings.values import STEPS_PER_DAY

_CIRCLES = len(Contact)
_PEOPLE, _ROSTERS, _AUDIENCES = range(3)


@inline
def set_off(response: Response, model: Model, state: State, number: int, unit: int, day: int) -> None:
    """Start a measure in one unit: the world, a town, a place's or class's roster, or a case."""
    measure, progress = response.plan.measures[number], response.progress[number]
    is_case, first_queued = measure["per"] == Per.CASE, progress["queued"]
    for circle in range(_CIRCLES if is_case and measure["contacts"] else 1):
        first, end, listed = _members(response, model, number, unit, circle)
        for at in range(first, end):
            members = (
                response.plan.audiences.members if listed == _AUDIENCES else model.society.rosters.members
            )
            person = at if listed == _PEOPLE else members[at]
            # A school's roster also holds the parents and toddlers of the school run.
            if measure["unvaccinated"] and response.flags[person] & PASSES_FOR_VACCINATED:
                continue
            outsider = listed == _ROSTERS and model.society.people[person]["circle"] < 0
            own_contact = is_case and measure["contacts"] != 0 and person == unit
            if (
                not (outsider or own_contact)
                and _is_covered(response, model, number, person, unit if is_case else -1)
                and _fits(response, model, state, number, person)
            ):
                _reach(response, model, state, number, person, day)
    queue = response.queues[number]
    for at in range(first_queued + 1, progress["queued"]):
        other = first_queued + int(
            measure_draw(response, number, Stream.ORDER, at, 0) * (at + 1 - first_queued)
        )
        queue[at], queue[other] = queue[other], queue[at]


@inline
def _members(response: Response, model: Model, number: int, unit: int, circle: int) -> tuple[int, int, int]:
    """A range, and what it counts: people themselves, society's rosters, or the measure's audiences."""
    plan, measure, rosters = response.plan, response.plan.measures[number], model.society.rosters
    if measure["per"] <= Per.TOWN:
        audience = number * plan.towns + unit
        return plan.audiences.first[audience], plan.audiences.first[audience + 1], _AUDIENCES
    if measure["per"] == Per.CASE:
        who = model.society.people[unit]
        if not measure["contacts"]:
            return unit, unit + 1, _PEOPLE
        has_it = who["circle"] >= 0
        if has_it and circle == Contact.WORK:
            has_it = who["lifestyle"] == Lifestyle.WORKER
        elif has_it:  # a teacher has a class and a school too
            has_it = setting(model, who["place"]) == Setting.SCHOOL
        if not measure["contacts"] >> circle & 1 or not (has_it or circle == Contact.HOUSEHOLD):
            return 0, 0, _PEOPLE
        if circle == Contact.HOUSEHOLD:
            return who["home"], who["home"] + who["home_size"], _PEOPLE
        unit = who["circle"] if circle == Contact.CLASS else who["place"]
    return rosters.first[unit], rosters.first[unit + 1], _ROSTERS


@inline
def _subject(response: Response, model: Model, number: int, person: int) -> int:
    """Whose draw decides: theirs or, for a closure, that of their class or place."""
    measure = response.plan.measures[number]
    if measure["action"] != Action.CLOSE:
        return person
    who = model.society.people[person]
    return int(who["circle"] if measure["per"] == Per.CLASS else who["place"])


@inline
def _is_covered(response: Response, model: Model, number: int, person: int, case: int) -> bool:
    """Each case is a new chance to trace somebody, but those who refuse always do."""
    variate = measure_draw(
        response, number, Stream.COVERAGE, _subject(response, model, number, person), case + 1
    )
    return bool(variate < response.plan.measures[number]["coverage"])


@inline
def _fits(response: Response, model: Model, state: State, number: int, person: int) -> bool:
    plan, measure, counters = response.plan, response.plan.measures[number], state.counters[0]
    if not plan.eligible[number, person]:
        return False
    month = below(derive(counters["run_key"], Purpose.BIRTH_MONTH.value), person, 12)
    if plan.age[person] == 0:  # the older, the likelier to have lost their mother's immunity
        variate, month = uniform(counters["immunity_key"], person), 0
        while month < 23 and variate >= plan.month_edges[month]:
            month += 1
        month %= 12
    if not measure["youngest"] <= 12 * plan.age[person] + month <= measure["oldest"]:
        return False
    if not measure["unvaccinated"]:
        return True
    if has_had_dose(response, person):
        return False
    if not passes_for_vaccinated(model, state, person):
        return True
    if measure["repeat"]:  # every report may ask again, and working it out is slow
        flag(response, person, PASSES_FOR_VACCINATED)
    return False


@inline
def _reach(response: Response, model: Model, state: State, number: int, person: int, day: int) -> None:
    measure, progress, mark = (
        response.plan.measures[number],
        response.progress[number],
        response.marks[person, number],
    )
    subject, who = _subject(response, model, number, person), model.society.people[person]
    adherence = measure["adherence"]
    if measure["is_voluntary"] and refuses_vaccines(model, state, person):
        adherence *= model.uptake.refusers_adherence
    if measure_draw(response, number, Stream.ADHERENCE, subject, 0) >= adherence:
        return
    if measure["action"] == Action.VACCINATE or measure["action"] == Action.GATHERING:
        if mark or _is_at_another_gathering(response, number, person):
            return
        response.queues[number, progress["queued"]] = person
        progress["queued"] += 1
    flag(response, person, WATCHED if measure["causes_absence"] and who["circle"] >= 0 else TOUCHED)
    if measure["action"] == Action.VACCINATE:
        response.marks[person, number] = QUEUED
        return
    end = min(day + measure["duration"], measure["last_day"] + 1) * STEPS_PER_DAY
    response.marks[person, number] = (
        measure["last_step"] + 1 if measure["action"] == Action.GATHERING else end
    )
    count_reached(response, number, day, mark == 0)


@inline
def _is_at_another_gathering(response: Response, number: int, person: int) -> bool:
    this = response.plan.measures[number]
    for other, measure in enumerate(response.plan.measures):
        both = measure["action"] == this["action"] == Action.GATHERING
        if (
            both
            and response.marks[person, other] > this["first_step"]
            and measure["first_step"] <= this["last_step"]
        ):
            return True
    return False


@inline
def count_reached(response: Response, number: int, day: int, is_new: bool) -> None:
    progress = response.progress[number]
    if progress["reached"] == 0:
        progress["first_day"] = day
    progress["reached"] += is_new
