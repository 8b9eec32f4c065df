"""The mosquitoes, counted by age. Those of one age share the day of their egg cycle."""

import math

from epitown.engine.counts import binomial, normal
from epitown.engine.keyed import Key, below, derive, uniform
from epitown.kernels.pieces import called, inline
from epitown.models.vector.records import (
    BITES,
    INCUBATING,
    INFECTIOUS,
    MOSQUITOES,
    Event,
    Model,
    Origin,
    State,
    Vectors,
    note,
    weather_on,
)
from epitown.models.vector.wolbachia import competence, pass_on_wolbachia

_DRAWN_ONE_BY_ONE = 8


@inline
def settle_mosquitoes(model: Model, state: State, key: Key) -> None:
    """With the ages of a steady population."""
    vectors, state.totals[0]["variant"] = model.vectors, below(key, -1, len(model.vectors.weather))
    left = int(weather_on(vectors, state, 0)["wanted"] + 0.5)
    for age, hazard in enumerate(vectors.ages):
        subkey = derive(key, age)
        both = binomial(derive(subkey, 0), left, hazard)
        left -= both
        females = binomial(derive(subkey, 1), both, vectors.female_share)
        infected = binomial(derive(subkey, 2), females, vectors.infected_share)
        state.males[age], state.females[age] = both - females, females - infected
        for serotype, share in enumerate(model.humans.serotypes[0]):
            own = binomial(derive(subkey, 3 + serotype), infected, share)
            infected -= own
            _turn_infectious(
                vectors, state, 0, (serotype, age, Origin.INDEX.value), own, derive(subkey, -1 - serotype)
            )


@called
def _appetite(vectors: Vectors, females: int, key: Key) -> float:
    """The bites that so many need in a cycle."""
    biting, bites = vectors.biting, 0.0
    if females > _DRAWN_ONE_BY_ONE:
        return max(females * biting.mean + math.sqrt(females) * biting.sd * normal(key), 0.0)
    for female in range(females):
        variate, count = uniform(key, female), 0
        while count < len(biting.in_a_cycle) - 1 and variate >= biting.in_a_cycle[count]:
            count += 1
        bites += count
    return bites


@inline
def _turn_infectious(
    vectors: Vectors, state: State, day: int, who: tuple[int, int, int], females: int, key: Key
) -> None:
    """`who` is a serotype, an age on this day, and the day of infection."""
    serotype, age, infected = who
    if females:
        before = state.infectious[serotype, age]
        state.infectious[serotype, age] += females
        bites = before * state.appetite[serotype, age] + _appetite(vectors, females, key)
        state.appetite[serotype, age] = bites / (before + females)
        note(state, Event.INFECTIOUS, day, females, (serotype, day - age, infected, 0, 0))


@inline
def infectious_bites(vectors: Vectors, state: State, day: int, serotype: int, key: Key) -> int:
    bites, cycle, factor = 0, vectors.biting.cycle_days, weather_on(vectors, state, day)["biting"]
    for age, females in enumerate(state.infectious[serotype]):
        if females:
            if age % cycle == 0:
                state.appetite[serotype, age] = _appetite(vectors, females, derive(key, age)) / females
            own = int(females * state.appetite[serotype, age] / cycle * factor + uniform(key, -1 - age))
            note(state, Event.BITES, day, own, (serotype, day - age, 0, 0, 0))
            bites += own
    return bites


@inline
def infect_mosquitoes(model: Model, state: State, day: int, key: Key) -> None:
    vectors, viraemic, total = model.vectors, state.by_serotype, 0.0
    for serotype in range(len(viraemic)):
        viraemic[serotype] = 0
        for stage in model.humans.order:
            for guard in range(model.guards):
                weight = model.humans.infectiousness[stage] * state.bitten[day, guard]
                viraemic[serotype] += weight * state.in_stage[stage, serotype, guard]
        total += viraemic[serotype]
    if total == 0:
        return
    missed, chance = (
        math.log1p(-min(vectors.infection * total / max(state.totals[0]["people"], 1), 1 - 1e-15)),
        0.0,
    )
    missed *= weather_on(vectors, state, day)["biting"]
    for bites, share in enumerate(vectors.biting.in_a_day):
        chance -= share * math.expm1(bites * missed)
    for age in range(len(state.females)):
        subkey, rest = derive(key, age), total
        infected = binomial(derive(subkey, -1), state.females[age], chance * competence(model, state, age))
        for serotype in range(len(viraemic)):
            if viraemic[serotype] > 0:
                own = binomial(
                    derive(subkey, serotype),
                    infected,
                    viraemic[serotype] / max(rest * (1 - 1e-12), viraemic[serotype]),
                )
                state.incubating[serotype, age, 0] = own
                state.females[age] -= own
                infected, rest = infected - own, rest - viraemic[serotype]


