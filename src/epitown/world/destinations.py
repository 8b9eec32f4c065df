"""Everywhere that people go by day: schools, workplaces and outing sites."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.world.commuting import Commuting
from epitown.world.groups import make_groups
from epitown.world.places import new_places
from epitown.world.population import COMMUNAL
from epitown.world.readers.flows import Flows
from epitown.world.residents import Destinations, Residents
from epitown.world.sampling import Ints, evenly_spaced
from epitown.world.schooling import send_to_school
from epitown.world.schools import SchoolPlanner
from epitown.world.settings import WorldSettings
from epitown.world.siting import Land
from epitown.world.staff import fill_posts, share_among_classes
from epitown.world.status import SCHOOL_AGE
from epitown.world.vocabulary import IS_SCHOOL, OLD_AGE, PlaceKind, Status
from epitown.world.workplaces import job_areas, make_workplaces

_PEOPLE_PER_CLINIC_WORKER = 500  # ours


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
    send_to_school(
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
    is_staff, zone = np.zeros(len(workers), bool), np.arange(areas.height)
    if settings.is_realistic:
        _add_clinics(made, residents, land["schools"], settings, rng)
        is_staff = _appoint_staff(made, residents, workers, job_area, areas, settings, rng)
        zone = _zones(areas, flows)
    workplaces, workplace = make_workplaces(job_area[~is_staff], zone, land["workplaces"], settings, rng)
    made.place[workers[~is_staff]] = made.add(workplaces) + workplace

    if commuting and flows:
        travellers = np.concatenate([workers[made.cares_at[workers] < 0], students])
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


def _zones(areas: pl.DataFrame, flows: Flows | None) -> Ints:
    """Those of the flows, or else towns and divisions."""
    town = areas["town"].rank("dense").to_numpy().astype(np.int64)
    return town if flows is None else np.where(flows.zone_of_area < 0, flows.zones + town, flows.zone_of_area)


def _add_clinics(
    made: Destinations, residents: Residents, land: Land, settings: WorldSettings, rng: np.random.Generator
) -> None:
    home_area = residents.area
    count = max(round(len(home_area) / settings.people_per_clinic), 1)
    area = evenly_spaced(home_area, count)
    made.add(
        new_places(PlaceKind.CLINIC, area, land.points(area, rng), np.full(count, len(home_area) // count))
    )


def _appoint_staff(
    made: Destinations,
    residents: Residents,
    workers: Ints,
    job_area: Ints,
    areas: pl.DataFrame,
    settings: WorldSettings,
    rng: np.random.Generator,
) -> NDArray[np.bool_]:
    """To the schools, clinics and communal residences. Returns which workers were taken."""
    people, places = residents.people, pl.concat(made.places)
    homes = np.flatnonzero((people.dwelling_kind == COMMUNAL) & residents.are_made_up)
    size, is_clinic = people.dwelling_size[homes], (places["kind"] == "clinic").to_numpy()
    is_old = np.bincount(people.dwelling, people.age)[homes] >= OLD_AGE * size
    served = np.concatenate([places["size"].to_numpy(), size])
    each = np.concatenate(
        [
            np.where(is_clinic, _PEOPLE_PER_CLINIC_WORKER, settings.pupils_per_teacher),
            np.where(is_old, settings.residents_per_carer, settings.pupils_per_teacher),
        ]
    )
    points = np.concatenate([places.select("x", "y").to_numpy(), residents.dwelling_point[homes]])
    employer, lives_out = (
        np.full(len(workers), -1),
        people.dwelling_kind[people.dwelling[workers]] != COMMUNAL,
    )
    centres = areas.select("x", "y").to_numpy()
    employer[lives_out] = fill_posts(
        np.ceil(served / each).astype(np.int64), points, job_area[lives_out], centres, rng
    )
    cares = employer >= places.height
    made.cares_at[workers[cares]] = homes[employer[cares] - places.height]
    pupils = np.flatnonzero(made.classroom >= 0)
    made.place[workers[~cares]] = employer[~cares]
    teachers = workers[(employer >= 0) & ~cares]
    teachers = teachers[~is_clinic[made.place[teachers]]]
    made.classroom[teachers] = share_among_classes(
        made.place[teachers], made.place[pupils], made.classroom[pupils]
    )
    return employer >= 0


def add_groups(
    made: Destinations,
    residents: Residents,
    land: Land,
    settings: WorldSettings,
    rng: np.random.Generator,
    notices: list[str],
) -> None:
    """Once everybody has their school."""
    people, places = residents.people, pl.concat(made.places)
    at_school = np.append(places.select(IS_SCHOOL).to_series().to_numpy(), False)[made.place]
    pupils = np.flatnonzero(at_school & (residents.status == Status.STUDENT))
    pupils = pupils[np.argsort(people.age[pupils], kind="stable")]  # so that the eldest is written last
    school = np.full_like(residents.dwelling_point, np.nan)
    school[people.dwelling[pupils]] = places.select("x", "y").to_numpy()[made.place[pupils]]
    homes, of_dwelling = np.flatnonzero(people.dwelling_kind != COMMUNAL), np.full(len(school), -1)
    groups, group = make_groups(
        residents.dwelling_area[homes], residents.dwelling_point[homes], school[homes], land, settings, rng
    )
    of_dwelling[homes] = np.where(group < 0, -1, made.add(groups) + group)
    made.group[:] = of_dwelling[people.dwelling]
    if groups.height:
        notices.append(
            f"{(group >= 0).sum():,} households belong to {groups.height:,} made-up groups, such as clubs "
            "and congregations, which meet weekly."
        )
