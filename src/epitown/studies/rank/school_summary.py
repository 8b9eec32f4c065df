"""A ranking of schools in words."""

import polars as pl

from epitown.reporting import sentences
from epitown.reporting.numbers import amount, counted, long_date, percent
from epitown.reporting.summary import CHANCE_ALONE, Rows, Section, Summary, shown, with_interval
from epitown.results.summary import chance_column
from epitown.studies.rank.measures import measure_name
from epitown.studies.rank.summary import MOST_ROWS, first_places, ranking_brief
from epitown.studies.study import Study

_CAMPAIGNS = 10


def summarise_schools(study: Study) -> Summary:
    summary, table, scenario = study.summary, study.table, study.scenario
    measure, world = summary["ranked_by"], summary["world"]
    gains = table.filter(pl.col("risk_removed") > 0).sort(
        "risk_removed", descending=True, maintain_order=True
    )
    doses = _doses(gains, measure) if gains.height else "No catch-up removes any risk in these runs."
    response = "the scenario's response" if scenario.interventions else "no response"
    return Summary(
        f"{sentences.heading(scenario, world)}: {counted(table.height, 'school')}, by "
        f"{measure_name(measure)}",
        ranking_brief(study, "school", [doses]),
        f"Each school has {counted(summary['runs'], 'run')}, with {response}, from one infectious pupil on "
        f"{long_date(scenario.start)}. Cases anywhere in {world['name']} count. So these are "
        "risks once the disease has arrived, and not of its arriving.",
        [
            ("First", first_places(table, "school", measure)),
            ("Doses", doses),
        ],
        [
            Section("Where", charts=("map", "ranks")),
            Section(
                "The schools",
                _school_rows(table.head(MOST_ROWS), scenario.outbreak_sizes, measure),
                f"{min(table.height, MOST_ROWS):,} of {table.height:,}; all are in schools.csv. Brackets "
                "hold 95% intervals, and for a rank, where it might fall in a rerun.",
            ),
            *[
                Section(
                    "Where doses do most good",
                    _dose_rows(gains.head(_CAMPAIGNS), measure),
                    "Every unvaccinated pupil of one school is offered a dose beforehand, which families who "
                    "refuse vaccines may decline. The risk removed "
                    "is a share of all such outbreaks that start in these schools, if every susceptible "
                    "pupil is as likely to be the first case. It leaves out the protection against "
                    "outbreaks that start elsewhere.",
                )
            ]
            * bool(gains.height),
        ],
        [
            CHANCE_ALONE,
            f"A run is left off once it has {max(scenario.outbreak_sizes):,} cases, so no mean size is "
            "given.",
            *summary["assumptions"],
            *world["assumptions"],
        ],
    )


def _doses(gains: pl.DataFrame, measure: str) -> str:
    best, top = gains.row(0, named=True), gains.head(_CAMPAIGNS)
    return (
        f"A catch-up does most good at {best['school']}: {amount(best['doses'])} doses cut its "
        f"{measure_name(measure)} from {percent(best[measure])} to {percent(best['chance_after_doses'])}. At "
        f"the best {counted(top.height, 'school')}, {amount(float(top['doses'].sum()))} doses remove "
        f"{percent(min(float(top['risk_removed'].sum()), 1))} of the risk."
    )


def _school_rows(table: pl.DataFrame, sizes: tuple[int, ...], measure: str) -> Rows:
    columns = list(map(chance_column, sizes))
    return [
        ["School", "Rank", "Pupils", "Coverage", *(f"{size:,}+ cases" for size in sizes)],
        *(
            [
                row["school"],
                with_interval(row, "rank", "{:,}".format),
                f"{row['pupils']:,}",
                shown(row["coverage"], percent),
                *(
                    with_interval(row, each, percent) if each == measure else percent(row[each])
                    for each in columns
                ),
            ]
            for row in table.iter_rows(named=True)
        ),
    ]


def _dose_rows(table: pl.DataFrame, measure: str) -> Rows:
    return [
        ["School", "Doses", "Chance before", "Chance after", "Risk removed", "For 100 doses"],
        *(
            [
                row["school"],
                amount(row["doses"]),
                *(
                    shown(row[each], percent)
                    for each in (measure, "chance_after_doses", "risk_removed", "risk_removed_per_100_doses")
                ),
            ]
            for row in table.iter_rows(named=True)
        ),
    ]
