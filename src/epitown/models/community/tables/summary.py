"""The model's own figures of an ensemble, for `summary.json`."""

from typing import Any

import numpy as np
import polars as pl

from epitown.engine.log import Setting
from epitown.kernels import Array
from epitown.models.community.selection import named_school
from epitown.models.community.settings import CommunitySettings
from epitown.models.community.simulation import Simulation
from epitown.models.community.tables.tally import Tally
from epitown.settings.by_age import by_year_of_age
from epitown.world.sampling import tally as cross_tally
from epitown.world.vocabulary import MAX_AGE, band_names, names
from epitown.world.world import World

_AGE_GROUPS = (0, 1, 5, 10, 15, 20, 30, 45, 65)
_CONTACT_BANDS = tuple(range(0, 80, 5))


def hybrid_figures(runs: pl.DataFrame) -> dict[str, Any]:
    switched, steps, cases, most = (
        runs[name].to_numpy() if name in runs else np.zeros(1)
        for name in ("switched", "equation_steps", "equation_cases", "most_switched")
    )
    return {
        "switched_share": float(switched.mean()),
        "mean_equation_steps": float(steps.mean()),
        "equation_case_share": float(cases.sum() / max(runs["cases"].to_numpy().sum(), 1)),
        "most_switched": int(most.max()),
    }


def who_and_where(
    world: World, scenario: CommunitySettings, immune_chance: Array, tally: Tally
) -> dict[str, Any]:
    runs = scenario.runs
    group = (np.digitize(np.arange(256), _AGE_GROUPS) - 1)[world.people["age"].to_numpy()]
    people, cases, immune = (
        np.bincount(group, weights, len(_AGE_GROUPS))
        for weights in (
            None,
            tally.by_person,
            immune_chance if len(immune_chance) else group * 0,
        )
    )
    ages = zip(band_names(_AGE_GROUPS), people, cases, immune, strict=True)
    figures: dict[str, Any] = {
        "mean_cases_by_setting": dict(zip(names(Setting), (tally.by_setting / runs).tolist(), strict=True)),
        "ages": [
            {
                "ages": name,
                "people": int(size),
                "not_immune": float(size - safe),
                "mean_cases": float(ill / runs),
            }
            for name, size, ill, safe in ages
        ],
    }

    severity, ill_group = scenario.severity, np.digitize(np.arange(MAX_AGE + 1), _AGE_GROUPS) - 1
    for name, chances in (
        ("hospital_admissions", severity.hospital_chance),
        ("deaths", severity.death_chance),
    ):
        if chances is not None:
            totals = np.bincount(ill_group, tally.ill_by_age * by_year_of_age(chances))
            for row, total in zip(figures["ages"], totals, strict=True):
                row[f"mean_{name}"] = float(total / runs)
    return figures


def transmission_figures(simulation: Simulation) -> dict[str, Any]:
    found, disease = simulation.transmission, simulation.scenario.disease
    return {
        "transmission_probability": found.probability,
        "r0": disease.r0,
        "measured_r0": found.measured_r0,
        "susceptible_share": simulation.susceptible_share,
        "re": simulation.re,
        "contacts_per_step": found.contacts.per_step,
        "contacts_per_day": found.contacts.per_day,
    }


def index_school(simulation: Simulation) -> dict[str, Any]:
    """That of the first case, if one is named and has pupils."""
    world, index, immune = simulation.world, simulation.scenario.index, simulation.model.immune_chance
    if index.school is None or index.person is not None:
        return {}
    place = named_school(world, index.school, "index.school")
    pupils = ((world.people["place"] == place) & (world.people["status"] == "student")).arg_true().to_numpy()
    if not len(pupils):
        return {}
    share = 1 - float(immune[pupils].mean()) if len(immune) else 1.0
    return {"index_school": {"pupils": len(pupils), "susceptible_share": share}}


def contact_matrix(simulation: Simulation) -> dict[str, Any]:
    """Distinct people met in a day, by the age band of the respondent (rows) and of the contact."""
    survey, ages = simulation.transmission.contacts, simulation.world.people["age"].to_numpy()

    band_of_age = np.digitize(np.arange(ages.max() + 1), _CONTACT_BANDS) - 1

    def band(people: Array) -> Array:
        return np.asarray(band_of_age[ages[people]])

    respondent, count = band(survey.respondents), len(_CONTACT_BANDS)
    met = cross_tally(respondent[survey.met[0]], band(survey.met[1]), (count, count))
    asked = np.bincount(respondent, minlength=count)
    rows = [(row / size).round(3).tolist() if size else None for row, size in zip(met, asked, strict=True)]
    return {"bands": band_names(_CONTACT_BANDS), "contacts": rows}
