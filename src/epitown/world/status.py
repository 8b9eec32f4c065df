"""Who studies, works or stays at home, and each worker's social class."""

import numpy as np
from numpy.typing import NDArray

from epitown.world.population import Population
from epitown.world.readers.census import Census
from epitown.world.sampling import Floats, Ints, apportion, choose_columns, rank_in_group
from epitown.world.settings import WorldSettings
from epitown.world.vocabulary import OLDER_CHILD_AGE, Role, Sex, SocialClass, Status, names

SCHOOL_AGE = 5
LAST_SCHOOL_AGE = 18
RETIREMENT_AGE = 65
_MINDED_LOG_ODDS = 1.0  # ours
_RULE = 1000.0  # outweighs any draw, so only the census table can overrule it


def status_counts(census: Census) -> Ints:
    """People of 15 and over, by (census row, sex) and status."""
    by_sex = [census.counts(f"{sex}_status", names(Status)) for sex in names(Sex)]
    return np.stack(by_sex, axis=1).reshape(-1, len(Status))


def assign_status(
    census: Census, people: Population, settings: WorldSettings, rng: np.random.Generator
) -> NDArray[np.int8]:
    """Meet the census table exactly, giving each status to those whom it suits best."""
    status = np.where(people.age < OLDER_CHILD_AGE, Status.STUDENT, Status.WORK).astype(np.int8)
    left = np.flatnonzero(people.age >= OLDER_CHILD_AGE)
    group = people.row * len(Sex) + people.sex
    counts = status_counts(census)
    counts[counts.sum(axis=1) == 0, Status.OTHER] = 1
    wanted = apportion(counts, np.bincount(group[left], minlength=len(counts)))
    for kind, suitability in _suitabilities(people).items():
        score = suitability[left] + rng.gumbel(size=len(left))
        order = left[np.argsort(group[left] * (10 * _RULE) - score)]
        chosen = rank_in_group(group[order]) < wanted[group[order], kind]
        status[order[chosen]] = kind
        left = np.sort(order[~chosen])
    carer = (status == Status.STAY_AT_HOME) & (people.role <= Role.PARTNER)
    minded = (people.age < SCHOOL_AGE) & people.any_in_dwelling(carer)[people.dwelling]
    if settings.is_realistic and "preschool_chance" not in settings.model_fields_set:
        status[_not_in_childcare(census, people, minded, settings, rng)] = Status.CHILD_AT_HOME
    else:
        status[minded & (rng.random(len(status)) >= settings.preschool_chance)] = Status.CHILD_AT_HOME
    return status


def _not_in_childcare(
    census: Census,
    people: Population,
    minded: NDArray[np.bool_],
    settings: WorldSettings,
    rng: np.random.Generator,
) -> Ints:
    """A child who is `minded` by a parent at home is less likely to attend. Any census count is met."""
    young = np.flatnonzero(people.age < SCHOOL_AGE)
    age, row, minded = people.age[young], people.row[young], minded[young]
    chance = np.clip(settings.childcare_chances, 1e-9, 1 - 1e-9)[age]
    minded_share = np.bincount(age, minded, SCHOOL_AGE) / np.maximum(
        np.bincount(age, minlength=SCHOOL_AGE), 1
    )
    log_odds = np.log(chance / (1 - chance)) - _MINDED_LOG_ODDS * (minded - minded_share[age])
    score = log_odds + rng.logistic(size=len(young))
    if "childcare" not in census.tables:
        return np.asarray(young[score <= 0])
    order = np.lexsort((-score, row))
    return np.asarray(young[order[rank_in_group(row[order]) >= census.counts("childcare")[row[order], 0]]])


def _suitabilities(people: Population) -> dict[Status, Floats]:
    """In the order of choosing; whoever is left works."""
    age = people.age.astype(np.float32)
    parent = people.role <= Role.PARTNER
    in_couple = parent & people.any_in_dwelling(people.role == Role.PARTNER)[people.dwelling]
    young_family = parent & people.any_in_dwelling(people.age < OLDER_CHILD_AGE)[people.dwelling]
    pensioner = age > RETIREMENT_AGE
    return {
        Status.STUDENT: np.where(age <= LAST_SCHOOL_AGE, _RULE - 10 * age, -age / 3),
        Status.RETIRED: _RULE * pensioner + age / 3,
        Status.FIRST_JOB_SEEKER: -age.astype(np.float64) / 3,
        Status.STAY_AT_HOME: _RULE * in_couple + young_family + 2.0 * pensioner,
        Status.SICK_OR_DISABLED: age.astype(np.float64) / 20,
        Status.OTHER: 1.0 * pensioner,
        Status.UNEMPLOYED: -_RULE * pensioner,
    }


def assign_social_class(
    census: Census, people: Population, status: NDArray[np.int8], rng: np.random.Generator
) -> tuple[NDArray[np.int8], NDArray[np.int8]]:
    """Classes of workers, and of dwellings after their first worker; -1 for none."""
    of_person = np.full(len(status), -1, np.int8)
    of_dwelling = np.full(len(people.dwelling_row), -1, np.int8)
    if "social_classes" in census.tables:
        counts = census.counts("social_classes", names(SocialClass)).astype(np.int32)
        workers = np.flatnonzero((status == Status.WORK) & (counts.sum(axis=1) > 0)[people.row])
        of_person[workers] = choose_columns(counts[people.row[workers]], rng.random(len(workers)))
        dwellings, first = np.unique(people.dwelling[workers], return_index=True)
        of_dwelling[dwellings] = of_person[workers[first]]
    return of_person, of_dwelling
