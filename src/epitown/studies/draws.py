"""Scenarios with their uncertain settings drawn."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from epitown.config import validated
from epitown.dotted_keys import is_whole_number
from epitown.errors import InputError, listed
from epitown.notices import doubtful
from epitown.scenario.files import changes_from, refuse_overlap, resolve, with_changes
from epitown.scenario.registry import MODELS, model_of
from epitown.scenario.schema import Scenario
from epitown.settings.uncertainty import FEWEST_DRAWS, Uncertainty
from epitown.studies.sampling import Floats, latin_hypercube, values_at

NEVER_DRAWN = tuple(model.population_key for model in MODELS.values() if model.population_key)


@dataclass(frozen=True)
class Draws:
    """For each draw, every arm's scenario and the runs that use it."""

    arms: list[tuple[Scenario, ...]]
    runs: list[range]
    quantiles: dict[str, Floats]

    def table(self, scenario: Scenario) -> pl.DataFrame:
        numbers = {"draw": np.arange(len(self.runs), dtype=np.int32)}
        return pl.DataFrame(numbers | drawn_values(scenario, self.quantiles))


def draw_arms(arms: Mapping[str, Scenario], notices: list[str]) -> Draws | None:
    """A key has the same quantile in every arm of a draw. There are no draws if nothing is uncertain."""
    base, uncertainty = next(iter(arms.values())), joint_uncertainty(arms)
    if not uncertainty.is_drawn:
        return None
    for key in set(NEVER_DRAWN).intersection(uncertainty.keys):
        raise InputError(f"{key} cannot be drawn, since rates need one population. Vary it with `sweep`.")
    count = min(uncertainty.draws, base.runs // 2)
    if count < FEWEST_DRAWS:
        raise InputError(
            f"Drawing uncertain settings takes at least {2 * FEWEST_DRAWS} runs. Raise --runs, or use the "
            "stated values with --set uncertainty.draws=0."
        )
    if count < uncertainty.draws:
        notices.append(f"A draw needs two runs, so there are {count:,} draws and not {uncertainty.draws:,}.")
    notices.append(
        f"The runs share {count:,} draws of {listed(uncertainty.keys, 8)}. The figures for immunity, "
        "contacts and transmission are those of the stated values."
    )
    if "start" in uncertainty.keys:
        notices.append("The start is drawn, so days and weeks are counted from each run's own.")
    quantiles = latin_hypercube(uncertainty, count, base.seed)
    drawn = [
        with_values(arm, drawn_values(arm, quantiles), notices) if arm.uncertainty.settings else [arm] * count
        for arm in arms.values()
    ]
    edges = [base.runs * number // count for number in range(count + 1)]
    return Draws(list(zip(*drawn, strict=True)), [range(*pair) for pair in pairwise(edges)], quantiles)


def scenario_of_run(scenario: Scenario, run: int) -> Scenario:
    """With the values that this run drew."""
    if (draws := draw_arms({"": scenario}, [])) is None:
        return scenario
    if run >= scenario.runs:
        raise InputError(
            f"Settings are drawn for {scenario.runs:,} runs, so there is no run {run}. Raise 'runs'."
        )
    return next(arms[0] for arms, runs in zip(draws.arms, draws.runs, strict=True) if run in runs)


def joint_uncertainty(arms: Mapping[str, Scenario]) -> Uncertainty:
    """Every arm's keys and correlations. Where they differ, the earlier arm's hold."""
    uncertainty = [arm.uncertainty for arm in reversed(list(arms.values()))]
    settings = {each.key: each for own in uncertainty for each in own.settings}
    correlations = {frozenset(each.keys): each for own in uncertainty for each in own.correlations}
    draws = next((own.draws for own in reversed(uncertainty) if own.settings), 0)
    values = {"draws": draws, "settings": [*settings.values()], "correlations": [*correlations.values()]}
    return validated(Uncertainty, values, "[uncertainty], over all the arms")


def drawn_values(scenario: Scenario, quantiles: Mapping[str, Floats]) -> dict[str, Any]:
    return {
        each.key: values_at(each, quantiles[each.key], is_whole_number(scenario, each.key))
        for each in scenario.uncertainty.settings
    }


def with_values(scenario: Scenario, values: Mapping[str, Any], notices: list[str]) -> list[Scenario]:
    """A scenario for each row of these columns."""
    absorbed = [key for key in values if key.partition(".")[0] in model_of(scenario).contact_tables]
    if absorbed and scenario.disease.r0 and "disease.transmission_probability" not in values:
        notices.append(
            doubtful(
                f"R0 is taken as known, so the transmission probability is solved again for each value of "
                f"{listed(absorbed)}, which cancels much of the effect. For all of it, set "
                "disease.transmission_probability or use `sweep`."
            )
        )
    refuse_overlap(scenario, values)
    stated = without_uncertainty(scenario)
    said: list[str] = []
    try:
        layers = [
            changes_from("An uncertain setting", row) for row in pl.DataFrame(values).iter_rows(named=True)
        ]
        drawn = [with_changes(stated, layer) for layer in layers]
        # For its notices, which depend only on which keys are unused.
        for layer in {
            frozenset(each.unused_keys()): own for each, own in zip(drawn, layers, strict=True)
        }.values():
            resolve(stated, [layer], said)
    except InputError as error:
        fix = " If that value was drawn, narrow its distribution or cut it off with low and high." * (
            "unknown key" not in str(error)
        )
        raise InputError(f"{error}{fix}") from error
    notices += dict.fromkeys(said)
    return drawn


def without_uncertainty(scenario: Scenario) -> Scenario:
    return scenario.model_copy(update={"uncertainty": Uncertainty()})


def at_stated_values(scenario: Scenario, command: str, notices: list[str]) -> Scenario:
    if scenario.uncertainty.is_drawn:
        notices.append(
            f"`{command}` draws nothing: it uses the stated values of {listed(scenario.uncertainty.keys)}."
        )
    return without_uncertainty(scenario)
