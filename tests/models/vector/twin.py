"""The vector model as its page reads: every mosquito is an agent, and every bite is drawn."""

import datetime

import numpy as np

NEVER = 10**6


def play(scenario, rng, weather=None):
    """A day's figures in each row, for two stages that end and at most one measure of each kind.

    `weather` gives a date's rain and temperature, and "mean" the rain's mean and that of its logarithm.
    """
    m, symptoms, count = scenario.mosquitoes, scenario.symptoms, scenario.serotypes.count
    people, (latent, viraemic, _) = scenario.population.people, scenario.disease.stages
    measures = {each.kind: each for each in scenario.interventions}
    control, repellent, vaccine, release = (
        measures.get(kind) for kind in ("vector_control", "repellent", "vaccinate", "wolbachia")
    )

    def days(ends, size):
        return rng.integers(ends[0], ends[1] + 1, size)

    def first_day(measure):
        return (measure.when.date - scenario.start).days

    def in_force(measure, day):
        return measure is not None and 0 <= day - first_day(measure) < measure.duration_days

    def thermal(day):
        def curves(t):
            return np.array(
                [
                    t * (t - 13.35) * (40.08 - t) ** 0.5,
                    1 / ((t - 9.16) * (37.73 - t)),
                    t * (t - 10.68) * (45.9 - t) ** 0.5,
                ]
            )

        return (
            curves(weather[scenario.start + datetime.timedelta(day)][1]) / curves(27)
            if weather
            else np.ones(3)
        )

    def ratio(day):
        if weather:
            last = scenario.start + datetime.timedelta(day - m.rain_lag_days)
            rain = np.mean([weather[last - datetime.timedelta(back)][0] for back in range(28)])
            return (
                m.mean_ratio * ((rain + weather["mean"][0] / 4) / np.exp(weather["mean"][1])) ** m.rain_effect
            )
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
        dosed = protected[0].copy()
        protected[1] = protected[0] + np.ceil(rng.exponential(vaccine.waning_mean_days, people))

    def infect(who, kinds, day, wait):
        earlier = had[who].sum(axis=1) + (dosed[who] <= day if vaccine and vaccine.acts_as_infection else 0)
        second = earlier == 1
        factors = np.array(
            [1, scenario.serotypes.second_symptom_factor, scenario.serotypes.later_symptom_factor]
        )
        had[who, kinds], serotype[who], infected[who] = True, kinds, day
        viraemia[0, who] = day + wait
        viraemia[1, who] = viraemia[0, who] + days((viraemic.min_days, viraemic.max_days), len(who))
        forms, ill = symptoms.forms, rng.random(len(who)) < symptoms.share * factors[np.minimum(earlier, 2)]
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
    # The days of incubation that she has left, which pass faster in the warm.
    ready, wolbachia = (
        np.where(female & (rng.random(size) < m.infected_share), 0.0, np.inf),
        np.zeros(size, bool),
    )
    carries, plan = rng.integers(count, size=size), bites_by_day(size)

    for day in range(scenario.days):
        biting, dying, pace = thermal(day)
        if vaccine:
            naive = (
                vaccine.effectiveness
                if vaccine.seronegative_effectiveness is None
                else vaccine.seronegative_effectiveness
            )
            holds = rng.random(people) < np.where(had.any(axis=1), vaccine.effectiveness, naive)
            protected[0, (dosed == day) & ~holds] = NEVER
        hungry = female & (age % m.cycle_days == 0)
        plan[hungry] = bites_by_day(hungry.sum())
        bites = plan[np.arange(len(age)), age % m.cycle_days] * female * biting
        biter = np.repeat(np.arange(len(age)), (bites + rng.random(len(age))).astype(int))
        host = rng.integers(people, size=len(biter))
        if in_force(repellent, day):
            lands = ~uses_repellent[host] | (rng.random(len(host)) < repellent.factor)
            biter, host = biter[lands], host[lands]
        variate = rng.random(len(biter))
        catches = (
            (ready[biter] == np.inf)
            & (viraemia[0, host] <= day)
            & (day < viraemia[1, host])
            & (
                variate
                < m.infection_probability * np.where(wolbachia[biter], release.factor if release else 1, 1)
            )
        )
        gives = (
            (ready[biter] <= 0)
            & (variate < scenario.disease.transmission_probability)
            & ~had[host, carries[biter]]
        )
        gives &= (day >= infected[host] + scenario.serotypes.cross_protection_days) & ~(
            (protected[0, host] <= day) & (day < protected[1, host])
        )
        carries[biter[catches]], ready[biter[catches]] = (
            serotype[host[catches]],
            rng.uniform(m.incubation_days[0] - 1, m.incubation_days[1], catches.sum()),
        )
        who, first = np.unique(host[gives], return_index=True)
        infect(who, carries[biter[gives]][first], day, days((latent.min_days, latent.max_days), len(who)))

        spraying = in_force(control, day)
        lives = (rng.random(len(age)) < (1 - m.death_chance) ** dying) & (age < m.max_age_days)
        lives &= rng.random(len(age)) > (control.death_chance if spraying else 0)
        age, female, ready, carries, plan = (
            age[lives] + 1,
            female[lives],
            ready[lives] - pace,
            carries[lives],
            plan[lives],
        )
        wolbachia = wolbachia[lives]
        births = max(round(people * ratio(day) * (control.factor if spraying else 1)) - len(age), 0)
        mothers, daughters = rng.choice(np.flatnonzero(female), births), rng.random(births) < m.female_share
        inherits = daughters & (ready[mothers] <= 0) & (rng.random(births) < m.vertical_probability)
        # Of many matings, a carrier's give fewer young, and a wild female's with a carrier give none.
        hers, his = (rng.choice(wolbachia[sex], 20 * births + 50) for sex in (female, ~female))
        young = hers[np.where(hers, rng.random(len(hers)) > (release.fitness_cost if release else 0), ~his)][
            :births
        ]
        if in_force(release, day):
            young[: round(people * release.released_per_person / 7)] = True
        wolbachia = np.append(wolbachia, young)
        age, female = np.append(age, np.zeros(births, int)), np.append(female, daughters)
        ready, carries = np.append(ready, np.where(inherits, 0, np.inf)), np.append(carries, carries[mothers])
        plan = np.vstack([plan, np.zeros((births, m.cycle_days), int)])
        figures[day, 3] = (ready <= 0).sum()
    return figures[: scenario.days]
