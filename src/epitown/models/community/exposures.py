"""Would-be transmissions, drawn once for a whole infectious stage.

Each pair of people at each step is a trial, and nearly all fail, so we skip from one success to
the next. A success is only an *exposure*: when its step comes, the two must really be together.
"""

from typing import NamedTuple

from epitown.engine.agenda import schedule
from epitown.engine.keyed import Key, derive, failures, trial_scale, uniform
from epitown.engine.stages import UNINFECTED
from epitown.kernels.pieces import inline, prefetch
from epitown.models.community.locations import holders_seat, todays_seat, venue
from epitown.models.community.outings import AT_HOME
from epitown.models.community.state import FAMILY_EXPOSURES, OTHER_EXPOSURES, PHASES, Model, State
from epitown.models.community.timetable import Activity
from epitown.settings.values import STEPS_PER_DAY

# Labels of a stage's key; 0 and 1 draw its length and its successor.
_FAMILY, _PLACE, _CLASS, _ACQUAINTANCES, _STRANGERS = range(2, 7)


class InfectiousPeriod(NamedTuple):
    """One person's time in one infectious stage."""

    source: int
    first_step: int
    end_step: int
    transmission: float
    key: Key


@inline
def is_immune(model: Model, state: State, person: int) -> bool:
    """Whether this run made them immune from its start."""
    if len(model.immune_chance) == 0:
        return False
    return bool(uniform(state.counters[0]["immunity_key"], person) < model.immune_chance[person])


@inline
def is_susceptible(model: Model, state: State, person: int) -> bool:
    if state.stage[person] != UNINFECTED:
        return False
    return not is_immune(model, state, person) or bool(
        model.course.wanes and state.health[person]["infections"] > 0
    )


@inline
def draw_exposures(model: Model, state: State, period: InfectiousPeriod) -> None:
    who, mixing = model.society.people[period.source], model.mixing
    _expose_family(model, state, period)
    for layer in (_PLACE, _CLASS, _ACQUAINTANCES):
        roster = who["place"] if layer == _PLACE else who["circle"]
        contacts = mixing.at_place[who["network"], int(layer != _PLACE)]
        activity, factor = (
            (Activity.ROAM, mixing.acquaintance_factor) if layer == _ACQUAINTANCES else (Activity.ATTEND, 1.0)
        )
        if roster >= 0 and contacts > 0 and factor > 0:
            _expose_roster(
                model, state, period, derive(period.key, layer), (roster, activity.value), (contacts, factor)
            )
    if mixing.community > 0:
        _expose_strangers(model, state, period)


@inline
def pair_chance(contacts: float, size: int) -> float:
    """By the size of the roster and not by who is present, so an absence raises nobody's contacts."""
    return 1.0 if contacts >= size - 1 else contacts / (size - 1)


@inline
def _may_catch(model: Model, state: State, source: int, target: int) -> bool:
    return target != source and (model.course.wanes or is_susceptible(model, state, target))


@inline
def _expose_family(model: Model, state: State, period: InfectiousPeriod) -> None:
    who = model.society.people[period.source]
    contacts = model.mixing.communal if who["communal"] else model.mixing.home
    if who["home_size"] < 2 or contacts == 0:
        return
    scale = trial_scale(period.transmission * pair_chance(contacts, who["home_size"]))
    for target in range(who["home"], who["home"] + who["home_size"]):
        if _may_catch(model, state, period.source, target):
            key = derive(derive(period.key, _FAMILY), target)
            step = period.first_step + failures(uniform(key, 0), scale)
            while step < period.end_step:
                schedule(state.agenda, step * PHASES + FAMILY_EXPOSURES, period.source, target)
                if model.home_is_certain and not model.timetable.anyone_out[step]:
                    break
                step += 1 + failures(uniform(key, step - period.first_step + 1), scale)


