"""Would-be transmissions, drawn once for a whole infectious stage.

Each pair of people at each step is a trial, and nearly all fail, so we skip from one success to
the next. A success is only an *exposure*: when its step comes, the two must really be together.
"""

import math
from typing import NamedTuple

from epitown.engine.agenda import schedule
from epitown.engine.arithmetic import divide
from epitown.engine.keyed import Key, derive, failures, trial_scale, two_uniforms, uniform
from epitown.engine.log import Setting
from epitown.kernels import Array
from epitown.kernels.pieces import called, inline, prefetch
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
from epitown.models.community.timetable import Activity, Lifestyle
from epitown.models.community.vaccination_status import is_immune
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.vocabulary import PlaceKind

# Labels of a stage's key; 0 and 1 draw its length and its successor.
_FAMILY, _PLACE, _CLASS, _ACQUAINTANCES, _STRANGERS, _GROUP, _CARE = range(2, 9)
_SMALL_HOME = 32  # people, up to which it is quicker to go through them than to skip


class InfectiousPeriod(NamedTuple):
    """One person's time in one infectious stage."""

    source: int
    first_step: int
    end_step: int
    transmission: float
    key: Key
    at_home: float  # factors on their contacts
    elsewhere: float
    mark: int  # what stands for the source on the agenda: its complement, for contacts that a measure may add


@inline
def is_susceptible(model: Model, state: State, person: int) -> bool:
    if not is_uninfected(state, person):
        return False
    return not is_immune(model, state, person) or bool(
        model.course.wanes and state.health[person]["infections"] > 0
    )


@inline
def draw_exposures(model: Model, state: State, period: InfectiousPeriod) -> None:
    who, mixing, society = model.society.people[period.source], model.mixing, model.society
    _expose_family(model, state, period)
    in_community = model.spread.by_setting[Setting.COMMUNITY.value]
    for layer in (_PLACE, _CLASS, _ACQUAINTANCES):
        roster = who["place"] if layer == _PLACE else who["circle"]
        contacts = mixing.at_place[who["network"], int(layer != _PLACE)]
        activity, factor = Activity.ATTEND, model.spread.by_kind[who["network"]]
        if layer == _ACQUAINTANCES:
            activity, factor = Activity.ROAM, mixing.acquaintance_factor * in_community
        if roster >= 0 and contacts > 0 and factor > 0:
            chance = factor * pair_chance(contacts, _size(model, roster))
            _expose_roster(model, state, period, layer, (roster, who["lifestyle"], activity.value), chance)
    if len(society.weekly_group) or len(society.staffed_home):
        _expose_group_and_care(model, state, period)
    if mixing.community * in_community > 0:
        _expose_strangers(model, state, period, in_community)


@called
def _expose_group_and_care(model: Model, state: State, period: InfectiousPeriod) -> None:
    society, mixing, factors = model.society, model.mixing, model.spread.by_setting
    who = society.people[period.source]
    for layer in range(_GROUP, _CARE + 2):
        roster, chance, activity = -1, 0.0, Activity.ATTEND
        if layer == _GROUP and _has_group(model, period.source):
            roster, activity = society.weekly_group[period.source], Activity.MEET
            chance = factors[Setting.GROUP.value] * pair_chance(mixing.group, _size(model, roster))
        elif layer != _GROUP and len(society.staffed_home):
            # A carer exposes the residents, and then a resident the carers.
            home = society.staffed_home[period.source] if who["communal"] else -1
            if layer == _CARE:
                home = who["place"] if who["network"] == PlaceKind.COMMUNAL else -1
            if home >= 0:
                roster = home + society.served * (layer == _CARE)
                chance = factors[Setting.WORK.value] * pair_chance(
                    mixing.care, _size(model, home + society.served) + 1
                )
        if chance > 0:
            _expose_roster(
                model, state, period, layer, (roster, Lifestyle.WORKER.value, activity.value), chance
            )


@inline
def _has_group(model: Model, person: int) -> bool:
    return len(model.society.weekly_group) > 0 and bool(model.society.weekly_group[person] >= 0)


@inline
def _size(model: Model, roster: int) -> int:
    return int(model.society.rosters.first[roster + 1] - model.society.rosters.first[roster])


@inline
def repeated(factor: float) -> tuple[int, float]:
    """A factor on contacts as so many trials of each pair, and a factor of at most 1 on each."""
    if factor <= 1:
        return 1, max(factor, 1e-30)
    times = math.ceil(factor)
    return times, factor / times


@inline
def pair_chance(contacts: float, size: int) -> float:
    """By the size of the roster and not by who is present, so an absence raises nobody's contacts."""
    return 1.0 if contacts >= size - 1 else contacts / (size - 1)


@inline
def _may_catch(model: Model, state: State, mark: int, target: int) -> bool:
    return target != max(mark, ~mark) and (model.course.wanes or is_susceptible(model, state, target))


