"""The command that fits a scenario to observed counts."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

import epitown
from epitown.cli.options import ScenarioName, varied
from epitown.cli.simulating import simulating
from epitown.defaults import DEFAULT_PRESET

commands = Typer()


@commands.command()
@simulating("epitown-calibration", runs="Fresh runs with the fitted settings. By default, 200.")
def calibrate(
    observed: Annotated[Path, Option(metavar="FILE", help="Counts by date, such as date,cases.")],
    scenario: ScenarioName = DEFAULT_PRESET,
    fit: Annotated[
        list[str] | None,
        Option(metavar="KEY=LOW:HIGH...", help="A range of numbers or dates, or 'KEY=loguniform(0.01,1)'."),
    ] = None,
    date_column: Annotated[str | None, Option(metavar="NAME", help="By default, 'date'.")] = None,
    count_column: Annotated[str | None, Option(metavar="NAME", help="By default, 'cases'.")] = None,
    where: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="Use only these rows. Repeatable.")
    ] = None,
    prevalence: Annotated[bool, Option("--prevalence", help="A count is of people ill on that day.")] = False,
    line_list: Annotated[bool, Option("--line-list", help="Each row is one case.")] = False,
    period: Annotated[
        str | None, Option(metavar="day|week|month", help="By default, as the dates are spaced.")
    ] = None,
    period_ending: Annotated[
        bool, Option("--period-ending", help="A date is its period's last day.")
    ] = False,
    date_order: Annotated[
        str | None, Option(metavar="day-first|month-first", help="By default, as the dates show.")
    ] = None,
    sum_rows: Annotated[bool, Option("--sum-rows", help="Add up the rows of one date.")] = False,
    cumulative: Annotated[bool, Option("--cumulative", help="The counts are running totals.")] = False,
    sheet: Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook to read.")] = None,
    until: Annotated[
        str | None, Option(metavar="DATE", help="Fit up to this day, and score the forecast of the rest.")
    ] = None,
    budget: Annotated[
        int | None,
        Option(metavar="N", help="The most points to try. By default, 18,000 and 6,000 a setting."),
    ] = None,
    minutes: Annotated[float | None, Option(metavar="N", help="Stop the search after this long.")] = None,
    **options: Any,
) -> str:
    """Fit settings to real case counts, with their uncertainty."""
    from epitown.dotted_keys import split_assignment

    rows: dict[str, list[str]] = {}
    for column, value in (split_assignment(word, "--where", "COLUMN=VALUE") for word in where or ()):
        rows.setdefault(column, []).append(value)
    epitown.calibrate(
        scenario,
        observed,
        varied(fit, "KEY=LOW:HIGH", "--fit"),
        date_column=date_column,
        count_column=count_column,
        where=rows,
        prevalence=prevalence,
        line_list=line_list,
        period=period,
        period_ending=period_ending,
        date_order=date_order,
        sum_rows=sum_rows,
        cumulative=cumulative,
        sheet=sheet,
        until=until,
        budget=budget,
        minutes=minutes,
        **options,
    )
    return f"Next: epitown run {shlex.quote(str(options['output'] / 'scenario.toml'))}"