@inline
def _expose_roster(
    model: Model,
    state: State,
    period: InfectiousPeriod,
    key: Key,
    meeting: tuple[int, int],
    rate: tuple[float, float],
) -> None:
    """Trials over a roster's members at every step of one activity."""
    (roster, activity), (contacts, factor) = meeting, rate
    lifestyle, rosters, timetable = (
        model.society.people[period.source]["lifestyle"],
        model.society.rosters,
        model.timetable,
    )
    earlier = timetable.before[lifestyle, activity, period.first_step]
    steps = timetable.before[lifestyle, activity, period.end_step] - earlier
    if steps == 0:
        return
    first = rosters.first[roster]
    size = rosters.first[roster + 1] - first
    scale = trial_scale(period.transmission * factor * pair_chance(contacts, size))
    trial = failures(uniform(key, 0), scale)
    while trial < size * steps:
        target = rosters.members[first + trial // steps]
        if _may_catch(model, state, period.source, target):
            step = timetable.steps[lifestyle, activity, earlier + trial % steps]
            schedule(state.agenda, step * PHASES + OTHER_EXPOSURES, period.source, target)
        trial += 1 + failures(uniform(key, trial + 1), scale)


@inline
def _expose_strangers(model: Model, state: State, period: InfectiousPeriod) -> None:
    """Trials over a fixed number of chances to meet at each roaming step, however large the crowd."""
    who, timetable, roam = model.society.people[period.source], model.timetable, Activity.ROAM.value
    earlier = timetable.before[who["lifestyle"], roam, period.first_step]
    steps = timetable.before[who["lifestyle"], roam, period.end_step] - earlier
    key, scale, chances = (
        derive(period.key, _STRANGERS),
        trial_scale(period.transmission),
        model.mixing.most_strangers,
    )
    counters, trial = state.counters[0], failures(uniform(key, 0), scale)
    while trial < steps * chances:
        if counters["sighted"] == len(state.sightings):
            counters["log_full"] = True
            return
        sighting = state.sightings[counters["sighted"]]
        counters["sighted"] += 1
        step = timetable.steps[who["lifestyle"], roam, earlier + trial // chances]
        sighting["source"], sighting["step"] = period.source, step
        sighting["chance"] = trial % chances + uniform(key, -2 - trial)
        sighting["found"] = todays_seat(model, state, who, step)
        prefetch(model.outings.itineraries, sighting["found"])
        trial += 1 + failures(uniform(key, trial + 1), scale)


@inline
def identify_strangers(model: Model, state: State) -> None:
    """Find whom each sighting was of. A pass for each look-up lets their waits for memory overlap."""
    outings, crowds, kept = model.outings, model.outings.crowds, 0
    for each in state.sightings[: state.counters[0]["sighted"]]:
        slot = each["step"] % STEPS_PER_DAY - outings.first_step
        site = outings.itineraries[each["found"], slot] >> 1
        if site != AT_HOME:
            crowd = slot * outings.venues + venue(model, site) - len(model.society.places)
            size = crowds.first[crowd + 1] - crowds.first[crowd]
            # Each chance spans so many of the crowd that every one of them has their due.
            member = int(each["chance"] / pair_chance(model.mixing.community, size))
            seen = state.sightings[kept]
            seen["source"], seen["step"], seen["found"] = (
                each["source"],
                each["step"],
                crowds.first[crowd] + member,
            )
            prefetch(crowds.members, seen["found"])
            kept += member < size
    sightings, state.counters[0]["sighted"] = state.sightings[:kept], 0
    for each in sightings:
        each["found"] = holders_seat(model, state, crowds.members[each["found"]], each["step"])
        prefetch(outings.seated, each["found"])
    for each in sightings:
        each["found"] = outings.seated[each["found"]]
        prefetch(state.stage, each["found"])
    for each in sightings:
        if _may_catch(model, state, each["source"], each["found"]):
            schedule(state.agenda, each["step"] * PHASES + OTHER_EXPOSURES, each["source"], each["found"])