@inline
def _expose_family(model: Model, state: State, period: InfectiousPeriod) -> None:
    who = model.society.people[period.source]
    contacts = model.mixing.communal if who["communal"] else model.mixing.home
    times, each = repeated(period.at_home)
    chance = period.transmission * each * model.spread.by_setting[Setting.HOME.value]
    if who["home_size"] < 2 or contacts * chance == 0:
        return
    scale = trial_scale(chance * pair_chance(contacts, who["home_size"]))
    if who["home_size"] > _SMALL_HOME or times > 1:
        _expose_large_home(model, state, period, times, scale)
        return
    for target in range(who["home"], who["home"] + who["home_size"]):
        if _may_catch(model, state, period.source, target):
            key = derive(derive(period.key, _FAMILY), target)
            step, draws = period.first_step + failures(uniform(key, 0), scale), 0
            while step < period.end_step:
                _expose_housemate(model, state, period.mark, target, step)
                if model.home_is_certain and not model.timetable.anyone_out[step]:
                    break
                draws += 1
                step += 1 + failures(uniform(key, draws), scale)


@inline
def _expose_housemate(model: Model, state: State, source: int, target: int, step: int) -> None:
    if model.probing and not (model.timetable.anyone_out[step] or len(model.spread.susceptibility)):
        # Nothing can come between them.
        log_case(state, target, source, step, (Setting.HOME.value, -1))
    else:
        schedule(state.agenda, step * PHASES + FAMILY_EXPOSURES, source, target)


@called
def _expose_large_home(
    model: Model, state: State, period: InfectiousPeriod, times: int, scale: float
) -> None:
    who, steps = model.society.people[period.source], period.end_step - period.first_step
    key, draws = derive(period.key, _FAMILY), 0
    trial = failures(uniform(key, 0), scale)
    while trial < who["home_size"] * steps * times:
        member, step = divide(trial, steps)
        target = who["home"] + member // times
        if _may_catch(model, state, period.source, target):
            _expose_housemate(model, state, period.mark, target, period.first_step + step)
        draws += 1
        trial += 1 + failures(uniform(key, draws), scale)


@inline
def _expose_roster(
    model: Model,
    state: State,
    period: InfectiousPeriod,
    layer: int,
    meeting: tuple[int, int, int],
    chance: float,
) -> None:
    """Trials over a roster's members at every step of one lifestyle's activity."""
    roster, lifestyle, activity = meeting
    rosters, timetable, key = model.society.rosters, model.timetable, derive(period.key, layer)
    earlier = timetable.before[lifestyle, activity, period.first_step]
    steps = timetable.before[lifestyle, activity, period.end_step] - earlier
    if steps == 0:
        return
    first = rosters.first[roster]
    size, (times, each) = rosters.first[roster + 1] - first, repeated(period.elsewhere)
    scale = trial_scale(period.transmission * each * chance)
    counters, trial = state.counters[0], failures(uniform(key, 0), scale)
    met, draws = counters["met"], 0
    has_group = activity != Activity.MEET and _has_group(model, period.source)
    while trial < size * steps * times:
        if met == len(state.meetings):
            counters["log_full"] = True
            break
        met_at, (member, nth) = state.meetings[met], divide(trial, steps)
        if times > 1:
            member = divide(member, times)[0]
        met_at["source"], met_at["found"] = period.mark, first + member
        met_at["step"] = timetable.steps[lifestyle, activity, earlier + nth]
        prefetch(rosters.members, first + member)
        met += not (has_group and timetable.groups_meet[met_at["step"]])
        draws += 1
        trial += 1 + failures(uniform(key, draws), scale)
    counters["met"] = met


@inline
def _expose_strangers(model: Model, state: State, period: InfectiousPeriod, factor: float) -> None:
    """Trials over a fixed number of chances to meet at each roaming step, however large the crowd."""
    who, timetable, roam = model.society.people[period.source], model.timetable, Activity.ROAM.value
    earlier = timetable.before[who["lifestyle"], roam, period.first_step]
    steps = timetable.before[who["lifestyle"], roam, period.end_step] - earlier
    key, (times, each) = derive(period.key, _STRANGERS), repeated(period.elsewhere)
    scale, chances = trial_scale(period.transmission * each * factor), model.mixing.most_strangers
    counters, trial = state.counters[0], failures(uniform(key, 0), scale)
    sighted, draws, has_group = counters["sighted"], 0, _has_group(model, period.source)
    while trial < steps * chances * times:
        if sighted == len(state.sightings):
            counters["log_full"] = True
            break
        sighting, (nth, chance) = state.sightings[sighted], divide(trial, chances)
        draws += 1
        if times > 1:
            nth = divide(nth, times)[0]
        step = timetable.steps[who["lifestyle"], roam, earlier + nth]
        sighted += not (has_group and timetable.groups_meet[step])
        gap, within = two_uniforms(key, draws)
        sighting["source"], sighting["step"], sighting["chance"] = period.mark, step, chance + within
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
