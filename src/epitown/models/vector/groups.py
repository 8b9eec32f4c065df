"""The groups in which people are counted: sex and age band or, where there are births, year of birth."""

import numpy as np

from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.kernels import Array
from epitown.models.vector.population import City
from epitown.models.vector.settings import VectorSettings
from epitown.settings.interventions import Repellent
from epitown.world.vocabulary import MAX_AGE

AGE_BANDS = (0, 5, 10, 15, 20, 30, 45, 65)


def first_ages(scenario: VectorSettings) -> Array:
    """Where each age band starts: those of the report, cut wherever a measure's target ends."""
    cuts = [
        month // 12
        for each in scenario.interventions
        for month in (each.whom.months[0], each.whom.months[1] + 1)
    ]
    return np.unique([age for age in (*AGE_BANDS, *cuts) if age <= MAX_AGE])


def counts_alike(one: VectorSettings, other: VectorSettings) -> bool:
    """Draws are by group of people, so two scenarios share them only if they have the same groups."""
    repellents = [
        [(each.whom, each.coverage * each.adherence) for each in measures if isinstance(each, Repellent)]
        for measures in (one.interventions, other.interventions)
    ]
    if one.demography.is_open or other.demography.is_open:
        return repellents[0] == repellents[1] and one.demography == other.demography
    return repellents[0] == repellents[1] and np.array_equal(first_ages(one), first_ages(other))


def group_sizes(city: City, scenario: VectorSettings) -> Array:
    """Cohorts go by age at the start, and then come those born in each year of the run."""
    if scenario.demography.is_open:
        return np.pad(city.counts.sum(axis=0), (0, int((scenario.days - 1) / DAYS_PER_YEAR) + 1))
    return np.add.reduceat(city.counts, first_ages(scenario), axis=1).ravel()


def immune_shares(city: City, scenario: VectorSettings) -> Array:
    """By group, the share who have had any one serotype."""
    immunity, serotypes, sizes = scenario.immunity, scenario.serotypes, group_sizes(city, scenario)
    if immunity.mode != "none":
        return np.full(len(sizes), (immunity.share or 0.0) if immunity.mode == "share" else 1.0)
    forces = np.append(serotypes.recent_forces[::-1], [serotypes.force_of_infection] * (MAX_AGE + 1))[
        : MAX_AGE + 1
    ]
    by_age = -np.expm1(-(forces.cumsum() - forces / 2) / serotypes.count)
    if scenario.demography.is_open:
        return np.pad(by_age, (0, len(sizes) - len(by_age)))
    return np.asarray(
        np.add.reduceat(city.counts * by_age, first_ages(scenario), axis=1).ravel() / np.maximum(sizes, 1)
    )


def by_sex_and_age(cases: Array, city: City, scenario: VectorSettings) -> Array:
    """From `State.cases`, along the last axis. Within a count, infection depends on neither."""
    if scenario.demography.is_open:
        both = city.counts.sum(axis=0)
        return np.asarray(cases[..., None, :] * np.where(both > 0, city.counts / np.maximum(both, 1), 0.5))
    firsts = first_ages(scenario)
    band = np.digitize(np.arange(city.counts.shape[1]), firsts) - 1
    within = city.counts / np.maximum(np.add.reduceat(city.counts, firsts, axis=1)[:, band], 1)
    return np.asarray(cases.reshape(*cases.shape[:-1], 2, -1)[..., band] * within)
