"""The parts of a brief that any model's runs and any study share."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitown.reporting.measures import describe_reporting, describe_response
from epitown.reporting.numbers import amount, counted, joined, percent, roughly
from epitown.reporting.sentences import school_name
from epitown.reporting.summary import Brief
from epitown.results.results import Results
from epitown.results.summary import chances_at_least
from epitown.settings.common import CommonSettings
from epitown.world.world import NATIONAL_AVERAGES

ASSUMED = "How well each measure works is an assumption. Check its coverage and adherence against your own."
KNOWN = "The parameters are taken as known, so the true uncertainty is wider than these ranges."
_NEARLY_ALWAYS = 0.95


def is_always_large(results: Results) -> bool:
    """As where a disease is endemic. The chance of each size then says nothing."""
    return bool(
        (results.runs["cases"].to_numpy() >= max(results.scenario.outbreak_sizes)).mean() >= _NEARLY_ALWAYS
    )


def limits(scenario: CommonSettings, world: Mapping[str, Any] | None, own: Sequence[str] = ()) -> list[str]:
    """`own` are those of a model or a study."""
    said = world["assumptions"] if world else []
    of_the_place = [line for line in said if line.startswith(NATIONAL_AVERAGES)]
    if world and world["made_up"] and world.get("crs"):
        of_the_place = said[:1]
    return [
        *of_the_place,
        *own,
        *[ASSUMED] * _responds(scenario),
        *[KNOWN] * (not scenario.uncertainty.is_drawn),
    ]


def response_of(scenario: CommonSettings, has_own_reporting: bool) -> dict[str, list[str]]:
    if not scenario.interventions:
        return {"No response": describe_response(scenario)}
    reporting = [describe_reporting(scenario, has_own_reporting)] * waits_for_reports(scenario)
    return {
        "The response" if _responds(scenario) else "What happens": describe_response(scenario) + reporting
    }


def waits_for_reports(scenario: CommonSettings) -> bool:
    return any(each.when.threshold for each in scenario.interventions)


def _responds(scenario: CommonSettings) -> bool:
    return any(each.kind != "gathering" for each in scenario.interventions)


def brief_of(
    results: Results, charts: tuple[str, ...], own_limits: Sequence[str], has_own_reporting: bool = False
) -> Brief:
    """`charts` are the model's best, which give way to the sizes of outbreaks where those vary."""
    scenario, world = results.scenario, results.summary["world"]
    disease, place = scenario.disease.name, world["name"]
    if is_always_large(results):
        question = f"How much {disease} should we expect in {place}?"
    else:
        question = (
            f"If {disease} reaches {where_it_starts(scenario, world)}, how large could the outbreak be?"
        )
        charts = ("size_classes",)
    return Brief(
        question,
        _answer(results),
        (*charts, "outbreak_sizes"),
        response_of(scenario, has_own_reporting),
        limits(scenario, world, own_limits),
    )


def chance_in_words(share: float, low: float, high: float) -> str:
    """Runs cannot show that something is impossible or certain, so an end of its interval stands in."""
    return (
        f"under {percent(high)}" if share == 0 else f"over {percent(low)}" if share == 1 else percent(share)
    )


def _answer(results: Results) -> str:
    scenario = results.scenario
    lead = "With the response below" if _responds(scenario) else "With no response"
    low, median, high = (results.summary["cases"][each] for each in ("low", "median", "high"))
    admissions = results.summary.get("outcomes", {}).get("hospital_admissions")
    burden = f" On average {amount(admissions)} people are admitted to hospital." if admissions else ""
    if is_always_large(results):
        return (
            f"{lead}, expect about {roughly(median)} infections in {counted(scenario.days, 'day')}; 95% of "
            f"runs have {roughly(low)} to {roughly(high)}.{burden}"
        )
    first, *others = (
        (size, chance_in_words(*chance))
        for size, chance in chances_at_least(results.runs, scenario.outbreak_sizes).items()
    )
    chances = [
        f"{first[1]} for {first[0]:,} or more cases",
        *(f"{share} for {size:,} or more" for size, share in others),
    ]
    return (
        f"{lead}, the chance is {joined(chances)}. Half of all runs end with at most "
        f"{counted(median, 'case')}, and one in 40 has {roughly(high)} or more.{burden}"
    )


def size_classes(results: Results) -> tuple[list[str], NDArray[np.float64]]:
    """Their labels, and the share of runs in each."""
    sizes, cases = results.scenario.outbreak_sizes, results.runs["cases"].to_numpy()
    between = (f"{low:,} to {high - 1:,}" for low, high in pairwise(sizes))
    labels = [f"Under {sizes[0]:,} cases", *between, f"{sizes[-1]:,} or more"]
    return labels, np.bincount(np.searchsorted(sizes, cases, "right"), minlength=len(labels)) / len(cases)


def where_it_starts(scenario: CommonSettings, world: Mapping[str, Any]) -> str:
    school, place = scenario.index.school, str(world["name"])
    return place if school in (None, place) else f"{school_name(school)} in {place}"
