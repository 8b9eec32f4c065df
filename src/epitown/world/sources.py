"""The files that a world is built from, read and joined."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from epitown.errors import InputError, listed
from epitown.files.maps import Shapes, read_map
from epitown.files.paths import Source, digest_of
from epitown.files.tables import TableFile
from epitown.world.completion import completed
from epitown.world.national_averages import read_national
from epitown.world.readers.acs_files import is_acs
from epitown.world.readers.areas import Areas, Atlas, Lookup
from epitown.world.readers.census import Census, census_files, open_census, read_census
from epitown.world.readers.countries import find_country
from epitown.world.readers.flows import Flows, read_flows
from epitown.world.readers.land_use import read_land_use
from epitown.world.readers.layout import Columns, read_columns, unused_sections
from epitown.world.readers.names import Choice
from epitown.world.readers.schools import read_schools
from epitown.world.schools import locate_schools
from epitown.world.united_states import read_counties


@dataclass(frozen=True)
class SourceFiles:
    census: tuple[Source, ...]
    boundaries: Path | None = None
    schools: tuple[Source, ...] = ()
    land_use: Path | None = None
    lookup: Source | None = None
    commuting: Source | None = None
    populations: Source | None = None
    country: str | None = None
    year: int | None = None
    columns: Path | None = None
    headers: Columns = field(default_factory=Columns)  # what that file says

    @classmethod
    def named(
        cls, census: tuple[Source, ...], columns: str | Path | None, notices: list[str], **others: Any
    ) -> "SourceFiles":
        headers, path = read_columns(columns, notices)
        return cls(census_files(census), columns=path, headers=headers, **others)

    def read_census(self, notices: list[str]) -> Census:
        """For a world with no map."""
        opened = self._opened(notices)
        if self._is_acs(opened):
            return completed(read_counties(opened, None, Choice(), False, self.year, notices).census, notices)
        return self._published_census(opened, notices)

    def read_atlas(self, choice: Choice, notices: list[str]) -> tuple[Atlas, pl.DataFrame | None]:
        """Also the nation's vaccine coverage, if that is among the files."""
        assert self.boundaries
        opened, lookup = (
            self._opened(notices),
            Lookup(self.lookup, self.headers.of("lookup")) if self.lookup else None,
        )
        if self._is_acs(opened):
            own = read_counties(
                opened, read_map(self.boundaries, notices), choice, bool(lookup), self.year, notices
            )
            assert own.polygons
            rest, lookup = replace(choice, county=None), lookup if own.needs_lookup else None
            return Atlas(completed(own.census, notices), own.polygons, lookup, rest, notices, own.name), None
        if choice.state:
            raise InputError("--state is for the tables of the American Community Survey. Leave it out.")
        if self.country is None:
            census = self._published_census(opened, notices)
            return Atlas(census, read_map(self.boundaries, notices), lookup, choice, notices), None
        if lookup:
            raise InputError(
                "--lookup is for a census. With --country, give each area's people with --populations."
            )
        polygons, country = read_map(self.boundaries, notices), find_country(self.country)
        census, coverage = read_national(opened, self.populations, polygons, country, self.year, notices)
        return Atlas(
            completed(census, notices), polygons, None, choice, notices, self.boundaries.stem
        ), coverage

    def _opened(self, notices: list[str]) -> list[TableFile]:
        return open_census(self.census, notices, self.headers.census.sheet if self.headers.census else None)

    def _is_acs(self, opened: Sequence[TableFile]) -> bool:
        found = not (self.headers.census or self.populations) and any(map(is_acs, opened))
        if found and self.country and find_country(self.country).code != "US":
            raise InputError(
                f"These tables are of the United States, and not of {self.country}. Leave --country out."
            )
        return found

    def _published_census(self, opened: Sequence[TableFile], notices: list[str]) -> Census:
        if self.populations:
            raise InputError("--populations takes its ages from a nation's. Say which with --country.")
        if self.year:
            raise InputError("--year is for national averages or the United States. Leave it out.")
        return completed(read_census(opened, notices, self.headers.census), notices)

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
    coverage: pl.DataFrame | None = None  # the nation's, by year


def read_sources(files: SourceFiles, choice: Choice, realistic: bool, notices: list[str]) -> Sources:
    if not files.census:
        raise InputError("No census file was given. Name one with --census, or give --people.")
    notices += unused_sections(files.headers, vars(files))
    if files.boundaries is None:
        given = [
            name
            for name, value in (vars(files) | vars(choice)).items()
            if value and name not in ("census", "columns", "headers", "year")
        ]
        if given:
            raise InputError(f"--{given[0].replace('_', '-')} needs a map. Add --boundaries.")
        census = files.read_census(notices)
        notices.append("No map was given, so this world has people and households only, and cannot be run.")
        return Sources(files.described(), census)
    atlas, coverage = files.read_atlas(choice, notices)
    if choice.county and not choice.town and atlas.holds_towns_only:
        notices.append(
            f"{files.boundaries.name} holds towns only, so everybody outside the towns of {atlas.name} is "
            "missing."
        )
    census, areas = atlas.cut(atlas.chosen, atlas.name, notices)
    schools = land_use = None
    if files.schools:
        schools = locate_schools(
            read_schools(files.schools, files.headers.schools, notices, realistic),
            areas,
            listed(files.schools),
            not (choice.town or choice.division),
            notices,
        )
    if files.land_use:
        land_use = read_land_use(files.land_use, files.headers.land_use, areas.crs, areas.shapes, notices)
    flows = (
        read_flows(files.commuting, areas.table, files.headers.of("commuting"), notices)
        if files.commuting
        else None
    )
    return Sources(files.described(), census, areas, schools, land_use, flows, coverage)
