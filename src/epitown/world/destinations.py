"""Everywhere that people go by day: schools, workplaces and outing sites."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.world.commuting import Commuting
from epitown.world.places import new_places
from epitown.world.population import Population
from epitown.world.readers.flows import Flows
from epitown.world.sampling import Floats, Ints
from epitown.world.schools import Pupils, SchoolPlanner, make_classes, school_fit
from epitown.world.settings import WorldSettings
from epitown.world.siting import Land
from epitown.world.status import SCHOOL_AGE
from epitown.world.vocabulary import PlaceKind, Status
from epitown.world.workplaces import job_areas, make_workplaces


@dataclass(frozen=True)
class Residents:
    people: Population
    status: NDArray[np.int8]
    dwelling_area: Ints
    dwelling_point: Floats

    @property
    def area(self) -> Ints:
        return self.dwelling_area[self.people.dwelling]


@dataclass
class Destinations:
    """Places, kind by kind, and each person's place and class among them; -1 for none."""

    place: Ints
    classroom: Ints
    places: list[pl.DataFrame] = field(default_factory=list)
    fit: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def none(cls, people: int) -> "Destinations":
        return cls(np.full(people, -1), np.full(people, -1))

    def area_of(self, people: Ints) -> Ints:
        """The area of the place that each of these people attends."""
        return np.concatenate([places["area"].to_numpy() for places in self.places])[self.place[people]]

    def add(self, places: pl.DataFrame) -> int:
        """Append places, and return the id of the first."""
        self.places.append(places)
        return sum(each.height for each in self.places[:-1])


def make_destinations(
    residents: Residents,
    areas: pl.DataFrame,
    land: dict[str, Land],
    schools: pl.DataFrame | None,
    flows: Flows | None,
    settings: WorldSettings,
    rng: np.random.Generator,
    notices: list[str],
) -> Destinations:
    made = Destinations.none(len(residents.status))
    commuting = Commuting(flows) if flows else None
    _send_to_school(
        made, residents, SchoolPlanner(schools, commuting, land["schools"], settings), rng, notices
    )

    home_area, workers = residents.area, np.flatnonzero(residents.status == Status.WORK)
    students = np.flatnonzero((residents.status == Status.STUDENT) & (residents.people.age >= SCHOOL_AGE))
    by_flows = commuting.covers(home_area[workers]) if commuting else np.zeros(len(workers), bool)
    job_area = np.zeros(len(workers), np.int64)
    job_area[~by_flows] = job_areas(home_area[workers[~by_flows]], areas, settings, rng)
    if commuting:
        school_trips = (home_area[students], made.area_of(students))
        job_area[by_flows] = commuting.job_areas(
            home_area[workers[by_flows]], school_trips, areas["population"].to_numpy(), rng
        )
    workplaces, workplace = make_workplaces(job_area, land["workplaces"], settings, rng)
    made.place[workers] = made.add(workplaces) + workplace

    if commuting and flows:
        travellers = np.concatenate([workers, students])
        inside = int(flows.inside["count"].sum())
        counts = {"inside": inside, "leaving": flows.leaving, "entering": flows.entering}
        made.fit["commuting"] = commuting.fit(home_area[travellers], made.area_of(travellers), areas) | counts
        if flows.leaving or flows.entering:
            notices.append(
                f"{flows.leaving:,} of the {inside + flows.leaving:,} commuters who live here "
                f"({flows.leaving / (inside + flows.leaving):.1%}) leave this world or go to an unknown id, "
                f"and {flows.entering:,} come in. Those who leave follow the other flows; those who come are "
                "left out."
            )
    if not by_flows.all() and areas.height > 1:
        notices.append(
            f"No commuting flows cover {(~by_flows).sum():,} workers, whose jobs are placed by gravity."
        )

    population = areas["population"].to_numpy()
    sites = np.maximum(np.rint(population / settings.people_per_outing_site), population > 0).astype(int)
    site_area = np.repeat(np.arange(areas.height), sites)
    made.add(new_places(PlaceKind.OUTING, site_area, land["outings"].points(site_area, rng)))
    return made


def _send_to_school(
    made: Destinations,
    residents: Residents,
    planner: SchoolPlanner,
    rng: np.random.Generator,
    notices: list[str],
) -> None:
    people, settings = residents.people, planner.settings
    students = np.flatnonzero(residents.status == Status.STUDENT)
    level = np.digitize(people.age[students], [settings.primary_from_years, settings.secondary_from_years])
    family_luck = rng.random(len(residents.dwelling_area))
    for kind in (PlaceKind.PRESCHOOL, PlaceKind.PRIMARY, PlaceKind.SECONDARY):
        members = students[level == kind]
        home = people.dwelling[members]
        pupils = Pupils(residents.dwelling_area[home], residents.dwelling_point[home], family_luck[home])
        schools, school = planner.plan(kind, pupils, rng, notices)
        made.place[members] = made.add(schools) + school
    made.classroom[students] = make_classes(
        made.place[students], people.age[students].astype(np.int64), settings, rng
    )
    listed = pl.concat(made.places).drop_nulls("enrolment")
    if listed.height:
        made.fit["school_size"] = school_fit(listed)
        notices.append(
            f"The listed schools hold this world's own students, {listed['size'].sum():,} in all, "
            f"against a real enrolment of {listed['enrolment'].sum():,}."
        )
