"""Handing a table over to pandas or GeoPandas."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import polars as pl

from epitown.errors import InputError, needs_extra
from epitown.outputs.tables import Subject, on_the_map, shapes_of, tables_of, with_homes
from epitown.results.results import Results
from epitown.studies.compare.comparison import Comparison
from epitown.world.world import World

_MAIN = {World: "people", Results: "runs", Comparison: "comparison"}


def to_pandas(subject: Subject, name: str | None) -> Any:
    table = _chosen(tables_of(subject)[0], name or _MAIN.get(type(subject)))
    with needs_extra("pandas", "to_pandas"):
        import_module("pandas"), import_module("pyarrow")
    return table.to_pandas()


def to_geopandas(subject: Subject, name: str | None) -> Any:
    tables, crs = tables_of(subject)
    if crs and isinstance(subject, World) and name == "people":
        tables["people"] = with_homes(subject)
    if not (tables := on_the_map(tables)):
        raise InputError("This has no map. Use to_pandas.")
    table = _chosen(tables, name)
    with needs_extra("pandas", "to_geopandas"):
        import geopandas

        import_module("pyarrow")
    plain = table.drop("geometry", strict=False).to_pandas()
    return geopandas.GeoDataFrame(plain, geometry=shapes_of(table), crs=crs)


def _chosen(tables: Mapping[str, pl.DataFrame], name: str | None) -> pl.DataFrame:
    if name is not None and name not in tables:
        raise InputError(f"There is no table '{name}' to hand over. Use one of: {', '.join(tables)}.")
    return tables[name or next(iter(tables))]
