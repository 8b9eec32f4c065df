"""A world, and its folder on disk."""

import copy
import hashlib
import io
import json
import zlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.display import Displayed
from epitown.errors import InputError, public
from epitown.files.folders import FolderFormat
from epitown.files.paths import usable_path
from epitown.files.text import name_key
from epitown.world.checks import checked_tables
from epitown.world.columns import COLUMNS, Tables, checksums, from_version_1
from epitown.world.gazetteer import Gazetteer
from epitown.world.vocabulary import SCHOOL_KINDS

WORLD_FOLDER = FolderFormat("world", "world.json", version=2, made_by="epitown build")
NATIONAL_AVERAGES = "This world is built from national averages."  # how its first assumption begins
_MARK = "epitown-table"  # in a file's footer. A program that saves the table again drops it
_ABOUT: dict[str, Any] = {
    **dict.fromkeys(("name", "country"), str),
    **dict.fromkeys(("sources", "assumptions"), list),
    **dict.fromkeys(("settings", "fit"), dict),
    **dict.fromkeys(("census", "crs"), str | None),
    "made_up": bool,
    "census_year": int | None,
    "seed": int,
}


@dataclass(eq=False)
class World(Displayed):
    """Who lives where, and where they go. Ids are row numbers, and people are in order of area and home.

    `about` is `world.json`: name, sources, settings, assumptions and the fit to the census.
    """

    people: pl.DataFrame = field(repr=False)
    households: pl.DataFrame = field(repr=False)
    places: pl.DataFrame = field(repr=False)
    areas: pl.DataFrame = field(repr=False)
    about: dict[str, Any] = field(repr=False)
    folder: Path | None = None
    # The tables as they were when last found sound, and their checksums.
    _sound: tuple[Tables, dict[str, str]] | None = field(default=None, init=False, repr=False)

    def __repr__(self) -> str:
        return f"<World {self.name}: {self.people.height:,} people, {self.households.height:,} households>"

    @property
    def name(self) -> str:
        return str(self.about["name"])

    @property
    def is_built_in(self) -> bool:
        """Whether it is the made-up town that is used when no world is given."""
        return bool(self.about["made_up"]) and "size" not in self.about

    @property
    def digest(self) -> str:
        """Changes if the world is built from other files, choices or random numbers, or is edited."""
        origin = (
            [self.about[key] for key in ("name", "seed", "settings")],
            [each["sha256"] for each in self.about["sources"]],
            *self.about.get("changed", {}).items(),
            *([self.about["checksums"]] if "size" in self.about else []),  # it has no files to differ in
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

    @cached_property
    def schools_by_key(self) -> dict[str, list[int]]:
        """The places of the schools with each name or number, by its `name_key`. A name comes first."""
        schools = self.places.filter(pl.col("kind").is_in(SCHOOL_KINDS))
        named: dict[str, list[int]] = {}
        for place, name in schools.select("place", "name").drop_nulls().iter_rows():
            named.setdefault(name_key(name), []).append(place)
        return {str(place): [place] for place in schools["place"]} | named

    @cached_property
    def districts_by_key(self) -> dict[str, list[int]]:
        """The places of each school district's schools, by its `name_key`."""
        named: dict[str, list[int]] = {}
        for place, name in enumerate(self.places.get_column("district", default=pl.Series([]))):
            if name:
                named.setdefault(name_key(str(name)), []).append(place)
        return named

    def find_areas(self, name: str) -> NDArray[np.int64]:
        """The rows of the area with this id, or else of the town, division or county with this name."""
        return self.gazetteer.find(name)

    def save(self, folder: str | Path) -> None:
        world = checked(self)
        sums: dict[str, str] = {}
        about = world.about | {"file_checksums": sums}
        with WORLD_FOLDER.writing(Path(folder), about) as draft:
            for name, table in _tables(world).items():
                table.write_parquet(path := draft / f"{name}.parquet", metadata={_MARK: "1"})
                sums[path.name] = _file_checksum(path.read_bytes())
        self.folder = Path(folder).resolve()


def _tables(world: World) -> dict[str, pl.DataFrame]:
    return {name: getattr(world, name) for name in COLUMNS}


def new_world(
    people: pl.DataFrame,
    households: pl.DataFrame,
    places: pl.DataFrame,
    areas: pl.DataFrame,
    about: dict[str, Any],
) -> World:
    """One that has just been built. Its description keeps the checksums by which an edit is known."""
    world = _trusted(World(people, households, places, areas, about))
    about["checksums"] = _checksums(world)
    return world


def _trusted(world: World, sums: dict[str, str] | None = None) -> World:
    tables = {name: table.clone() for name, table in _tables(world).items()}  # which copies no cells
    world._sound = tables, sums or checksums(tables)
    return world


def _checksums(world: World) -> dict[str, str]:
    assert world._sound
    place = json.dumps([world.about[key] for key in ("country", "census_year", "crs")])
    return world._sound[1] | {"description": f"{zlib.crc32(place.encode()):08x}"}


def checked(world: World) -> World:
    """A world that is safe to run, or else an `InputError`. `about["changed"]` holds what was edited."""
    where = str(world.folder or world.about.get("name", "This world"))
    _check_about(world.about, where)
    if not (world._sound and all(map(_same, _tables(world).values(), world._sound[0].values()))):
        tables = checked_tables(
            {name: _complete(table, name) for name, table in _tables(world).items()}, world.about, where
        )
        world = _trusted(World(**tables, about=world.about, folder=world.folder))
    now = _checksums(world)
    built = world.about.get("checksums", now)
    changed = {name: each for name, each in now.items() if built.get(name) != each}
    if changed != world.about.get("changed", {}) or "checksums" not in world.about:
        world = copy.copy(world)
        fit = world.about["fit"] | {"people": world.people.height, "households": world.households.height}
        world.about = (
            world.about | {"checksums": built} | ({"changed": changed, "fit": fit} if changed else {})
        )
        if not changed:
            world.about.pop("changed", None)
    return world


def _complete(table: pl.DataFrame, name: str) -> pl.DataFrame:
    """A folder of format version 1, or a script written for one, lacks some columns."""
    return from_version_1(table, name) if isinstance(table, pl.DataFrame) else table


def _same(table: object, sound: pl.DataFrame) -> bool:
    return isinstance(table, pl.DataFrame) and table.schema == sound.schema and table.equals(sound)


def _check_about(about: dict[str, Any], where: str) -> None:
    optional = {key: dict for key in ("checksums", "file_checksums", "changed", "coverage") if key in about}
    wrong = [
        key
        for key, kind in (_ABOUT | optional).items()
        if key not in about or not isinstance(about[key], kind)
    ]
    if not wrong:
        wrong += [key for key in ("people", "households", "tables") if key not in about["fit"]]
        wrong += [
            key for each in about["sources"] for key in ("role", "file", "sha256") if key not in str(each)
        ]
    if wrong:
        raise InputError(
            f"{where}: '{wrong[0]}' in world.json is missing or of the wrong kind. Restore it, or run "
            "`epitown build` again."
        )


@public
def load_world(folder: str | Path) -> World:
    """Open a folder that `build` wrote. Tables that were edited since are checked."""
    about = WORLD_FOLDER.read_index(folder := usable_path(folder))
    _check_about(about, str(folder))
    paths = [folder / f"{name}.parquet" for name in COLUMNS]
    written = about.pop("file_checksums", {})
    as_written = [_is_as_written(path, written.get(path.name)) for path in paths]
    is_intact = all(as_written) and "checksums" in about and about["format_version"] > 1
    people = WORLD_FOLDER.read_table(paths[0], without=["area"] * is_intact)
    households, places, areas = map(WORLD_FOLDER.read_table, paths[1:])
    world = World(people, households, places, areas, about, folder.resolve())
    return checked(_trusted(_with_areas(world), _recorded(about)) if is_intact else world)


def _recorded(about: dict[str, Any]) -> dict[str, str]:
    sums = about["checksums"] | about.get("changed", {})
    return {name: str(sums.get(name)) for name in COLUMNS}


def _is_as_written(path: Path, written: object) -> bool:
    """Other bytes in a file that no other program has saved are damage, and not an edit."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise WORLD_FOLDER.damaged(path) from error
    now = _file_checksum(content)
    if now != written and str(written).startswith(f"{len(content)}-") and _MARK.encode() in content:
        raise WORLD_FOLDER.damaged(path)
    return now == written


def _file_checksum(content: bytes) -> str:
    return f"{len(content)}-{zlib.crc32(content):08x}"


def _with_areas(world: World) -> World:
    """Read from a file, every person would hold a copy of their area's id."""
    people = world.people.rechunk()
    world.people = people.insert_column(
        people.columns.index("household") + 1, world.areas["area"].gather(world.home_area())
    )
    return world


def packed(world: World) -> tuple[list[bytes], dict[str, Any]]:
    """Small enough to send to another machine."""
    files = [io.BytesIO() for _ in COLUMNS]
    tables = (world.people.drop("area"), world.households, world.places, world.areas)
    for table, file in zip(tables, files, strict=True):
        table.write_parquet(file)
    return [file.getvalue() for file in files], world.about


def unpacked(files: list[bytes], about: dict[str, Any]) -> World:
    people, households, places, areas = map(pl.read_parquet, files)
    return _trusted(_with_areas(World(people, households, places, areas, about)), _recorded(about))


def content_hash(world: World) -> str:
    """Changes with any cell of a world that has been checked."""
    return " ".join(_checksums(world if world._sound else checked(world)).values())
