"""Vaccine uptake by age, from the scenario's series and from what was measured by area, school or person."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.text import name_key
from epitown.kernels import Array
from epitown.notices import doubtful, misleading
from epitown.settings.immunity import Immunity
from epitown.world.coverage import Coverage
from epitown.world.readers.coverage import ALL_AGES
from epitown.world.world import World

AGES = np.arange(121)
CHILDREN, _SCHOOL_AGE = slice(1, 18), 5
NATIONALLY, BY_AREA, BY_SCHOOL, BY_PERSON = 0.5, 1, 2, 3  # how a figure was measured; 0 if it is the series'
FIRST, SECOND, MEASURED = range(3)  # the rows of a profile. The second dose is among those who had the first


def uptake_by_area(
    world: World, immunity: Immunity, year: int, coverage: Coverage | None, notices: list[str]
) -> tuple[Array, Array]:
    """Profiles of uptake by dose and age, NaN before the series begins, and each area's profile."""
    due_in = year - AGES + 1
    general = np.repeat([[0.0], [immunity.second_dose.uptake], [0.0]], len(AGES), axis=1)
    general[FIRST] = _series(immunity.coverage_by_year(), due_in)
    last_year = max(immunity.coverage_by_year(), default=0)
    if (national := national_series(world, coverage)) is not None:
        general[FIRST], general[SECOND], last_year = np.nan, 0, _last_year(national, year)
        general = overlaid(general, national, due_in)
        general[MEASURED] *= NATIONALLY
        notices += coverage.notices if coverage and coverage.is_national else []
        notices.append(
            "WHO's national series takes the place of immunity.coverage and of the second dose's uptake."
        )
    profiles, profile_of_area = [general], np.zeros(world.areas.height, np.int32)
    if coverage and not coverage.is_national:
        path, everywhere = coverage.path, coverage.rows
        notices += coverage.notices
        profiles = [overlaid(general, everywhere, due_in)]
        last_year = max(last_year, _last_year(everywhere, year))
        row_of = {area: row for row, area in enumerate(world.areas["area"])}
        for ids, rows in coverage.local:
            areas = sorted(row_of[area] for area in ids)
            profiles.append(overlaid(profiles[profile_of_area[areas[0]]], rows, due_in))
            profile_of_area[areas] = len(profiles) - 1
            last_year = max(last_year, _last_year(rows, year))
        years = [rows["year"] for rows in (everywhere, *dict(coverage.local).values()) if "year" in rows]
        if years and all((each > year).all() for each in years):
            notices.append(
                misleading(
                    f"{path.name} has no effect, because its years are all after the start, in {year}."
                )
            )
        by_area = coverage.local or coverage.schools.is_empty()
        if by_area and everywhere.is_empty() and (profile_of_area == 0).any():
            if not immunity.coverage and national is None and immunity.child_coverage is None:
                raise InputError(
                    f"{path} does not cover every area. Add rows for the rest, or rows with no area."
                )
            notices.append(
                doubtful(
                    f"{(profile_of_area == 0).sum():,} areas are not in {path.name} and use "
                    "immunity.coverage."
                )
            )
        notices.append(
            f"Ages and years that {path.name} does not reach follow the scenario's other settings."
        )
    if 0 < last_year < year and immunity.child_coverage is None:
        notices.append(
            f"Vaccine coverage is known up to {last_year}; its last value is repeated up to {year}."
        )
    uptake = np.stack(profiles)
    uptake[:, FIRST] *= immunity.coverage_factor
    if immunity.child_coverage is not None:
        uptake[:, FIRST, CHILDREN], uptake[:, MEASURED, CHILDREN] = immunity.child_coverage, BY_AREA
    if (uptake > 1).any():
        notices.append("immunity.coverage_factor takes some years' coverage above 100%; it was held there.")
    return uptake, profile_of_area


def national_series(world: World, coverage: Coverage | None) -> pl.DataFrame | None:
    """The scenario's file of it, or else what the world was built with."""
    if coverage and coverage.is_national:
        return coverage.rows
    own = world.about.get("coverage")
    return own and pl.DataFrame(own).with_columns(
        pl.col("coverage", "second_dose").cast(float).fill_null(np.nan)
    )


def _last_year(rows: pl.DataFrame, year: int) -> int:
    due_in = year - rows["age"] + 1 if "age" in rows else rows["year"]
    return int(due_in.to_numpy().max(initial=0))


def _series(values: Mapping[int, float], at: Array) -> Array:
    """Each value holds until the next one; NaN comes before the first."""
    known = sorted(values)
    return np.array([np.nan, *(values[key] for key in known)])[np.searchsorted(known, at, side="right")]


def overlaid(profile: Array, rows: pl.DataFrame, due_in: Array) -> Array:
    """A file's second dose is a share of the whole cohort, as its first is."""
    given = np.full((2, len(AGES)), np.nan)
    for values, column in zip(given, ("coverage", "second_dose"), strict=True):
        own = rows.filter(pl.col(column).is_not_nan())
        if "year" in rows:
            values[:] = _series(dict(own.select("year", column).iter_rows()), due_in)
            if own.height and "of_pupils" in own:
                values[CHILDREN] = np.nan_to_num(values[CHILDREN], nan=own.sort("year")[column][0])
        elif own.height:
            values[:] = _series(dict(own.select("age", column).iter_rows()), AGES)
            if (oldest := own["age"].to_numpy().max()) != ALL_AGES:
                values[oldest + 1 :] = np.nan
    given[SECOND] = np.minimum(given[SECOND] / np.maximum(given[FIRST], 1e-9), 1)
    given = np.vstack([given, given[FIRST] * 0 + BY_AREA])
    return np.where(np.isnan(given), profile, given)


