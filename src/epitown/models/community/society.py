"""A world's tables as narrow records: who lives with whom, and who belongs where."""

from typing import NamedTuple

import numpy as np
import polars as pl

from epitown.engine.log import NOBODY, Setting
from epitown.engine.rosters import Rosters, make_rosters
from epitown.kernels import Array
from epitown.kernels.entry import kernel
from epitown.kernels.pieces import inline
from epitown.models.community.settings import CommunitySettings
from epitown.models.community.timetable import Lifestyle
from epitown.world.vocabulary import PlaceKind, Role, Status, codes
from epitown.world.world import World

PERSON = np.dtype(
    [
        ("home", "i4"),  # the first person who lives there
        ("home_size", "i4"),
        ("place", "i4"),
        ("circle", "i4"),  # the roster of their class or workplace
        ("companion", "i4"),  # a toddler's carer, or the pupil whom an escort takes to school
        ("group", "i4"),  # see outings.py
        ("seat", "i4"),
        ("lifestyle", "i1"),
        ("status", "i1"),
        ("communal", "?"),
        ("network", "i1"),  # the kind of their place, which sets their contacts there
    ],
    align=True,
)
# People at places with the same venue can meet. With networks, an area's outing sites share one.
PLACE = np.dtype([("venue", "i4"), ("setting", "i1")], align=True)
_SETTING_OF_KIND = np.array([Setting.SCHOOL] * 3 + [Setting.WORK, Setting.COMMUNITY, Setting.HOME])
_LIFESTYLES = {
    Status.WORK: Lifestyle.WORKER,
    Status.STUDENT: Lifestyle.PUPIL,
    Status.STAY_AT_HOME: Lifestyle.CARER,
}
_LIFESTYLE_OF_STATUS = np.array([_LIFESTYLES.get(status, Lifestyle.OTHER) for status in Status], np.int8)


class Society(NamedTuple):
    people: Array
    places: Array
    rosters: Rosters  # one for each place, then one for each class


class Columns(NamedTuple):
    dwelling: Array  # a household or, below zero, a communal residence
    status: Array
    role: Array
    place: Array
    classroom: Array
    kind_of_place: Array


def make_society(world: World, scenario: CommunitySettings) -> Society:
    table, kind = world.people, codes(PlaceKind, world.places["kind"])
    people = np.zeros(table.height, PERSON)
    dwelling = table.select(pl.coalesce("household", -1 - pl.col("residence"))).to_series().to_numpy()
    place = table["place"].fill_null(-1).to_numpy()
    classroom = (table["classroom"] + len(kind)).fill_null(-1).to_numpy()
    columns = Columns(
        dwelling, codes(Status, table["status"]), codes(Role, table["role"]), place, classroom, kind
    )
    _fill_people(
        Columns(*(np.require(each, requirements=["C", "W"]) for each in columns)),
        scenario.routine.school_run,
        people,
    )

    places = np.zeros(len(kind), PLACE)
    places["setting"], places["venue"] = _SETTING_OF_KIND[kind], np.arange(len(kind))
    sites = np.flatnonzero(kind == PlaceKind.OUTING)
    by_area = scenario.contacts.mixing == "networks"
    places["venue"][sites] = len(kind) + (
        world.area_index(world.places["area"][sites]) if by_area else np.arange(len(sites))
    )
    count = max(len(kind), int(classroom.max()) + 1)
    return Society(people, places, make_rosters(np.column_stack([people["place"], classroom]), count))


@kernel
def _fill_people(columns: Columns, school_run: bool, people: Array) -> None:
    home = 0
    for end in range(1, len(people) + 1):
        if end == len(people) or columns.dwelling[end] != columns.dwelling[home]:
            _fill_home(columns, school_run, people, home, end)
            home = end


@inline
def _fill_home(columns: Columns, school_run: bool, people: Array, home: int, end: int) -> None:
    """A household's first stay-at-home parent minds its toddlers, and escorts its first primary pupil."""
    carer, pupil = NOBODY, NOBODY
    for person in range(end - 1, home - 1, -1):
        who, status, place = people[person], columns.status[person], columns.place[person]
        who["home"], who["home_size"], who["communal"] = home, end - home, columns.dwelling[person] < 0
        who["status"], who["lifestyle"], who["companion"] = status, _LIFESTYLE_OF_STATUS[status], NOBODY
        who["place"], who["circle"] = place, max(columns.classroom[person], place)
        who["network"] = columns.kind_of_place[place] if place >= 0 else 0
        if status == Status.STAY_AT_HOME and columns.role[person] <= Role.PARTNER:
            carer = person
        if status == Status.STUDENT and who["network"] == PlaceKind.PRIMARY and school_run:
            pupil = person
    if carer == NOBODY:
        return
    minder = people[carer]
    if pupil != NOBODY:
        minder["lifestyle"], minder["companion"] = Lifestyle.ESCORT.value, pupil
        minder["place"], minder["network"] = people[pupil]["place"], people[pupil]["network"]
    for who in people[home:end]:
        if who["status"] == Status.CHILD_AT_HOME:
            who["companion"], who["lifestyle"] = carer, minder["lifestyle"]
            who["place"], who["network"] = minder["place"], minder["network"]
