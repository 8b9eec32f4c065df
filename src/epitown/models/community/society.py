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
from epitown.world.vocabulary import SCHOOL_KINDS, PlaceKind, Role, Status, codes, names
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
_SETTINGS = {
    **dict.fromkeys(SCHOOL_KINDS, Setting.SCHOOL),
    **dict.fromkeys(("workplace", "communal"), Setting.WORK),  # a residence is a place only for its staff
    "outing": Setting.COMMUNITY,
    "clinic": Setting.CLINIC,
    "group": Setting.GROUP,
}
SETTING_OF_KIND = np.array([_SETTINGS[name] for name in names(PlaceKind)])
_LIFESTYLES = {
    Status.WORK: Lifestyle.WORKER,
    Status.STUDENT: Lifestyle.PUPIL,
    Status.STAY_AT_HOME: Lifestyle.CARER,
}
_LIFESTYLE_OF_STATUS = np.array([_LIFESTYLES.get(status, Lifestyle.OTHER) for status in Status], np.int8)


_NONE = np.zeros(0, np.int32)


class Society(NamedTuple):
    people: Array
    places: Array
    rosters: Rosters  # one for each place, then for each class, then for the residents or patients of a place
    # For each person, a place or -1. Each is empty if nobody has one.
    weekly_group: Array = _NONE
    staffed_home: Array = _NONE
    clinic: Array = _NONE
    served: int = 0  # added to a place, the roster of its residents or patients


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
    places["setting"], places["venue"] = SETTING_OF_KIND[kind], np.arange(len(kind))
    sites = np.flatnonzero(kind == PlaceKind.OUTING)
    by_area = scenario.contacts.mixing == "networks"
    places["venue"][sites] = len(kind) + (
        world.area_index(world.places["area"][sites]) if by_area else np.arange(len(sites))
    )
    count = max(len(kind), int(classroom.max()) + 1)
    group = table["group"].fill_null(-1).to_numpy().copy() if table["group"].count() else _NONE
    home = _staffed_homes(world, people, places)
    clinic = _nearest_clinics(world, kind) if scenario.behaviour.clinic_chance else _NONE
    lists = [
        people["place"],
        classroom,
        group,
        *(np.where(each < 0, -1, count + each) for each in (home, clinic)),
    ]
    rosters = make_rosters(
        np.column_stack([each for each in lists if len(each)]),
        count + len(kind) * (len(home) + len(clinic) > 0),
    )
    return Society(people, places, rosters, group, home, clinic, count)


def _staffed_homes(world: World, people: Array, places: Array) -> Array:
    """Staff are in the same venue as the residents at home. Those residents who need care do not go out."""
    staffed = np.unique(people["place"][people["network"] == PlaceKind.COMMUNAL])
    if not len(staffed):
        return _NONE
    home = world.people["residence"].fill_null(-1).to_numpy().copy()
    home[~np.isin(home, staffed)] = -1
    residents = np.flatnonzero(home >= 0)
    places["venue"][home[residents]] = -1 - people["home"][residents]
    frail = residents[np.isin(people["status"][residents], [Status.RETIRED, Status.SICK_OR_DISABLED])]
    people["lifestyle"][frail] = Lifestyle.IN_CARE
    return np.asarray(home)


def _nearest_clinics(world: World, kind: Array) -> Array:
    """To the middle of each person's area."""
    if not len(clinics := np.flatnonzero(kind == PlaceKind.CLINIC)):
        return _NONE
    x, y = world.places.select("x", "y").to_numpy()[clinics].T
    nearest = [
        np.argmin((x - east) ** 2 + (y - north) ** 2) for east, north in world.areas.select("x", "y").rows()
    ]
    return np.asarray(clinics[nearest].astype(np.int32)[world.home_area()])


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
