"""Each person's chances of being vaccinated and immune at the start. Every run draws afresh."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epitown.errors import InputError
from epitown.files.inputs import Input
from epitown.kernels import Array
from epitown.models.community.coverage import (
    AGES,
    BY_PERSON,
    BY_SCHOOL,
    FIRST,
    MEASURED,
    SECOND,
    uptake_by_area,
    uptake_of_children,
)
from epitown.models.community.state import UPTAKE
from epitown.notices import misleading
from epitown.settings.by_age import by_year_of_age
from epitown.settings.immunity import Immunity
from epitown.world.coverage import Coverage
from epitown.world.vocabulary import ADULT_AGE, SocialClass, codes, names
from epitown.world.world import World

_MOST = 0.5


class Measured(NamedTuple):
    """The files that a scenario names."""

    coverage: Coverage | None = None
    serosurvey: Input | None = None


class Protection(NamedTuple):
    people: Array  # of `UPTAKE`
    by_school: Array  # the people whose school's coverage was measured

    @property
    def immune(self) -> Array:
        return np.asarray(self.people["immune"])


def find_protection(
    world: World,
    immunity: Immunity,
    year: int,
    r0: Callable[[], float],
    measured: Measured,
    notices: list[str],
) -> Protection:
    """`r0` is asked for only if herd immunity needs it."""
    protection = Protection(np.zeros(world.people.height, UPTAKE), np.zeros(0, np.int64))
    if immunity.mode in ("cohorts", "herd") and (immunity.has_coverage or "coverage" in world.about):
        protection = _by_cohort(world, immunity, year, measured, notices)
    elif world.people["vaccinated"].count() or world.places["coverage"].count() or "coverage" in world.about:
        notices.append(
            misleading(
                f"The vaccination that {world.name} records has no effect, because immunity.mode is "
                f"'{immunity.mode}'. Use 'cohorts'."
            )
        )
    chance = protection.immune
    if immunity.mode == "share" and immunity.share_by_age:
        chance[:] = by_year_of_age(immunity.share_by_age)[world.people["age"].to_numpy()]
    elif immunity.mode in ("all", "share"):
        chance[:] = 1 if immunity.mode == "all" else immunity.share
    if immunity.mode == "herd":
        herd_r0 = immunity.herd_r0 or r0()
        target = min((1 - 1 / max(herd_r0, 1)) / immunity.effectiveness, 1)
        if (have := float(chance.mean(dtype=np.float64))) < target:
            chance[:] = 1 - (1 - chance) * (1 - target) / (1 - have)
        outcome = (
            f"topped up to it from {have:.1%}, evenly among the rest"
            if have < target
            else f"already {have:.1%}"
        )
        notices.append(f"Herd immunity for an R0 of {herd_r0:.3g} is {target:.1%}; immunity was {outcome}.")
    return protection


def _by_cohort(
    world: World, immunity: Immunity, year: int, measured: Measured, notices: list[str]
) -> Protection:
    profiles, profile_of_area = uptake_by_area(world, immunity, year, measured.coverage, notices)
    factors = np.array(
        [*(getattr(immunity.uptake_by_social_class, name) for name in names(SocialClass)), 1.0]
    )
    age, profile = world.people["age"].to_numpy(), profile_of_area[world.home_area()]
    cohort = (profile * len(AGES) + age) * len(factors) + len(factors) - 1
    if (factors != 1).any():
        if not world.households["social_class"].count():
            raise InputError(
                "immunity.uptake_by_social_class is set, but this world has no social classes. Remove it."
            )
        of_household = np.append(codes(SocialClass, world.households["social_class"]), -1)
        cohort += (
            of_household[world.people["household"].fill_null(-1).to_numpy()] % len(factors) - len(factors) + 1
        )
    # By profile, age and social class.
    by_cohort = _chances(immunity, year, AGES[:, None], profiles.transpose(1, 0, 2)[..., None], factors)
    people = by_cohort.ravel().take(cohort)
    chosen, uptake = uptake_of_children(world, immunity, profiles, profile, year, measured.coverage, notices)
    presumed = people["presumed"][chosen]
    people[chosen] = _chances(immunity, year, age[chosen], uptake, np.ones(1), presumed)
    _tell_of_presumed(
        immunity,
        age[people["presumed"] & ~np.isin(year - AGES, list(immunity.past_infection_by_year()))[age]],
        len(age),
        notices,
    )
    if measured.serosurvey:
        is_open = np.ones(len(age), bool)
        is_open[chosen[uptake[MEASURED] >= BY_SCHOOL]] = False
        _meet_serosurvey(people, np.where(is_open, age, -1), measured.serosurvey, notices)
    return Protection(people, chosen[uptake[MEASURED] == BY_SCHOOL])


def _chances(
    immunity: Immunity, year: int, age: Array, uptake: Array, factors: Array, is_old: Array | bool = False
) -> Array:
    """`uptake` has the rows of a profile. Somebody who `is_old` was born before the series."""
    later, effect = immunity.second_dose, immunity.effectiveness
    first, second = (np.minimum(uptake[dose] * factors, 1) for dose in (FIRST, SECOND))
    presumed, due = np.isnan(first) & (age > 0), later.age_years <= age
    first = np.where((age == 0) & (uptake[MEASURED] != BY_PERSON), 0, np.nan_to_num(first))
    # Measured coverage is final.
    caught_up = (1 - first) * due * np.minimum(later.catch_up * factors, 1) * (uptake[MEASURED] == 0)
    after_two = effect + (1 - effect) * (effect if later.effectiveness is None else later.effectiveness)
    kept_first, kept_second = (
        np.exp(-np.maximum(age - given, 0) / (immunity.waning_mean_years or np.inf))
        for given in (1, later.age_years)
    )
    twice = first * due * second
    protected = (first - twice) * effect * kept_first + (twice * after_two + caught_up * effect) * kept_second
    # Outbreak teams presume that people born before the vaccine are immune, and treat them as vaccinated.
    vaccinated, protected = np.where(presumed, 1, first + caught_up), np.where(presumed, 0, protected)
    by_birth = immunity.past_infection_by_year()
    infected = np.array([by_birth.get(year - each, np.nan) for each in AGES.tolist()])[age]
    infected = np.where(np.isnan(infected), (presumed | is_old) * immunity.before_series, infected)
    otherwise = np.where(age == 0, np.mean(immunity.maternal_chances()), infected)
    chances = np.zeros(vaccinated.shape, UPTAKE)
    chances["immune"] = immune = protected + (1 - protected) * otherwise
    chances["natural"], chances["presumed"] = (1 - vaccinated) * otherwise, presumed
    chances["failure"] = (vaccinated - protected) * (1 - otherwise) / np.maximum(1 - immune, 1e-9)
    return chances


def _tell_of_presumed(immunity: Immunity, ages: Array, everybody: int, notices: list[str]) -> None:
    if not len(ages):
        return
    notices.append(
        f"{len(ages) / everybody:.0%} of people, aged {ages.min()} and up, were due their dose before the "
        f"coverage figures begin. {immunity.before_series:.0%} of them are taken to be immune "
        "(immunity.before_series)."
    )
    if ages.min() < ADULT_AGE and immunity.before_series > _MOST:
        notices.append(
            misleading(
                "The risk is probably far too low, since children are taken to be immune without a dose. "
                "Give coverage for earlier years too. A table of immunity.coverage replaces the preset's "
                "whole series; immunity.coverage_factor scales it."
            )
        )


def _meet_serosurvey(people: Array, age: Array, survey: Input, notices: list[str]) -> None:
    """More immunity than vaccination explains is past infection, and less is lost protection."""
    notices += survey.notices
    for first, last, target in survey.rows.rows():
        if not len(own := people[band := (first <= age) & (age <= last)]):
            continue
        immune, have = own["immune"].copy(), float(own["immune"].mean(dtype=np.float64))
        unprotected = own["failure"] * (1 - immune)
        if target > have:
            infected = (target - have) / (1 - have)
            own["natural"] += (1 - immune - unprotected) * infected
            own["immune"] += (1 - immune) * infected
        elif have:
            lost = 1 - target / have
            unprotected += (immune - own["natural"]) * lost
            own["immune"], own["natural"] = immune * (1 - lost), own["natural"] * (1 - lost)
            own["failure"] = unprotected / np.maximum(1 - own["immune"], 1e-9)
        people[band] = own
    notices.append(
        f"At the ages that {survey.path.name} covers, the share immune is as it says, but for those whose "
        "own or whose school's vaccination is known."
    )
