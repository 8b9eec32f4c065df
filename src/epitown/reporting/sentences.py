"""Sentences about any model's results, for the terminal and the report alike."""

import re
from collections.abc import Iterable
from typing import Any

from epitown.reporting.numbers import amount, capitalised, counted, long_date, money, percent
from epitown.reporting.summary import CHANCE_ALONE
from epitown.results.results import Results
from epitown.results.summary import chances_at_least
from epitown.settings.common import CommonSettings

WHERE = {"home": "at home", "school": "at school or preschool", "work": "at work"}
BURDENS = {
    "reported": "reported cases",
    "hospital_admissions": "hospital admissions",
    "deaths": "deaths",
    "doses": "doses",
    "school_days_lost": "school days lost",
    "work_days_lost": "work days lost",
    "qalys_lost": "QALYs lost",
}
_WITH_DRAWS = (
    "Ranges over runs include uncertainty about the parameters that are drawn. The interval of a mean says "
    "only how well these draws and runs estimate it."
)


def title(results: Results) -> str:
    return heading(results.scenario, results.summary["world"])


def heading(scenario: CommonSettings, world: dict[str, Any], place: str | None = None) -> str:
    place = place or world["name"] + " (not a real place)" * world["made_up"]
    return f"{capitalised(scenario.disease.name)} in {place}"


def set_up(results: Results, start: str, with_immunity: bool = True) -> str:
    summary = results.summary
    immunity = f", {percent(summary['susceptible_share'])} of them not immune" * with_immunity
    people = summary["world"]["fit"]["people"]
    lines = [
        f"{counted(summary['runs'], 'run')} among {people:,} "
        f"people{immunity}.{children_vaccinated(results.scenario)}"
    ]
    lines.append(f"Each run starts {start}.")
    if school := summary.get("index_school"):
        lines.append(
            f"Of that school's {school['pupils']:,} pupils, {percent(school['susceptible_share'])} are not "
            "immune."
        )
    lines.append(f"Parameter uncertainty is {'left out' if results.draws is None else 'included'}.")
    return " ".join(lines)


def children_vaccinated(scenario: CommonSettings) -> str:
    coverage = scenario.immunity.child_coverage
    return "" if coverage is None else f" {100 * coverage:.3g}% of children are vaccinated."


def start(scenario: CommonSettings, first: list[str] | None = None) -> str:
    """`first` says who is infectious at the start. By default, the index cases are."""
    first = index_cases(scenario) if first is None else first
    sources = " and ".join(first + ["imported cases"] * scenario.imports.are_due)
    return f"on {long_date(scenario.start)} with {sources}"


def school_name(given: object) -> str:
    """It may be given by its number."""
    return re.sub(r"^#?(\d+)$", r"school \1", str(given))


def index_cases(scenario: CommonSettings) -> list[str]:
    index = scenario.index
    if index.person is not None:
        return [f"person {index.person} infectious"]
    if not index.cases:
        return []
    at = "" if index.school is None else f" at {school_name(index.school)}"
    if index.status == "student":
        return [counted(index.cases, "infectious student") + (at or " (preschool included)")]
    return [counted(index.cases, "infectious person", "infectious people") + at]


def assumptions(results: Results, of_the_model: Iterable[str]) -> list[str]:
    return [
        CHANCE_ALONE if results.draws is None else _WITH_DRAWS,
        "Cases are all infections, reported or not.",
        *of_the_model,
        *results.summary["world"]["assumptions"],
    ]


def chance_and_size(results: Results) -> list[tuple[str, str]]:
    return [
        ("Chance", f"{chances(results)} {_any_spread(results.summary)}"),
        ("Size", _size(results.summary)),
    ]


def response_findings(results: Results) -> list[tuple[str, str]]:
    summary = results.summary
    found = [("Measure", measure_line(each)) for each in summary.get("interventions", ())]
    if "outcomes" in summary:
        found.append(("Burden", _burden(summary["outcomes"], results.scenario.costs.currency)))
    return found


def chances(results: Results) -> str:
    """The headline."""
    parts = [
        "The chance is " * (not at)
        + f"{percent(share)} for {size:,} or more"
        + " cases" * (not at)
        + f" ({'95% interval ' * (not at)}{percent(low)} to {percent(high)})"
        for at, (size, (share, low, high)) in enumerate(
            chances_at_least(results.runs, results.scenario.outbreak_sizes).items()
        )
    ]
    return f"{'; '.join(parts)}."


def _any_spread(summary: dict[str, Any]) -> str:
    share, low, high = (percent(summary[f"outbreak_share{end}"]) for end in ("", "_low", "_high"))
    return f"There is any spread at all in {share} of runs ({low} to {high})."


def _size(summary: dict[str, Any]) -> str:
    mean = f"Over all runs the mean is {amount(summary['mean_cases'])} cases"
    if summary["mean_cases_low"] is not None:
        mean += f" (95% interval {amount(summary['mean_cases_low'])} to {amount(summary['mean_cases_high'])})"
    if (size := summary["outbreak_cases"]) is None:
        return f"{mean}."
    return (
        f"Where it spreads, a typical outbreak has {size['median']:,} cases; 95% have {size['low']:,} to "
        f"{size['high']:,}, and the largest had {size['largest']:,}. {mean}."
    )


def measure_line(measure: dict[str, Any]) -> str:
    if not measure["acted_share"]:
        return f"{measure['name']} never acts."
    return (
        f"{measure['name']} acts in {percent(measure['acted_share'])} of runs, typically from day "
        f"{measure['median_first_day']:.0f}, and reaches {amount(measure['mean_people'])} people a run, "
        "counting repeats."
    )


def _burden(outcomes: dict[str, float], currency: str) -> str:
    parts = [f"{amount(outcomes[name])} {words}" for name, words in BURDENS.items() if name in outcomes]
    cost = f", at a cost of {money(outcomes['cost'], currency)}" if "cost" in outcomes else ""
    return f"A run averages {', '.join(parts)}{cost}."
