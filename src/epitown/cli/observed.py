"""The commands that take observed cases."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from typer import Option, Typer

import epitown
from epitown.cli.options import ScenarioName, varied
from epitown.cli.simulating import simulating
from epitown.defaults import DEFAULT_PRESET

commands = Typer()

DateColumn = Annotated[str | None, Option(metavar="NAME", help="By default, 'date'.")]
CountColumn = Annotated[str | None, Option(metavar="NAME", help="By default, 'cases'.")]
Where = Annotated[list[str] | None, Option(metavar="COLUMN=VALUE", help="Use only these rows. Repeatable.")]
LineList = Annotated[bool, Option("--line-list", help="Each row is one case.")]
Period = Annotated[str | None, Option(metavar="day|week|month", help="By default, as the dates are spaced.")]
PeriodEnding = Annotated[bool, Option("--period-ending", help="A date is its period's last day.")]
DateOrder = Annotated[
    str | None, Option(metavar="day-first|month-first", help="By default, as the dates show.")
]
SumRows = Annotated[bool, Option("--sum-rows", help="Add up the rows of one date.")]
Cumulative = Annotated[bool, Option("--cumulative", help="The counts are running totals.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook to read.")]


def _rows(where: list[str] | None) -> dict[str, list[str]]:
    from epitown.dotted_keys import split_assignment

    rows: dict[str, list[str]] = {}
    for column, value in (split_assignment(word, "--where", "COLUMN=VALUE") for word in where or ()):
        rows.setdefault(column, []).append(value)
    return rows


@commands.command()
@simulating("epitown-forecast", keep=None, runs="How many futures to play. By default, 500.")
def forecast(
    observed: Annotated[
        Path, Option(metavar="FILE", help="The cases so far: counts by date, or a line list.")
    ],
    scenario: ScenarioName = DEFAULT_PRESET,
    line_list: LineList = False,
    today: Annotated[
        str | None, Option(metavar="DATE", help="Nothing later is used. By default, the file's last day.")
    ] = None,
    weeks: Annotated[int, Option(metavar="N", help="How far ahead.")] = 6,
    option: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A response to weigh from tomorrow. Repeatable.")
    ] = None,
    backtest: Annotated[
        bool, Option("--backtest", help="Repeat it from earlier dates, and score it.")
    ] = False,
    every: Annotated[
        int | None, Option(metavar="N", help="Weeks between those dates. By default, 2.")
    ] = None,
    dated_by: Annotated[
        str | None,
        Option(metavar="onset|report", help="What the dates are. By default, as their header says."),
    ] = None,
    date_column: DateColumn = None,
    count_column: CountColumn = None,
    where: Where = None,
    period: Period = None,
    period_ending: PeriodEnding = False,
    date_order: DateOrder = None,
    sum_rows: SumRows = False,
    cumulative: Cumulative = False,
    sheet: Sheet = None,
    **options: Any,
) -> None:
    """Forecast an outbreak under way, and weigh responses from today."""
    epitown.forecast(
        scenario,
        observed,
        line_list=line_list,
        today=today,
        weeks=weeks,
        options=[str(each) for each in option or ()],
        backtest=backtest,
        every=every,
        dated_by=dated_by,
        date_column=date_column,
        count_column=count_column,
        where=_rows(where),
        period=period,
        period_ending=period_ending,
        date_order=date_order,
        sum_rows=sum_rows,
        cumulative=cumulative,
        sheet=sheet,
        **options,
    )


@commands.command()
@simulating("epitown-calibration", runs="Fresh runs with the fitted settings. By default, 200.")
def calibrate(
    observed: Annotated[Path, Option(metavar="FILE", help="Counts by date, such as date,cases.")],
    scenario: ScenarioName = DEFAULT_PRESET,
    fit: Annotated[
        list[str] | None,
        Option(metavar="KEY=LOW:HIGH...", help="A range of numbers or dates, or 'KEY=loguniform(0.01,1)'."),
    ] = None,
    date_column: DateColumn = None,
    count_column: CountColumn = None,
    where: Where = None,
    prevalence: Annotated[bool, Option("--prevalence", help="A count is of people ill on that day.")] = False,
    totals: Annotated[
        bool, Option("--totals", help="Rows are totals: outcome, group, cases, people.")
    ] = False,
    line_list: LineList = False,
    period: Period = None,
    period_ending: PeriodEnding = False,
    date_order: DateOrder = None,
    sum_rows: SumRows = False,
    cumulative: Cumulative = False,
    sheet: Sheet = None,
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
    epitown.calibrate(
        scenario,
        observed,
        varied(fit, "KEY=LOW:HIGH", "--fit"),
        date_column=date_column,
        count_column=count_column,
        where=_rows(where),
        prevalence=prevalence,
        totals=totals,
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
