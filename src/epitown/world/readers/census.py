"""Census files, read into counts by area."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import InputError, listed
from epitown.files.column_map import Where, chosen_rows, wanted_rows, wants_totals, where_columns
from epitown.files.paths import Source
from epitown.files.sheets import TABLE_SUFFIXES, archive_members
from epitown.files.table import Table
from epitown.files.tables import TableFile
from epitown.files.text import id_key, read_bytes
from epitown.world.readers.layout import IN_FILES, Layout, layouts


@dataclass(frozen=True)
class Census:
    """One row for each area. `ids` has a column for each kind of id, the preferred one first."""

    layout: Layout
    source: str
    ids: pl.DataFrame
    tables: dict[str, pl.DataFrame]
    assumed: frozenset[str] = frozenset()  # what was not given, by the names of the fit to the census

    def __len__(self) -> int:
        return self.ids.height

    @property
    def areas(self) -> pl.Series:
        return self.ids.to_series().alias("area")

    def total(self, name: str) -> NDArray[np.int64]:
        return self.tables["totals"][name].to_numpy()

    def counts(self, table: str, categories: Sequence[str] | None = None) -> NDArray[np.int64]:
        """Areas by categories, in the order asked for. A category that the table lacks is zero."""
        frame = self.tables[table]
        absent = np.zeros(len(self), np.int64)
        return np.stack(
            [frame[name].to_numpy() if name in frame else absent for name in categories or frame.columns],
            axis=1,
        )

    def take(self, rows: NDArray[np.intp]) -> "Census":
        at = slice(int(rows[0]), int(rows[0]) + 1) if len(rows) == 1 else rows  # far quicker, for each town
        return replace(self, ids=self.ids[rows], tables={name: t[at] for name, t in self.tables.items()})


@dataclass(frozen=True)
class _Part:
    """A file's areas, with the id columns and the columns of counts that it has."""

    table: Table
    ids: list[str]
    counted: list[str]

    @property
    def keys(self) -> list[str]:
        return [id_key(area) for area in self.table.text(self.ids[0])]


def census_files(paths: Sequence[Source]) -> tuple[Source, ...]:
    """A folder stands for the tables in it."""
    found: list[Source] = []
    for path in paths:
        if isinstance(path, Path) and path.is_dir():
            inside = sorted(each for each in path.glob("[!.~]*") if each.suffix.lower() in TABLE_SUFFIXES)
            if not inside:
                raise InputError(f"{path} holds no CSV, Excel or Parquet file. Name the census tables.")
            found += inside
        else:
            found.append(path)
    return tuple(found)


def _unzipped(path: Source) -> list[Source]:
    """So does a zip file. Any notes in it have none of the columns, and are passed over."""
    if isinstance(path, Path) and path.suffix.lower() == ".zip":
        return [member for member, _ in archive_members(read_bytes(path), path)] or [path]
    return [path]


def open_census(paths: Sequence[Source], notices: list[str], sheet: str | None = None) -> list[TableFile]:
    files = paths if sheet else [each for path in paths for each in _unzipped(path)]
    return [TableFile(path, notices, sheet) for path in files]


def read_census(opened: Sequence[TableFile], notices: list[str], layout: Layout | None = None) -> Census:
    """Files with the same columns are stacked, and the rest joined by area. By default any known layout."""
    known = [layout] if layout else list(layouts().values())
    files, where = [each.path for each in opened], wanted_rows(layout and layout.where, "where")
    read = [_read_file(each, known, where) for each in opened]
    for header in (header for header in where if not any(f"where {header}" in table for table in read)):
        raise InputError(
            f"{listed(files, 3)} has no column '{header}', which `where` names. Mend the column map."
        )
    layout, parts = _parts(read, known, notices)
    groups: list[list[_Part]] = []
    for part in parts:
        alike = next((group for group in groups if set(group[0].counted) & set(part.counted)), None)
        if alike is None:
            groups.append(alike := [])
        alike.append(part)
    shared = [
        [name for name in group[0].counted if all(name in part.counted for part in group)] for group in groups
    ]
    have = {name for columns in shared for name in columns}
    # A table for one sex is no use without the other's.
    wanted = {
        name.removeprefix("fe")
        for name in layout.tables
        if name not in layout.optional or have.intersection(layout.columns(name))
    }
    tables = [name for name in layout.tables if name.removeprefix("fe") in wanted]
    for column in layout.columns(*tables):
        if column not in have:
            near = [
                part for group in groups if any(column in each.counted for each in group) for part in group
            ]
            lacking = [part.table.path for part in near or parts if column not in part.counted]
            raise InputError(
                f"{listed(lacking, 3)}: column '{column}' is missing. The layout is that of {layout.name}; "
                "give all its tables as published, or describe yours with --columns."
            )
    ids = [name for name in layout.ids if all(name in part.ids for part in parts)]
    if not ids:
        raise InputError(f"{listed(files)} share no id column. Keep {layout.ids[0]} in each.")
    groups = [[replace(part, ids=ids) for part in group] for group in groups]
    areas, counts = _joined(groups, shared, notices)
    frames = {
        name: pl.DataFrame(
            {
                category: sum(counts[column] for column in cell)
                for category, cell in layout.cells(name).items()
            }
        )
        for name in tables
    }
    census = Census(layout, listed(part.table.path for part in parts), areas, frames)
    _check_totals(census, [part for group in groups for part in group])
    return census


def _read_file(file: TableFile, known: Sequence[Layout], where: Where) -> Table:
    wanted = where_columns(where)
    for name in (name for layout in known for name in (*layout.ids, layout.description, *layout.columns())):
        pattern, _, header = name.rpartition(IN_FILES)
        if header and fnmatch(file.path.name.casefold(), pattern.casefold() or "*"):
            wanted[name] = [header]
    table = file.read(wanted, wants_totals(where))
    return chosen_rows(
        table, {header: where[header] for header in where if f"where {header}" in table}, "where"
    )


