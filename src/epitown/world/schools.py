"""Schools on the map, their pupils and their classes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from epitown.errors import InputError
from epitown.files.maps import LON_LAT, transform
from epitown.world.commuting import Commuting
from epitown.world.fit import compared
from epitown.world.places import new_places
from epitown.world.readers.areas import Areas
from epitown.world.sampling import Floats, Ints, choose_columns, evenly_spaced, rank_in_group
from epitown.world.school_reports import with_reports
from epitown.world.settings import WorldSettings
from epitown.world.siting import Land
from epitown.world.vocabulary import PlaceKind, enum_of

_EDGE_METRES = 250  # a school often stands just outside a town's drawn boundary
_CHOICES = 16
_DETOUR_METRES = 600  # each such stretch beyond the nearest school makes another e times less likely
_UNSEEN_FLOW = 0.001
_BALANCING_ROUNDS = 100
_ADULT_CLASS_AGE = 19


class Pupils(NamedTuple):
    area: Ints
    home: Floats
    family_draw: Floats  # shared by siblings, so that they go to one school

    def only(self, rows: NDArray[Any]) -> "Pupils":
        return Pupils(*(each[rows] for each in self))


def locate_schools(
    listed: pl.DataFrame, areas: Areas, source: str, whole_counties: bool, notices: list[str]
) -> pl.DataFrame:
    """The listed schools that stand in the world, with `x`, `y` and the index of their area."""
    reports = listed.drop_nulls("report")
    listed = listed.filter(pl.col("enrolment").fill_null(1) > 0, pl.col("report").is_null())
    longitude, latitude = listed["longitude"].to_numpy(), listed["latitude"].to_numpy()

    def inside(first: Floats, second: Floats) -> pl.DataFrame:
        x, y = transform(LON_LAT, areas.crs, first, second)
        return schools_within(listed.with_columns(x=x, y=y), areas)

    schools = inside(longitude, latitude)
    if schools.is_empty() and not inside(latitude, longitude).is_empty():
        raise InputError(f"{source}: latitude and longitude are the wrong way round. Swap the two columns.")
    if listed.height:
        notices.append(
            f"{schools.height:,} of the {listed.height:,} listed schools with pupils are in or within "
            f"{_EDGE_METRES} m of {areas.name}; only those take part."
        )
    return with_reports(schools, reports, areas, whole_counties, notices) if reports.height else schools


def listed_places(listed: pl.DataFrame) -> pl.DataFrame:
    """Rows of a school list as rows of the places table."""
    places = new_places(PlaceKind.PRIMARY, listed["area"].to_numpy(), listed.select("x", "y").to_numpy())
    return places.with_columns(
        *listed.select("enrolment", "coverage", "district"),
        kind=listed["level"].cast(enum_of(PlaceKind)),
        made_up=False,
        name=listed["name"].fill_null(listed["id"]),
    )


def schools_within(schools: pl.DataFrame, areas: Areas) -> pl.DataFrame:
    """Those whose `x` and `y` are in or beside one of the areas, with its index."""
    west, south, east, north = shapely.total_bounds(areas.shapes) + _EDGE_METRES * np.array([-1, -1, 1, 1])
    near = schools.filter(pl.col("x").is_between(west, east), pl.col("y").is_between(south, north))
    school, area = shapely.STRtree(areas.shapes).query_nearest(
        shapely.points(near.select("x", "y").to_numpy()), max_distance=_EDGE_METRES, all_matches=False
    )
    return near.select(pl.all().gather(school)).with_columns(area=area)


@dataclass(frozen=True)
class SchoolPlanner:
    listed: pl.DataFrame | None
    commuting: Commuting | None
    land: Land
    settings: WorldSettings

    def plan(
        self, level: PlaceKind, pupils: Pupils, rng: np.random.Generator, notices: list[str]
    ) -> tuple[pl.DataFrame, Ints]:
        """The schools of one level, and each pupil's row among them."""
        name = level.name.lower()
        own = None if self.listed is None else self.listed.filter(pl.col("level") == name)
        if own is not None and own.height:
            schools = listed_places(own)
        else:
            schools = self.made_up(level, pupils, rng)
            if count := schools.height:
                notices.append(
                    f"No school of {name} level was listed for this place, so its {len(pupils.area):,} "
                    "pupils go to " + ("a made-up one." if count == 1 else f"{count:,} made-up ones.")
                )
        return self.filled(schools, level, pupils)

    def made_up(self, level: PlaceKind, pupils: Pupils, rng: np.random.Generator) -> pl.DataFrame:
        count = -(-len(pupils.area) // getattr(self.settings, f"{level.name.lower()}_size_people"))
        area = evenly_spaced(pupils.area, count)
        return new_places(level, area, self.land.points(area, rng))

    def filled(self, schools: pl.DataFrame, level: PlaceKind, pupils: Pupils) -> tuple[pl.DataFrame, Ints]:
        # The census does not count journeys to preschool.
        commuting = None if level == PlaceKind.PRESCHOOL else self.commuting
        school = choose_schools(pupils, schools, commuting) if len(pupils.area) else np.zeros(0, np.int64)
        return schools.with_columns(
            size=np.bincount(school, minlength=schools.height).astype(np.int32)
        ), school


def choose_schools(pupils: Pupils, schools: pl.DataFrame, commuting: Commuting | None) -> Ints:
    """Send pupils to near schools, while each school fills in proportion to its enrolment."""
    if schools.height == 1:
        return np.zeros(len(pupils.area), np.int64)
    enrolment = schools["enrolment"].cast(pl.Float64).fill_null(strategy="mean").fill_null(1).to_numpy()
    capacity = enrolment * len(pupils.area) / enrolment.sum()
    nearest = range(1, min(_CHOICES, schools.height) + 1)
    distance, choice = KDTree(schools.select("x", "y").to_numpy()).query(pupils.home, k=list(nearest))
    # In the country the next school is kilometres on, and is a real choice all the same.
    scale = np.maximum(_DETOUR_METRES, distance[:, :1] / 2)
    closeness = np.exp((distance[:, :1] - distance) / scale) + 1e-6
    if commuting:
        area = schools["area"].to_numpy()
        zone = commuting.zone[area] + 1
        flow = commuting.share(pupils.area[:, None], area[choice]) + _UNSEEN_FLOW
        # Flows already fall with distance, and are shared among a zone's schools.
        by_flows = closeness**0.25 * flow / np.bincount(zone, enrolment)[zone][choice]
        closeness = np.where(commuting.covers(pupils.area)[:, None], by_flows, closeness)
    rows = np.arange(0, choice.size + 1, len(nearest))
    options = csr_array((closeness.ravel(), choice.ravel(), rows), shape=(len(choice), schools.height))
    appeal, applicants = capacity.copy(), options.T
    for _ in range(_BALANCING_ROUNDS):
        demand = applicants @ (1 / (options @ appeal))
        appeal = np.clip(capacity / np.maximum(demand, 1e-12), capacity * 1e-4, capacity * 1e4)
    school: Ints = choice[
        np.arange(len(choice)), choose_columns(closeness * appeal[choice], pupils.family_draw)
    ]
    return school


def school_fit(schools: pl.DataFrame, relative: bool) -> dict[str, Any]:
    """If enrolment is only a `relative` capacity, the error is in each school's share of its level."""
    levels = schools.group_by("kind", maintain_order=True).agg(pl.sum("enrolment", "size"))
    due = schools.select(pl.col("enrolment") * (pl.sum("size") / pl.sum("enrolment")).over("kind"))
    due = due if relative else schools.select("enrolment")
    by_level = schools["kind"].to_numpy()[:, None] == levels["kind"].to_numpy()
    fit = compared(
        levels["kind"].to_list(), due.to_numpy() * by_level, schools.select("size").to_numpy() * by_level
    )
    return fit | {"enrolment": levels["enrolment"].to_list()}


def make_classes(school: Ints, age: Ints, settings: WorldSettings, rng: np.random.Generator) -> Ints:
    """Number classes of one age and even size, school by school. Adult students count as one age."""
    year = school * (_ADULT_CLASS_AGE + 1) + np.minimum(age, _ADULT_CLASS_AGE)
    order = np.argsort(year + rng.random(len(year)) / 2)
    _, which, pupils = np.unique(year[order], return_inverse=True, return_counts=True)
    classes = -(-pupils // settings.class_size_people)
    classroom = np.zeros(len(year), np.int64)
    classroom[order] = (np.cumsum(classes) - classes)[which] + rank_in_group(which) % classes[which]
    return classroom
