"""A ranking of towns or counties in words."""

from typing import Any

import numpy as np
import polars as pl

from epitown.reporting import sentences
from epitown.reporting.numbers import amount, capitalised, counted, joined, percent
from epitown.reporting.summary import (
    CHANCE_ALONE,
    Brief,
    Rows,
    Section,
    Summary,
    chance_heading,
    with_interval,
)
from epitown.results.summary import is_chance, size_of
from epitown.scenario.registry import model_of
from epitown.studies.rank.measures import is_of_a_response, measure_name
from epitown.studies.rank.traits import TRAITS
from epitown.studies.study import Study, main_chance, study_brief
from epitown.world.towns import PLURALS

MOST_ROWS = 50
_SAME_R0 = (
    "Every {} has the same R0, so one with more contacts gets a lower transmission probability. To give "
    "them all the same one instead, set disease.transmission_probability."
)


def summarise(study: Study) -> Summary:
    summary, table, measure = study.summary, study.table, study.summary["ranked_by"]
    kind = summary.get("by", "town")
    place, many = counted(table.height, kind, PLURALS[kind]), PLURALS[kind]
    findings = [
        ("First", first_places(table, kind, measure)),
        ("Spread", _spread(table, measure if is_chance(measure) else main_chance(study))),
        ("Test", _test(summary["equal_proportions"])),
    ]
    findings += [("Links", line) for line in _links(study)]
    if "averted_per_dose_by_size" in table:
        best = table.sort(
            "averted_per_dose_by_size", descending=True, nulls_last=True, maintain_order=True
        ).head(3)
        findings.insert(
            1, ("By size", f"If introductions go by population, the first are {', '.join(best[kind])}.")
        )
    return Summary(
        f"{sentences.heading(study.scenario, {}, place)}, by {measure_name(measure)}",
        ranking_brief(study, kind, []),
        f"{summary['people']:,} people. Each {kind} has {counted(summary['runs'], 'run')}, which start "
        f"{model_of(study.scenario).describe_start(study.scenario)}. So these are risks once the disease "
        "has arrived, and not of its arriving.",
        findings,
        [
            Section("Where", charts=("map", "ranks")),
            Section(
                f"The {many}",
                _town_rows(table.head(MOST_ROWS), kind, measure, main_chance(study)),
                f"{min(table.height, MOST_ROWS):,} of {table.height:,}; all are in {many}.csv. Brackets "
                "hold 95% "
                "intervals, and for a rank, where it might fall in a rerun."
                + " Risk and cases are without the "
                "interventions." * is_of_a_response(measure),
            ),
            Section(
                "What goes with it",
                _correlation_rows(study.tables["correlations"]),
                "Pearson's correlation, and Spearman's in brackets, which a few cities cannot sway. Chance "
                "in the "
                "runs pulls both towards 0. Neither shows a cause.",
                ("matrix",),
            ),
        ],
        [
            CHANCE_ALONE,
            f"Each {kind} is run alone. Its people go to school and work in it, and pupils from outside are "
            "missing.",
            f"Each {kind} is built once. Another seed makes other households and classes, which moves a "
            f"small {kind}'s figures too.",
            *[_SAME_R0.format(kind)] * bool(study.scenario.disease.r0),
            *summary["assumptions"],
        ],
    )


def ranking_brief(study: Study, kind: str, more: list[str]) -> Brief:
    """`more` are further sentences of the answer."""
    measure, disease = study.summary["ranked_by"], study.scenario.disease.name
    gain = "would gain most from the response to" if is_of_a_response(measure) else "are most at risk from"
    return study_brief(
        study,
        f"Which {PLURALS[kind]} {gain} {disease}?",
        " ".join([first_places(study.table, kind, measure), *more]),
        ("map",),
        ["These are risks once the disease has arrived. They leave out how likely it is to arrive."],
    )


