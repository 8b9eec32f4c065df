"""Results of the rooms model in words."""

import math
from typing import Any

import polars as pl

from epitown.models.rooms.settings import RoomsSettings
from epitown.reporting import sentences
from epitown.reporting.briefs import brief_of
from epitown.reporting.numbers import amount, counted, percent
from epitown.reporting.summary import Rows, Section, Summary, with_interval
from epitown.results.results import Results

Row = dict[str, Any]
CAUTION = "That vaccinated people carry the germ silently is this model's assumption, and not its finding."
WHERE = sentences.WHERE | {"daycare": "at the daycare"}
MEASURES = {
    "field_study": "Field study, from reported cases",
    "against_illness": "True, against illness",
    "against_infection": "True, against infection",
}
ROLES = {
    "child": "Children",
    "caregiver": "Caregivers",
    "parent": "Other parents",
    "sibling": "Siblings",
    "staff": "Staff",
}


def points(share: float) -> str:
    return f"{share:z.0%}" if math.isfinite(share) else "no limit"


def summarise(results: Results[RoomsSettings]) -> Summary:
    return Summary(
        sentences.title(results),
        brief_of(results, ("onsets",), limits(results.scenario), has_own_reporting=True),
        sentences.set_up(results, start(results.scenario), with_immunity=False),
        [*_findings(results), *sentences.response_findings(results)],
        [
            Section(
                "Vaccine effectiveness",
                _effectiveness_rows(results.extra["effectiveness"]),
                "A field study takes one minus the ratio of attack rates, of the vaccinated over the "
                "unvaccinated. The groups are those at the start, so a booster moves nobody between them. "
                "Among everybody it is confounded by age, since few adults are vaccinated. "
                "True protection is the share of the vaccinated's challenges that take hold but cause no "
                "illness, or no infection. Brackets hold 95% intervals, from resampling the runs. One "
                "outbreak gives no estimate if nobody unvaccinated is reported; if somebody vaccinated is, "
                "the vaccine looks harmful without limit.",
                ("effectiveness",),
            ),
            Section(
                "Infants with fewer than three doses",
                _infant_rows(results.extra["infants"]),
                "Those under one year at the start, and what befalls them before their third scheduled dose. "
                "Each run is played both ways, on common random numbers. With carriers off, a vaccine that "
                "holds leaves the child open to the next challenge, so more may fall ill.",
                ("infants",),
            ),
            Section(
                "When and where",
                aside=f"These runs kept only the {results.summary['keep']}, so some figures are missing."
                * (results.cases is None),
                charts=("onsets", "floor_plan", "outbreak_sizes"),
            ),
        ],
        assumptions(results, bool(results.scenario.interventions)),
    )


def start(scenario: RoomsSettings) -> str:
    return sentences.start(scenario, [counted(scenario.index.cases, "ill child", "ill children")])


def limits(scenario: RoomsSettings) -> list[str]:
    return [CAUTION]


def assumptions(results: Results[RoomsSettings], has_measures: bool) -> list[str]:
    own = (
        CAUTION,
        "People meet only at home, in class, at work and at school, and nobody comes in from outside.",
        "Runs are followed only to the last day, so what comes after it is not counted.",
    )
    return sentences.assumptions(results, own)


def _findings(results: Results[RoomsSettings]) -> list[tuple[str, str]]:
    summary, mean = results.summary, results.runs.mean().row(0, named=True)
    vaccine = results.extra["effectiveness"].filter(
        carriers=results.scenario.switches.carriers, among="children"
    )
    return [
        (
            "Chance",
            f"{sentences.chances(results)} The first case infects somebody in "
            f"{with_interval(summary, 'outbreak_share', percent)} of runs.",
        ),
        (
            "Size",
            f"A run averages {with_interval(summary, 'mean_cases')} infections, "
            f"{percent(mean['silent'] / mean['cases'])} of them "
            f"silent. Carriers make {amount(mean['challenges_by_carriers'])} challenges, and the ill "
            f"{amount(mean['challenges_by_the_ill'])}.",
        ),
        (
            "Seen",
            f"{amount(mean['reported'])} cases are reported: {amount(mean['reported_children'])} children, "
            f"{amount(mean['reported_staff'])} staff and {amount(mean['reported_family'])} in their "
            "families.",
        ),
        ("Vaccine", _of_the_vaccine(*vaccine.iter_rows(named=True))),
        ("Infants", _of_infants(results.extra["infants"].row(0, named=True))),
    ]


def _of_the_vaccine(field: Row, illness: Row, infection: Row) -> str:
    """A figure that has no interval rests on too little for a headline."""
    seen = "Too few runs have a reported case among unvaccinated children for a field study's estimate."
    if field["estimate_low"] is not None:
        seen = f"Among the children, a field study would find it {points(field['estimate'])} effective."
    if illness["estimate_low"] is None:
        return f"{seen} Too few runs challenge a vaccinated child to show the true protection."
    return (
        f"{seen} The vaccine truly prevents {points(illness['estimate'])} of illness and "
        f"{points(infection['estimate'])} of infection, challenge by challenge."
    )


def _of_infants(ill: Row) -> str:
    if ill["carriers_on"] is None:
        return "There is none with fewer than three doses."
    return (
        f"Before their third dose, {points(ill['carriers_on'])} fall ill with carriers on, and "
        f"{points(ill['carriers_off'])} with them off."
    )


def _effectiveness_rows(table: pl.DataFrame) -> Rows:
    def one_study(row: Row) -> list[str]:
        if row["measure"] != "field_study":
            return ["-", "-"]
        spread = "-" if row["run_low"] is None else f"{points(row['run_low'])} to {points(row['run_high'])}"
        return [spread, percent(row["no_estimate"])]

    return [["Effectiveness", "Among", "Carriers", "Estimate", "95% of single runs", "No estimate"]] + [
        [
            MEASURES[row["measure"]],
            row["among"],
            "on" if row["carriers"] else "off",
            with_interval(row, "estimate", points),
            *one_study(row),
        ]
        for row in table.iter_rows(named=True)
    ]


def _infant_rows(table: pl.DataFrame) -> Rows:
    return [["Risk", "Carriers on", "Carriers off", "Difference"]] + [
        [
            row["outcome"].capitalize(),
            *(with_interval(row, name, points) for name in ("carriers_on", "carriers_off", "difference")),
        ]
        for row in table.iter_rows(named=True)
    ]
