"""Sending every student to a preschool, school or college, and putting them in classes."""

import numpy as np
import polars as pl

from epitown.world.enrolment import enrol
from epitown.world.residents import Destinations, Residents
from epitown.world.sampling import Ints
from epitown.world.schools import Pupils, SchoolPlanner, listed_places, make_classes, school_fit
from epitown.world.status import SCHOOL_AGE
from epitown.world.vocabulary import SCHOOL_KINDS, PlaceKind, Status

_LEVELS = [PlaceKind[name.upper()] for name in SCHOOL_KINDS]
_SHORT = 0.9  # of its enrolment


def send_to_school(
    made: Destinations,
    residents: Residents,
    planner: SchoolPlanner,
    rng: np.random.Generator,
    notices: list[str],
) -> None:
    """Those who learn at home cease to be students."""
    people, settings = residents.people, planner.settings
    students = np.flatnonzero(residents.status == Status.STUDENT)
    age, home = people.age[students].astype(np.int64), people.dwelling[students]
    family_draw = rng.random(len(residents.dwelling_area))
    pupils = Pupils(residents.dwelling_area[home], residents.dwelling_point[home], family_draw[home])
    level = np.digitize(age, sorted([settings.primary_from_years, settings.secondary_from_years]))
    if settings.is_realistic:
        level[age >= settings.college_from_years] = _LEVELS.index(PlaceKind.COLLEGE)
        place = _by_enrolment(made, planner, pupils, age, level, rng, notices)
        residents.status[students[place < 0]] = Status.CHILD_AT_HOME
    else:
        place = np.zeros(len(students), np.int64)
        for number, kind in enumerate(_LEVELS[:-1]):
            schools, school = planner.plan(kind, pupils.only(level == number), rng, notices)
            place[level == number] = made.add(schools) + school
    made.place[students], sent = place, place >= 0
    made.classroom[students[sent]] = make_classes(place[sent], age[sent], settings, rng)
    if (listed := pl.concat(made.places).drop_nulls("enrolment")).height:
        made.fit["school_size"] = school_fit(listed, relative=not settings.is_realistic)
        notices.append(
            f"The listed schools hold this world's own students, {listed['size'].sum():,} in all, "
            f"against a real enrolment of {listed['enrolment'].sum():,}."
        )
        short = listed.filter(pl.col("size") < _SHORT * pl.col("enrolment"))
        if settings.is_realistic and short.height:
            notices.append(
                f"{short.height:,} schools have too few children of their ages here. "
                f"{(short['enrolment'] - short['size']).sum():,} of their pupils are missing, and probably "
                "live outside this world. Build a wider area to include them."
            )


def _by_enrolment(
    made: Destinations,
    planner: SchoolPlanner,
    pupils: Pupils,
    age: Ints,
    level: Ints,
    rng: np.random.Generator,
    notices: list[str],
) -> Ints:
    """Each one's place, or -1 for those who learn at home."""
    place, settings, listed = np.full(len(age), -1), planner.settings, planner.listed
    at_home = np.zeros(len(age), bool)
    if listed is not None and listed.height:
        place = enrol(listed, pupils, age, planner.commuting, settings)
        size = np.bincount(place[place >= 0], minlength=listed.height).astype(np.int32)
        place[place >= 0] += made.add(listed_places(listed).with_columns(size=size))
    is_child = (age >= SCHOOL_AGE) & (age < settings.college_from_years)
    unlisted = is_child & (place < 0)
    # With no list, or a short one, most of the others go to ordinary schools.
    if settings.learn_at_home_chance and 2 * unlisted.sum() > is_child.sum():
        notices.append("Most children have no listed school, so none is taken to learn at home.")
    elif settings.learn_at_home_chance and unlisted.any():
        at_home = unlisted & (pupils.family_draw * 10**6 % 1 < settings.learn_at_home_chance)
        notices.append(
            f"{unlisted.sum():,} of the {is_child.sum():,} children of school age have no place in a listed "
            f"school, as those in private schools may not. {at_home.sum():,} of them learn at home "
            "(learn_at_home_chance)."
        )
    for number, kind in enumerate(_LEVELS):
        own = pupils.only(rest := (level == number) & (place < 0) & ~at_home)
        schools, school = planner.filled(planner.made_up(kind, own, rng), kind, own)
        if count := schools.height:
            has_some, name = (place[level == number] >= 0).any(), kind.name.lower()
            notices.append(
                (
                    f"The listed schools have no room for {rest.sum():,} {name} pupils, who go to "
                    if has_some
                    else f"No school of {name} level was listed, so its {rest.sum():,} pupils go to "
                )
                + ("a made-up one." if count == 1 else f"{count:,} made-up ones.")
            )
        place[rest] = made.add(schools) + school
    return place
