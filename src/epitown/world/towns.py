"""Every town or county in a set of files, each ready to be built on any machine."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.world.build import make_world
from epitown.world.gazetteer import Gazetteer
from epitown.world.readers.names import Choice
from epitown.world.readers.schools import read_schools
from epitown.world.schools import locate_schools, schools_within
from epitown.world.settings import WorldSettings
from epitown.world.sources import SourceFiles, Sources
from epitown.world.world import World

PLURALS = {"town": "towns", "county": "counties", "school": "schools"}


@dataclass(frozen=True)
class Blueprint:
    sources: Sources
    settings: WorldSettings
    seed: int
    notices: list[str]

    @property
    def origin(self) -> list[Any]:
        name = self.sources.areas and self.sources.areas.name
        return [name, self.seed, self.settings.model_dump(), [each["sha256"] for each in self.sources.files]]

    @property
    def areas(self) -> frozenset[str]:
        return frozenset(self.sources.areas.table["area"] if self.sources.areas else ())

    @property
    def has_school_coverage(self) -> bool:
        return self.sources.schools is not None and self.sources.schools["coverage"].count() > 0

    @property
    def people(self) -> int:
        areas = self.sources.areas
        if areas and areas.shares:
            return int(areas.shares.population[areas.shares.area >= 0].sum())
        return int(self.sources.census.total("people").sum())

    def build(self) -> World:
        return make_world(self.sources, self.settings, self.seed, list(self.notices))


class Towns:
    """The files are read once. Each comes out as `epitown build --town`, or `--county`, would make it."""

    def __init__(
        self, files: SourceFiles, kind: str, choice: Choice, realistic: bool, notices: list[str]
    ) -> None:
        """`kind` is town or county."""
        self.kind, many = kind, PLURALS[kind]
        if not files.census or files.boundaries is None:
            raise InputError(
                f"{many.title()} are built from a census and a map. Give --census and --boundaries."
            )
        self._atlas, self._coverage = atlas, _ = files.read_atlas(choice, notices)
        self._labels = labels = atlas.names["town_label" if kind == "town" else "county"]
        census, path = atlas.census, files.boundaries
        if labels.is_null().all():
            other = ", or rank --by county" * (kind == "town" and atlas.names["county"].count() > 0)
            raise InputError(
                f"{path} has no field of {kind} names. Use a map with one called '{kind}'{other}."
            )
        counted = atlas.chosen & (atlas.row_of >= 0)
        self.names: list[str] = labels.filter(counted).drop_nulls().unique().sort().to_list()
        if not self.names:
            raise InputError(
                f"No row of {census.source} lies in a {kind} of {atlas.name or path}. "
                f"Use a table of {many}, or of the small areas in them."
            )
        if absent := sorted(set(labels.filter(atlas.chosen).drop_nulls()) - set(self.names)):
            notices.append(
                f"{len(absent):,} {many} of {path.name} have no census row and were left out: "
                f"{listed(absent)}."
            )
        if rural := int((counted & labels.is_null().to_numpy()).sum()):
            notices.append(f"{rural:,} areas lie outside any {kind} and were left out.")
        if kind == "county" and atlas.holds_towns_only:
            notices.append(
                f"{path.name} holds towns only, so everybody outside the towns of each county is missing."
            )
        _, areas = atlas.cut(labels.is_in(self.names).fill_null(False).to_numpy(), None, [])
        self.shapes = areas.shapes
        self.gazetteer = Gazetteer(areas.table, f"these {many}")
        self.about: dict[str, Any] = {
            "census_year": census.layout.year,
            "country": census.layout.country,
            "crs": areas.crs.to_string(),
            "sources": files.described(),
        }
        self._schools: pl.DataFrame | None = None
        if files.schools:
            schools = read_schools(files.schools, files.headers.schools, notices, realistic)
            self._schools = locate_schools(
                schools,
                replace(areas, name=self.gazetteer.name),
                listed(files.schools),
                kind == "county",
                notices,
            )

    def blueprint(self, name: str, settings: WorldSettings, seed: int) -> Blueprint:
        notices: list[str] = []
        census, areas = self._atlas.cut(np.asarray(self._labels.eq_missing(name)), name, notices)
        schools = self._schools
        if schools is not None:
            schools = pl.concat(
                [schools_within(schools, areas), schools.filter(pl.col("x").is_null(), county=name)]
            )
        sources = Sources(self.about["sources"], census, areas, schools, coverage=self._coverage)
        return Blueprint(sources, settings, seed, notices)
