"""A city's people, by sex and year of age."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from epitown.errors import InputError
from epitown.files.ages import OPEN_ENDED
from epitown.files.inputs import Input
from epitown.kernels import Array
from epitown.models.vector.settings import MOST_PEOPLE, Population
from epitown.world.vocabulary import MAX_AGE, Sex, band_years, codes
from epitown.world.world import World

_OLDEST = 99  # of a table's people


@dataclass(frozen=True)
class City:
    counts: Array  # by sex and age
    about: dict[str, Any]
    notices: list[str]
    world: World | None = None

    @property
    def people(self) -> int:
        return int(self.counts.sum())


def sex_and_age(world: World) -> Array:
    """For each person, their cell of a city's counts."""
    return np.asarray(
        codes(Sex, world.people["sex"]).astype(np.int32) * (MAX_AGE + 1) + world.people["age"].to_numpy()
    )


def make_city(world: World | None, population: Population, table: Input | None) -> City:
    if world is not None:
        counts = np.bincount(sex_and_age(world), minlength=2 * (MAX_AGE + 1)).reshape(2, -1)
        notice = f"The people are those of {world.name}. Its homes and map play no part in this model."
        return City(
            counts,
            world.about | {"assumptions": world.about["assumptions"][: world.about["made_up"]]},
            [notice],
            world,
        )
    if table is not None:
        bands = [
            (first, _OLDEST if last == OPEN_ENDED else last, sexes)
            for first, last, *sexes in table.rows.rows()
        ]
    elif population.age_bands:
        bands = [
            (band_years(band)[0], band_years(band)[-1], list(sexes))
            for band, sexes in population.age_bands.items()
        ]
    else:
        raise InputError(
            "The vector model has no people. Give population.age_bands, population.file or --world."
        )
    weights = np.zeros((2, MAX_AGE + 1))
    for first, last, sexes in bands:
        years = range(min(first, _OLDEST), min(last, _OLDEST) + 1)
        weights[:, years] += np.array(sexes)[:, None] / len(years)
    people = population.people or round(weights.sum())
    if not 1 <= people <= MOST_PEOPLE:
        raise InputError(f"The population is {people:,}. Set population.people, from 1 to {MOST_PEOPLE:,}.")
    # Rounding the running total keeps the sum, and every band to within a person.
    counts = np.diff(np.rint(np.cumsum(weights) * people / weights.sum()), prepend=0).astype(np.int64)
    notices = list(table.notices) if table else []
    if table and population.people:
        notices.append(
            f"The {weights.sum():,.0f} people of {table.path.name} were scaled to population.people, "
            f"{people:,}."
        )
    about = {
        "name": population.name or "a city",
        "made_up": False,
        "assumptions": [f"Ages are spread evenly within each band, up to {_OLDEST}."],
        "sources": [{"role": "population", "file": table.path.name, "sha256": table.digest}] if table else [],
        "fit": {"people": people},
    }
    return City(counts.reshape(2, -1), about, notices)
