"""`epitown.build` and `epitown.fetch`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from epitown.errors import InputError
from epitown.files.paths import File, path_of, paths_of
from epitown.kernels.entry import compiling_notice
from epitown.world.build import build_world
from epitown.world.own.build import build_own_world
from epitown.world.readers.areas import Choice
from epitown.world.settings import world_settings
from epitown.world.sources import SourceFiles
from epitown.world.world import WORLD_FOLDER, World


def build(
    census: File | Iterable[File] = (),
    boundaries: File | None = None,
    *,
    source: str | None = None,
    columns: File | None = None,
    people: File | None = None,
    places: File | None = None,
    schools: File | Iterable[File] = (),
    land_use: File | None = None,
    lookup: File | None = None,
    commuting: File | None = None,
    town: str | None = None,
    division: str | None = None,
    county: str | None = None,
    seed: int = 1,
    settings: Mapping[str, Any] | None = None,
    output: File | None = None,
    progress: bool = False,
) -> World:
    """Make a world from census tables and a map, and save it if `output` names a folder.

    `source` names official files to download in their place, and `columns` a map of any other census.
    Or make one from a plain table of `people`, and perhaps of their `places`.
    Without `boundaries` a census gives people and households only. `settings` takes the keys of `--set`.
    """

    if seed < 0:
        raise InputError(f"--seed {seed} is negative. Use 0 or more.")
    checked = world_settings(settings or {})
    if output is not None:
        WORLD_FOLDER.check_writable(Path(output))
    if source is not None:
        if census or boundaries or people:
            raise InputError("--source stands for --census and --boundaries. Give one or the others.")
        census, boundaries = fetch(source, progress=progress).values()
    notices: list[str] = []
    files = SourceFiles.named(
        paths_of(census),
        columns if people is None else None,
        notices,
        boundaries=path_of(boundaries),
        schools=paths_of(schools),
        land_use=path_of(land_use),
        lookup=path_of(lookup),
        commuting=path_of(commuting),
    )
    choice = Choice(town, division, county)
    if people is None and places is not None:
        raise InputError("--places goes with --people. For a census, list schools with --schools.")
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
            world = build_own_world(Path(people), path_of(places), columns, checked, seed)
    if output is not None:
        world.save(output)
    return world


def fetch(name: str, *, refresh: bool = False, progress: bool = False) -> dict[str, Path]:
    """Download an official census and its map, unless they are in the cache. Returns the two files.

    They go by the names of `build`'s arguments.
    """
    from epitown.world.readers.downloads import fetch_source

    return fetch_source(name, refresh, progress)
