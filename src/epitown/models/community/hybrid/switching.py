"""Units going over to equations, and back."""

from typing import Any

from epitown.engine.agenda import schedule
from epitown.engine.keyed import Key, Purpose, derive
from epitown.engine.log import Setting
from epitown.kernels import Array
from epitown.kernels.pieces import inline
from epitown.models.community.hybrid.compartments import population
from epitown.models.community.hybrid.records import Hybrid
from epitown.models.community.hybrid.scheduled_changes import CATCH_UP
from epitown.models.community.state import PHASES, STAGE_CHANGES, Model, State

_BORROWED_INFECTIONS = 3  # at R0's rate, for a unit that has seen few of its own


@inline
def begin_hybrid(hybrid: Hybrid | None, run_key: Key) -> None:
    if hybrid is None:
        return
    clock, always = hybrid.clock[0], hybrid.plan.threshold == 0
    for unit in hybrid.reached[: clock["reached"]]:
        hybrid.units[unit]["reached"] = False
    clock["key"] = derive(run_key, Purpose.EQUATION.value)
    clock["reached"] = clock["steps"] = clock["most"] = 0
    clock["on_equations"], clock["people"] = always * len(hybrid.units), always * len(hybrid.people)


@inline
def switch_units(hybrid: Hybrid | None, model: Model, state: State, step: int) -> None:
    if hybrid is None:
        return
    clock = hybrid.clock[0]
    for number in hybrid.reached[: clock["reached"]]:
        unit, people = hybrid.units[number], population(hybrid, number)
        wanted = unit["active"] / people >= hybrid.plan.threshold
        if wanted == unit["on_equations"]:
            continue
        unit["on_equations"] = wanted
        clock["on_equations"] += 1 if wanted else -1
        clock["people"] += people if wanted else -people
        if not wanted:
            _hand_back(hybrid, model, state, number, step)
        elif hybrid.plan.fitted:
            for reach, rate in enumerate(hybrid.rates[number]):
                prior = hybrid.plan.beta[number, reach]
                rate["beta"] = (
                    prior
                    * (rate["seen"] + _BORROWED_INFECTIONS)
                    / (prior * rate["pressure"] + _BORROWED_INFECTIONS)
                )
    clock["steps"] += clock["on_equations"] > 0 and state.counters[0]["active"] > 0
    clock["most"] = max(clock["most"], clock["on_equations"])


@inline
def _hand_back(hybrid: Hybrid, model: Model, state: State, unit: int, step: int) -> None:
    for stage, facts in enumerate(model.course.stages):
        if facts["infectiousness"] > 0:
            for person in hybrid.order[hybrid.edges[unit, stage + 1] : hybrid.edges[unit, stage]]:
                if hybrid.people[person]["drawn_until"] < hybrid.people[person]["due"]:
                    schedule(state.agenda, step * PHASES + STAGE_CHANGES, person, CATCH_UP)


@inline
def record_hybrid_day(hybrid: Hybrid | None, row: Array) -> None:
    if hybrid is not None:
        row[len(row) - 1] = hybrid.clock[0]["people"]


@inline
def record_hybrid_run(hybrid: Hybrid | None, state: State, run: Any, first_case: int) -> None:
    if hybrid is None:
        return
    run["equation_steps"], run["most_switched"] = hybrid.clock[0]["steps"], hybrid.clock[0]["most"]
    run["equation_cases"] = 0
    for case in state.log[first_case : state.counters[0]["logged"]]:
        run["equation_cases"] += case["setting"] == Setting.EQUATION
