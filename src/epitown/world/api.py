"""`epitown.build` and `epitown.fetch`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from epitown.defaults import US_SOURCE
from epitown.errors import InputError, public
from epitown.files.paths import File, Frame, optional_source, path_of, source_of, sources_of
from epitown.kernels.entry import compiling_notice
from epitown.phrasing import in_words
from epitown.world.build import build_world
from epitown.world.made_up_sized import build_sized_world
from epitown.world.own.build import build_own_world
from epitown.world.own.tables import OwnFiles
from epitown.world.readers.countries import find_country
from epitown.world.readers.names import Choice
from epitown.world.settings import world_settings
from epitown.world.sources import SourceFiles
from epitown.world.world import WORLD_FOLDER, World


@public
@WORLD_FOLDER.as_output
def build(
    census: File | Frame | Iterable[File | Frame] = (),
    boundaries: File | None = None,
    *,
    source: str | None = None,
    columns: File | None = None,
    people: File | Frame | None = None,
    households: File | Frame | None = None,
    places: File | Frame | None = None,
    schools: File | Frame | Iterable[File | Frame] = (),
    land_use: File | None = None,
    lookup: File | Frame | None = None,
    commuting: File | Frame | None = None,
    town: str | Iterable[str] | None = None,
    division: str | Iterable[str] | None = None,
    county: str | None = None,
    state: str | None = None,
    populations: File | Frame | None = None,
    country: str | None = None,
    year: int | None = None,
    made_up: str | None = None,
    size: int | None = None,
    ages: str | None = None,
    name: str | None = None,
    seed: int = 1,
    settings: Mapping[str, Any] | None = None,
    output: File | None = None,
    progress: bool = False,
) -> World:
    """Make a world from census tables and a map, and save it if `output` names a folder.

    `source` names official files to download in their place, and `columns` a map of any other census.
    With `country`, the tables are national ones, and each area has its own `populations`.
    Or make one from a plain table of `people`, and perhaps of their `households` and `places`.
    Or make up a school or a town of some `size`, from no files.
    Any table may be a Polars or pandas data frame.
    Without `boundaries` a census gives people and households only. `settings` takes the build settings.
    """

    if seed < 0:
        raise InputError(f"--seed {seed} is negative. Use 0 or more.")
    if name is not None and not name.strip():
        raise InputError("--name is empty. Give one, or leave it out.")
    checked, choice = world_settings(settings or {}), Choice.of(town, division, county, state)
    if source is not None:
        if sources_of(census, "census") or boundaries or people is not None or made_up:
            raise InputError("--source stands for --census and --boundaries. Give one or the others.")
        place = {"county": county, "state": state, "year": year} if source == US_SOURCE else {}
        census, boundaries = fetch(source, progress=progress, **place).values()  # type: ignore[arg-type]
    notices: list[str] = []
    files = SourceFiles.named(
        sources_of(census, "census"),
        columns if people is None else None,
        notices,
        boundaries=path_of(boundaries),
        schools=sources_of(schools, "schools"),
        land_use=path_of(land_use),
        lookup=optional_source(lookup, "lookup"),
        commuting=optional_source(commuting, "commuting"),
        populations=optional_source(populations, "populations"),
        country=country,
        year=year,
    )
    of_census = {
        key: each
        for key, each in (vars(files) | vars(choice)).items()
        if each and key not in ("headers", "country")
    }
    if people is None and places is not None:
        raise InputError("--places goes with --people. For a census, list schools with --schools.")
    if people is None and households is not None:
        raise InputError("--households goes with --people. Add that, or leave it out.")
    with compiling_notice(progress):
        if made_up is not None:
            _refuse(of_census | {"people": people}, "is not for a made-up place. Leave one out")
            world = build_sized_world(made_up, size, ages, _code(country), checked, seed)
        else:
            _refuse({"size": size, "ages": ages}, "goes with --made-up. Add that, or leave it out")
            if people is None:
                world = build_world(files, choice, checked, seed, notices)
            else:
                _refuse(of_census, "is for a census, and not for --people. Leave one out")
                own = OwnFiles(
                    source_of(people, "people"),
                    optional_source(households, "households"),
                    optional_source(places, "places"),
                )
                world = build_own_world(own, columns, checked, seed, _code(country))
    world.about["assumptions"] = list(map(in_words, world.about["assumptions"]))
    if name is not None:
        world.about["name"] = name.strip()
    if output is not None:
        world.save(output)
    return world


def _refuse(options: Mapping[str, object], why: str) -> None:
    for key in (key for key, value in options.items() if value is not None):
        raise InputError(f"--{key.replace('_', '-')} {why}.")


def _code(country: str | None) -> str:
    return "IE" if country is None else find_country(country).code


@public
def fetch(
    name: str,
    *,
    county: str | None = None,
    state: str | None = None,
    year: int | None = None,
    refresh: bool = False,
    progress: bool = False,
) -> dict[str, Path]:
    """Download an official census and its map, unless they are in the cache. Returns where the two are.

    They go by the names of `build`'s arguments. For us-acs name the `county` and `state`, and put your
    Census key in the environment variable CENSUS_API_KEY.
    """
    from epitown.world.readers.acs_download import fetch_county
    from epitown.world.readers.downloads import fetch_source

    if name == US_SOURCE:
        return fetch_county(county, state, year, refresh, progress)
    _refuse({"county": county, "state": state, "year": year}, f"is for the source {US_SOURCE}. Leave it out")
    return fetch_source(name, refresh, progress)