def first_places(table: pl.DataFrame, kind: str, measure: str) -> str:
    show = percent if is_chance(measure) else amount
    top = table.drop_nulls(measure).head(3)
    named = joined([f"{town} ({show(value)})" for town, value in top.select(kind, measure).iter_rows()])
    rivals = int((table["rank_low"] <= 10).sum())
    doubt = (
        f" With these runs, any of {rivals:,} {PLURALS[kind]} might be among the first ten."
        if rivals > 15
        else ""
    )
    return f"By {measure_name(measure)}, the first are {named}.{doubt}"


def _spread(table: pl.DataFrame, chance: str) -> str:
    low, median, high = map(percent, np.quantile(table[chance], [0, 0.5, 1]))
    fewest, typical, most = map(amount, np.quantile(table["mean_cases"], [0, 0.5, 1]))
    return (
        f"The {measure_name(chance)} runs from {low} to {high} (median {median}), and mean cases from "
        f"{fewest} to {most} (median {typical})."
    )


def _test(test: dict[str, Any] | None) -> str:
    if test is None:
        return (
            "There is no test of equal proportions: it takes two places, and runs with and without an "
            "outbreak."
        )
    p = "p < 0.0001" if test["p_value"] < 1e-4 else f"p = {test['p_value']:.2g}"
    lead = "The" if test["p_value"] < 0.05 else "These runs do not show that the"
    return (
        f"{lead} chances of any spread differ (equal proportions: chi-squared {amount(test['chi_squared'])} "
        f"on {test['degrees_of_freedom']:,} degrees of freedom, {p}). Their standard deviation is "
        f"{100 * test['sd']:.1f} points, where chance alone would give {100 * test['sd_by_chance']:.1f}."
    )


def _links(study: Study) -> list[str]:
    own = study.tables["correlations"].filter(outcome=study.summary["ranked_by"]).drop_nulls("spearman")
    top = own.sort(pl.col("spearman").abs(), descending=True, maintain_order=True).head(3)
    named = ", ".join(
        f"{TRAITS[trait]} ({value:z.2f})" for trait, value in top.select("trait", "spearman").iter_rows()
    )
    return [f"The ranks go most with {named}, by Spearman's correlation."] if named else []


def _town_rows(table: pl.DataFrame, kind: str, measure: str, main: str) -> Rows:
    with_response, chance = is_of_a_response(measure), measure if is_chance(measure) else main
    chances = [name for name in table.columns if size_of(name) and not with_response and name != chance]
    header = [
        kind.title(),
        "Rank",
        "People",
        *(name + " without" * with_response for name in (chance_heading(chance), "Mean cases")),
    ]
    rows = [
        header
        + (
            ["Averted", "Doses", "Per dose"]
            if with_response
            else [*map(chance_heading, chances), "Not immune", "Re"]
        )
    ]
    for row in table.iter_rows(named=True):
        cells = [row[kind], with_interval(row, "rank", "{:,}".format), f"{row['population']:,}"]
        if with_response:
            cells += [
                percent(row[chance]),
                amount(row["mean_cases"]),
                with_interval(row, "averted"),
            ]
            cells += [amount(row["doses"]), with_interval(row, "averted_per_dose")]
        else:
            cells += [with_interval(row, chance, percent), with_interval(row, "mean_cases")]
            cells += [
                *(percent(row[name]) for name in chances),
                f"{row['susceptible_share']:.1%}",
                f"{row['re']:.2f}",
            ]
        rows.append(cells)
    return rows


def _correlation_rows(table: pl.DataFrame) -> Rows:
    outcomes = table["outcome"].unique(maintain_order=True).to_list()
    cells = {
        (outcome, trait): "-" if pearson is None else f"{pearson:z.2f} ({spearman:z.2f})"
        for outcome, trait, pearson, spearman in table.select(
            "outcome", "trait", "pearson", "spearman"
        ).rows()
    }
    return [
        ["Correlation with", *(measure_name(name).capitalize() for name in outcomes)],
        *([capitalised(name), *(cells[each, trait] for each in outcomes)] for trait, name in TRAITS.items()),
    ]
