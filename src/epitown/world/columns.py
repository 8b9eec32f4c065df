"""The columns of a world's tables, and checksums of what they hold."""

import zlib
from collections.abc import Mapping

import polars as pl

from epitown.world.vocabulary import HouseholdKind, PlaceKind, Role, Sex, SocialClass, Status, enum_of

Tables = Mapping[str, pl.DataFrame]
_POSITION = {"x": pl.Float64(), "y": pl.Float64()}
COLUMNS: dict[str, dict[str, pl.DataType]] = {
    "people": {
        "person": pl.Int32(),
        "age": pl.Int16(),
        "sex": enum_of(Sex),
        "household": pl.Int32(),
        "area": pl.String(),
        "status": enum_of(Status),
        "role": enum_of(Role),
        "residence": pl.Int32(),
        "place": pl.Int32(),
        "classroom": pl.Int32(),
        "social_class": enum_of(SocialClass),
        "group": pl.Int32(),
        "vaccinated": pl.Boolean(),
    },
    "households": {
        "household": pl.Int32(),
        "area": pl.String(),
        "kind": enum_of(HouseholdKind),
        "size": pl.Int32(),
        "social_class": enum_of(SocialClass),
        **_POSITION,
    },
    "places": {
        "place": pl.Int32(),
        "kind": enum_of(PlaceKind),
        "area": pl.String(),
        **_POSITION,
        "size": pl.Int32(),
        "made_up": pl.Boolean(),
        "name": pl.String(),
        "enrolment": pl.Int64(),
        "coverage": pl.Float64(),
    },
    "areas": {"area": pl.String(), "town": pl.String(), "population": pl.Int64()},
}
# A world that was built without a map lacks these.
MAP_COLUMNS: dict[str, pl.DataType] = {
    **dict.fromkeys(("division", "division_id", "county"), pl.String()),
    "area_km2": pl.Float64(),
    **_POSITION,
    "geometry": pl.Binary(),
}


def from_version_1(table: pl.DataFrame, name: str) -> pl.DataFrame:
    """It had no groups, and no vaccination by person or school."""
    added = {"people": ("group", "vaccinated"), "places": ("coverage",)}.get(name, ())
    return table.with_columns(
        pl.lit(None, COLUMNS[name][each]).alias(each) for each in added if each not in table
    )


def checksums(tables: Tables) -> dict[str, str]:
    """Of each table's values in order, and the same for any version of any library.

    People's areas follow from their homes, and outlines are only drawn, so both are left out.
    """
    sums = {}
    for name, table in tables.items():
        known = (COLUMNS[name] | MAP_COLUMNS).keys() - {"geometry", "area" if name == "people" else ""}
        total = 0
        for column in sorted(known & set(table.columns)):
            total = zlib.crc32(_bytes_of(table[column]), total)
        sums[name] = f"{total:08x}"
    return sums


def _bytes_of(column: pl.Series) -> bytes | memoryview:
    if column.dtype == pl.String:
        return "\0".join(["\1" if text is None else text for text in column.to_list()]).encode()
    values = column.to_physical().cast(pl.Int8) if column.dtype in (pl.Enum, pl.Boolean) else column
    return (values.fill_null(-1) if values.has_nulls() else values).to_numpy().data
