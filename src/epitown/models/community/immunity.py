"""Each person's chance of being immune when a run starts. Every run draws from it afresh."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.kernels import Array
from epitown.settings.immunity import Immunity
from epitown.world.coverage import Coverage
from epitown.world.vocabulary import SocialClass, codes, names
from epitown.world.world import World

_AGES = np.arange(121)
_ADULT, _MOST = 18, 0.5
_FIRST, _SECOND = range(2)


class Protection(NamedTuple):
    """Chances for each person."""

    immune: Array
    natural: Array  # of being immune though known to be unvaccinated
    failure: Array  # of passing for vaccinated, given that they are not immune


def find_protection(
    world: World,
    immunity: Immunity,
    year: int,
    r0: Callable[[], float],
    coverage: Coverage | None,
    notices: list[str],
) -> Protection:
    """`r0` is asked for only if herd immunity needs it. `coverage` is what the coverage file holds."""
    chance, natural, failure = np.zeros((3, world.people.height), np.float32)
    if immunity.mode in ("all", "share"):
        chance[:] = 1 if immunity.mode == "all" else immunity.share
    elif immunity.mode != "none" and (immunity.coverage or coverage):
        chance, failure = _by_cohort(world, immunity, year, coverage, notices)
        natural[world.people["age"].to_numpy() == 0] = immunity.maternal
    if immunity.mode == "herd":
        herd_r0 = immunity.herd_r0 or r0()
        target, have = (
            min((1 - 1 / max(herd_r0, 1)) / immunity.effectiveness, 1),
            float(chance.mean(dtype=np.float64)),
        )
        if have < target:
            chance = (1 - (1 - chance) * (1 - target) / (1 - have)).astype(np.float32)
        outcome = (
            f"topped up to it from {have:.1%}, evenly among the rest"
            if have < target
            else f"already {have:.1%}"
        )
        notices.append(f"Herd immunity for an R0 of {herd_r0:.3g} is {target:.1%}; immunity was {outcome}.")
    return Protection(chance, natural, failure)


def _by_cohort(
    world: World, immunity: Immunity, year: int, coverage: Coverage | None, notices: list[str]
) -> tuple[Array, Array]:
    uptake, profile_of_area = _uptake_by_area(world, immunity, year, coverage, notices)
    factors = np.array(
        [*(getattr(immunity.uptake_by_social_class, name) for name in names(SocialClass)), 1.0]
    )
    by_class = (factors != 1).any()
    if by_class and not world.households["social_class"].count():
        raise InputError(
            "immunity.uptake_by_social_class is set, but this world has no social classes. Remove it."
        )
    # By profile, age and social class.
    first, second = (np.minimum(uptake[:, dose, :, None] * factors, 1) for dose in (_FIRST, _SECOND))
    later, effect = immunity.second_dose, immunity.effectiveness
    due = (later.age_years <= _AGES)[:, None]
    after_one = first * (
        effect
        + (1 - effect) * due * second * (effect if later.effectiveness is None else later.effectiveness)
    )
    caught_up = (1 - first) * due * np.minimum(later.catch_up * factors, 1) * effect
    chance = np.where(np.isnan(first), immunity.before_series, after_one + caught_up).astype(np.float32)
    # Outbreak teams presume that people born before the vaccine are immune, and treat them as vaccinated.
    vaccinated = np.where(np.isnan(first), 1, first + caught_up / effect)
    failure = ((vaccinated - chance) / np.maximum(1 - chance, 1e-9)).astype(np.float32)
    chance[:, 0], failure[:, 0] = immunity.maternal, 0
    cohort = (profile_of_area[world.home_area()] * len(_AGES) + world.people["age"].to_numpy()) * len(factors)
    presumed = np.broadcast_to(np.isnan(first) & (_AGES > 0)[:, None], chance.shape).ravel()[cohort]
    if presumed.any():
        youngest = world.people["age"].to_numpy()[presumed].min()
        notices.append(
            f"{presumed.mean():.0%} of people, aged {youngest} and up, were due their dose before the "
            f"coverage figures begin. {immunity.before_series:.0%} of them are taken to be immune "
            "(immunity.before_series)."
        )
        if youngest < _ADULT and immunity.before_series > _MOST:
            notices.append(
                "The risk is probably far too low, since children are taken to be immune without a dose. "
                "Give coverage for earlier years too. A table of immunity.coverage replaces the preset's "
                "whole series; immunity.coverage_factor scales it."
            )
    if by_class:
        of_household = np.append(codes(SocialClass, world.households["social_class"]), -1)
        cohort += of_household[world.people["household"].fill_null(-1).to_numpy()] % len(factors)
    return chance.ravel()[cohort], failure.ravel()[cohort]


def _uptake_by_area(
    world: World, immunity: Immunity, year: int, coverage: Coverage | None, notices: list[str]
) -> tuple[Array, Array]:
    """Profiles of uptake by dose and age, NaN before the series begins, and each area's profile."""
    due_in = year - _AGES + 1
    general = np.full((2, len(_AGES)), immunity.second_dose.uptake)
    general[_FIRST] = _series(immunity.coverage_by_year(), due_in)
    last_year = max(immunity.coverage_by_year(), default=0)
    profiles, profile_of_area = [general], np.zeros(world.areas.height, np.int32)
    if coverage:
        path, everywhere = coverage.path, coverage.rows
        notices += coverage.notices
        profiles = [_overlaid(general, everywhere, due_in)]
        last_year = max(last_year, _last_year(everywhere, year))
        row_of = {area: row for row, area in enumerate(world.areas["area"])}
        for ids, rows in coverage.local:
            areas = sorted(row_of[area] for area in ids)
            profiles.append(_overlaid(profiles[profile_of_area[areas[0]]], rows, due_in))
            profile_of_area[areas] = len(profiles) - 1
            last_year = max(last_year, _last_year(rows, year))
        years = [rows["year"] for rows in (everywhere, *dict(coverage.local).values()) if "year" in rows]
        if years and all((each > year).all() for each in years):
            notices.append(
                f"{path.name} has no effect, because its years are all after the start, in {year}."
            )
        if everywhere.is_empty() and (profile_of_area == 0).any():
            if not immunity.coverage:
                raise InputError(
                    f"{path} does not cover every area. Add rows for the rest, or rows with no area."
                )
            notices.append(
                f"{(profile_of_area == 0).sum():,} areas are not in {path.name} and use immunity.coverage."
            )
        notices.append(
            f"Ages and years that {path.name} does not reach follow the scenario's other settings."
        )
    if last_year < year:
        notices.append(
            f"Vaccine coverage is known up to {last_year}; its last value is repeated up to {year}."
        )
    uptake = np.stack(profiles)
    uptake[:, _FIRST] *= immunity.coverage_factor
    if (uptake > 1).any():
        notices.append("immunity.coverage_factor takes some years' coverage above 100%; it was held there.")
    return uptake, profile_of_area


def _last_year(rows: pl.DataFrame, year: int) -> int:
    due_in = year - rows["age"] + 1 if "age" in rows else rows["year"]
    return int(due_in.to_numpy().max(initial=0))


def _series(values: Mapping[int, float], at: Array) -> Array:
    """Each value holds until the next one; NaN comes before the first."""
    known = sorted(values)
    return np.array([np.nan, *(values[key] for key in known)])[np.searchsorted(known, at, side="right")]


def _overlaid(profile: Array, rows: pl.DataFrame, due_in: Array) -> Array:
    profile = profile.copy()
    for dose, column in enumerate(("coverage", "second_dose")):
        given = rows.filter(pl.col(column).is_not_nan())
        if "year" in rows:
            values = _series(dict(given.select("year", column).iter_rows()), due_in)
        else:
            values = _series(dict(given.select("age", column).iter_rows()), _AGES)
            values[given["age"].to_numpy().max(initial=0) + 1 :] = np.nan
        profile[dose] = np.where(np.isnan(values), profile[dose], values)
    return profile
