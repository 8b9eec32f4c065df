"""Births and deaths. Nobody need be moved to age, since people are counted by year of birth."""

import math

from epitown.engine.counts import binomial
from epitown.engine.keyed import Key, derive, uniform
from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.kernels.pieces import called, inline
from epitown.models.vector.records import Action, Event, Model, State, note

PEOPLE, BORN, DIED = range(3)
_DAYS_BETWEEN_DEATHS = 28  # of one cohort; the cohorts take turns


@inline
def years_of_age(model: Model, group: int, day: int) -> int:
    """A cohort's mean."""
    years = int(max(day - model.turnover.born[group], 0) / DAYS_PER_YEAR)
    return min(years, len(model.turnover.death_rates) - 1)


@inline
def death_chance(model: Model, group: int, day: int, days: int) -> float:
    """Over so many days up to this one."""
    return -math.expm1(-days * model.turnover.death_rates[years_of_age(model, group, day - days // 2)])


@inline
def die(state: State, day: int, cell: int, people: int) -> None:
    """`cell` is a position in `state.open`."""
    if people:
        _, histories, guards, doses = state.open.shape
        state.open.reshape(-1)[cell] -= people
        state.totals[0]["people"] -= people
        state.turnover[day, DIED] += people
        place = cell // (guards * doses)
        note(state, Event.DIED, day, people, (place // histories, place % histories))


@called
def births_and_deaths(model: Model, state: State, day: int, key: Key) -> None:
    cells, groups = state.open.reshape(-1), len(state.open)
    each = len(cells) // groups
    for group in range(day % _DAYS_BETWEEN_DEATHS, groups, _DAYS_BETWEEN_DEATHS):
        chance = death_chance(model, group, day, _DAYS_BETWEEN_DEATHS)
        for cell in range(group * each, (group + 1) * each):
            die(state, day, cell, binomial(derive(key, cell), cells[cell], chance))
    cohort, births = len(model.turnover.death_rates) + int(day / DAYS_PER_YEAR), model.turnover.births[day]
    for baby in range(births * (model.guards > 1)):
        guard = 0
        for number, measure in enumerate(model.measures):
            if measure["action"] == Action.REPELLENT:
                guard += (uniform(derive(key, -1 - number), baby) < measure["uptake"]) << measure["slot"]
        state.open[cohort, 0, guard, 0] += 1
        state.open[cohort, 0, 0, 0] -= 1
    state.open[cohort, 0, 0, 0] += births
    state.totals[0]["people"] += births
    state.turnover[day, PEOPLE], state.turnover[day, BORN] = state.totals[0]["people"], births
    note(state, Event.BORN, day, births, (cohort, 0))
