"""Would-be transmissions, drawn once for a whole infectious stage.

Each pair of people at each step is a trial, and nearly all fail, so we skip from one success to
the next. A success is only an *exposure*: when its step comes, the two must really be together.
"""

from typing import NamedTuple

from epitown.engine.agenda import schedule
from epitown.engine.arithmetic import divide
from epitown.engine.keyed import Key, derive, failures, trial_scale, two_uniforms, uniform
from epitown.engine.log import Setting
from epitown.kernels import Array
from epitown.kernels.pieces import inline, prefetch
from epitown.models.community.locations import holders_seat, todays_seat, venue
from epitown.models.community.outings import AT_HOME
from epitown.models.community.state import (
    FAMILY_EXPOSURES,
    OTHER_EXPOSURES,
    PHASES,
    Model,
    State,
    is_uninfected,
    log_case,
)
from epitown.models.community.timetable import Activity
from epitown.settings.values import STEPS_PER_DAY

# Labels of a stage's key; 0 and 1 draw its length and its successor.
_FAMILY, _PLACE, _CLASS, _ACQUAINTANCES, _STRANGERS = range(2, 7)
_SMALL_HOME = 32  # people, up to which it is quicker to go through them than to skip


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
    if not is_uninfected(state, person):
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
    if who["home_size"] > _SMALL_HOME:
        _expose_large_home(model, state, period, scale)
        return
    for target in range(who["home"], who["home"] + who["home_size"]):
        if _may_catch(model, state, period.source, target):
            key = derive(derive(period.key, _FAMILY), target)
            step, draws = period.first_step + failures(uniform(key, 0), scale), 0
            while step < period.end_step:
                _expose_housemate(model, state, period.source, target, step)
                if model.home_is_certain and not model.timetable.anyone_out[step]:
                    break
                draws += 1
                step += 1 + failures(uniform(key, draws), scale)


@inline
def _expose_housemate(model: Model, state: State, source: int, target: int, step: int) -> None:
    if model.probing and not model.timetable.anyone_out[step]:  # nothing can come between them
        log_case(state, target, source, step, (Setting.HOME.value, -1))
    else:
        schedule(state.agenda, step * PHASES + FAMILY_EXPOSURES, source, target)


@inline
def _expose_large_home(model: Model, state: State, period: InfectiousPeriod, scale: float) -> None:
    who, steps = model.society.people[period.source], period.end_step - period.first_step
    key, draws = derive(period.key, _FAMILY), 0
    trial = failures(uniform(key, 0), scale)
    while trial < who["home_size"] * steps:
        member, step = divide(trial, steps)
        if _may_catch(model, state, period.source, who["home"] + member):
            _expose_housemate(model, state, period.source, who["home"] + member, period.first_step + step)
        draws += 1
        trial += 1 + failures(uniform(key, draws), scale)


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
    counters, trial = state.counters[0], failures(uniform(key, 0), scale)
    before = met = counters["met"]
    while trial < size * steps:
        if met == len(state.meetings):
            counters["log_full"] = True
            break
        meeting, (member, nth) = state.meetings[met], divide(trial, steps)
        met += 1
        meeting["source"], meeting["found"] = period.source, first + member
        meeting["step"] = timetable.steps[lifestyle, activity, earlier + nth]
        prefetch(rosters.members, first + member)
        trial += 1 + failures(uniform(key, met - before), scale)
    counters["met"] = met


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
    first = sighted = counters["sighted"]
    while trial < steps * chances:
        if sighted == len(state.sightings):
            counters["log_full"] = True
            break
        sighting, (nth, chance) = state.sightings[sighted], divide(trial, chances)
        sighted += 1
        step = timetable.steps[who["lifestyle"], roam, earlier + nth]
        gap, within = two_uniforms(key, sighted - first)
        sighting["source"], sighting["step"], sighting["chance"] = period.source, step, chance + within
        sighting["found"] = todays_seat(model, state, who, step)
        prefetch(model.outings.itineraries, sighting["found"])
        trial += 1 + failures(gap, scale)
    counters["sighted"] = sighted


@inline
def identify_targets(model: Model, state: State) -> None:
    """Find whom the exposures just drawn were of, and put those that matter on the agenda."""
    counters = state.counters[0]
    _identify_strangers(model, state)
    _schedule_exposures(model, state, state.meetings[: counters["met"]], model.society.rosters.members)
    _schedule_exposures(model, state, state.sightings[: counters["sighted"]], model.outings.seated)
    counters["met"] = counters["sighted"] = 0


@inline
def _schedule_exposures(model: Model, state: State, exposures: Array, people: Array) -> None:
    """The uninfected are sifted out first, with no branch for the processor to guess."""
    kept = 0
    for each in exposures:
        sifted, target = exposures[kept], people[each["found"]]
        sifted["source"], sifted["step"], sifted["found"] = each["source"], each["step"], target
        kept += model.course.wanes | is_uninfected(state, target)
    for each in exposures[:kept]:
        if _may_catch(model, state, each["source"], each["found"]):
            schedule(state.agenda, each["step"] * PHASES + OTHER_EXPOSURES, each["source"], each["found"])


@inline
def _identify_strangers(model: Model, state: State) -> None:
    """Find the seat of each. A pass for each look-up lets their waits for memory overlap."""
    outings, crowds, kept = model.outings, model.outings.crowds, 0
    for each in state.sightings[: state.counters[0]["sighted"]]:
        slot = divide(each["step"], STEPS_PER_DAY)[1] - outings.first_step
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
    state.counters[0]["sighted"] = kept
    for each in state.sightings[:kept]:
        each["found"] = holders_seat(model, state, crowds.members[each["found"]], each["step"])
        prefetch(outings.seated, each["found"])
