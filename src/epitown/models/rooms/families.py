"""A run's people: their ages, routines and past doses. Children come first, youngest first."""

import numpy as np

from epitown.engine.log import NEVER
from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.kernels import Array
from epitown.models.rooms.layout import Layout
from epitown.models.rooms.records import AWAY, HEALTH, NOT_DUE, PERSON, Role
from epitown.models.rooms.settings import Daycare, Vaccine, minutes

DAYS_PER_MONTH = DAYS_PER_YEAR / 12


def roles(daycare: Daycare) -> Array:
    staff = daycare.children // daycare.class_size * daycare.staff_per_class
    return np.repeat(np.arange(len(Role), dtype=np.int8), [daycare.children] * 4 + [staff])


def make_people(
    daycare: Daycare, vaccine: Vaccine, layout: Layout, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Who they are, and their health before anybody is infected."""
    role = roles(daycare)
    people, health = np.zeros(len(role), PERSON), np.zeros(len(role), HEALTH)
    age, uptake, dose, workspace = rng.random((4, len(role)))
    child, caregiver, parent, sibling, staff = (role == each for each in Role)
    people["role"] = role
    ranges = [
        (0, 0),
        daycare.parent_ages_years,
        daycare.parent_ages_years,
        daycare.sibling_ages_years,
        daycare.staff_ages_years,
    ]
    youngest, oldest = np.array(ranges)[role].T * DAYS_PER_YEAR
    people["age_days"] = youngest + age * (oldest - youngest)
    child_age = people["age_days"][child] = (
        np.arange(1, daycare.children + 1) * daycare.age_gap_months * DAYS_PER_MONTH
    )
    adult = daycare.adult_turn_degrees
    people["turn"] = (
        np.array([daycare.child_turn_degrees, adult, adult, daycare.sibling_turn_degrees, adult])[role] / 360
    )
    _set_routines(people, daycare, layout, (workspace[parent] * daycare.children).astype(int))

    people["accepts_doses"] = (
        uptake
        < np.array([vaccine.children, vaccine.parents, vaccine.parents, vaccine.siblings, vaccine.staff])[
            role
        ]
    )
    for name in ("stage_ends", "next_cough", "cured"):
        health[name] = NOT_DUE
    for name in ("infected", "onset", "reportable", "ended", "report_day"):
        health[name] = NEVER
    health["dose_effectiveness"] = vaccine.effectiveness
    health["dose_day"][caregiver | parent] = -np.tile(child_age, 2)
    health["dose_day"][staff] = -dose[staff] * child_age[-1]
    first, last = np.minimum(
        np.array(vaccine.sibling_last_dose_years)[:, None] * DAYS_PER_YEAR, people["age_days"][sibling]
    )
    health["dose_day"][sibling] = first + dose[sibling] * (last - first) - people["age_days"][sibling]
    health["doses"] = people["accepts_doses"] * np.where(sibling, len(vaccine.dose_ages_months), ~child)
    due = dose_days(people, vaccine)
    health["doses"][child] = (due <= 0).sum(axis=1)
    health["dose_day"][child] = np.where(due <= 0, due, -child_age[:, None]).max(axis=1)
    return people, health


def dose_days(people: Array, vaccine: Vaccine) -> Array:
    """By child and dose; infinite for a child who gets none."""
    children = people[people["role"] == Role.CHILD]
    due = np.ceil(np.array(vaccine.dose_ages_months) * DAYS_PER_MONTH - children["age_days"][:, None] - 1e-6)
    return np.where(children["accepts_doses"][:, None], due, np.inf)


def _set_routines(people: Array, daycare: Daycare, layout: Layout, other_workspace: Array) -> None:
    classes = daycare.children // daycare.class_size
    near, far = (np.tile(each, classes) for each in (daycare.minutes_to_daycare, daycare.minutes_to_work))
    (out, back), (starts, stops), (goes, comes) = (
        map(minutes, each) for each in (daycare.caregiver_leaves, daycare.parent_works, daycare.sibling_away)
    )
    walk, drive, closes = daycare.minutes_to_school, far[other_workspace], back + far.max()
    classrooms = np.repeat(np.unique(layout.classroom), daycare.staff_per_class)
    routines = {
        Role.CHILD: (layout.home, layout.classroom, out, out + near, back + far, back + far + near),
        Role.CAREGIVER: (layout.home, layout.workspace, out, out + near + far, back, back + far + near),
        Role.PARENT: (
            layout.home,
            layout.workspace[other_workspace],
            starts - drive,
            starts,
            stops,
            stops + drive,
        ),
        Role.SIBLING: (layout.home, layout.school, goes, goes + walk, comes - walk, comes),
        Role.STAFF: (AWAY, classrooms, out, out, closes, closes),
    }
    for role, values in routines.items():
        for name, value in zip(
            ("home", "place", "leaves", "arrives", "sets_off", "returns"), values, strict=True
        ):
            people[name][people["role"] == role] = value
    people["bedtime"] = np.where(
        people["role"] == Role.CHILD, minutes(daycare.child_bedtime), minutes(daycare.bedtime)
    )
