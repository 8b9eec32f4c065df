"""Results in words."""

from typing import Any

import polars as pl

from epitown.models.community.settings import CommunitySettings
from epitown.reporting import sentences
from epitown.reporting.briefs import brief_of
from epitown.reporting.numbers import amount, percent, rate
from epitown.reporting.summary import Summary
from epitown.results.results import Results
from epitown.settings.values import STEPS_PER_DAY

_KEPT_AWAY = "People whom a measure keeps away stay at home, and make no other contacts instead."
_NO_CLUSTERS = (
    "Each person's immunity is drawn on its own. Real families and schools that refuse vaccines cluster, "
    "which makes outbreaks larger; see immunity.clustering."
)
_MISSED = (
    "A close community that refuses vaccines, and that the coverage figures miss, could have a far larger "
    "outbreak."
)
_METHODS = {
    "solve": "solved so that a typical case infects {r0:g} people where all are susceptible",
    "growth": "solved so that each generation is {r0:g} times the last where nobody is immune",
    "contacts": "R0 {r0:g} over the contacts a step and the infectious steps",
}
WHERE = sentences.WHERE | {
    "community": "on outings",
    "group": "in weekly groups",
    "clinic": "in clinics",
    "travel": "on the way",
    "gathering": "at a gathering",
    "equation": "under equations",
}


def summarise(results: Results[CommunitySettings]) -> Summary:
    return Summary(
        sentences.title(results),
        brief_of(results, ("weekly_cases",), limits(results.scenario)),
        sentences.set_up(results, sentences.start(results.scenario)),
        _findings(results),
        [],  # the page has a template of its own
        assumptions(results, bool(results.scenario.interventions)),
        _warning(results.scenario),
    )


def limits(scenario: CommunitySettings) -> list[str]:
    return [_MISSED] * (scenario.immunity.mode in ("cohorts", "herd"))


def _warning(scenario: CommunitySettings) -> str:
    if any(each.kind != "gathering" for each in scenario.interventions):
        return ""
    usual = " The preset measles-response has the usual one." * (scenario.disease.name == "measles")
    return f"There is no response in these runs: nobody is isolated, quarantined or vaccinated.{usual}"


def assumptions(results: Results[CommunitySettings], has_measures: bool) -> list[str]:
    response = (
        _KEPT_AWAY if has_measures else "Nobody responds to the outbreak, beyond staying home when ill."
    )
    immunity = results.scenario.immunity
    return sentences.assumptions(
        results, [response, *[_NO_CLUSTERS] * (immunity.mode != "none" and not immunity.clustering.siblings)]
    )


def _findings(results: Results[CommunitySettings]) -> list[tuple[str, str]]:
    """The answer, as (topic, sentence) pairs."""
    summary = results.summary
    found = sentences.chance_and_size(results)
    if summary["outbreak_cases"]:
        where, whom = _where(summary["mean_cases_by_setting"]), _whom(summary["ages"])
        found += [("Length", _length(results)), ("Where", where), ("Whom", whom)]
    if results.towns.height > 1:
        found.append(("Towns", _towns(results.towns)))
    if "hybrid" in summary:
        found.append(("Hybrid", _hybrid(results)))
    found += sentences.response_findings(results)
    return [*found, ("Spread", _transmission(results))]


def _length(results: Results[CommunitySettings]) -> str:
    if results.scenario.imports.cases_per_day:
        return f"Imports go on for all {results.scenario.days:,} days, so a run may hold several outbreaks."
    low, median, high = (_days(results, point) for point in ("low", "median", "high"))
    return f"A typical outbreak lasts {median} days; 95% last {low} to {high}."


def _days(results: Results[CommunitySettings], point: str) -> str:
    """A length that reaches `days` is only a lower bound."""
    days: int = results.summary["outbreak_days"][point]
    return (
        f"{days:,}+" if days == results.scenario.days and results.summary["unfinished_runs"] else f"{days:,}"
    )


def _hybrid(results: Results[CommunitySettings]) -> str:
    hybrid, found = results.scenario.hybrid, results.summary["hybrid"]
    rule = (
        f"Each {hybrid.level} takes the {hybrid.mode} equations while {percent(hybrid.threshold)} or more "
        "are infected."
    )
    if not found["switched_share"]:
        return f"{rule} None ever did."
    return (
        f"{rule} That happens in {percent(found['switched_share'])} of runs, to at most "
        f"{found['most_switched']:,} at once. "
        f"A run averages {amount(found['mean_equation_steps'] / STEPS_PER_DAY)} days of it."
    )


def _where(by_setting: dict[str, float]) -> str:
    spread = {name: by_setting[name] for name in WHERE if by_setting.get(name)}
    ranked = sorted(spread, key=spread.__getitem__, reverse=True)
    return (
        "Infections happen "
        + ", ".join(f"{WHERE[name]} ({percent(spread[name] / sum(spread.values()))})" for name in ranked)
        + "."
    )


def ages_in_words(band: str) -> str:
    return "under 1" if band == "0" else band


def _whom(ages: list[dict[str, Any]]) -> str:
    cases = sum(group["mean_cases"] for group in ages)
    most = sorted((group for group in ages if group["mean_cases"]), key=lambda group: -group["mean_cases"])[
        :3
    ]
    riskiest = max(
        (group for group in ages if group["people"]), key=lambda group: group["mean_cases"] / group["people"]
    )
    shares = ", ".join(
        f"{ages_in_words(group['ages'])} ({percent(group['mean_cases'] / cases)})" for group in most
    )
    risk = rate(riskiest["mean_cases"] / riskiest["people"])
    return (
        f"Most cases are aged {shares}. The attack rate is highest for those aged "
        f"{ages_in_words(riskiest['ages'])}: {risk}."
    )


def _towns(towns: pl.DataFrame) -> str:
    top = towns.sort("reached_share", "mean_cases", "town", descending=[True, True, False]).head(3)
    likeliest = ", ".join(
        f"{town} ({percent(share)})" for town, share in top.select("town", "reached_share").iter_rows()
    )
    return (
        f"On average {amount(float(towns['reached_share'].sum()))} of {towns.height:,} towns and divisions "
        f"are reached; most often {likeliest}."
    )


def _transmission(results: Results[CommunitySettings]) -> str:
    summary, disease = results.summary, results.scenario.disease
    is_solved = disease.r0 and disease.r0_method != "contacts"
    how = "as given" if disease.r0 is None else _METHODS[disease.r0_method].format(r0=disease.r0)
    return (
        f"{'R0' if is_solved else 'Measured R0'} is {summary['measured_r0']:.3g}, "
        f"and Re, with the immunity that people have, {summary['re']:.3g}. "
        f"People have {summary['contacts_per_step']:.1f} contacts a two-hour step, with "
        f"{summary['contacts_per_day']:.1f} different people a day. Each contact transmits with "
        f"probability {summary['transmission_probability']:.3g}, {how}."
    )
