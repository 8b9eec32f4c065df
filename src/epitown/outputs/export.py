"""Worlds and results by area, for a GIS or a spreadsheet."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray

from epitown.errors import InputError
from epitown.files.maps import LON_LAT, Shapes, transform, write_map
from epitown.files.paths import File
from epitown.files.writing import replace_file, write_csv
from epitown.forks import refuse_if_forked
from epitown.outputs.loading import load_any
from epitown.results.results import Results
from epitown.studies.compare.comparison import Comparison
from epitown.studies.study import Study
from epitown.world.own.made_up_map import NOWHERE
from epitown.world.world import WORLD_FOLDER, World, checked, load_world


def export(folder: File | World | Results | Comparison, output: File, *, table: str | None = None) -> Path:
    """Write a world, or results by area, as a GeoPackage or CSV file, by the ending of `output`.

    A GeoPackage gets every table that has a place on the map, and a CSV file the areas, unless `table` names
    one.
    """

    refuse_if_forked()
    if isinstance(folder, str | Path):
        opened = load_world(folder) if WORLD_FOLDER.holds(Path(folder)) else load_any(folder)
        _export(opened, Path(output), table)
    else:
        _export(checked(folder) if isinstance(folder, World) else folder, Path(output), table)
    return Path(output)


def _export(subject: World | Results | Comparison | Study, path: Path, name: str | None) -> None:
    if (suffix := path.suffix.lower()) not in (".gpkg", ".csv"):
        raise InputError(f"{path}: end its name in .gpkg for a GeoPackage, or in .csv.")
    tables, crs = _tables(subject)
    if suffix == ".gpkg":
        tables = {key: table for key, table in tables.items() if "x" in table and table["x"].count()}
    if not tables:
        raise InputError(
            "This has no map, so there is nothing by area to export. Its tables are in its folder."
        )
    if name is not None and name not in tables:
        raise InputError(f"--table {name} cannot go in {path.name}. Use one of: {', '.join(tables)}.")
    if suffix == ".gpkg":
        write_map(path, {key: _layer(table) for key, table in tables.items() if name in (None, key)}, crs)
        return
    table = tables[name or "areas"].drop("geometry", strict=False)
    if crs and name == "people" and isinstance(subject, World):
        table = table.with_columns(**dict(zip("xy", subject.home_points().T, strict=True)))
    if crs and "x" in table:
        longitude, latitude = transform(crs, LON_LAT, table["x"].to_numpy(), table["y"].to_numpy())
        table = table.with_columns(longitude=longitude, latitude=latitude)
    write_csv(content := io.BytesIO(), table)
    replace_file(path, content.getvalue())


def _tables(subject: World | Results | Comparison | Study) -> tuple[dict[str, pl.DataFrame], str | None]:
    if isinstance(subject, Study):
        raise InputError(
            f"A {subject.kind} has no results by area. Its tables are in its folder, as CSV too."
        )
    if isinstance(subject, World):
        about, names = subject.about, ("areas", "places", "households", "people")
        tables = {name: getattr(subject, name) for name in names}
    elif isinstance(subject, Results):
        about = subject.summary["world"]
        tables = {
            name: table for name in ("areas", "sites", "towns") if (table := getattr(subject, name)).width
        }
    else:
        about, arms = (
            subject.base.summary["world"],
            {arm: _tables(each)[0] for arm, each in subject.arms.items()},
        )
        tables = {
            name: pl.concat(own[name].select(pl.lit(arm).alias("arm"), pl.all()) for arm, own in arms.items())
            for name in next(iter(arms.values()))
        }
    return tables, None if about.get("crs") == NOWHERE else about.get("crs")


def _layer(table: pl.DataFrame) -> tuple[Shapes, dict[str, NDArray[Any]]]:
    if "geometry" in table:
        shapes = shapely.from_wkb(table["geometry"].to_numpy())
    else:
        shapes = shapely.points(table.select("x", "y").to_numpy())
    fields: dict[str, NDArray[Any]] = {}
    for column in table.drop("geometry", strict=False):
        is_plain = column.dtype.is_numeric() or column.dtype == pl.Boolean
        values = column.fill_null(strategy="zero") if is_plain else column.cast(pl.String).fill_null("")
        fields[column.name] = np.ma.masked_array(values.to_numpy(), column.is_null().to_numpy())
    return shapes, fields
