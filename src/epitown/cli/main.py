"""The commands."""

import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import epitown
from epitown.app import serving
from epitown.cli import files, observed, studies
from epitown.cli.examples import complete_help
from epitown.cli.options import ResultsFolder, ScenarioName
from epitown.cli.simulating import simulating
from epitown.defaults import DEFAULT_PRESET
from epitown.errors import InputError, as_written
from epitown.version import __version__

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

_TAKE_MANY_FILES = ("--census", "--schools")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"epitown {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Simulate outbreaks of infectious disease in real places."""


app.add_typer(files.commands)


@app.command()
@simulating("epitown-results", "cases")
def run(
    scenario: ScenarioName = DEFAULT_PRESET,
    **options: Any,
) -> None:
    """Play an outbreak many times, and report how likely and how large it is."""
    epitown.run(scenario, **options)


@app.command()
@simulating("epitown-comparison", "cases")
def compare(
    base: Annotated[str, Argument(help="The scenario to measure against.")],
    others: Annotated[list[str], Argument(help="The options to weigh.")],
    name: Annotated[
        list[str] | None,
        Option("--name", metavar="NAME", help="What to call each, in order. By default, as its file."),
    ] = None,
    **options: Any,
) -> None:
    """Run scenarios on common random numbers, and say which does best and at what cost."""
    epitown.compare(base, *others, names=name or None, **options)


@app.command()
def report(results: ResultsFolder) -> None:
    """Write a results folder's report again."""
    print(f"Report: {epitown.report(results)}")


@app.command()
def presets(
    name: Annotated[str | None, Argument(help="Print this one, with the source of each value.")] = None,
) -> None:
    """List the ready-made scenarios, or print one."""
    for preset in epitown.presets(name).iter_rows(named=True):
        print(preset["toml"] if name else f"{preset['name']:22}{preset['description']}")


@app.command()
def trace(
    results: ResultsFolder,
    run: Annotated[int, Option(metavar="N", help="A run's number, from 0.")],
    person: Annotated[
        int | None,
        Option(metavar="N", help="A person's number, as in cases.parquet. By default, the run's last case."),
    ] = None,
    mosquito: Annotated[
        int | None, Option(metavar="N", help="A mosquito's, as in mosquitoes.parquet.")
    ] = None,
) -> None:
    """Tell how one person or mosquito was infected in one run, and whom they infected."""
    from epitown.outputs.loading import load_any
    from epitown.results.results import Results
    from epitown.scenario.registry import model_of

    opened = load_any(results)
    cases = opened.cases if isinstance(opened, Results) else None
    infected = [] if cases is None else cases.filter(run=run)["person"].to_list()
    if person is None and mosquito is None and infected:
        person = infected[-1]
    chain = epitown.trace(opened, run=run, person=person, mosquito=mosquito)
    assert isinstance(opened, Results)
    print(*model_of(opened.scenario).describe_trace(opened, chain, run, person or 0, infected), sep="\n")


@app.command()
def serve(
    port: Annotated[int, Option(metavar="N", help="0 takes any that is free.")] = serving.PORT,
    host: Annotated[str, Option(metavar="ADDRESS", help="By default, this machine alone.")] = "127.0.0.1",
    workspace: Annotated[
        Path, Option(metavar="DIR", help="The one folder that it reads and writes.")
    ] = Path(),
    browser: Annotated[
        bool | None, Option(help="Open the page. By default, when run from a terminal.")
    ] = None,
) -> None:
    """Open the app in a browser."""
    serving.serve(
        port=port, host=host, workspace=workspace, browser=sys.stdout.isatty() if browser is None else browser
    )


app.add_typer(studies.commands)
app.add_typer(observed.commands)
complete_help(app)


def execute(arguments: Sequence[str]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may not have every accent
    try:
        app(_one_flag_each(arguments), prog_name="epitown")
    except InputError as error:
        print(f"Error: {as_written(error)}", file=sys.stderr)
        sys.exit(2)


def _one_flag_each(arguments: Sequence[str]) -> list[str]:
    """Read `--census a b` as `--census a --census b`, which is all that Typer can parse."""
    spelt: list[str] = []
    for word in arguments:
        takes_many = (*_TAKE_MANY_FILES, *["--fit"] * ("=" in word))
        if len(spelt) > 1 and spelt[-2] in takes_many and not word.startswith("-"):
            spelt.append(spelt[-2])
        spelt.append(word)
    return spelt