def uptake_of_children(
    world: World,
    immunity: Immunity,
    profiles: Array,
    profile: Array,
    year: int,
    coverage: Coverage | None,
    notices: list[str],
) -> tuple[Array, Array]:
    """The people whose own school or record says more than their area does, and their column of a profile."""
    people = world.people
    by_school = _school_profiles(world, year, coverage) if immunity.child_coverage is None else {}
    if not (by_school or people["vaccinated"].count()):
        return np.zeros(0, np.int64), np.zeros((3, 0))
    age = people["age"].to_numpy()
    own = profiles[profile, :, age].T
    own[MEASURED], was_measured = 0, own[MEASURED].copy()
    home = people["household"].fill_null(-1).to_numpy()
    is_child = (age >= CHILDREN.start) & (age < CHILDREN.stop) & (home >= 0)

    def of_siblings(known: Array) -> tuple[Array, Array]:
        """The other children of these people's households, and the mean first dose of those who are known."""
        counted = known & is_child
        count, total = (
            np.bincount(home[counted], each, world.households.height + 1)
            for each in (None, own[FIRST, counted])
        )
        others = np.flatnonzero(is_child & ~known & (count[home] > 0))
        return others, total[home[others]] / count[home[others]]

    if by_school:
        number = np.full(world.places.height + 1, -1)
        number[list(by_school)] = np.arange(len(by_school))
        school = np.where(people["status"] == "student", number[people["place"].fill_null(-1).to_numpy()], -1)
        pupils = np.flatnonzero(school >= 0)
        given = np.stack(list(by_school.values()))[school[pupils], :, age[pupils]].T
        own[:, pupils] = np.where(np.isnan(given), own[:, pupils], given)
        covered = own[MEASURED] > 0
        siblings, chance = of_siblings(covered)
        own[FIRST, siblings], own[MEASURED, siblings] = chance, BY_SCHOOL
        notices.append(
            f"{covered.sum():,} pupils have their own school's coverage, and {len(siblings):,} of their "
            "siblings follow them."
        )
        is_open = is_child & (own[MEASURED] == 0) & (was_measured < BY_AREA)
        neighbours, chance = _like_their_area(world.home_area(), age, covered, own[FIRST], is_open)
        own[FIRST, neighbours], own[MEASURED, neighbours] = chance, BY_AREA
        if len(neighbours):
            notices.append(
                doubtful(
                    f"{len(neighbours):,} other children, too young for school or in no listed one, take the "
                    "mean coverage of the pupils who live in their area. Their own may be lower."
                )
            )
    if (known := people["vaccinated"].is_not_null().to_numpy()).any():
        own[FIRST, known], own[MEASURED, known] = people["vaccinated"].drop_nulls().to_numpy(), BY_PERSON
        siblings, chance = of_siblings(known)
        usual = np.nan_to_num(own[FIRST, siblings], nan=1)
        own[FIRST, siblings] = usual + immunity.clustering.siblings * (chance - usual)
        own[MEASURED, siblings] = np.maximum(own[MEASURED, siblings], 1e-9)
        notices.append(
            f"The world says whether {known.sum():,} people are vaccinated, which is taken to be against "
            "this disease."
        )
    chosen = np.flatnonzero(own[MEASURED] > 0)
    own[MEASURED] = np.maximum(np.floor(own[MEASURED]), was_measured)
    return chosen, own[:, chosen]


def _like_their_area(
    area: Array, age: Array, covered: Array, uptake: Array, is_open: Array
) -> tuple[Array, Array]:
    """The open children of areas where most of school age were measured, and the mean of those who were."""
    count, total, of_age = (
        np.bincount(area[chosen], weights, area[-1] + 1)
        for chosen, weights in (
            (covered, None),
            (covered, uptake[covered]),
            ((age >= _SCHOOL_AGE) & (age < CHILDREN.stop), None),
        )
    )
    others = np.flatnonzero(is_open & (2 * count > of_age)[area])
    return others, total[area[others]] / count[area[others]]


def _school_profiles(world: World, year: int, coverage: Coverage | None) -> dict[int, Array]:
    """By place, and NaN where nothing was measured. A coverage file wins over the world's school list."""
    listed_ones = [each for each in enumerate(world.places["coverage"].to_list()) if each[1] is not None]
    unknown = np.full((3, len(AGES)), np.nan)
    profiles = {
        place: np.repeat([[share], [np.nan], [BY_AREA]], len(AGES), axis=1) for place, share in listed_ones
    }
    named = (
        coverage.schools.group_by("school", "area", maintain_order=True)
        if coverage and coverage.schools.height
        else ()
    )
    # Districts first, so that a school's own rows win.
    for (name, area), rows in sorted(named, key=lambda each: name_key(each[0][0]) in world.schools_by_key):
        places = world.schools_by_key.get(name_key(name), [])
        if area and len(places) > 1:
            inside = world.areas["area"].gather(world.gazetteer.find(area, "town"))
            places = [place for place in places if world.places["area"][place] in inside]
        if len(places) > 1:
            raise InputError(
                f"{coverage and coverage.path}: {world.name} has {len(places)} schools called '{name}'. Give "
                f"each its `area`, or its number in places.parquet: {listed(places)}."
            )
        for place in places or world.districts_by_key.get(name_key(name), []):
            profiles[place] = overlaid(profiles.get(place, unknown), rows, year - AGES + 1)
    for profile in profiles.values():
        profile[MEASURED] *= BY_SCHOOL
    return profiles
