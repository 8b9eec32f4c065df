"""School lists: where each school is, its level and its enrolment."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.column_map import ColumnMap, read_mapped
from epitown.files.maps import to_degrees
from epitown.files.paths import Source
from epitown.files.shares import read_shares
from epitown.files.table import Table
from epitown.files.text import name_key
from epitown.world.readers.grades import ages_of_grades
from epitown.world.readers.layout import SchoolColumns
from epitown.world.vocabulary import MAX_AGE

LEVELS = {
    "preschool": "preschool",
    "nursery": "preschool",
    "primary": "primary",
    "national": "primary",
    "secondary": "secondary",
    "postprimary": "secondary",
}
_IRISH_SPANS = {"junior": (5, 8), "senior": (9, 12)}  # by the primary list's School Level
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
        "total students",
        *(f"Total {year}-{year + 1}" for year in range(2050, 2000, -1)),
        "total",
    ],
    "level": ["level", "PhaseOfEducation (name)"],
    "status": ["EstablishmentStatus (name)", "school status", "status"],
    "grades": ["grades", "grade range", "grade span"],
    "youngest": ["youngest", "min age", "lowest age", "StatutoryLowAge"],
    "oldest": ["oldest", "max age", "highest age", "StatutoryHighAge"],
    "ages": ["ages", "age range"],
    "coverage": ["coverage", "MMR coverage", "percent immunized", "percent vaccinated"],
    # Columns that only one of the Department of Education's two lists has.
    "primary": ["School Level", "Enrolment per Return"],
    "secondary": ["Post Primary School Type", "School Gender - Post Primary"],
}


def read_schools(
    paths: Sequence[Source], own: SchoolColumns, notices: list[str], by_ages: bool = True
) -> pl.DataFrame:
    """Columns: id, name, level, longitude, latitude, enrolment, youngest, oldest and coverage.

    The last four are null where a list gives none. With `by_ages`, ages make up for a level of none.
    """
    schools = pl.concat([_read_list(path, own, by_ages, notices) for path in paths])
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


def _read_list(path: Source, own: SchoolColumns, by_ages: bool, notices: list[str]) -> pl.DataFrame:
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
    spans = _spans(table)
    if left := {name_key(word) for word, level in own.levels.items() if level == "none"}:
        table.require(["level"], "[schools.levels] needs a column of levels.")
        is_left = np.array([name_key(word or "") in left for word in table.cells["level"]], bool)
        if (is_left := is_left & (spans["youngest"].is_null().to_numpy() | (not by_ages))).any():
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
            "level": pl.Series(_levels(table, spans := _spans(table), own, notices), dtype=pl.String),
            "longitude": longitude,
            "latitude": latitude,
            "enrolment": enrolment,
            **spans.to_dict(),
            "coverage": pl.Series(
                read_shares(table, "coverage") if "coverage" in table else np.full(len(table), np.nan),
                nan_to_null=True,
            ),
        }
    )


def _spans(table: Table) -> pl.DataFrame:
    """The youngest and oldest age at each school, or null."""
    spans: list[tuple[int | None, int | None] | None]
    if "youngest" in table and "oldest" in table:
        low, high = table.known_counts("youngest"), table.known_counts("oldest")
        leaves = name_key(table.headers["oldest"]).startswith("statutory")  # that is the age on leaving
        spans = [
            (a, max(a, b - leaves)) if None not in (a, b) and b else None
            for a, b in zip(low, high, strict=True)
        ]
        table.check(
            "oldest", ((high < low) & (high > 0)).fill_null(False), "It is below the youngest age. Swap them."
        )
    elif "ages" in table or "grades" in table:
        column = "ages" if "ages" in table else "grades"
        cells, read = table.cells[column], ages_of_grades if column == "grades" else _ages
        spans = [read(cell) if cell else None for cell in cells]
        if unread := [cell for cell, span in zip(cells, spans, strict=True) if cell and not span]:
            words = listed(dict.fromkeys(unread))
            notice = f"{table.path.name}: the {column} {words} could not be read, and count as blank."
            table.notices.extend({notice} - set(table.notices))
    else:
        spans = [_IRISH_SPANS.get(name_key(word or "")) for word in table.optional("primary")]
    rows = [span or (None, None) for span in spans]
    return pl.DataFrame(rows, {"youngest": pl.Int64, "oldest": pl.Int64}, orient="row").select(
        pl.all().clip(0, MAX_AGE)
    )


def _ages(cell: str) -> tuple[int, int] | None:
    ends = re.fullmatch(r"([0-9]{1,2})\s*(?:[-\u2013]|to)\s*([0-9]{1,2})", cell)
    return (int(ends[1]), int(ends[2])) if ends and int(ends[1]) <= int(ends[2]) else None


def _levels(table: Table, spans: pl.DataFrame, own: SchoolColumns, notices: list[str]) -> list[str]:
    """A school of several levels takes that of its middle age."""
    middle = ((spans["youngest"] + spans["oldest"]) / 2).to_numpy()
    by_age = np.array(["preschool", "primary", "secondary"])[np.digitize(middle, [4.5, 12])].tolist()
    named = {name_key(word): level for word, level in own.levels.items()}
    levels = {word: level for word, level in (LEVELS | named).items() if level != "none"}
    default = None if "level" in table or not np.isnan(middle).any() else _level_of_list(table, notices)
    found = [
        levels.get(name_key(word or "")) or default or ("" if np.isnan(age) else level)
        for word, age, level in zip(table.optional("level"), middle, by_age, strict=True)
    ]
    fix = "Write preschool, primary or secondary, or say which it is under [schools.levels] in --columns."
    column = next((name for name in ("level", "ages", "grades", "youngest") if name in table), "latitude")
    table.check(
        column,
        np.array([not level for level in found], bool),
        fix if column == "level" else "Give its ages or grades, as in K-5.",
    )
    return found


def _level_of_list(table: Table, notices: list[str]) -> str | None:
    if level := next((name for name in ("secondary", "primary") if name in table), None):
        return level
    if named := re.search("|".join(LEVELS), name_key(table.path.stem)):
        notices.append(
            f"{table.path.name} has no level column; by its name, its schools are {LEVELS[named.group()]}."
        )
        return LEVELS[named.group()]
    if any(name in table for name in ("ages", "grades", "youngest")):
        return None
    raise InputError(
        f"{table.path} does not say what level its schools are. "
        "Add a column 'level' that holds preschool, primary or secondary, or one of 'grades' such as K-5."
    )
