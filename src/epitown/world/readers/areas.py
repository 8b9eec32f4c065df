"""Joining census rows to their polygons."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyproj
import shapely
from numpy.typing import NDArray

from epitown.errors import InputError, listed, nearest
from epitown.files.column_map import ColumnMap, wanted_rows
from epitown.files.maps import Map, Shapes, check_extent
from epitown.files.paths import Source
from epitown.files.text import id_key, name_key
from epitown.world.readers.census import Census
from epitown.world.readers.layout import BoundaryFields, layouts
from epitown.world.readers.lookup import read_lookup
from epitown.world.readers.names import Choice, choose, place_names
from epitown.world.vocabulary import optional

_LEAST_COVERED = 0.5


@dataclass(frozen=True)
class Shares:
    """How census rows divide among areas, in order of row. An area outside the world is -1."""

    row: NDArray[np.int64]
    area: NDArray[np.int64]
    population: NDArray[np.int64]


@dataclass(frozen=True)
class Areas:
    """The areas of a world. Without `shares`, each is the census row at the same position."""

    name: str
    table: pl.DataFrame  # area, town, division, division_id, county
    shapes: Shapes
    crs: pyproj.CRS
    shares: Shares | None


class Lookup(NamedTuple):
    path: Source
    columns: ColumnMap


class Atlas:
    """Census rows matched to a map, from which any number of places can be cut."""

    def __init__(
        self,
        census: Census,
        polygons: Map,
        lookup: Lookup | None,
        choice: Choice,
        notices: list[str],
        name: str | None = None,
    ) -> None:
        """With a `name`, the census and the map were cut down to that place already."""
        layout = census.layout
        polygons = polygons.where(
            wanted_rows(layout.boundaries.where, "[boundaries] where"), "[boundaries] where"
        )
        if layout.extent:
            check_extent(polygons, layout.extent, f"the area of the {layout.name} census")
        self.census, self.polygons = census, polygons.projected(polygons.metric_crs())
        labels = polygons.labels([*layout.boundaries.ids, *polygons.fields])
        self._labels = pl.Series([label or f"number {at}" for at, label in enumerate(labels, 1)])
        _report_absent_fields(layout.boundaries, polygons, notices)
        self.names = place_names(self.polygons, layout.boundaries)
        all_wanted = choice == Choice() and not (layout.boundaries.where or name)
        parts = None if lookup is None else _parts_in_census(lookup, census, all_wanted, notices)
        ids, source = (
            (census.ids, census.source)
            if parts is None or lookup is None
            else (parts.select("area"), str(lookup.path))
        )
        self._parts, self._ids = parts, ids.to_series()
        self.row_of = match_ids(ids, source, self.polygons, layout.boundaries.ids)
        area = self._ids.gather(optional(self.row_of)).fill_null(self._labels)
        self.chosen, self.name = choose(self.names.with_columns(area=area), polygons.path, choice, notices)
        if self.name is None:
            people = census.total("people") if parts is None else parts["population"].to_numpy()
            _report_unmapped(self._ids, people > 0, self.row_of, source, self.polygons, notices)
            _report_uncounted(
                self.row_of, "the lookup" if lookup else "the census", self.polygons, self._labels, notices
            )
        self.whole_name = name

    @property
    def holds_towns_only(self) -> bool:
        return self.names["town"].is_not_null().all() and self.names["division"].is_null().all()

    def whole_places(self, column: str) -> list[str]:
        """The names in this column of `names` that the census covers, with no row that reaches beyond."""
        polygons = self.names.select(name=column).with_columns(row=self.row_of)
        shared = (pl.col("name").n_unique().over("row") > 1) & (pl.col("row") >= 0)
        places = (
            polygons.with_columns(shared=shared)
            .group_by("name")
            .agg(covered=(pl.col("row") >= 0).mean(), shared=pl.any("shared"))
            .filter(pl.col("covered") >= _LEAST_COVERED, ~pl.col("shared"))
        )
        return places["name"].drop_nulls().sort().to_list()

    def cut(self, chosen: NDArray[np.bool_], name: str | None, notices: list[str]) -> tuple[Census, Areas]:
        """The areas of these polygons, and the census rows that cover them."""
        census, row_of, polygons = self.census, self.row_of, self.polygons
        if name is not None:
            _check_covered(name, chosen, row_of, self._labels, census.source, notices)
        members = np.flatnonzero(chosen & (row_of >= 0))
        members = members[np.argsort(row_of[members], kind="stable")]
        rows, first = np.unique(row_of[members], return_index=True)
        table = _area_names(
            self.names[members].with_columns(row=row_of[members]),
            name or self.whole_name or polygons.path.stem,
        )
        table.insert_column(0, self._ids.gather(rows).alias("area"))
        census, shares = (
            (census.take(rows), None) if self._parts is None else _shares(census, self._parts, rows, notices)
        )
        shapes = _dissolved(polygons.shapes[members], first)
        return census, Areas(
            name or self.whole_name or _world_name(census, table), table, shapes, polygons.crs, shares
        )


def _report_absent_fields(fields: BoundaryFields, polygons: Map, notices: list[str]) -> None:
    """The maps that ship name the fields of many kinds of file, so theirs are often absent."""
    usual = [BoundaryFields(), *(each.boundaries for each in layouts().values())]
    for kind, names in fields.model_dump(exclude={"where"}).items():
        if not (polygons.field(names) or any(names == getattr(each, kind) for each in usual)):
            notices.append(
                f"{polygons.path.name} has no field {listed(names)}, which [boundaries] names as {kind}."
                f"{nearest(listed(names), polygons.fields)}"
            )


def _world_name(census: Census, areas: pl.DataFrame) -> str:
    if census.total("people").sum() == census.layout.national_total and census.layout.nation:
        return census.layout.nation
    towns, counties = (areas[kind].drop_nulls().unique().sort() for kind in ("town", "county"))
    if len(towns) <= 3:
        return listed(towns)
    return f"{len(towns):,} towns and divisions" + (
        f" of {listed(counties)}" if 0 < len(counties) <= 3 else ""
    )


def _parts_in_census(lookup: Lookup, census: Census, all_wanted: bool, notices: list[str]) -> pl.DataFrame:
    parts = read_lookup(lookup.path, census, lookup.columns, notices)
    unlisted = census.areas.filter(~np.isin(np.arange(len(census)), parts["row"]))
    if all_wanted and len(unlisted):
        notices.append(
            f"{lookup.path.name} lists no area for {len(unlisted):,} census rows, which were left out: "
            f"{listed(unlisted)}."
        )
    orphans = parts.filter(pl.col("row") < 0)["area"]
    if all_wanted and len(orphans):
        notices.append(
            f"{len(orphans):,} areas of {lookup.path.name} have no census row and were left out: "
            f"{listed(orphans)}."
        )
    return parts.filter(pl.col("row") >= 0).sort("row", maintain_order=True)


def _shares(
    census: Census, parts: pl.DataFrame, chosen: NDArray[np.intp], notices: list[str]
) -> tuple[Census, Shares]:
    area = np.full(parts.height, -1)
    area[chosen] = np.arange(len(chosen))
    rows = np.unique(parts["row"].to_numpy()[chosen])
    parts = parts.with_columns(area=area).filter(pl.col("row").is_in(rows))
    census = census.take(rows)
    shares = Shares(
        np.searchsorted(rows, parts["row"]), parts["area"].to_numpy(), parts["population"].to_numpy()
    )
    notices.append(
        "Households are dealt at random to the areas of their census row, so areas have their own "
        "population but the whole row's mix of ages and families."
    )
    differ = np.bincount(shares.row, shares.population) != census.total("people")
    if differ.any():
        notices.append(
            f"The lookup's populations do not add up to census row {listed(census.areas.filter(differ))}, "
            "and were scaled to it."
        )
    if (shares.area < 0).any():
        notices.append(
            "The census rows reach beyond this world. The fit is that of the whole rows, before the cut."
        )
    return census, shares


def match_ids(ids: pl.DataFrame, source: str, polygons: Map, usual: Sequence[str]) -> NDArray[np.intp]:
    """For each polygon its row of `ids`, or -1, by the pair of id columns that joins most rows."""
    rows = [{id_key(value): row for row, value in enumerate(column) if value} for column in ids]
    expected = [field for name in (*usual, *ids.columns) if (field := polygons.field([name]))]
    # Unexpected fields must join most rows or most polygons, or a row number could pass for an id.
    coded = [field for field, values in polygons.fields.items() if _are_codes(field, values)]
    for fields, needed in (
        (expected, 1),
        (list(polygons.fields), ids.height / 2),
        (coded, len(polygons.shapes) / 2),
    ):
        joins = []
        for field in fields:
            keys = [id_key(value) for value in polygons.fields[field]]
            joins += [np.array([row_of.get(key, -1) for key in keys]) for row_of in rows]
        joined = [len(np.unique(each[each >= 0])) for each in joins]
        if max(joined, default=0) >= needed:
            return joins[int(np.argmax(joined))]
    raise InputError(
        f"No field of {polygons.path} holds the ids in {source}, such as '{ids[0, 0]}' ({ids.columns[0]}). "
        "Use boundaries of the same census year and kind of area, or add --lookup if the map is finer."
    )


def _are_codes(field: str, values: NDArray[Any]) -> bool:
    is_row_number = name_key(field) in ("fid", "objectid", "index", "ogcfid")
    return not is_row_number and not any(re.fullmatch(r"\d{1,3}", id_key(value)) for value in values)


def _report_unmapped(
    ids: pl.Series,
    inhabited: NDArray[np.bool_],
    row_of: NDArray[np.intp],
    source: str,
    polygons: Map,
    notices: list[str],
) -> None:
    unmapped = ids.filter(inhabited & ~np.isin(np.arange(len(ids)), row_of))
    if len(unmapped):
        notices.append(
            f"{len(unmapped):,} of the {len(ids):,} rows of {source} have no polygon in "
            f"{polygons.path.name}, and their people were left out: {listed(unmapped)}."
        )


def _report_uncounted(
    row_of: NDArray[np.intp], source: str, polygons: Map, labels: pl.Series, notices: list[str]
) -> None:
    if len(uncounted := labels.filter(row_of < 0)):
        notices.append(
            f"{len(uncounted):,} of the {len(row_of):,} polygons of {polygons.path.name} have no row in "
            f"{source}, and were left out: {listed(uncounted)}."
        )


def _check_covered(
    name: str,
    chosen: NDArray[np.bool_],
    row_of: NDArray[np.intp],
    labels: pl.Series,
    source: str,
    notices: list[str],
) -> None:
    covered, wanted = int((row_of[chosen] >= 0).sum()), int(chosen.sum())
    if covered < _LEAST_COVERED * wanted:
        raise InputError(
            f"{source} has rows for {covered:,} of the {wanted:,} areas of {name}. "
            f"Use a census table that covers {name}."
        )
    if covered < wanted:
        notices.append(
            f"{wanted - covered:,} of the {wanted:,} areas of {name} have no census row and were left out: "
            f"{listed(labels.filter(chosen & (row_of < 0)))}."
        )
    if np.isin(row_of[~chosen], row_of[chosen & (row_of >= 0)]).any():
        notices.append(f"Some census rows reach beyond {name}; all of their people were placed inside it.")


def _dissolved(shapes: Shapes, first: NDArray[np.intp]) -> Shapes:
    """One shape for each run of polygons: an area of one census may be several of the next."""
    whole: Shapes = shapes[first]
    ends = np.append(first[1:], len(shapes))
    for area in np.flatnonzero(ends - first > 1):
        whole[area] = shapely.union_all(shapes[first[area] : ends[area]])
    return whole


def _shared_by_row(names: pl.DataFrame) -> pl.DataFrame:
    shared = [pl.when(pl.col(c).n_unique() == 1).then(pl.col(c).first()) for c in names.columns if c != "row"]
    return names.group_by("row", maintain_order=True).agg(shared)


def _area_names(names: pl.DataFrame, world: str) -> pl.DataFrame:
    """An area outside any town takes its division as its town, and failing that the world's name."""
    areas = names if names["row"].n_unique() == names.height else _shared_by_row(names)
    division = pl.col("division_label")
    towns = {name_key(name) for name in areas["town"].drop_nulls()}
    clashes = pl.Series([name is not None and name_key(name) in towns for name in areas["division"]])
    town = pl.coalesce("town_label", pl.when(clashes).then(division + " division").otherwise(division))
    whole = pl.col("county") if areas["division_label"].is_null().all() else pl.lit(None)
    return areas.select(
        pl.coalesce(town, whole, pl.lit(world)).alias("town"),
        division.alias("division"),
        "division_id",
        "county",
    )
