"""A sweep in words."""

from collections.abc import Iterable
from typing import Any

from epitown.reporting import sentences
from epitown.reporting.numbers import amount, counted, joined, percent
from epitown.reporting.summary import (
    CHANCE_ALONE,
    Section,
    Summary,
    chance_heading,
    outcome_name,
    shown,
    with_interval,
)
from epitown.results.summary import size_of
from epitown.scenario.labels import label_of
from epitown.scenario.registry import model_of
from epitown.studies.study import Study, main_chance, study_brief, world_assumptions

_MOST_ROWS = 200
_EXTRAS = {"mean_doses": "Doses", "mean_cost": "Cost"}


def summarise(study: Study) -> Summary:
    table, keys = study.table, study.summary["keys"]
    ordered = table.drop_nulls("mean_cases").sort("mean_cases", maintain_order=True)
    wanted = {**model_of(study.scenario).sweep_columns, **_EXTRAS}
    extras = {name: label for name, label in wanted.items() if name in table}

    main, names = main_chance(study), [f"'{label_of(key, study.scenario.model)}'" for key in keys]
    chances = [name for name in table.columns if size_of(name)] or [main]

    def finding(at: int, names: Iterable[str]) -> str:
        row = ordered.row(at, named=True)
        where = ", ".join(f"{name} = {label(row[key])}" for key, name in zip(keys, names, strict=True))
        chance = f"{percent(row[main])} {outcome_name(main)}"
        return f"{amount(row['mean_cases'])} cases on average, and a {chance}, at {where}."

    rows = [
        [
            *(label(row[key]) for key in keys),
            *(
                with_interval(row, name, percent) if name == main else shown(row[name], percent)
                for name in chances
            ),
            with_interval(row, "mean_cases"),
            *(shown(row[name]) for name in extras),
        ]
        for row in table.head(_MOST_ROWS).iter_rows(named=True)
    ]
    header = [
        *keys,
        *(chance_heading(name) + " (95% interval)" * (name == main) for name in chances),
        "Mean cases (95% interval)",
        *extras.values(),
    ]
    place = "several worlds" if "world" in keys else None
    each = "" if "runs" in keys else f", {counted(study.summary['runs'], 'run')} at each"
    return Summary(
        f"{sentences.heading(study.scenario, study.summary['world'], place)}: a sweep",
        study_brief(
            study,
            f"How does the outbreak change with {joined(names)}?",
            f"At best there are {finding(0, names)} At worst there are {finding(-1, names)}",
            ("grid", "response"),
            ["Only these values were tried, with every other setting held still."],
        ),
        f"{counted(table.height, 'point')}{each}."
        + " They share their random numbers, so a trend is surer than their intervals suggest."
        * ("seed" not in keys),
        [("Fewest", finding(0, keys)), ("Most", finding(-1, keys))],
        [
            Section("What changes", charts=("response", "grid", "curves")),
            Section(
                "Every point", [header, *rows], f"{len(rows):,} of {table.height:,}; all are in sweep.csv."
            ),
        ],
        [CHANCE_ALONE, *world_assumptions(study)],
    )


def label(value: Any) -> str:
    return (
        f"{value:.10g}"
        if isinstance(value, float)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )
