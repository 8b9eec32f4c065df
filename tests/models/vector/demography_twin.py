"""An open population as its page reads: everybody has an exact age. Imports are the only infections."""

import numpy as np

YEAR, STEP = 365.25, 5


def play(scenario, death_rate, rng):
    """Births, deaths, doses, first, second and later infections, and the mean age at the first."""
    serotypes, (vaccine,) = scenario.serotypes, scenario.interventions
    count, size = serotypes.count, scenario.population.people
    age = rng.uniform(0, 60, size)
    had = rng.random((size, count)) < 1 - np.exp(-serotypes.force_of_infection / count * age[:, None])
    rests, protected, offered = np.zeros(size), np.zeros(size, bool), age >= vaccine.whom.max_age_years + 1
    totals, first_ages = np.zeros(6), []
    for day in range(0, scenario.days, STEP):
        due = ~offered & (age >= vaccine.whom.min_age_years)
        dosed, offered = due & (rng.random(len(age)) < vaccine.coverage), offered | due
        holds = np.where(had.any(axis=1), vaccine.effectiveness, vaccine.seronegative_effectiveness)
        protected |= dosed & (rng.random(len(age)) < holds)
        for serotype in rng.integers(count, size=rng.poisson(STEP * scenario.imports.cases_per_day)):
            person = rng.choice(np.flatnonzero(~had[:, serotype] & ~protected & (rests <= day)))
            totals[3 + min(had[person].sum(), 2)] += 1
            first_ages += [age[person]] * (not had[person].any())
            had[person, serotype], rests[person] = True, day + serotypes.cross_protection_days
        lives = rng.random(len(age)) > death_rate(age) * STEP / YEAR
        births = rng.poisson(len(age) * scenario.demography.births_per_1000 / 1000 * STEP / YEAR)
        totals[:3] += births, (~lives).sum(), dosed.sum()
        protected &= rng.random(len(age)) > STEP / vaccine.waning_mean_days
        age, had, rests, protected, offered = (
            np.concatenate([each[lives], np.zeros((births, *each.shape[1:]), each.dtype)])
            for each in (age + STEP / YEAR, had, rests, protected, offered)
        )
    return [*totals, np.mean(first_ages)]
