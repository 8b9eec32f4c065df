"""The hybrid's price in fidelity, in words."""

from typing import Any

import polars as pl

from epitown.reporting import sentences
from epitown.reporting.numbers import amount, counted, joined, p_value, percent
from epitown.reporting.summary import Rows, Section, Summary, shown, with_interval
from epitown.studies.hybrid.settings import AGENTS, FIDELITY
from epitown.studies.study import Study, study_brief, world_assumptions

_MOST_TOWNS = 25
_THIS_WORLD = (
    "The advice is for this scenario and world. Equations tell nothing of who infected whom, or where."
)


def summarise(study: Study) -> Summary:
    summary = study.summary
    tolerance = percent(summary["tolerance"])
    findings = _findings(study, tolerance)
    sections = [
        Section(
            "Each setting",
            _overview(study.table),
            "Steps are the mean number in a run with any unit under equations, and units the most at once. "
            "The "
            "error is the largest change in a mean below, or in a town's chance of being reached; in "
            "brackets, the "
            "largest that the 95% intervals allow. Times are of this machine.",
            ("price", "distributions"),
        ),
        *(
            Section(name.capitalize(), _differences(study, measure), in_terminal=False)
            for measure, name in FIDELITY.items()
        ),
    ]
    if study.tables["towns"]["town"].n_unique() > 1:
        sections.append(
            Section(
                "Towns reached",
                _towns(study),
                f"The largest, at most {_MOST_TOWNS}; all are in towns.csv.",
                ("reach",),
                False,
            )
        )
    return Summary(
        f"{sentences.heading(study.scenario, summary['world'])}: the hybrid against agents",
        study_brief(
            study,
            f"Can equations stand in for agents here, to within {tolerance}?",
            findings[0][1],
            ("price",),
            [_THIS_WORLD],
        ),
        f"{counted(study.table.height - 1, 'setting')} and agents alone, {counted(summary['runs'], 'run')} "
        "each. They "
        "use common random numbers, so a run is the same in all until it switches. The tolerance is "
        f"{tolerance}.",
        findings,
        sections,
        [
            "The peak is the most people infectious at the end of a day.",
            "Cliff's delta, from -1 to 1, is how much more often a run is above one of agents than below it.",
            "A large p is no proof of agreement, and a small one may mark a trivial difference. Read the "
            "change.",
            _THIS_WORLD,
            *world_assumptions(study),
        ],
    )


def _findings(study: Study, tolerance: str) -> list[tuple[str, str]]:
    chosen = study.table.row(by_predicate=pl.col("variant") == study.summary["recommended"], named=True)
    switching = study.table.filter(pl.col("switched_share") > 0).sort("seconds")
    faster = switching.filter(pl.col("time_saved") >= study.summary["least_saving"])
    if chosen["variant"] != AGENTS:
        keys = joined([f"hybrid.{key} = {chosen[key]}" for key in ("mode", "level", "threshold")])
        advice = (
            f"The fastest setting within {tolerance} is {chosen['variant']}: {_price(chosen)}. Set {keys}."
        )
    elif switching.is_empty():
        advice = "Pure agents are best: no run reached any of these thresholds."
    elif faster.is_empty():
        advice = (
            f"Pure agents are best: no setting saves {percent(study.summary['least_saving'])} of the time."
        )
    else:
        advice = f"Pure agents are best: no setting that saves time is shown to be within {tolerance}."
    found = [("Advice", advice)]
    if faster.height and (fastest := faster.row(0, named=True)) != chosen:
        found.append(("Fastest", f"{fastest['variant']}: {_price(fastest)}."))
    unsettled = faster.filter(~pl.col("within_tolerance"), pl.col("error") <= study.summary["tolerance"])
    if (unsettled := unsettled.filter(pl.col("seconds") < chosen["seconds"])).height:
        found.append(
            (
                "Runs",
                f"More runs might bring {'; '.join(unsettled['variant'].head(3))} within the tolerance.",
            )
        )
    return found


def _price(row: dict[str, Any]) -> str:
    return (
        f"it saves {percent(row['time_saved'])} of the time, and its largest error is "
        f"{shown(row['error'], percent)}"
    )


def _overview(table: pl.DataFrame) -> Rows:
    return [["Setting", "Runs that switch", "Steps", "Units", "Time saved", "Largest error", "Within"]] + [
        [
            row["variant"],
            percent(row["switched_share"]),
            amount(row["mean_equation_steps"]),
            f"{row['most_switched']:,}",
            f"{row['time_saved']:z.0%}",
            f"{shown(row['error'], percent)} ({shown(row['error_bound'], percent)})",
            "yes" if row["within_tolerance"] else "no",
        ]
        for row in table.tail(-1).iter_rows(named=True)
    ]


def _differences(study: Study, measure: str) -> Rows:
    rows = [
        [
            "Setting",
            "Mean",
            "95% of runs",
            "Change, % (95% interval)",
            "Cliff's delta",
            "p, rank-sum",
            "p, paired",
        ]
    ]
    for row in study.tables["differences"].filter(measure=measure).iter_rows(named=True):
        against = [
            with_interval(row, "change", lambda share: f"{100 * share:+z.1f}"),
            f"{row['cliffs_delta']:z.2f}",
            *(p_value(row[f"p_{test}"]) for test in ("rank_sum", "signed_rank")),
        ]
        own = [row["variant"], amount(row["mean"]), f"{row['low']:,.0f} to {row['high']:,.0f}"]
        rows.append(own + (["-"] * 4 if row["variant"] == AGENTS else against))
    return rows


def _towns(study: Study) -> Rows:
    """Agents, beside the range over the settings."""
    share, is_agents = pl.col("reached_share"), pl.col("variant") == AGENTS
    towns = (
        study.tables["towns"]
        .group_by("town", "population")
        .agg(
            agents=share.filter(is_agents).first(),
            least=share.filter(~is_agents).min(),
            most=share.filter(~is_agents).max(),
        )
    )
    return [["Town", "People", "Agents", "Hybrid, least", "Hybrid, most"]] + [
        [town, f"{people:,}", *map(percent, shares)]
        for town, people, *shares in towns.sort("population", "town", descending=[True, False])
        .head(_MOST_TOWNS)
        .iter_rows()
    ]
