"""Kernels that pick the individuals behind a run's counts."""

from typing import NamedTuple

from epitown.engine.keyed import Key, below, derive, uniform
from epitown.engine.log import NEVER, NOBODY
from epitown.engine.rosters import Rosters
from epitown.kernels import Array
from epitown.kernels.entry import kernel
from epitown.kernels.pieces import inline, prefetch
from epitown.models.vector.records import Event

_LOOK_AHEAD = 16
_DEAD = -1  # in place of a history


@inline
def _swap_with_any(members: Array, position: int, end: int, key: Key, label: int) -> None:
    other = position + below(key, label, end - position)
    members[position], members[other] = members[other], members[position]


@kernel
def shuffle_each(rosters: Rosters, key: Key) -> None:
    for roster in range(len(rosters.first) - 1):
        end = rosters.first[roster + 1]
        for position in range(rosters.first[roster], end - 1):
            _swap_with_any(rosters.members, position, end, key, position)


class Hosts(NamedTuple):
    """People are numbered group by group."""

    first: Array
    untouched: Array  # by group, where in `order` those with no history begin
    end: Array  # and where those who are not yet born do
    order: Array
    history: Array
    last_day: Array  # of infection


@kernel
def pick_people(events: Array, hosts: Hosts, resting_days: int, key: Key, picked: Array) -> None:
    """A living person for each case of the events, who has that history and is not under cross-protection."""
    case = tries = 0
    for event in events:
        group, history, serotype = event["details"][0], event["details"][1], event["details"][2]
        if event["event"] == Event.BORN:
            hosts.end[group] += event["count"]
            continue
        first, end, immune = hosts.first[group], hosts.end[group], event["event"] == Event.IMMUNE
        for _ in range(event["count"]):
            edge, tries = hosts.untouched[group], tries + 1
            if immune or history == 0:
                prefetch(hosts.order, edge + below(key, tries + _LOOK_AHEAD, end - edge))
                _swap_with_any(hosts.order, edge, end, key, tries)
                person = hosts.order[edge]
                hosts.untouched[group] += 1
            else:
                person = hosts.order[first + below(key, tries, edge - first)]
                while (
                    hosts.history[person] != history or event["day"] < hosts.last_day[person] + resting_days
                ):
                    tries += 1
                    person = hosts.order[first + below(key, tries, edge - first)]
            if event["event"] == Event.DIED:
                hosts.history[person] = _DEAD
                continue
            if resting_days:
                hosts.history[person] = history if immune else history | 1 << serotype
                hosts.last_day[person] = -resting_days if immune else event["day"]
            if not immune:
                picked[case] = person
                case += 1


class InfectiousMosquitoes(NamedTuple):
    """Infectious mosquitoes, in broods of one serotype and age. Each lists its dead, then its living."""

    broods: Rosters
    dead: Array
    ready: Array
    bites: Array  # working space: a day's running totals, and their broods
    biters: Array
    last_day: Array


@kernel
def pick_mosquitoes(
    events: Array, broods: Array, mosquitoes: InfectiousMosquitoes, key: Key, picked: Array
) -> None:
    """A mosquito for each case of infection by bite, and the day on which each dies."""
    case, biting, members = 0, 0, mosquitoes.broods.members
    for number, event in enumerate(events):
        brood, subkey = broods[number], derive(key, number)
        if event["event"] == Event.INFECTIOUS:
            mosquitoes.ready[brood] += event["count"]
        elif event["event"] == Event.DEATHS:
            for each in range(event["count"]):
                _swap_with_any(members, mosquitoes.dead[brood], mosquitoes.ready[brood], subkey, each)
                mosquitoes.last_day[members[mosquitoes.dead[brood]]] = event["day"]
                mosquitoes.dead[brood] += 1
        elif event["event"] == Event.BITES:
            previous = events[number - 1]
            if previous["event"] != Event.BITES or previous["details"][0] != event["details"][0]:
                biting = 0
            mosquitoes.bites[biting] = event["count"] + (mosquitoes.bites[biting - 1] if biting else 0)
            mosquitoes.biters[biting], biting = brood, biting + 1
        else:
            for each in range(event["count"]):
                bite, which = below(subkey, 2 * each, mosquitoes.bites[biting - 1]), 0
                while bite >= mosquitoes.bites[which]:
                    which += 1
                first, end = (
                    mosquitoes.dead[mosquitoes.biters[which]],
                    mosquitoes.ready[mosquitoes.biters[which]],
                )
                picked[case] = members[first + below(subkey, 2 * each + 1, end - first)]
                case += 1


class Sources(NamedTuple):
    """The cases, in order of day, as sources for mosquitoes."""

    first: Array  # by day, the first case that could still be infectious
    end: Array
    serotype: Array
    guard: Array
    entered: Array  # by case and stage that is infectious
    left: Array
    weight: Array  # by that stage, at most 1
    bitten: Array


@kernel
def pick_sources(sources: Sources, serotypes: Array, days: Array, key: Key, picked: Array) -> None:
    """For each mosquito, a case that was infectious on the day of its infection."""
    for mosquito, day in enumerate(days):
        picked[mosquito], subkey, tries = NOBODY, derive(key, mosquito), 0
        while day > NEVER and picked[mosquito] == NOBODY:
            case, tries = (
                sources.first[day] + below(subkey, tries, sources.end[day] - sources.first[day]),
                tries + 2,
            )
            for stage, weight in enumerate(sources.weight):
                if (
                    sources.entered[case, stage] <= day < sources.left[case, stage]
                    and sources.serotype[case] == serotypes[mosquito]
                    and uniform(subkey, tries - 1) < weight * sources.bitten[day, sources.guard[case]]
                ):
                    picked[mosquito] = case
