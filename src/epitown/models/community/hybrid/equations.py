"""One step of the difference equations, applied to randomly chosen residents.

Flows are worked out from the unrounded state, which is the people plus the fractions that are owed.
So rounding never builds up.
"""

from epitown.engine.keyed import Key, derive
from epitown.engine.log import NOBODY, Setting
from epitown.engine.stages import FIRST_STAGE, UNINFECTED
from epitown.kernels.pieces import inline, prefetch
from epitown.models.community.exposures import is_susceptible
from epitown.models.community.hybrid.compartments import anybody, anybody_elsewhere, count, population, put_at
from epitown.models.community.hybrid.intervention_effects import (
    share_not_prevented,
    who_is_infected,
    would_pass,
)
from epitown.models.community.hybrid.records import FAR, NEAR, Hybrid
from epitown.models.community.infection import enter_stage
from epitown.models.community.state import Model, State, log_case

_LOOK_AHEAD = 12


@inline
def step_equations(hybrid: Hybrid | None, model: Model, state: State, step: int) -> None:
    """Log the new cases, and pick who leaves each stage. Nobody changes until the step ends."""
    if hybrid is None:
        return
    clock = hybrid.clock[0]
    clock["movers"] = 0
    for number in hybrid.reached[: clock["reached"]]:
        unit = hybrid.units[number]
        if unit["passing"] == 0 or not (unit["on_equations"] or hybrid.plan.fitted):
            continue
        key = derive(derive(clock["key"], number), step)
        infectious, susceptible = _infectious(hybrid, model, number), _unrounded(hybrid, number, UNINFECTED)
        pressure, rates = infectious * susceptible / population(hybrid, number), hybrid.rates[number]
        if not unit["on_equations"]:
            _observe(hybrid, model, state, (number, step), (pressure, infectious), key)
            continue
        if not hybrid.plan.fitted:
            _progress(hybrid, number, key)
        hybrid.owed[number, UNINFECTED] += min(rates[NEAR]["beta"] * pressure, susceptible)
        _infect(hybrid, model, state, (number, step), derive(key, UNINFECTED))
        unit["far_owed"] += rates[FAR]["beta"] * infectious
        _infect_elsewhere(hybrid, model, state, (number, step), derive(key, -1))


@inline
def apply_flows(hybrid: Hybrid | None, model: Model, state: State, next_step: int) -> None:
    if hybrid is not None:
        for person in hybrid.movers[: hybrid.clock[0]["movers"]]:
            enter_stage(model, state, person, hybrid.next_stage[person], next_step)


@inline
def _unrounded(hybrid: Hybrid, unit: int, stage: int) -> float:
    people = hybrid.units[unit]["susceptible"] if stage == UNINFECTED else count(hybrid, unit, stage)
    amount = people - hybrid.owed[unit, stage]
    if not hybrid.plan.fitted:
        amount += hybrid.owed[unit, UNINFECTED] * (stage == FIRST_STAGE)
        for earlier in range(FIRST_STAGE, len(hybrid.plan.leaving)):
            amount += hybrid.owed[unit, earlier] * hybrid.plan.branching[earlier, stage]
    return float(max(amount, 0))


@inline
def _infectious(hybrid: Hybrid, model: Model, unit: int) -> float:
    """Each stage counts by its infectiousness."""
    if hybrid.units[unit]["active"] == 0:
        return 0.0
    infectious = 0.0
    for stage, facts in enumerate(model.course.stages):
        if facts["infectiousness"] > 0:
            infectious += facts["infectiousness"] * _unrounded(hybrid, unit, stage)
    return infectious


@inline
def _settle(hybrid: Hybrid, unit: int, stage: int, there_are: int) -> int:
    """The whole people that are owed."""
    people = min(int(hybrid.owed[unit, stage] + 0.5), there_are)
    hybrid.owed[unit, stage] -= people
    return people


@inline
def _progress(hybrid: Hybrid, unit: int, key: Key) -> None:
    clock, stages = hybrid.clock[0], range(FIRST_STAGE, len(hybrid.plan.leaving))
    for stage in stages:
        hybrid.flows[stage] = hybrid.plan.leaving[stage] * _unrounded(hybrid, unit, stage)
    for stage in stages:
        hybrid.owed[unit, stage] += hybrid.flows[stage]
        for picked in range(_settle(hybrid, unit, stage, count(hybrid, unit, stage))):
            person = anybody(hybrid, unit, stage, picked, derive(derive(key, stage), picked))
            put_at(hybrid, person, hybrid.edges[unit, stage + 1] + picked)
            hybrid.movers[clock["movers"]] = person
            clock["movers"] += 1


@inline
def _infect(hybrid: Hybrid, model: Model, state: State, when: tuple[int, int], key: Key) -> None:
    unit = when[0]
    wanted, picked, tries = _settle(hybrid, unit, UNINFECTED, hybrid.units[unit]["susceptible"]), 0, 0
    while picked < wanted:
        if wanted - picked > _LOOK_AHEAD:  # a guess, which is mostly right
            ahead = anybody(hybrid, unit, UNINFECTED, picked + _LOOK_AHEAD, derive(key, tries + _LOOK_AHEAD))
            prefetch(hybrid.people, ahead)
            prefetch(state.stage, ahead)
            prefetch(state.health, ahead)
        subkey = derive(key, tries)
        person, tries = anybody(hybrid, unit, UNINFECTED, picked, subkey), tries + 1
        if is_susceptible(model, state, person):
            put_at(hybrid, person, hybrid.edges[unit, FIRST_STAGE] + picked)
            picked += 1
            _expose(hybrid, model, state, person, when, subkey)


@inline
def _infect_elsewhere(hybrid: Hybrid, model: Model, state: State, when: tuple[int, int], key: Key) -> None:
    """People keep moving, so part of a unit's infections fall on the units that they mix with."""
    unit = when[0]
    contacts = int(hybrid.units[unit]["far_owed"] + 0.5)
    hybrid.units[unit]["far_owed"] -= contacts
    for contact in range(contacts):
        subkey = derive(key, contact)
        person = anybody_elsewhere(hybrid, unit, subkey)
        if person != NOBODY and is_susceptible(model, state, person):
            _expose(hybrid, model, state, person, when, subkey)


@inline
def _expose(hybrid: Hybrid, model: Model, state: State, target: int, when: tuple[int, int], key: Key) -> None:
    person = who_is_infected(state.response, hybrid, model, state, target, when, key)
    if person != NOBODY:
        log_case(state, person, NOBODY, when[1], (Setting.EQUATION.value, -1))


@inline
def _observe(
    hybrid: Hybrid, model: Model, state: State, when: tuple[int, int], pressure: tuple[float, float], key: Key
) -> None:
    """Among agents, note what the equations would have given. One trial a step tells that for far ones."""
    (near, far), rates = pressure, hybrid.rates[when[0]]
    for rate in rates:
        rate["seen"] *= hybrid.plan.memory
        rate["pressure"] *= hybrid.plan.memory
    if near > 0:
        rates[NEAR]["pressure"] += near * share_not_prevented(state.response, hybrid, model, state, when, key)
    if far > 0 and hybrid.plan.beta[when[0], FAR] > 0:
        subkey = derive(key, -1)
        person = anybody_elsewhere(hybrid, when[0], subkey)
        if person != NOBODY and is_susceptible(model, state, person):
            rates[FAR]["pressure"] += far * would_pass(
                state.response, hybrid, model, state, person, when, subkey
            )
