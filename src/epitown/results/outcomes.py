"""What each run comes to: illness, admissions, deaths, doses, days lost, money and QALYs."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.settings.by_age import by_year_of_age
from epitown.settings.common import CommonSettings
from epitown.settings.outcomes import Qalys

OUTCOMES = (
    "symptomatic",
    "reported",
    "hospital_admissions",
    "deaths",
    "doses",
    "school_days_lost",
    "work_days_lost",
    "directly_protected",
    "aborted_infections",
    "cost",
    "qalys_lost",
)


def risks_by_age(scenario: CommonSettings) -> dict[str, NDArray[Any]]:
    """By the age of a case with symptoms. Admissions and deaths are expected values, not draws."""
    hospital, death = map(by_year_of_age, (scenario.severity.hospital_chance, scenario.severity.death_chance))
    years = death * by_year_of_age(scenario.qalys.lost_per_death)
    return {"hospital_admissions": hospital, "deaths": death, "qalys_lost_by_death": years}


def severe_outcomes(ill_by_age: NDArray[Any], scenario: CommonSettings) -> dict[str, NDArray[Any]]:
    """From runs by years of age. Summed row by row, so that a run's figure does not depend on its batch."""
    return {name: (ill_by_age * risk).sum(axis=1) for name, risk in risks_by_age(scenario).items()}


def priced(counts: dict[str, NDArray[Any]], reached: NDArray[Any], scenario: CommonSettings) -> pl.DataFrame:
    """Only what the scenario gives values for: a missing column is better than a false zero."""
    costs, qalys, table = scenario.costs, scenario.qalys, dict(counts)
    prices = {
        "symptomatic": costs.per_case,
        "hospital_admissions": costs.per_hospital_admission,
        "deaths": costs.per_death,
        "doses": costs.per_dose,
        "school_days_lost": costs.per_school_day_lost,
        "work_days_lost": costs.per_work_day_lost,
    }
    table["cost"] = np.asarray(sum(price * table[name] for name, price in prices.items() if name in table))
    for measure, people in zip(scenario.interventions, reached.T, strict=True):
        table["cost"] += measure.fixed_cost * (people > 0) + measure.cost_per_person * people
    illness = (
        qalys.lost_per_case * table["symptomatic"]
        + qalys.lost_per_hospital_admission * table["hospital_admissions"]
    )
    table["qalys_lost"] = illness + table["qalys_lost_by_death"]
    known = {
        "hospital_admissions": scenario.severity.hospital_chance is not None,
        "deaths": scenario.severity.death_chance is not None,
        "cost": scenario.has_costs,
        "qalys_lost": qalys != Qalys(),
    }
    frame = pl.DataFrame({name: np.array(table[name]) for name in OUTCOMES if known.get(name, name in table)})
    return frame.with_columns(pl.col("symptomatic", "reported").cast(pl.Int64))


def measure_columns(reached: NDArray[Any], first_day: NDArray[Any]) -> list[pl.Series]:
    """From runs by measures."""
    return [
        pl.Series(f"_{name}_{number}", np.array(column))
        for name, table in (("reached", reached), ("first_day", first_day))
        for number, column in enumerate(table.T)
    ]


def measure_figures(runs: pl.DataFrame, scenario: CommonSettings) -> list[dict[str, Any]]:
    """How often each intervention acted, when, and on how many."""
    figures = []
    for number, (name, measure) in enumerate(scenario.named_interventions().items()):
        reached, first_day = (runs[f"_{what}_{number}"].to_numpy() for what in ("reached", "first_day"))
        days = first_day[reached > 0]
        figures.append(
            {
                "name": name,
                "kind": measure.kind,
                "acted_share": len(days) / len(reached),
                "median_first_day": float(np.median(days)) if len(days) else None,
                "mean_people": float(reached.mean()),
            }
        )
    return figures
