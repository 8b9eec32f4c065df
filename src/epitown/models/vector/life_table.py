"""The births and death rates of an open population."""

from functools import lru_cache

import numpy as np

from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.kernels import Array
from epitown.models.vector.records import Turnover
from epitown.models.vector.settings import VectorSettings
from epitown.world.vocabulary import MAX_AGE

_DOUBLING_YEARS = 8.0  # of the death rate, in Gompertz's law
_CERTAIN = 1e3  # a death rate a year


def make_turnover(groups: Array, scenario: VectorSettings) -> tuple[Turnover, Array]:
    """And the expected number of people on each day."""
    people, demography = float(groups.sum()), scenario.demography
    if demography.births_per_1000 is None:
        return Turnover(np.zeros(0, np.int64), np.zeros(0), np.zeros(0)), np.full(scenario.days, people)
    rates, birth_rate = death_rates(demography.life_expectancy_years), demography.births_per_1000 / 1000
    years, by_age, totals = len(groups) - len(rates), groups[: len(rates)].astype(float), [people]
    # From the middle of one year of age to that of the next.
    survival = np.exp(-(rates[:-1] + rates[1:]) / 2)
    for _ in range(years):
        older = by_age[:-1] * survival
        by_age = np.append(birth_rate * (totals[-1] + older.sum()) / (2 - birth_rate), older)
        totals.append(by_age.sum())
    expected = np.interp(np.arange(scenario.days) / DAYS_PER_YEAR, np.arange(years + 1), totals)
    births = np.diff(np.rint(expected.cumsum() * birth_rate / DAYS_PER_YEAR), prepend=0).astype(np.int64)
    born = np.append(-0.5 - np.arange(len(rates)), 0.5 + np.arange(years)) * DAYS_PER_YEAR
    return Turnover(births, born, rates / DAYS_PER_YEAR), expected


@lru_cache(16)
def death_rates(life_expectancy: float) -> Array:
    """A year, by year of age. They rise by Gompertz's law, and nobody outlives the last."""
    shape = 2 ** ((np.arange(MAX_AGE) + 0.5) / _DOUBLING_YEARS)
    rates = np.geomspace(1e-1, 1e-6, 2000)[:, None] * shape
    lived = (np.exp(rates - rates.cumsum(axis=1)) * -np.expm1(-rates) / rates).sum(axis=1)
    return np.append(np.interp(life_expectancy, lived, rates[:, 0]) * shape / shape[0], _CERTAIN)