@inline
def renew(model: Model, state: State, day: int, control: tuple[float, float], key: Key) -> None:
    """Deaths and ageing, and then the births that make up the number. `control` scales it, and survival."""
    vectors, weather = model.vectors, weather_on(model.vectors, state, day)
    wanted, row = weather["wanted"] * control[0], state.days[day]
    before = state.days[day - 1, MOSQUITOES] if day else wanted
    declining = vectors.decline_death_chance > 0 and before > wanted + 1
    death = (
        1
        - control[1]
        * (1 - (vectors.decline_death_chance if declining else vectors.death_chance)) ** weather["dying"]
    )
    _age(vectors, state, day, death, derive(key, 0))
    alive = mothers = row[INCUBATING] + row[INFECTIOUS]
    for age in range(len(state.females)):
        alive, mothers = alive + state.females[age] + state.males[age], mothers + state.females[age]
    due = max(wanted - alive, vectors.fewest_births * control[0], declining * wanted * vectors.turnover)
    cap = vectors.most_births * control[0] if control[0] else 0.0  # with no cap, inf * 0 is nan
    births = int(min(due, cap) + 0.5)
    pass_on_wolbachia(model, state, day, births)
    females = binomial(derive(key, 1), births, vectors.female_share)
    row[MOSQUITOES], state.males[0] = alive + births, births - females
    for serotype in range(len(state.infectious) * (vectors.vertical > 0)):
        infectious = 0
        for count in state.infectious[serotype]:
            infectious += count
        born = binomial(derive(key, 2 + serotype), females, vectors.vertical * infectious / max(mothers, 1))
        _turn_infectious(
            vectors, state, day + 1, (serotype, 0, Origin.MOTHER.value), born, derive(key, -1 - serotype)
        )
        females -= born
        row[INFECTIOUS] += born
    state.females[0] = females


@inline
def _age(vectors: Vectors, state: State, day: int, death: float, key: Key) -> None:
    row, oldest, biting = state.days[day], len(state.females) - 1, 0
    _set_incubation(vectors, state, day)
    for age in range(oldest, -1, -1):
        subkey, dying, older = derive(key, age), 1.0 if age == oldest else death, min(age + 1, oldest)
        biting += state.females[age]
        for number, counts in enumerate((state.females, state.males)):
            living, counts[age] = counts[age] - binomial(derive(subkey, -1 - number), counts[age], dying), 0
            counts[older] = living
        for serotype in range(len(state.infectious)):
            own, females = derive(subkey, serotype), state.infectious[serotype, age]
            dead = binomial(derive(own, -1), females, dying)
            note(state, Event.DEATHS, day, dead, (serotype, day - age, 0, 0, 0))
            state.infectious[serotype, age] = 0
            state.infectious[serotype, older] = females - dead
            state.appetite[serotype, older] = state.appetite[serotype, age]
            biting += females
            for since in range(min(age + 1, vectors.longest_incubation)):
                females, state.incubating[serotype, age, since] = state.incubating[serotype, age, since], 0
                if females == 0:
                    continue
                draw, biting = derive(own, since), biting + females
                females -= binomial(derive(draw, 0), females, dying)
                ready = binomial(derive(draw, 1), females, state.incubation_ends[since])
                _turn_infectious(
                    vectors, state, day + 1, (serotype, older, day - since), ready, derive(draw, 2)
                )
                state.incubating[serotype, older, since + 1] = females - ready
                row[INCUBATING] += females - ready
            row[INFECTIOUS] += state.infectious[serotype, older]
    each = vectors.biting.mean / vectors.biting.cycle_days * weather_on(vectors, state, day)["biting"]
    row[BITES] = int(biting * each + 0.5)


@inline
def _set_incubation(vectors: Vectors, state: State, day: int) -> None:
    """A warm day counts as more than one."""
    today = weather_on(vectors, state, day)
    for since in range(min(vectors.longest_incubation, day + 1)):
        days = today["developed"] - weather_on(vectors, state, day - since)["developed"]
        before, after = _incubated(vectors, days), _incubated(vectors, days + today["pace"])
        state.incubation_ends[since] = 1.0 if after > 1 - 1e-9 else (after - before) / (1 - before)


@inline
def _incubated(vectors: Vectors, days: float) -> float:
    whole = int(days)
    if whole >= len(vectors.incubation) - 1:
        return 1.0
    return float(
        vectors.incubation[whole]
        + (days - whole) * (vectors.incubation[whole + 1] - vectors.incubation[whole])
    )
