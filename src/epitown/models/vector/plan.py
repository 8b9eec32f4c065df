"""A scenario's interventions, turned into what the kernel takes."""

from itertools import product
from typing import Any

import numpy as np

from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.errors import InputError
from epitown.kernels import Array
from epitown.models.vector.groups import first_ages
from epitown.models.vector.population import City
from epitown.models.vector.records import MEASURE, PROTECTED, UNPROTECTED, Action, Turnover
from epitown.models.vector.settings import MOST_PEOPLE, VectorSettings
from epitown.settings.interventions import Measure, Repellent, Vaccinate, VectorControl, Wolbachia

_FOR_EVER = 100_000  # days


def _eligible_days(measure: Measure, scenario: VectorSettings, turnover: Turnover) -> Array:
    youngest, oldest = measure.whom.months
    if not scenario.demography.is_open:
        ages = np.tile(12 * first_ages(scenario), 2)
        return np.outer((youngest <= ages) & (ages <= oldest), [0, _FOR_EVER])
    # A cohort is reached whole, so not before its last birth.
    years = np.array([max(youngest / 12, 0.5), (oldest + 1) / 12])
    days = np.ceil(turnover.born[:, None] + years * DAYS_PER_YEAR - 1e-6)
    return np.asarray(np.where([False, oldest < 12], days[:, :1] + 365, days), np.int64)


def _effects(vaccine: Vaccinate) -> Array:
    """In those who have never been infected, and in the rest."""
    own = vaccine.seronegative_effectiveness
    return np.array([vaccine.effectiveness if own is None else own, vaccine.effectiveness], float)


def _record(measure: Measure, scenario: VectorSettings, eligible: int) -> dict[str, Any]:
    when = measure.when
    record: dict[str, Any] = {
        "first_day": ((when.date or scenario.start) - scenario.start).days,
        "last_day": (when.until - scenario.start).days if when.until else _FOR_EVER,
        "threshold": when.threshold,
        "window": when.within_days or _FOR_EVER,
        "lag": when.delay_days,
        "repeat": when.repeat,
        "offered": round(eligible * measure.coverage),
    }
    record["last_start"] = record["last_day"]
    if isinstance(measure, Vaccinate):
        # Where past infection matters, everybody who is dosed must be told from those who are not.
        effects = np.ones(2) if measure.effect == "leaky" else _effects(measure)
        take, holds = (1, effects) if measure.depends_on_past_infection else (effects[1], 1)
        return record | {
            "duration": _FOR_EVER,
            "uptake": measure.coverage,
            "doses_per_day": MOST_PEOPLE * 100 if measure.doses_per_day is None else measure.doses_per_day,
            "protection_delay": measure.protection_delay_days,
            "take": take,
            "holds": holds,
            "lasting": np.exp(-1 / (measure.waning_mean_days or np.inf)),
        }
    assert isinstance(measure, VectorControl | Repellent | Wolbachia)
    if isinstance(measure, Wolbachia):
        record |= {"released": measure.released_per_person / 7, "fitness_cost": measure.fitness_cost}
    return record | {
        "duration": measure.duration_days or _FOR_EVER,
        "uptake": measure.coverage * measure.adherence,
        "factor": measure.factor,
        "death_chance": getattr(measure, "death_chance", 0),
    }


def plan_measures(
    city: City, scenario: VectorSettings, groups: Array, turnover: Turnover
) -> tuple[Array, Array]:
    """Their records, and the days on which each group is eligible."""
    measures = np.zeros(len(scenario.interventions), MEASURE)
    eligible = np.zeros((len(measures), len(groups), 2), np.int64)
    slots = dict.fromkeys(Action, 0)
    for number, (name, measure) in enumerate(scenario.named_interventions().items()):
        eligible[number] = days = _eligible_days(measure, scenario, turnover)
        if not (reached := int(groups[(days[:, 0] <= 0) & (days[:, 1] > 0)].sum())):
            raise InputError(f"{name} is for nobody in {city.about['name']}. Widen its ages.")
        action = Action[measure.kind.upper()]
        for key, value in (
            _record(measure, scenario, reached) | {"action": action, "slot": slots[action]}
        ).items():
            measures[number][key] = value
        slots[action] += 1
    return measures, eligible


def effects_of_doses(scenario: VectorSettings) -> tuple[Array, Array]:
    """`Model.susceptibility` and `Model.primed`."""
    vaccines = [each for each in reversed(scenario.interventions) if isinstance(each, Vaccinate)]
    doses = np.array(list(product(range(3), repeat=len(vaccines))))
    let_through = np.reshape(
        [1 - _effects(each) if each.effect == "leaky" else (0, 0) for each in vaccines], (-1, 2)
    )
    return (
        np.where(doses == PROTECTED, let_through.T[:, None], 1.0).prod(axis=2),
        ((doses != UNPROTECTED) & np.array([each.acts_as_infection for each in vaccines], bool)).any(axis=1),
    )
