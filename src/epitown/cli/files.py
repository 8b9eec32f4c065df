"""The commands that make worlds, and move files in and out."""

import shlex
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

import epitown
from epitown.cli.options import (
    Assignments,
    CensusFiles,
    ColumnsFile,
    CountryCode,
    LookupFile,
    PopulationsFile,
    SchoolFiles,
    StateName,
    Year,
)
from epitown.cli.simulating import USE_HELPERS
from epitown.studies.compile_ahead import compiling_ahead

commands = Typer()
data = Typer(
    no_args_is_help=True,
    help="Download official census data.",
    epilog="Example: epitown data fetch ie-2022",
    rich_markup_mode=None,
)
commands.add_typer(data, name="data")


@commands.command()
def build(
    folder: Annotated[Path, Option("--output", "-o", metavar="DIR", help="Where to write the world.")] = Path(
        "epitown-world"
    ),
    census: CensusFiles = None,
    boundaries: Annotated[
        Path | None,
        Option(metavar="FILE", help="A map of the areas. Without one, only people and households are made."),
    ] = None,
    source: Annotated[
        str | None, Option(metavar="NAME", help="Download both, as for ie-2022 or us-acs.")
    ] = None,
    columns: ColumnsFile = None,
    people: Annotated[
        Path | None, Option(metavar="FILE", help="Your own table of people, in place of a census.")
    ] = None,
    households: Annotated[Path | None, Option(metavar="FILE", help="Where their homes are.")] = None,
    places: Annotated[Path | None, Option(metavar="FILE", help="Their schools and workplaces.")] = None,
    schools: SchoolFiles = None,
    land_use: Annotated[Path | None, Option(metavar="FILE", help="A land-use map.")] = None,
    lookup: LookupFile = None,
    commuting: Annotated[Path | None, Option(metavar="FILE", help="Flows to work and school.")] = None,
    town: Annotated[list[str] | None, Option(metavar="NAME", help="Build this town. Repeatable.")] = None,
    division: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Build this division, or all whose name or id starts so. Repeatable."),
    ] = None,
    county: Annotated[
        str | None,
        Option(metavar="NAME", help="Build this county, or say which one the town or division is in."),
    ] = None,
    state: StateName = None,
    populations: PopulationsFile = None,
    country: CountryCode = None,
    year: Year = None,
    made_up: Annotated[
        str | None, Option(metavar="school|town", help="Make a place up, from no files.")
    ] = None,
    size: Annotated[
        int | None, Option(metavar="N", help="Its pupils or people. By default, 500 or 20000.")
    ] = None,
    ages: Annotated[str | None, Option(metavar="FROM-TO", help="Its pupils' ages. By default, 5-12.")] = None,
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="What reports call this world.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed makes the same people.")] = 1,
    assignments: Assignments = None,
) -> None:
    """Make a place's people, homes, schools and jobs, from census files or from none."""
    from epitown.cli import output
    from epitown.dotted_keys import parse_assignments

    with compiling_ahead(every_preset=False) if USE_HELPERS.get() else nullcontext():
        world = epitown.build(
            census or (),
            boundaries,
            source=source,
            columns=columns,
            people=people,
            households=households,
            places=places,
            schools=schools or (),
            land_use=land_use,
            lookup=lookup,
            commuting=commuting,
            town=town,
            division=division,
            county=county,
            state=state,
            populations=populations,
            country=country,
            year=year,
            made_up=made_up,
            size=size,
            ages=ages,
            name=name,
            seed=seed,
            settings=parse_assignments(assignments or ()),
            output=folder,
            progress=True,
        )
    output.show_world(world)
    print(
        f"\nSaved in {folder}."
        + (f" Next: epitown run --world {shlex.quote(str(folder))}" if world.about["crs"] else "")
    )


@commands.command()
def export(
    folder: Annotated[Path, Argument(help="A world, or any command's results.")],
    file: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="A .csv, .xlsx or .gpkg file to write.")
    ],
    table: Annotated[str | None, Option(metavar="NAME", help="Such as runs, cases, areas or people.")] = None,
) -> None:
    """Write any table of a world or of results, for a spreadsheet or a GIS."""
    print(f"Written: {epitown.export(folder, file, table=table)}")


@data.command()
def fetch(
    name: Annotated[str, Argument(help="ie-2022 or us-acs.")],
    county: Annotated[str | None, Option(metavar="NAME", help="For us-acs, the county.")] = None,
    state: StateName = None,
    year: Year = None,
    refresh: Annotated[bool, Option("--refresh", help="Download what is in the cache too.")] = False,
) -> None:
    """Download an official census and its map to the cache."""
    for role, path in epitown.fetch(
        name, county=county, state=state, year=year, refresh=refresh, progress=True
    ).items():
        print(f"{role}: {path}")
    place = ["--county", county, "--state", state] if county and state else ["--town", "NAME"]
    print(
        "Next:",
        shlex.join(
            ["epitown", "build", "--source", name, *place, *["--year", str(year)] * bool(year), "-o", "DIR"]
        ),
    )
