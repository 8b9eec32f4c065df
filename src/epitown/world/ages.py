"""Single years of age from the census's bands."""

import numpy as np

from epitown.world.readers.census import Census
from epitown.world.sampling import Ints
from epitown.world.vocabulary import MAX_AGE, Sex, band_years, names

_YEARLY_SURVIVAL = 0.85  # shapes the open-ended top band


def draw_ages(census: Census, rng: np.random.Generator) -> Ints:
    """People by census row, sex and year of age."""
    people = np.zeros((len(census), len(Sex), MAX_AGE + 1), np.int64)
    for sex, name in enumerate(names(Sex)):
        for band in census.tables[f"{name}_ages"]:
            years = band_years(band.name)
            weights = (_YEARLY_SURVIVAL if band.name.endswith("+") else 1.0) ** np.arange(len(years))
            people[:, sex, years.start : years.stop] = rng.multinomial(
                band.to_numpy(), weights / weights.sum()
            )
    return people
