"""How closely the people that were made match the census."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitown.world.household_plans import FAMILY_AGES
from epitown.world.population import COMMUNAL, FAMILY_SIZES, Population
from epitown.world.readers.census import Census
from epitown.world.sampling import Ints, tally
from epitown.world.status import SCHOOL_AGE, status_counts
from epitown.world.vocabulary import (
    ADULT_AGE,
    MAX_AGE,
    OLD_AGE,
    OLDER_CHILD_AGE,
    HouseholdKind,
    Role,
    Sex,
    Status,
    band_years,
    names,
)

_KIND_OF_TYPE = {
    "lone_father": "lone_parent",
    "lone_mother": "lone_parent",
    "lone_father_others": "lone_parent_others",
    "lone_mother_others": "lone_parent_others",
    "several_families": "other",
}


def census_fit(
    census: Census, people: Population, status: NDArray[np.int8], realistic: bool
) -> dict[str, Any]:
    households = people.dwelling_kind != COMMUNAL
    row, rows = people.dwelling_row[households], len(census)
    sizes = census.tables["household_sizes"].columns
    size = np.minimum(people.dwelling_size[households], len(sizes)) - 1
    by_kind = np.zeros((rows, len(HouseholdKind)), np.int64)
    for column in census.tables["household_types"]:
        by_kind[:, HouseholdKind[_KIND_OF_TYPE.get(column.name, column.name).upper()]] += column.to_numpy()
    asked = people.age >= OLDER_CHILD_AGE
    by_status = tally(
        (people.row * len(Sex) + people.sex)[asked], status[asked], (rows * len(Sex), len(Status))
    )
    tables = {
        "age_by_sex": _ages(census, people),
        "households": compared(["all"], census.total("households")[:, None], tally(row, row * 0, (rows, 1))),
        "household_size": compared(
            sizes, census.counts("household_sizes"), tally(row, size, (rows, len(sizes)))
        ),
        "household_type": compared(
            names(HouseholdKind),
            by_kind,
            tally(row, people.dwelling_kind[households], (rows, len(HouseholdKind))),
        ),
        "families": _families(census, people),
        "status": compared(names(Status)[:-1], status_counts(census)[:, :-1], by_status[:, :-1]),
    }
    alone = households[people.dwelling] & (people.dwelling_size == 1)[people.dwelling]
    for name, counted in (
        ("living_alone", alone & (people.age >= OLD_AGE)),
        ("childcare", (people.age < SCHOOL_AGE) & (status == Status.STUDENT)),
    ):
        if realistic and name in census.tables:
            built = np.bincount(people.row[counted], minlength=rows)[:, None]
            tables[name] = compared(census.tables[name].columns, census.counts(name), built)
    return {name: table for name, table in tables.items() if name not in census.assumed}


def head_count(people: Population) -> dict[str, int]:
    communal = people.dwelling_kind == COMMUNAL
    unattended = ~people.any_in_dwelling(people.age >= ADULT_AGE)
    return {
        "people": len(people.age),
        "households": int((~communal).sum()),
        "in_communal_residences": int(people.dwelling_size[communal].sum()),
        "children_without_an_adult": int(people.dwelling_size[unattended].sum()),
    }


def compared(categories: Sequence[str], source: NDArray[Any], built: NDArray[Any]) -> dict[str, Any]:
    """Totals by category, and the error: the share that would have to move to match in every row."""
    return {
        "error": float(np.abs(built - source).sum() / max(built.sum() + source.sum(), 1)),
        "categories": list(categories),
        "source": [round(float(total)) for total in source.sum(axis=0)],
        "built": [round(float(total)) for total in built.sum(axis=0)],
    }


def _ages(census: Census, people: Population) -> dict[str, Any]:
    categories: list[str] = []
    category = np.zeros((len(Sex), MAX_AGE + 1), np.int64)
    for sex, name in enumerate(names(Sex)):
        for band in census.tables[f"{name}_ages"].columns:
            category[sex, band_years(band)] = len(categories)
            categories.append(f"{name} {band}")
    source = np.hstack([census.counts(f"{name}_ages") for name in names(Sex)])
    built = tally(people.row, category[people.sex, people.age], (len(census), len(categories)))
    return compared(categories, source, built)


def _families(census: Census, people: Population) -> dict[str, Any]:
    child = people.role == Role.CHILD
    is_older = people.age[child] >= OLDER_CHILD_AGE
    young, older = tally(people.dwelling[child], is_older, (len(people.dwelling_row), 2)).T
    family = young + older > 0
    ages = np.select([older == 0, young == 0], [0, 1], 2)
    category: Ints = ages * len(FAMILY_SIZES) + np.minimum(young + older, len(FAMILY_SIZES)) - 1
    source = np.hstack([census.counts(f"{name}_families", FAMILY_SIZES) for name in FAMILY_AGES])
    categories = [f"{size} {name}" for name in FAMILY_AGES for size in FAMILY_SIZES]
    return compared(
        categories,
        source,
        tally(people.dwelling_row[family], category[family], (len(census), len(categories))),
    )
