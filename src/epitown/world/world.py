"""A world, and its folder on disk."""

import hashlib
import io
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import InputError
from epitown.files.folders import FolderFormat
from epitown.world.gazetteer import Gazetteer

WORLD_FOLDER = FolderFormat("world", "world.json", version=1, made_by="epitown build")
_TABLES = ("people", "households", "places", "areas")


@dataclass(eq=False)
class World:
    """Who lives where, and where they go. Ids are row numbers, and people are in order of area and home.

    `about` is `world.json`: name, sources, settings, assumptions and the fit to the census.
    """

    people: pl.DataFrame = field(repr=False)
    households: pl.DataFrame = field(repr=False)
    places: pl.DataFrame = field(repr=False)
    areas: pl.DataFrame = field(repr=False)
    about: dict[str, Any] = field(repr=False)
    folder: Path | None = None

    def __repr__(self) -> str:
        return f"<World {self.name}: {self.people.height:,} people, {self.households.height:,} households>"

    @property
    def name(self) -> str:
        return str(self.about["name"])

    @property
    def digest(self) -> str:
        """Changes if the world is built from other files, choices or luck."""
        origin = (
            [self.about[key] for key in ("name", "seed", "settings")],
            [each["sha256"] for each in self.about["sources"]],
        )
        return hashlib.sha256(json.dumps(origin).encode()).hexdigest()[:12]

    @cached_property
    def town_names(self) -> pl.Series:
        return self.areas["town"].unique().sort()

    @cached_property
    def town_of_area(self) -> NDArray[np.int32]:
        """For each area, its position in `town_names`."""
        return self.areas["town"].cast(pl.Enum(self.town_names)).to_physical().to_numpy().astype(np.int32)

    def home_area(self) -> NDArray[np.int32]:
        """For each person, the row of their area."""
        return np.repeat(np.arange(self.areas.height, dtype=np.int32), self.areas["population"].to_numpy())

    def home_points(self) -> NDArray[np.float64]:
        """For each person, the x and y of their home."""
        points = pl.concat([self.households.select("x", "y"), self.places.select("x", "y")])
        rows = self.people.select(pl.coalesce("household", pl.col("residence") + self.households.height))
        return points[rows.to_series()].to_numpy()

    def area_index(self, ids: pl.Series) -> NDArray[np.int64]:
        """The rows of these area ids."""
        return ids.cast(pl.Enum(self.areas["area"])).to_physical().cast(pl.Int64).to_numpy()

    @cached_property
    def gazetteer(self) -> Gazetteer:
        return Gazetteer(self.areas, self.name)

    def find_areas(self, name: str) -> NDArray[np.int64]:
        """The rows of the area with this id, or else of the town, division or county with this name."""
        return self.gazetteer.find(name)

    def save(self, folder: str | Path) -> None:
        with WORLD_FOLDER.writing(Path(folder), self.about) as draft:
            for name in _TABLES:
                getattr(self, name).write_parquet(draft / f"{name}.parquet")
        self.folder = Path(folder).resolve()


def load_world(folder: str | Path) -> World:
    """Open a folder that `build` wrote."""
    folder = Path(folder)
    about = WORLD_FOLDER.read_index(folder)
    households, places, areas = (WORLD_FOLDER.read_table(folder / f"{name}.parquet") for name in _TABLES[1:])
    people = WORLD_FOLDER.read_table(folder / "people.parquet", without=["area"])
    if areas["population"].sum() != people.height:
        raise InputError(f"{folder}: its people and areas do not match. Run `epitown build` again.")
    return _with_areas(World(people, households, places, areas, about, folder.resolve()))


def _with_areas(world: World) -> World:
    """Read from a file, every person would hold a copy of their area's id."""
    people = world.people.rechunk()
    world.people = people.insert_column(
        people.columns.index("household") + 1, world.areas["area"].gather(world.home_area())
    )
    return world


def packed(world: World) -> tuple[list[bytes], dict[str, Any]]:
    """Small enough to send to another machine."""
    files = [io.BytesIO() for _ in _TABLES]
    tables = (world.people.drop("area"), world.households, world.places, world.areas)
    for table, file in zip(tables, files, strict=True):
        table.write_parquet(file)
    return [file.getvalue() for file in files], world.about


def unpacked(files: list[bytes], about: dict[str, Any]) -> World:
    people, households, places, areas = map(pl.read_parquet, files)
    return _with_areas(World(people, households, places, areas, about))


def content_hash(world: World) -> str:
    """Changes with any cell, or the order of any rows. It holds for one version of Polars only."""
    digest = hashlib.blake2b(digest_size=16)
    for table in (world.people.drop("area"), world.households, world.places, world.areas.drop("geometry")):
        rows = table.hash_rows().to_numpy()
        digest.update((rows @ np.arange(1, 2 * len(rows), 2, dtype=np.uint64)).tobytes())
    return digest.hexdigest()
