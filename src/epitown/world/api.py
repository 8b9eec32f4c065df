"""`epitown.build` and `epitown.fetch`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from epitown.errors import InputError
from epitown.files.paths import File, Frame, optional_source, path_of, source_of, sources_of
from epitown.kernels.entry import compiling_notice
from epitown.world.build import build_world
from epitown.world.own.build import build_own_world
from epitown.world.own.tables import OwnFiles
from epitown.world.readers.names import Choice
from epitown.world.settings import world_settings
from epitown.world.sources import SourceFiles
from epitown.world.world import WORLD_FOLDER, World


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
    seed: int = 1,
    settings: Mapping[str, Any] | None = None,
    output: File | None = None,
    progress: bool = False,
) -> World:
    """Make a world from census tables and a map, and save it if `output` names a folder.

    `source` names official files to download in their place, and `columns` a map of any other census.
    Or make one from a plain table of `people`, and perhaps of their `households` and `places`.
    Any table may be a Polars or pandas data frame.
    Without `boundaries` a census gives people and households only. `settings` takes the keys of `--set`.
    """

    if seed < 0:
        raise InputError(f"--seed {seed} is negative. Use 0 or more.")
    checked = world_settings(settings or {})
    if source is not None:
        if sources_of(census, "census") or boundaries or people is not None:
            raise InputError("--source stands for --census and --boundaries. Give one or the others.")
        census, boundaries = fetch(source, progress=progress).values()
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
    )
    choice = Choice.of(town, division, county)
    if people is None and places is not None:
        raise InputError("--places goes with --people. For a census, list schools with --schools.")
    if people is None and households is not None:
        raise InputError("--households goes with --people. Add that, or leave it out.")
    if people is not None and (
        given := [name for name, value in (vars(files) | vars(choice)).items() if value and name != "headers"]
    ):
        raise InputError(
            f"--{given[0].replace('_', '-')} is for a census, and not for --people. Leave one out."
        )
    with compiling_notice(progress):
        if people is None:
            world = build_world(files, choice, checked, seed, notices)
        else:
            world = build_own_world(
                OwnFiles(
                    source_of(people, "people"),
                    optional_source(households, "households"),
                    optional_source(places, "places"),
                ),
                columns,
                checked,
                seed,
            )
    if output is not None:
        world.save(output)
    return world


def fetch(name: str, *, refresh: bool = False, progress: bool = False) -> dict[str, Path]:
    """Download an official census and its map, unless they are in the cache. Returns the two files.

    They go by the names of `build`'s arguments.
    """
    from epitown.world.readers.downloads import fetch_source

    return fetch_source(name, refresh, progress)