def _parts(tables: list[Table], known: Sequence[Layout], notices: list[str]) -> tuple[Layout, list[_Part]]:
    def found(layout: Layout, *own: Table) -> int:
        return sum(any(name in table for table in own) for name in layout.columns())

    # The first with the most columns found: a file that was cut short is not taken for an older one.
    layout = max(known, key=lambda each: found(each, *tables))
    used = [table for table in tables if any(found(each, table) for each in known)]
    if not used:
        raise InputError(
            f"{listed(table.path for table in tables)} has none of the census columns that epitown knows, "
            f"such as {known[0].columns()[0]}. Use tables as published for "
            f"{listed(each.name for each in known)}"
            " or the United States, or describe yours with --columns. For national averages, add --country."
        )
    parts = []
    if unused := [table.path.name for table in tables if not any(table is each for each in used)]:
        notices.append(f"No column of {listed(unused, 8)} is needed for {layout.name}, so none was read.")
    for table in used:
        if other := next((each for each in known if found(each, table) > found(layout, table)), None):
            raise InputError(
                f"{table.path} is laid out as {other.name}, but other files as {layout.name}. Use files of "
                "one census."
            )
        ids = [name for name in layout.ids if name in table]
        table.require(ids or layout.ids, f"The file looks like {layout.name}, whose rows go by that id.")
        counted = [name for name in dict.fromkeys(layout.columns()) if name in table]
        areas = _without_sum(_areas_only(table, layout, ids), counted, notices)
        parts.append(_Part(areas, ids, counted))
    return layout, parts


def _areas_only(table: Table, layout: Layout, ids: Sequence[str]) -> Table:
    totals = [name.casefold() for name in layout.total_ids]
    for column in ids:
        is_total = table.cells[column].fill_null("").str.to_lowercase().is_in(totals)
        table = table.where(~is_total).without_totals(column)
    if not len(table):
        raise InputError(f"{table.path} holds only a total row. Use a table with a row for each area.")
    return table


def _without_sum(table: Table, counted: Sequence[str], notices: list[str]) -> Table:
    """A total row in any language. With few rows or columns, an area could equal the rest by chance."""
    is_sum = np.full(len(table), len(table) > 2 and len(counted) > 2)
    for column in counted:
        if not is_sum.any():
            return table
        counts = table.counts(column)
        is_sum &= 2 * counts == counts.sum()
    if is_sum.sum() != 1:
        return table
    row = table.rows[is_sum][0]
    notices.append(f"{table.path.name}, row {row} is the sum of the others, and was left out as a total.")
    return table.where(~is_sum)


def _joined(
    groups: list[list[_Part]], columns: list[list[str]], notices: list[str]
) -> tuple[pl.DataFrame, dict[str, NDArray[np.int64]]]:
    """The areas that every group of files has, in a fixed order, so that sorting a sheet changes nothing."""
    ids = [pl.concat([part.table.cells.select(part.ids) for part in group]) for group in groups]
    rows: list[dict[str, int]] = []
    for group, own in zip(groups, ids, strict=True):
        keys = [key for part in group for key in part.keys]
        rows.append({key: row for row, key in enumerate(keys)})
        for row in (row for row, key in enumerate(keys) if rows[-1][key] != row):
            source = listed(part.table.path for part in group)
            hint = (
                f" If they are different tables, name their columns as 'FILE{IN_FILES}HEADER' in --columns."
                " If they are different levels in one zip file, unzip it and give one."
            )
            raise InputError(
                f"{source}: area {own[row, 0]} appears twice. Keep one row for each.{hint * (len(group) > 1)}"
            )
    common = sorted(set(rows[0]).intersection(*rows))
    if not common:
        raise InputError(
            f"{listed(group[0].table.path for group in groups)} have no area in common. Use tables of one "
            "kind of area."
        )
    counts: dict[str, NDArray[np.int64]] = {}
    kept = set(common)
    for group, own, row_of, names in zip(groups, ids, rows, columns, strict=True):
        if lost := [own[row, 0] for key, row in row_of.items() if key not in kept]:
            notices.append(
                f"{len(lost):,} of the {len(row_of):,} rows of "
                f"{listed(part.table.path.name for part in group)} "
                f"are not in every other table, and their people were left out: {listed(lost)}."
            )
        order = np.array([row_of[key] for key in common])
        counts |= {name: np.concatenate([part.table.counts(name) for part in group])[order] for name in names}
    return ids[0][[rows[0][key] for key in common]], counts


def _check_totals(census: Census, parts: list[_Part]) -> None:
    """People and households must be exact, so a slip in their cells is not let through."""
    sums = {
        "people": ("age groups", ("male_ages", "female_ages", "ages")),
        "households": ("household types", ("household_types",)),
    }
    for total, (what, tables) in sums.items():
        given = [census.counts(name).sum(axis=1) for name in tables if name in census.tables]
        if not (given and total in census.tables.get("totals", ())):
            continue
        summed, column = np.sum(given, axis=0), census.layout.cells("totals")[total][0]
        for row in np.flatnonzero(summed != census.total(total))[:1]:
            key = id_key(census.areas[int(row)])
            part = next(part for part in parts if column in part.counted and key in part.keys)
            fix = (
                f"But the area's {what} add up to {summed[row]:,}. Restore its rows as published. If that "
                f"census rounds its counts, take totals.{total} out of the column map."
            )
            part.table.fail(column, part.keys.index(key), fix)
