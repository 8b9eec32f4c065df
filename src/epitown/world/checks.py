"""What must hold of a world's tables. The kernels trust their ids and their order."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.world.columns import COLUMNS, MAP_COLUMNS, Tables
from epitown.world.places import place_sizes
from epitown.world.vocabulary import MAX_AGE, SCHOOL_KINDS

_IDS = {"people": "person", "households": "household", "places": "place"}
_MAY_BE_BLANK = {
    "people": ("household", "residence", "place", "classroom", "social_class", "group", "vaccinated"),
    "households": ("social_class", "size"),
    "places": ("size", "name", "enrolment", "coverage"),
    "areas": ("division", "division_id", "county", "population"),
}
_FURTHEST_METRES = 1e8


def checked_tables(tables: Tables, about: Mapping[str, Any], where: str) -> dict[str, pl.DataFrame]:
    """In their own types and order, with sizes counted afresh. `where` names the world."""
    check = _Checker(dict(tables), about["crs"] is not None, where)
    for name in COLUMNS:
        check.types(name)
    for name, column in _IDS.items():
        check.tables[name] = table = check.tables[name].sort(column)
        numbered = table[column].to_numpy() == np.arange(table.height)
        check.that(name, numbered, f"Each {column} needs a number of its own, from 0 up with no gap")
    check.areas()
    check.homes()
    check.attendance()
    return _recounted(check.tables, about["settings"].get("rules") != "realistic")


@dataclass
class _Checker:
    tables: dict[str, pl.DataFrame]
    has_map: bool
    where: str

    def refusal(self, name: str, problem: str) -> InputError:
        return InputError(
            f"{self.where}, the {name} table: {problem}. Mend it, or run `epitown build` again."
        )

    def that(self, name: str, holds: pl.Expr | pl.Series | np.ndarray, rule: str) -> None:
        table = self.tables[name]
        holds = table.select(holds).to_series() if isinstance(holds, pl.Expr) else pl.Series(holds)
        if not (holds := holds.fill_null(True)).all():
            label = _IDS.get(name, "area")
            raise self.refusal(name, f"see {label} {table[label].filter(~holds)[0]}. {rule}")

    def types(self, name: str) -> None:
        """pandas and spreadsheets turn whole numbers into decimals, and categories into text."""
        table: Any = self.tables[name]
        if not isinstance(table, pl.DataFrame):
            raise self.refusal(name, "it must be a Polars data frame")
        if name in ("people", "areas") and table.is_empty():
            raise self.refusal(name, "it has no rows")
        for column, kind in (
            COLUMNS[name] | (MAP_COLUMNS if name == "areas" and self.has_map else {})
        ).items():
            if column not in table:
                raise self.refusal(name, f"the column '{column}' is missing")
            given = table[column].fill_nan(None) if table[column].dtype.is_float() else table[column]
            try:
                by_name = isinstance(kind, pl.Enum) and given.dtype != kind
                values = (given.cast(pl.String) if by_name else given).cast(kind, strict=False)
                kept = given.is_null() | values.is_not_null()
                kept &= (
                    (values == given).fill_null(True)
                    if kind.is_integer() and given.dtype.is_float()
                    else True
                )
            except pl.exceptions.PolarsError as error:
                raise self.refusal(name, f"the column '{column}' cannot be of type {given.dtype}") from error
            if not kept.all():
                allowed = (
                    f"one of {', '.join(kind.categories)}"
                    if isinstance(kind, pl.Enum)
                    else f"a value of type {kind}"
                )
                raise self.refusal(name, f"'{column}' holds {given.filter(~kept)[0]!r}, and needs {allowed}")
            self.tables[name] = table = table.with_columns(values)
            if column not in _MAY_BE_BLANK[name] and (self.has_map or column not in ("x", "y", "town")):
                self.that(name, values.is_not_null(), f"Its '{column}' is blank")
            if column in "xy":
                self.that(name, values.abs() < _FURTHEST_METRES, "Its position must be in metres")

    def areas(self) -> None:
        areas = self.tables["areas"]
        self.that("areas", areas["area"].is_first_distinct(), "It is listed twice")
        for name in _IDS:
            self.that(
                name, pl.col("area").is_in(areas["area"].implode()), "Its area is not in the areas table"
            )
        if self.has_map:
            import shapely

            self.that("areas", pl.col("area_km2").is_between(1e-9, 1e9), "Its area_km2 must be above 0")
            outlines = shapely.from_wkb(areas["geometry"].to_numpy(), on_invalid="ignore")
            self.that(
                "areas", shapely.get_dimensions(outlines) == 2, "Its geometry must be a polygon, as WKB"
            )
            sites = self.tables["places"].filter(kind="outing")["area"].implode()
            lived_in = pl.col("area").is_in(self.tables["people"]["area"].unique().implode())
            self.that(
                "areas",
                ~lived_in | pl.col("area").is_in(sites),
                "People live there, so it needs a place of kind outing",
            )

    def homes(self) -> None:
        people, households, places, areas = (self.tables[name] for name in COLUMNS)
        self.that("people", pl.col("age").is_between(0, MAX_AGE), f"Ages run from 0 to {MAX_AGE}")
        has_one = pl.col("household").is_null() != pl.col("residence").is_null()
        self.that("people", has_one, "A person has a household or a residence, and not both")
        for column, table in (
            ("household", households),
            ("residence", places),
            ("place", places),
            ("group", places),
        ):
            self.that("people", pl.col(column).is_between(0, table.height - 1), f"There is no such {column}")
        kinds = places["kind"].gather(people["residence"])
        self.that("people", kinds == "communal", "A residence must be a place of kind communal")
        area = (
            households["area"]
            .gather(people["household"])
            .fill_null(places["area"].gather(people["residence"]))
        )
        self.that("people", people["area"] == area, "A person's area must be that of their home")
        home = people.select(pl.coalesce("household", -1 - pl.col("residence"))).to_series()
        together = (home == home.shift()).fill_null(False) | home.is_first_distinct()
        self.that("people", together, "The people of one home must have consecutive numbers")
        rows = area.cast(pl.Enum(areas["area"])).to_physical().cast(pl.Int64)
        self.that(
            "people",
            rows.diff() >= 0,
            "People must be numbered area by area, in the order of the areas table",
        )

    def attendance(self) -> None:
        people, status = self.tables["people"], pl.col("status")
        kind = self.tables["places"]["kind"].gather(people["place"])
        at_school, attends = kind.is_in(SCHOOL_KINDS), status.is_in(["student", "work"])
        self.that("people", attends | pl.col("place").is_null(), "Only a student or a worker has a place")
        self.that(
            "people",
            pl.col("place").is_not_null() | ~attends | (not self.has_map),
            "A student or a worker needs a place",
        )
        self.that("people", (status != "student") | at_school, "A student's place must be a school")
        self.that(
            "people",
            ~kind.is_in(["outing", "group"]),
            "A worker's place must be a workplace, school, clinic or residence",
        )
        self.that(
            "people",
            self.tables["places"]["kind"].gather(people["group"]) == "group",
            "A group must be a place of kind group",
        )
        self.that("places", pl.col("coverage").is_between(0, 1), "Its coverage must be from 0 to 1")
        in_class = pl.col("classroom").is_not_null()
        self.that(
            "people", ~in_class | at_school.fill_null(False), "Only people at a school have a classroom"
        )
        self.that(
            "people",
            pl.col("classroom").is_between(0, 2 * people.height),
            "Classrooms are numbered from 0 up",
        )
        one_school = pl.col("place") == pl.first("place").over("classroom")
        self.that("people", ~in_class | one_school, "Their classroom is in another school")


def _recounted(tables: dict[str, pl.DataFrame], with_staff: bool) -> dict[str, pl.DataFrame]:
    people, households, places, areas = (tables[name] for name in COLUMNS)

    def counts(rows: pl.Series, table: pl.DataFrame) -> pl.Series:
        return pl.Series(np.bincount(rows.drop_nulls().to_numpy(), minlength=table.height))

    return {
        "people": people.rechunk(),
        "households": households.with_columns(size=counts(people["household"], households).cast(pl.Int32)),
        "places": places.with_columns(size=place_sizes(people, places, with_staff)),
        "areas": areas.with_columns(
            population=counts(people["area"].cast(pl.Enum(areas["area"])).to_physical(), areas)
        ),
    }
