"""A user's own people and places, from plain tables."""

from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from pathlib import Path

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.tables import Table, read_renamed
from epitown.files.text import id_key, name_key

MOST_PEOPLE = 20_000_000
_OLDEST = 120
_POSITION = {"longitude": ["longitude", "lon", "long", "lng"], "latitude": ["latitude", "lat"]}
_PEOPLE = {
    "id": ["person", "id", "person id"],
    "age": ["age", "age years"],
    "sex": ["sex", "gender"],
    "count": ["count", "people", "number"],
    "household": ["household", "household id", "home"],
    "residence": ["residence", "dormitory", "dorm"],
    "area": ["area"],
    "town": ["town"],
    "status": ["status"],
    "place": ["place", "place id"],
    "school": ["school"],
    "workplace": ["workplace"],
    "classroom": ["classroom", "class"],
    **_POSITION,
}
_PLACES = {
    "place": ["place", "id", "place id"],
    "name": ["name"],
    "kind": ["kind", "type"],
    "area": ["area"],
    **_POSITION,
}
_BLANK = r"(?i)^(#?n/?a|nan|null|none|unknown|[-.?]+)$"
# Not areas or towns: one of those may be called None.
_MAY_BE_BLANK = [name for name in _PEOPLE if name not in ("age", "count", "area", "town")]
_SYNONYMS = {
    **dict.fromkeys(("m", "man", "boy"), "male"),
    **dict.fromkeys(("f", "woman", "girl"), "female"),
    **dict.fromkeys(("worker", "working", "employed", "atwork"), "work"),
    "pupil": "student",
    "postprimary": "secondary",
}


def read_people(
    path: Path, own: Mapping[str, str], sexes: type[IntEnum], statuses: type[IntEnum], notices: list[str]
) -> pl.DataFrame:
    """A row a person, with all of the columns above but count, school and workplace. Null is not given."""
    table = read_renamed(path, _PEOPLE, own, "[people]", notices)
    table.require(["age"], "A table of people needs each one's age in years.")
    table = table.without_totals("age")
    _say_unread(table, notices)
    table = _with_blanks(table, notices)
    table.text("age")
    ages = table.numbers("age")
    table.check("age", (ages < 0) | (ages > _OLDEST), f"Give an age in years, from 0 to {_OLDEST}.")
    counts = table.counts("count") if "count" in table else np.ones(len(table), np.int64)
    if not 0 < (total := counts.sum(dtype=float)) <= MOST_PEOPLE:
        raise InputError(f"{path} holds {total:,.0f} people. A world takes from 1 to {MOST_PEOPLE:,}.")
    if "id" in table:
        ids = table.cells["id"]
        table.check("id", ~ids.is_first_distinct() & ids.is_not_null(), "An earlier row has it. Keep one.")
    attended = [name for name in ("place", "school", "workplace") if name in table]
    for names, fix in ((attended, "attends one place"), (["household", "residence"], "lives in one home")):
        if len(given := [name for name in names if name in table]) > 1:
            twice = table.cells.select(pl.sum_horizontal(pl.col(given).is_not_null()) > 1).to_series()
            table.check(given[-1], twice, f"A person {fix}; leave all but one of {listed(given)} blank.")
    people = pl.DataFrame(
        {
            "row": table.rows,
            "age": ages.astype(np.int16),
            "sex": _coded(table, "sex", sexes),
            "status": _coded(table, "status", statuses),
            **{
                name: _text(table, name)
                for name in ("id", "household", "residence", "area", "town", "classroom")
            },
            "place": pl.select(pl.coalesce(_text(table, name) for name in attended or ["place"])).to_series(),
            "at_school": _text(table, "school").is_not_null(),
            "at_work": _text(table, "workplace").is_not_null(),
            **_positions(table),
        }
    )
    return people[np.repeat(np.arange(len(table)), counts)]


def read_places(path: Path, own: Mapping[str, str], kinds: type[IntEnum], notices: list[str]) -> pl.DataFrame:
    """Columns: place, name, kind, area, longitude and latitude."""
    table = read_renamed(path, _PLACES, own, "[places]", notices)
    label = "name" if "name" in table and "place" not in table else "place"
    table.require([label, "kind"], "A table of places needs each one's id or name, and its kind.")
    _say_unread(table, notices)
    table.text("kind")
    keys = pl.Series([id_key(each) for each in table.text(label)])
    table.check(label, ~keys.is_first_distinct(), "An earlier row has it. Keep one.")
    texts = {name: _text(table, name) for name in ("name", "area")}
    return pl.DataFrame(
        {"place": table.cells[label], "kind": _coded(table, "kind", kinds), **texts, **_positions(table)}
    )


def _say_unread(table: Table, notices: list[str]) -> None:
    if table.passed_over:
        raise InputError(
            f"{table.path}, row {table.passed_over[0]} is blank in every known column. Fill it in."
        )
    if table.unread:
        notices.append(f"{table.path.name}: no use is made of {listed(table.unread, 10)}.")


def _with_blanks(table: Table, notices: list[str]) -> Table:
    """Or everybody whose household is NA would share one."""
    for column in (name for name in _MAY_BE_BLANK if name in table):
        cells = table.cells[column]
        is_blank = cells.str.contains(_BLANK).fill_null(False)
        if is_blank.any():
            table = replace(table, cells=table.cells.with_columns(pl.when(~is_blank).then(cells)))
            words = listed(cells.filter(is_blank).unique(maintain_order=True))
            notices.append(f"{table.path.name}: in '{table.headers[column]}', {words} was read as blank.")
    return table


def _text(table: Table, column: str) -> pl.Series:
    return table.cells.get_column(column, default=pl.repeat(None, len(table), dtype=pl.String, eager=True))


def _coded(table: Table, column: str, vocabulary: type[IntEnum]) -> pl.Series:
    cells, known = _text(table, column), {name_key(each.name): int(each) for each in vocabulary}
    meant = {
        word: known.get(_SYNONYMS.get(name_key(word), name_key(word))) for word in cells.drop_nulls().unique()
    }
    codes = cells.replace_strict(meant, default=None, return_dtype=pl.Int8)
    if column in table:
        words = ", ".join(each.name.lower() for each in vocabulary)
        table.check(column, codes.is_null() & cells.is_not_null(), f"Write one of: {words}.")
    return codes


def _positions(table: Table) -> dict[str, pl.Series]:
    if not any(name in table for name in _POSITION):
        return {name: _text(table, name).cast(pl.Float64) for name in _POSITION}
    table.require(_POSITION, "Give both longitude and latitude, or neither.")
    longitude, latitude = map(table.numbers, _POSITION)
    table.check("longitude", np.isnan(longitude) != np.isnan(latitude), "Give both coordinates, or neither.")
    table.check(
        "latitude", np.abs(latitude) > 90, "Give degrees (WGS 84), from -90 to 90. Are the two swapped?"
    )
    table.check("longitude", np.abs(longitude) > 180, "Give degrees (WGS 84), from -180 to 180.")
    return {
        "longitude": pl.Series(longitude, nan_to_null=True),
        "latitude": pl.Series(latitude, nan_to_null=True),
    }
