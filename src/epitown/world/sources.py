"""The files that a world is built from, read and joined."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from epitown.errors import InputError, listed
from epitown.files.maps import Shapes, read_map
from epitown.files.paths import Source, digest_of
from epitown.world.completion import completed
from epitown.world.readers.areas import Areas, Lookup, join
from epitown.world.readers.census import Census, census_files, read_census
from epitown.world.readers.flows import Flows, read_flows
from epitown.world.readers.land_use import read_land_use
from epitown.world.readers.layout import Columns, read_columns, unused_sections
from epitown.world.readers.names import Choice
from epitown.world.readers.schools import read_schools
from epitown.world.schools import locate_schools


@dataclass(frozen=True)
class SourceFiles:
    census: tuple[Source, ...]
    boundaries: Path | None = None
    schools: tuple[Source, ...] = ()
    land_use: Path | None = None
    lookup: Source | None = None
    commuting: Source | None = None
    columns: Path | None = None
    headers: Columns = field(default_factory=Columns)  # what that file says

    @classmethod
    def named(
        cls, census: tuple[Source, ...], columns: str | Path | None, notices: list[str], **others: Any
    ) -> "SourceFiles":
        headers, path = read_columns(columns, notices)
        return cls(census_files(census), columns=path, headers=headers, **others)

    def read_census(self, notices: list[str]) -> Census:
        return completed(read_census(self.census, notices, self.headers.census), notices)

    @property
    def lookup_table(self) -> Lookup | None:
        return Lookup(self.lookup, self.headers.of("lookup")) if self.lookup else None

    def described(self) -> list[dict[str, str]]:
        """Each file's role, name and hash."""
        records = []
        for role, given in vars(self).items():
            for path in given if isinstance(given, tuple) else [given] if isinstance(given, Source) else []:
                parts: Sequence[Source] = [path]
                if isinstance(path, Path) and (path.is_dir() or path.suffix.lower() == ".shp"):
                    siblings = path.iterdir() if path.is_dir() else path.parent.iterdir()
                    parts = sorted(
                        p for p in siblings if p.is_file() and (path.is_dir() or p.stem == path.stem)
                    )
                records += [{"role": role, "file": part.name, "sha256": digest_of(part)} for part in parts]
        return records


@dataclass(frozen=True)
class Sources:
    files: list[dict[str, str]]
    census: Census
    areas: Areas | None = None
    schools: pl.DataFrame | None = None
    land_use: dict[str, Shapes] | None = None
    flows: Flows | None = None


def read_sources(files: SourceFiles, choice: Choice, realistic: bool, notices: list[str]) -> Sources:
    if not files.census:
        raise InputError("No census file was given. Name one with --census, or a table of --people.")
    census = files.read_census(notices)
    notices += unused_sections(files.headers, vars(files))
    if files.boundaries is None:
        given = [
            name
            for name, value in (vars(files) | vars(choice)).items()
            if value and name not in ("census", "columns", "headers")
        ]
        if given:
            raise InputError(f"--{given[0].replace('_', '-')} needs a map. Add --boundaries.")
        notices.append("No map was given, so this world has people and households only, and cannot be run.")
        return Sources(files.described(), census)
    census, areas = join(census, read_map(files.boundaries, notices), files.lookup_table, choice, notices)
    schools = land_use = None
    if files.schools:
        schools = locate_schools(
            read_schools(files.schools, files.headers.schools, notices, realistic),
            areas,
            listed(files.schools),
            notices,
        )
    if files.land_use:
        land_use = read_land_use(files.land_use, files.headers.land_use, areas.crs, areas.shapes, notices)
    flows = (
        read_flows(files.commuting, areas.table, files.headers.of("commuting"), notices)
        if files.commuting
        else None
    )
    return Sources(files.described(), census, areas, schools, land_use, flows)
