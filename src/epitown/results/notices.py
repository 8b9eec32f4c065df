"""What a reader of any model's runs should be warned of."""

import polars as pl

from epitown.notices import doubtful, misleading
from epitown.results.outcomes import measure_figures
from epitown.settings.common import CommonSettings

_MANY_UNFINISHED = 0.01


def about_unfinished_runs(scenario: CommonSettings, runs: pl.DataFrame) -> list[str]:
    if scenario.imports.cases_per_day or not (unfinished := int((~runs["ended"]).sum())):
        return []
    kind = misleading if unfinished >= _MANY_UNFINISHED * len(runs) else str
    return [
        kind(
            f"{unfinished:,} of {len(runs):,} runs were still going after {scenario.days:,} days, so sizes "
            "and lengths are too low. Raise 'days' to follow them to the end."
        )
    ]


def about_measures(scenario: CommonSettings, runs: pl.DataFrame) -> list[str]:
    notices = [
        misleading(f"{each['name']} reached nobody in any run. Check its trigger, target and coverage.")
        for each in measure_figures(runs, scenario)
        if not each["acted_share"]
    ]
    if cut_off := runs_with(runs, "_cut_off"):
        notices.append(
            (doubtful if cut_off >= _MANY_UNFINISHED * len(runs) else str)(
                f"In {cut_off:,} of {len(runs):,} runs a measure was still in force after {scenario.days:,} "
                "days, so its costs are too low. Raise 'days' to count them all."
            )
        )
    return notices


def runs_with(runs: pl.DataFrame, column: str) -> int:
    """The runs in which it is not 0. There are none if the table has no such column."""
    return int(runs[column].cast(pl.Boolean).sum()) if column in runs else 0
