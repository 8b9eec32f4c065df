"""Every town in a set of files, each ready to be built on any machine."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.maps import read_map
from epitown.world.build import make_world
from epitown.world.gazetteer import Gazetteer
from epitown.world.readers.areas import Atlas
from epitown.world.readers.names import Choice
from epitown.world.readers.schools import read_schools
from epitown.world.schools import locate_schools, schools_within
from epitown.world.settings import WorldSettings
from epitown.world.sources import SourceFiles, Sources
from epitown.world.world import World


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

    def build(self) -> World:
        return make_world(self.sources, self.settings, self.seed, list(self.notices))


class Towns:
    """The files are read once. A town comes out as `epitown build --town` would make it."""

    def __init__(self, files: SourceFiles, county: str | None, realistic: bool, notices: list[str]) -> None:
        if not files.census or files.boundaries is None:
            raise InputError("Towns are built from a census and a map. Give --census and --boundaries.")
        census, polygons = files.read_census(notices), read_map(files.boundaries, notices)
        self._atlas = atlas = Atlas(census, polygons, files.lookup_table, Choice(county=county), notices)
        self._labels = labels = atlas.names["town_label"]
        if labels.is_null().all():
            raise InputError(f"{polygons.path} has no field of town names. Use a map with one called 'town'.")
        counted = atlas.chosen & (atlas.row_of >= 0)
        self.names: list[str] = labels.filter(counted).drop_nulls().unique().sort().to_list()
        if not self.names:
            raise InputError(
                f"No row of {census.source} lies in a town of {atlas.name or polygons.path}. "
                "Use a table of towns, or of the small areas in them."
            )
        if absent := sorted(set(labels.filter(atlas.chosen).drop_nulls()) - set(self.names)):
            notices.append(
                f"{len(absent):,} towns of {polygons.path.name} have no census row and were left out: "
                f"{listed(absent)}."
            )
        if rural := int((counted & labels.is_null().to_numpy()).sum()):
            notices.append(f"{rural:,} areas lie outside any town and were left out.")
        _, areas = atlas.cut(labels.is_in(self.names).fill_null(False).to_numpy(), None, [])
        self.gazetteer = Gazetteer(areas.table, "these towns")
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
                schools, replace(areas, name="these towns"), listed(files.schools), notices
            )

    def blueprint(self, town: str, settings: WorldSettings, seed: int) -> Blueprint:
        notices: list[str] = []
        census, areas = self._atlas.cut(np.asarray(self._labels.eq_missing(town)), town, notices)
        schools = None if self._schools is None else schools_within(self._schools, areas)
        return Blueprint(Sources(self.about["sources"], census, areas, schools), settings, seed, notices)
