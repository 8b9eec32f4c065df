"""The vector model as its page reads: every mosquito is an agent, and every bite is drawn."""

import datetime

import numpy as np

NEVER = 10**6


def play(scenario, rng):
    """A day's figures in each row, for two stages that end and at most one measure of each kind."""
    m, symptoms, count = scenario.mosquitoes, scenario.symptoms, scenario.serotypes.count
    people, (latent, viraemic, _) = scenario.population.people, scenario.disease.stages
    measures = {each.kind: each for each in scenario.interventions}
    control, repellent, vaccine = (
        measures.get(kind) for kind in ("vector_control", "repellent", "vaccinate")
    )

    def days(ends, size):
        return rng.integers(ends[0], ends[1] + 1, size)

    def first_day(measure):
        return (measure.when.date - scenario.start).days

    def in_force(measure, day):
        return measure is not None and 0 <= day - first_day(measure) < measure.duration_days

    def ratio(day):
        return (
            m.rainy_ratio
            if m.rains_from <= scenario.start + datetime.timedelta(day) <= m.rains_until
            else m.dry_ratio
        )

    def bites_by_day(size):
        fed = rng.uniform(*m.bite_seconds, (size, 45)).cumsum(axis=1)
        bites = (fed < rng.uniform(*m.feeding_seconds, (size, 1))).sum(axis=1) + 1
        return (
            bites[:, None]
            + (np.arange(m.cycle_days) + rng.integers(m.cycle_days, size=(size, 1))) % m.cycle_days
        ) // m.cycle_days

    had = rng.random((people, count)) < (scenario.immunity.share or 0)
    serotype, infected = np.zeros(people, int), np.full(people, -NEVER)
    viraemia = np.full((2, people), NEVER)
    figures = np.zeros((scenario.days + 20, 4))  # infections, reported, severe, infectious mosquitoes
    uses_repellent = rng.random(people) < (repellent.coverage if repellent else 0)
    protected = np.full((2, people), NEVER)
    if vaccine:
        queue = rng.permutation(people)[: round(people * vaccine.coverage)]
        protected[0, queue] = (
            first_day(vaccine)
            + np.arange(len(queue)) // vaccine.doses_per_day
            + vaccine.protection_delay_days
        )
        protected[0, rng.random(people) > vaccine.effectiveness] = NEVER
        protected[1] = protected[0] + np.ceil(rng.exponential(vaccine.waning_mean_days, people))

    def infect(who, kinds, day, wait):
        second = had[who].sum(axis=1) == 1
        had[who, kinds], serotype[who], infected[who] = True, kinds, day
        viraemia[0, who] = day + wait
        viraemia[1, who] = viraemia[0, who] + days((viraemic.min_days, viraemic.max_days), len(who))
        forms, ill = symptoms.forms, rng.random(len(who)) < symptoms.share
        odds = (
            (forms.dhf + forms.dss) / forms.df * np.where(second, scenario.serotypes.second_severe_factor, 1)
        )
        severe = ill & (rng.random(len(who)) < odds / (1 + odds))
        onset = day + days(symptoms.onset_days, len(who))
        figures[day, 0] += len(who)
        np.add.at(figures[:, 1], onset, severe | (ill & (rng.random(len(who)) < symptoms.reported.df)))
        np.add.at(figures[:, 2], onset, severe)

    for kind in rng.integers(count, size=scenario.index.cases):
        infect(rng.choice(np.flatnonzero(~had[:, kind] & (infected < 0)), 1), kind, 0, 0)
    size, alive = round(people * ratio(0)), (1 - m.death_chance) ** np.arange(m.max_age_days + 1)
    age, female = rng.choice(len(alive), size, p=alive / alive.sum()), rng.random(size) < m.female_share
    ready = np.where(female & (rng.random(size) < m.infected_share), 0, NEVER)
    carries, plan = rng.integers(count, size=size), bites_by_day(size)

    for day in range(scenario.days):
        hungry = female & (age % m.cycle_days == 0)
        plan[hungry] = bites_by_day(hungry.sum())
        biter = np.repeat(np.arange(len(age)), plan[np.arange(len(age)), age % m.cycle_days] * female)
        host = rng.integers(people, size=len(biter))
        if in_force(repellent, day):
            lands = ~uses_repellent[host] | (rng.random(len(host)) < repellent.factor)
            biter, host = biter[lands], host[lands]
        luck = rng.random(len(biter))
        catches = (
            (ready[biter] == NEVER)
            & (viraemia[0, host] <= day)
            & (day < viraemia[1, host])
            & (luck < m.infection_probability)
        )
        gives = (
            (ready[biter] <= day)
            & (luck < scenario.disease.transmission_probability)
            & ~had[host, carries[biter]]
        )
        gives &= (day >= infected[host] + scenario.serotypes.cross_protection_days) & ~(
            (protected[0, host] <= day) & (day < protected[1, host])
        )
        carries[biter[catches]], ready[biter[catches]] = (
            serotype[host[catches]],
            day + days(m.incubation_days, catches.sum()),
        )
        who, first = np.unique(host[gives], return_index=True)
        infect(who, carries[biter[gives]][first], day, days((latent.min_days, latent.max_days), len(who)))

        spraying = in_force(control, day)
        lives = (rng.random(len(age)) > m.death_chance) & (age < m.max_age_days)
        lives &= rng.random(len(age)) > (control.death_chance if spraying else 0)
        age, female, ready, carries, plan = (
            age[lives] + 1,
            female[lives],
            ready[lives],
            carries[lives],
            plan[lives],
        )
        births = max(round(people * ratio(day) * (control.factor if spraying else 1)) - len(age), 0)
        mothers, daughters = rng.choice(np.flatnonzero(female), births), rng.random(births) < m.female_share
        inherits = daughters & (ready[mothers] <= day + 1) & (rng.random(births) < m.vertical_probability)
        age, female = np.append(age, np.zeros(births, int)), np.append(female, daughters)
        ready, carries = np.append(ready, np.where(inherits, 0, NEVER)), np.append(carries, carries[mothers])
        plan = np.vstack([plan, np.zeros((births, m.cycle_days), int)])
        figures[day, 3] = (ready <= day + 1).sum()
    return figures[: scenario.days]
