"""Outings, laid out so that "where is she?" and "who is here?" both take constant time.

Every area has one itinerary for each resident, drawn once by the movement rules. Each day a keyed
rotation deals them out afresh. Turned forwards it gives a person's itinerary; turned back it gives
the holder of any itinerary that passes a venue.

A carer and her toddlers need one itinerary between them, so a *group* is an area's parties of
one size, with a *seat* for each person, and it rotates by whole parties.
"""

import random
from typing import NamedTuple

import numpy as np

from epitown.engine.rosters import Rosters, make_rosters
from epitown.kernels import Array
from epitown.kernels.entry import kernel
from epitown.models.community.settings import CommunitySettings, Movement
from epitown.models.community.society import Society
from epitown.models.community.timetable import roaming_steps
from epitown.world.gravity import draw_destinations
from epitown.world.random_draws import any_of, shuffle
from epitown.world.vocabulary import PlaceKind, Status, codes
from epitown.world.world import World

AT_HOME = -1
MOVED = 1
SEATS_PER_SIGNPOST = 32
GROUP = np.dtype([("first", "i4"), ("seats", "i4"), ("party", "i4"), ("parties", "i4")])


class Outings(NamedTuple):
    groups: Array
    signposts: Array  # the group of every 32nd seat
    seated: Array  # the person in each seat, before any rotation
    itineraries: Array  # by seat and roaming step: twice the site (or AT_HOME), plus MOVED on arrival
    crowds: Rosters  # the seats at each roaming step and venue
    venues: int
    first_step: int


def make_outings(world: World, society: Society, scenario: CommunitySettings) -> Outings:
    """Also gives each of the society's people their group and seat."""
    groups, group_area, seated = _seat_people(society.people, world.home_area())
    steps = roaming_steps(scenario.routine)
    venue = society.places["venue"] - np.int32(len(society.places))
    venues = int(venue.max()) + 1
    itineraries, crowd = (np.empty((world.people.height, len(steps)), np.int32) for _ in range(2))
    _draw_itineraries(world, scenario.movement, groups, group_area, itineraries)
    _find_crowds(itineraries, venue, venues, crowd)
    signposts = np.ascontiguousarray(society.people["group"][seated[::SEATS_PER_SIGNPOST]])
    return Outings(
        groups, signposts, seated, itineraries, make_rosters(crowd, len(steps) * venues), venues, steps.start
    )


def _seat_people(people: Array, area: Array) -> tuple[Array, Array, Array]:
    leader = np.arange(len(people), dtype=np.int32)
    follows = (people["status"] == Status.CHILD_AT_HOME) & (people["companion"] >= 0)
    leader[follows] = people["companion"][follows]
    party = np.ones(len(people), np.int32)
    np.add.at(party, leader[follows], 1)
    party[follows] = party[leader[follows]]
    kinds = int(party.max()) + 1
    by_leader = make_rosters(leader, len(people)).members
    by_kind = make_rosters((area * kinds + party)[by_leader], (int(area[-1]) + 1) * kinds)
    seated, first = by_leader[by_kind.members], np.unique(by_kind.first)[:-1]
    groups = np.zeros(len(first), GROUP)
    groups["first"], groups["seats"], groups["party"] = (
        first,
        np.diff(first, append=len(people)),
        party[seated[first]],
    )
    groups["parties"] = groups["seats"] // groups["party"]
    people["seat"][seated] = np.arange(len(people))
    people["group"][seated] = np.repeat(np.arange(len(groups)), groups["seats"])
    return groups, area[seated[first]], seated


def _draw_itineraries(
    world: World, movement: Movement, groups: Array, group_area: Array, itineraries: Array
) -> None:
    """Itineraries belong to the place, like its streets, so they do not change with the seed."""
    moves = np.zeros(len(groups), np.int64)
    _draw_moves(groups, movement.move_chance, np.empty(groups["parties"].max()), itineraries, moves)
    trips = np.bincount(group_area, moves, world.areas.height).astype(np.int64)
    destinations = draw_destinations(world.areas, movement.outings, trips, seed=0)
    site_area = np.full(world.places.height, -1)
    is_site = codes(PlaceKind, world.places["kind"]) == PlaceKind.OUTING
    site_area[is_site] = world.area_index(world.places["area"].filter(is_site))
    if len(destinations) == 0:
        itineraries[:] = 2 * AT_HOME
        return
    _choose_sites(groups, destinations, make_rosters(site_area, world.areas.height), itineraries)


@kernel
def _draw_moves(groups: Array, chance: float, variate: Array, itineraries: Array, moves: Array) -> None:
    """Mark when each party moves on. Itineraries serve every run, so a group's patterns are spread evenly."""
    random.seed(1)
    start, stretch = (chance, 0.0), (1 / max(1 - chance, 1e-12), 1 / max(chance, 1e-12))
    for number, group in enumerate(groups):
        count = 0
        # One point in each equal slice of 0 to 1, read step by step like the digits of a number.
        for party in range(group["parties"]):
            variate[party] = (party + random.random()) / group["parties"]
        shuffle(variate[: group["parties"]])
        for party in range(group["parties"]):
            point, plan = variate[party], itineraries[group["first"] + party * group["party"]]
            for step in range(len(plan)):
                moving = int(point < chance or chance == 1)
                point, plan[step] = (point - start[moving]) * stretch[moving], moving
                count += moving
        moves[number] = count


@kernel
def _choose_sites(groups: Array, destinations: Array, sites: Rosters, itineraries: Array) -> None:
    random.seed(2)
    for trip, area in enumerate(destinations):
        first = sites.first[area]
        destinations[trip] = sites.members[first + any_of(sites.first[area + 1] - first)]
    trip, last = 0, len(destinations) - 1
    for group in groups:
        for leader in range(group["first"], group["first"] + group["seats"], group["party"]):
            site, plan = AT_HOME, itineraries[leader]
            for step in range(len(plan)):
                # Arithmetic, because a branch at even odds is mispredicted half the time.
                moved = plan[step]
                site += moved * (destinations[min(trip, last)] - site)
                trip += moved
                plan[step] = 2 * site + MOVED * moved
            for seat in range(leader + 1, leader + group["party"]):
                for step in range(len(plan)):
                    itineraries[seat, step] = plan[step]


@kernel
def _find_crowds(itineraries: Array, venue: Array, venues: int, crowd: Array) -> None:
    for seat in range(len(itineraries)):
        for step in range(itineraries.shape[1]):
            site = itineraries[seat, step] >> 1
            crowd[seat, step] = (step * venues + venue[max(site, 0)] + 1) * (site != AT_HOME) - 1
