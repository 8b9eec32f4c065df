"""Any table of a world or of results, for a spreadsheet or a GIS."""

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
from epitown.files.workbooks import workbook
from epitown.files.writing import replace_file, write_csv
from epitown.forks import refuse_if_forked
from epitown.outputs.loading import load_any
from epitown.results.results import Results
from epitown.studies.compare.comparison import Comparison
from epitown.studies.study import Study
from epitown.world.own.made_up_map import NOWHERE
from epitown.world.world import WORLD_FOLDER, World, checked, load_world


def export(
    folder: File | World | Results | Comparison | Study, output: File, *, table: str | None = None
) -> Path:
    """Write tables as CSV, Excel or a GeoPackage, by the ending of `output`.

    `table` names one. Otherwise a CSV file gets the areas or, with no map, the main table; a GeoPackage every
    table that has a place on the map; and a workbook a sheet for each table.
    """

    refuse_if_forked()
    if isinstance(folder, str | Path):
        opened = load_world(folder) if WORLD_FOLDER.holds(Path(folder)) else load_any(folder)
        _export(opened, Path(output), table)
    else:
        _export(checked(folder) if isinstance(folder, World) else folder, Path(output), table)
    return Path(output)


def _export(subject: World | Results | Comparison | Study, path: Path, name: str | None) -> None:
    if (suffix := path.suffix.lower()) not in (".csv", ".xlsx", ".gpkg"):
        raise InputError(f"{path}: end its name in .csv, in .xlsx for Excel, or in .gpkg for a GeoPackage.")
    tables, crs = _tables(subject)
    if suffix == ".gpkg":
        tables = {key: table for key, table in tables.items() if "x" in table and table["x"].count()}
        if not (tables and (crs or isinstance(subject, World) or "areas" in tables)):
            raise InputError("This has no map, so it cannot go in a GeoPackage. Write it as .csv or .xlsx.")
    if name is not None and name not in tables:
        raise InputError(f"--table {name} cannot go in {path.name}. Use one of: {', '.join(tables)}.")
    name = name or (next(iter(tables)) if suffix == ".csv" else None)
    tables = {key: table for key, table in tables.items() if name in (None, key)}
    if suffix == ".gpkg":
        write_map(path, {key: _layer(table) for key, table in tables.items()}, crs)
        return
    if crs and "people" in tables and isinstance(subject, World):
        tables["people"] = tables["people"].with_columns(
            **dict(zip("xy", subject.home_points().T, strict=True))
        )
    tables = {key: _with_degrees(table.drop("geometry", strict=False), crs) for key, table in tables.items()}
    if suffix == ".xlsx":
        replace_file(path, workbook(tables))
    else:
        write_csv(content := io.BytesIO(), *tables.values())
        replace_file(path, content.getvalue())


def _with_degrees(table: pl.DataFrame, crs: str | None) -> pl.DataFrame:
    if not (crs and "x" in table):
        return table
    longitude, latitude = transform(crs, LON_LAT, table["x"].to_numpy(), table["y"].to_numpy())
    return table.with_columns(longitude=longitude, latitude=latitude)


def _tables(subject: World | Results | Comparison | Study) -> tuple[dict[str, pl.DataFrame], str | None]:
    """The first is the one for a CSV file. With them, the projection of their `x` and `y`."""
    if isinstance(subject, Study):
        return dict(subject.tables), None
    if isinstance(subject, World):
        about, tables = subject.about, _present(subject, "areas", "places", "households", "people")
    elif isinstance(subject, Results):
        about = subject.summary["world"]
        tables = (
            _present(subject, "areas", "sites", "towns", "runs", "series", "cases", "draws") | subject.extra
        )
    else:
        about, arms = (
            subject.base.summary["world"],
            {arm: _tables(each)[0] for arm, each in subject.arms.items()},
        )
        by_arm = {
            name: pl.concat(
                (
                    own[name].select(pl.lit(arm).alias("arm"), pl.all())
                    for arm, own in arms.items()
                    if name in own
                ),
                how="diagonal_relaxed",
            )
            for name in dict.fromkeys(name for own in arms.values() for name in own)
        }
        first = {"areas": by_arm["areas"]} if "areas" in by_arm else {}
        tables = (
            first | {"comparison": subject.table} | _present(subject, "acceptability", "information") | by_arm
        )
    return tables, None if about.get("crs") == NOWHERE else about.get("crs")


def _present(subject: object, *names: str) -> dict[str, pl.DataFrame]:
    return {name: table for name in names if (table := getattr(subject, name)) is not None and table.width}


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
