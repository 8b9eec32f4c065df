"""Any table of a world or of results, for a spreadsheet or a GIS."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import InputError, public
from epitown.files.maps import LON_LAT, Shapes, transform, write_map
from epitown.files.paths import File
from epitown.files.workbooks import workbook
from epitown.files.writing import replace_file, write_csv
from epitown.forks import refuse_if_forked
from epitown.outputs.loading import load_any
from epitown.outputs.tables import Subject, on_the_map, shapes_of, tables_of, with_homes
from epitown.results.results import Results
from epitown.studies.compare.comparison import Comparison
from epitown.studies.study import Study
from epitown.world.world import WORLD_FOLDER, World, checked, load_world


@public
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


def _export(subject: Subject, path: Path, name: str | None) -> None:
    if (suffix := path.suffix.lower()) not in (".csv", ".xlsx", ".gpkg"):
        raise InputError(f"{path}: end its name in .csv, in .xlsx for Excel, or in .gpkg for a GeoPackage.")
    tables, crs = tables_of(subject)
    if suffix == ".gpkg":
        tables = on_the_map(tables)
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
        tables["people"] = with_homes(subject)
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


def _layer(table: pl.DataFrame) -> tuple[Shapes, dict[str, NDArray[Any]]]:
    fields: dict[str, NDArray[Any]] = {}
    for column in table.drop("geometry", strict=False):
        is_plain = column.dtype.is_numeric() or column.dtype == pl.Boolean
        values = column.fill_null(strategy="zero") if is_plain else column.cast(pl.String).fill_null("")
        fields[column.name] = np.ma.masked_array(values.to_numpy(), column.is_null().to_numpy())
    return shapes_of(table), fields
