"""School lists: where each school is, its level and its enrolment."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.column_map import ColumnMap, read_mapped
from epitown.files.maps import to_degrees
from epitown.files.paths import Source
from epitown.files.table import Table
from epitown.files.text import name_key
from epitown.world.readers.layout import SchoolColumns

LEVELS = {
    "preschool": "preschool",
    "nursery": "preschool",
    "primary": "primary",
    "national": "primary",
    "secondary": "secondary",
    "postprimary": "secondary",
}
_BRITISH_GRID = "EPSG:27700"
_SHUT = r"(?i)^(closed|inactive|future|proposed to open|pending)"
_COLUMNS = {
    "id": ["Roll Number", "Roll No.", "URN", "id"],
    "name": ["Official Name", "Official School Name", "School Name", "EstablishmentName", "name"],
    "latitude": ["School Latitude", "latitude", "lat"],
    "longitude": ["School Longitude", "longitude", "lon", "long", "lng"],
    "enrolment": [
        "Enrolment per Return",
        "enrolment",
        "enrollment",
        "NumberOfPupils",
        *(f"Total {year}-{year + 1}" for year in range(2050, 2000, -1)),
        "total",
    ],
    "level": ["level", "PhaseOfEducation (name)"],
    "status": ["EstablishmentStatus (name)", "school status", "status"],
    # Columns that only one of the Department of Education's two lists has.
    "primary": ["School Level", "Enrolment per Return"],
    "secondary": ["Post Primary School Type", "School Gender - Post Primary"],
}


def read_schools(paths: Sequence[Source], own: SchoolColumns, notices: list[str]) -> pl.DataFrame:
    """Columns: id, name, level, longitude, latitude, enrolment (null where a list gives none)."""
    schools = pl.concat([_read_list(path, own, notices) for path in paths])
    distinct = schools.unique(maintain_order=True)
    if distinct.height < schools.height:
        notices.append(
            f"{schools.height - distinct.height:,} schools were listed twice and are counted once."
        )
    repeated = distinct.drop_nulls("id").filter(pl.struct("id", "level").is_duplicated())["id"]
    if len(repeated):
        raise InputError(
            f"{listed(paths)}: school {listed(repeated.unique().sort())} is listed twice with different "
            "details. Keep one row, or one year's list."
        )
    return distinct.sort("level", "longitude", "latitude", "enrolment")


def _read_list(path: Source, own: SchoolColumns, notices: list[str]) -> pl.DataFrame:
    headers = own.model_dump(exclude_none=True, exclude={"crs", "levels"})
    headers = {
        {"x": "longitude", "y": "latitude"}.get(name, name): header for name, header in headers.items()
    }
    table = read_mapped(path, _COLUMNS, ColumnMap.of(headers, "[schools]"), notices)
    crs = own.crs
    if "latitude" not in table and name_key(table.headers.get("id", "")) == "urn":  # England's list
        crs, headers = _BRITISH_GRID, headers | {"longitude": "Easting", "latitude": "Northing"}
        table = read_mapped(path, _COLUMNS, ColumnMap.of(headers, "[schools]"), notices)
    if (is_shut := table.optional("status").str.contains(_SHUT).fill_null(False)).any():
        notices.append(
            f"{path.name}: {is_shut.sum():,} schools are closed or not yet open, and were left out."
        )
        table = table.where(~is_shut)
    if left := {name_key(word) for word, level in own.levels.items() if level == "none"}:
        table.require(["level"], "[schools.levels] needs a column of levels.")
        is_left = np.array([name_key(word or "") in left for word in table.cells["level"]])
        notices.append(f"{path.name}: {is_left.sum():,} schools whose level is 'none' were left out.")
        table = table.where(~is_left)
    table.require(["latitude", "longitude"], "A school list needs each school's latitude and longitude.")
    labels = [name for name in ("id", "name") if name in table]
    for label in labels:
        table = table.without_totals(label)
    # The published lists end in a total row, which has neither a name nor a position.
    known = pl.any_horizontal(pl.col(*labels, "latitude", "longitude").is_not_null())
    table = table.where(table.cells.select(known).to_series())
    placed = table.cells["latitude"].is_not_null() & table.cells["longitude"].is_not_null()
    if not placed.all():
        rows = listed(table.where(~placed).rows)
        notices.append(f"{path.name}: schools with no position were left out (row {rows}).")
        table = table.where(placed)
    latitude, longitude = table.numbers("latitude"), table.numbers("longitude")
    if crs:
        longitude, latitude = to_degrees(crs, longitude, latitude, path)
    table.check("latitude", np.abs(latitude) > 90, "Give degrees (WGS 84), from -90 to 90.")
    table.check("longitude", np.abs(longitude) > 180, "Give degrees (WGS 84), from -180 to 180.")
    if "enrolment" not in table:
        notices.append(f"{path.name} has no enrolment column, so its schools are taken to be of equal size.")
    table = table.with_column("enrolment", table.optional("enrolment"), table.headers.get("enrolment", ""))
    enrolment = table.known_counts("enrolment")
    if 0 < enrolment.null_count() < len(table):
        notices.append(
            f"{path.name}: {enrolment.null_count():,} schools have no enrolment, and are taken to be of the "
            "mean size."
        )
    return pl.DataFrame(
        {
            "id": table.optional("id"),
            "name": table.optional("name"),
            "level": pl.Series(_levels(table, own, notices), dtype=pl.String),
            "longitude": longitude,
            "latitude": latitude,
            "enrolment": enrolment,
        }
    )


def _levels(table: Table, own: SchoolColumns, notices: list[str]) -> list[str]:
    if "level" in table:
        words = [name_key(word) for word in table.text("level")]
        levels = LEVELS | {name_key(word): level for word, level in own.levels.items()}
        unknown = np.array([word not in levels for word in words], bool)
        fix = "Write preschool, primary or secondary, or say which it is under [schools.levels] in --columns."
        table.check("level", unknown, fix)
        return [levels[word] for word in words]
    level = next((name for name in ("secondary", "primary") if name in table), None)
    named = re.search("|".join(LEVELS), name_key(table.path.stem))
    if level is None and named:
        level = LEVELS[named.group()]
        notices.append(f"{table.path.name} has no level column; by its name, its schools are {level}.")
    if level is None:
        raise InputError(
            f"{table.path} does not say what level its schools are. "
            "Add a column 'level' that holds preschool, primary or secondary."
        )
    return [level] * len(table)
