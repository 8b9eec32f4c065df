"""A made-up town or school of any size, from no files."""

import re

import numpy as np
import polars as pl
import pyproj

from epitown.errors import InputError
from epitown.files.paths import InMemory
from epitown.world.build import MOST_PEOPLE, make_world
from epitown.world.completion import completed
from epitown.world.household_sizes import mean_sizes
from epitown.world.made_up import CRS, spiral_of_areas
from epitown.world.national_averages import averaged_census, averaged_layout
from epitown.world.own.build import build_own_world
from epitown.world.own.tables import OwnFiles
from epitown.world.readers.areas import Areas
from epitown.world.readers.layout import BoundaryFields
from epitown.world.readers.national import Households
from epitown.world.sampling import apportion, rank_in_group
from epitown.world.settings import WorldSettings
from epitown.world.sources import Sources
from epitown.world.vocabulary import band_names
from epitown.world.world import World

SCHOOL = "Made-up School"
USUAL_SIZES = {"school": 500, "town": 20_000}
_SIZES = {"school": (5, 20_000), "town": (50, MOST_PEOPLE // 10)}
# All ours, in round figures, and like those of western Europe and North America.
_AGE_SHARES = (5.8, 6.3, 6.7, 6.5, 6.3, 6.3, 6.7, 7, 7, 6.6, 6.4, 6.1, 5.7, 5, 4.2, 3.2, 2.2, 2)
_HOUSEHOLD_SHARES = np.array([26, 32, 16.5, 15, 7, 2.3, 1.2])
_PUPILS_IN_A_FAMILY = (0.6, 0.3, 0.1)
_TWO_PARENTS, _TODDLER, _PARENT_WORKS, _STAFF_PARTNER = 0.78, 0.25, 0.78, 0.65
_USUAL_AGES = (5, 12)
_AREA_PEOPLE, _MOST_AREAS = 400, 2000


def build_sized_world(
    kind: str, size: int | None, ages: str | None, country: str, settings: WorldSettings, seed: int
) -> World:
    if kind not in USUAL_SIZES:
        raise InputError(f"--made-up {kind} is not a kind of place. Use {' or '.join(USUAL_SIZES)}.")
    size, (least, most) = USUAL_SIZES[kind] if size is None else size, _SIZES[kind]
    if not (isinstance(size, int) and least <= size <= most):
        raise InputError(
            f"--size {size} is out of range. A made-up {kind} takes a whole number from {least} to {most:,}."
        )
    if kind == "town":
        if ages is not None:
            raise InputError("--ages is for a made-up school. Leave it out.")
        world, what = _town(size, country, settings, seed), "its people, map and schools"
    else:
        world, what = (
            _school(size, _age_range(ages), country, settings, seed),
            "its pupils, their families and its staff",
        )
    world.about |= {"made_up": True, "size": size, "sources": []}
    made_up = f"This {kind} is made up: {what} describe no real place."
    said = world.about["assumptions"]
    # A brief quotes the first, which for a school must say how far its world reaches.
    world.about["assumptions"] = [made_up, *said] if kind == "town" else [" ".join([made_up, *said])]
    return world


def _town(size: int, country: str, settings: WorldSettings, seed: int) -> World:
    name, count = "Made-up Town", int(np.clip(round(size / _AREA_PEOPLE), 1, _MOST_AREAS))
    ids = pl.Series("area", [f"made-up-{number + 1}" for number in range(count)])
    ages = pl.DataFrame(
        {"age": band_names(tuple(range(0, 90, 5))), "male": _AGE_SHARES, "female": _AGE_SHARES}, strict=False
    )
    census = averaged_census(
        averaged_layout(name, country, None, BoundaryFields()),
        name,
        ids.to_frame().with_columns(people=apportion(np.ones((1, count)), np.array([size]))[0]),
        ages,
        Households(float(mean_sizes(_HOUSEHOLD_SHARES[None])[0]), _HOUSEHOLD_SHARES, {}),
    )
    table = ids.to_frame().with_columns(
        town=pl.lit(name), **dict.fromkeys(("division", "division_id", "county"), pl.lit(None, pl.String))
    )
    areas = Areas(name, table, np.array(spiral_of_areas(count)), pyproj.CRS(CRS), None)
    # There is no source to fit, or to say what it lacks.
    world = make_world(Sources([], completed(census, []), areas), settings, seed, [])
    world.about["fit"]["tables"] = {}
    return world


def _age_range(ages: str | None) -> tuple[int, int]:
    if ages is None:
        return _USUAL_AGES
    ends = re.fullmatch(r"\s*(\d\d?)\s*-\s*(\d\d?)\s*", str(ages))
    if not ends or not int(ends[1]) <= int(ends[2]) <= 18:
        raise InputError(f"--ages {ages}: write the youngest and the oldest, up to 18, as in 14-17.")
    return int(ends[1]), int(ends[2])


def _school(size: int, ages: tuple[int, int], country: str, settings: WorldSettings, seed: int) -> World:
    rng = np.random.default_rng(seed)
    family = np.repeat(np.arange(size), 1 + rng.choice(3, size, p=_PUPILS_IN_A_FAMILY))[:size]
    families, age = (
        family[-1] + 1,
        rng.permutation(np.linspace(ages[0], ages[1] + 1, size, endpoint=False).astype(int)),
    )
    eldest = np.maximum.reduceat(age, np.flatnonzero(rank_in_group(family) == 0))
    homes, parent_age = np.arange(families), eldest + rng.integers(22, 38, families)
    staff = families + np.arange(int(np.ceil(size / settings.pupils_per_teacher)))
    staff_age, sex = (
        rng.integers(24, 64, len(staff)),
        rng.choice(["female", "male"], len(staff), p=(0.75, 0.25)),
    )
    two, partnered = rng.random(families) < _TWO_PARENTS, rng.random(len(staff)) < _STAFF_PARTNER
    toddler = (rng.random(families) < _TODDLER) & (eldest <= _USUAL_AGES[1])

    def people(
        household: np.ndarray, age: np.ndarray, status: object, place: str | None = None, sex: object = None
    ) -> pl.DataFrame:
        sex = rng.choice(["female", "male"], len(age)) if sex is None else sex
        columns = {"household": household, "age": age, "status": status, "sex": sex}
        return pl.DataFrame(
            {name: np.broadcast_to(np.asarray(each), len(age)) for name, each in columns.items()}
        ).with_columns(place=pl.lit(place, pl.String))

    works = np.where(rng.random(families) < _PARENT_WORKS, "work", "stay_at_home")
    table = pl.concat(
        [
            people(homes, parent_age, works, sex="female"),
            people(homes[two], parent_age[two] + rng.integers(-2, 6, two.sum()), "work", sex="male"),
            people(family, age, "student", SCHOOL),
            people(homes[toddler], rng.integers(0, max(min(ages[0], 5), 1), toddler.sum()), "child_at_home"),
            people(staff, staff_age, "work", SCHOOL, sex),
            people(
                staff[partnered],
                staff_age[partnered],
                "work",
                sex=np.where(sex == "male", "female", "male")[partnered],
            ),
        ]
    ).sort("household", maintain_order=True)
    world = build_own_world(OwnFiles(InMemory(SCHOOL, table), None, None), None, settings, seed, country)
    world.about["assumptions"] = [
        f"It has {size:,} pupils aged {ages[0]} to {ages[1]} and {len(staff):,} staff. The world holds only "
        "their households, with no brothers or sisters at other schools, so an outbreak cannot reach a "
        "wider town."
    ]
    return world
