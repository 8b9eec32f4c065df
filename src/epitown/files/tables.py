"""The one reader behind every table: CSV, TSV, Excel or Parquet, as people really save them."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise
from operator import itemgetter
from pathlib import Path
from typing import NoReturn
from zipfile import BadZipFile

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import InputError, listed, nearest
from epitown.files.limits import check_archive
from epitown.files.text import decode, name_key, read_bytes

_HEADER_WITHIN_ROWS = 30
_GROUPED = r"^[1-9]\d{0,2}(?:[.,'\u2019\s]\d{3})+$"
_GROUPED_DECIMAL = r"^[1-9]\d{0,2}(?:[,\s]\d{3}\.|[.\s]\d{3},)\d+$"
_TOTAL = r"(?i)^\s*(grand |sub)?totals?:?\s*$"
_WHOLE = "A count must be a whole number, 0 or more. If it is suppressed, write your own estimate."
_MAP_SUFFIXES = (".gpkg", ".geojson", ".shp")
_EXCEL_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Rows = Callable[[], Iterator[Sequence[str]]]


@dataclass(frozen=True)
class Table:
    """Trimmed text cells, null where blank, with the file's row numbers for messages."""

    path: Path
    cells: pl.DataFrame
    rows: NDArray[np.int64]
    headers: Mapping[str, str]
    unread: tuple[str, ...] = ()  # the file's other headers
    passed_over: tuple[int, ...] = ()  # rows with something in those columns alone

    def __contains__(self, column: str) -> bool:
        return column in self.headers

    def __len__(self) -> int:
        return self.cells.height

    def require(self, columns: Iterable[str], fix: str) -> None:
        for column in columns:
            if column not in self:
                raise InputError(f"{self.path}: column '{column}' is missing. {fix}")

    def where(self, keep: pl.Series | NDArray[np.bool_]) -> "Table":
        mask = pl.Series(keep).fill_null(False)
        return replace(self, cells=self.cells.filter(mask), rows=self.rows[mask.to_numpy()])

    def without_totals(self, column: str) -> "Table":
        """Drop the rows that a spreadsheet's author labelled as totals in this column."""
        return self.where(~self.cells[column].fill_null("").str.contains(_TOTAL))

    def fail(self, column: str, position: int, fix: str) -> NoReturn:
        value = self.cells[column][position]
        found = "is blank" if value is None else f"holds '{value}'"
        raise InputError(
            f"{self.path}, row {self.rows[position]}, column '{self.headers[column]}' {found}. {fix}"
        )

    def check(self, column: str, wrong: pl.Series | NDArray[np.bool_], fix: str) -> None:
        positions = np.flatnonzero(np.asarray(wrong))
        if positions.size:
            self.fail(column, int(positions[0]), fix)

    def text(self, column: str) -> list[str]:
        self.check(column, self.cells[column].is_null(), "Fill it in or remove the row.")
        return self.cells[column].to_list()

    def counts(self, column: str, fix: str = _WHOLE) -> NDArray[np.int64]:
        """Whole numbers from 0 up, with or without thousands separators."""
        cells = self.cells[column]
        values = cells.cast(pl.Int64, strict=False)
        if values.has_nulls():
            # "12.000" is twelve only where every count is written with three decimals.
            if not cells.str.contains(r"[.,]000$").all():
                grouped = cells.str.contains(_GROUPED).fill_null(False)
                cells = cells.str.replace_all(r"\D", "").zip_with(grouped, cells)
            cells = (
                cells.map_elements(_without_exponent, pl.String)
                if cells.str.contains("[eE]").any()
                else cells
            )
            values = cells.str.replace(r"[.,]0+$", "").cast(pl.Int64, strict=False)
        self.check(column, values.fill_null(-1) < 0, fix)
        return values.to_numpy()

    def numbers(self, column: str) -> NDArray[np.float64]:
        """Decimal numbers, with a point or a comma; NaN where blank."""
        cells = self.cells[column]
        # Beside decimals, a mark for thousands cannot be mistaken.
        grouped = cells.str.contains(_GROUPED_DECIMAL).fill_null(False)
        cells = cells.str.replace_all(r"\D(\d{3})(\D)", "$1$2").zip_with(grouped, cells)
        values = cells.str.replace(",", ".").str.replace("\u2212", "-").cast(pl.Float64, strict=False)
        self.check(column, cells.is_not_null() & ~values.is_finite().fill_null(False), "Write a number.")
        return values.to_numpy()


def is_total(label: str) -> bool:
    return bool(re.match(_TOTAL, label))


def read_table(
    path: Path, columns: Mapping[str, Sequence[str]], notices: list[str], totals: bool = False
) -> Table:
    """Read those of `columns` that the file has. Each maps our name to the headers it may go by.

    The header is the early row that names most of them, so titles and notes above it do no harm.
    Rows that begin with "Total" are left out, unless `totals` are wanted.
    """
    if path.suffix.lower() in _MAP_SUFFIXES:
        raise InputError(
            f"{path} is a map, but a table (CSV or Excel) is needed here. Are two files swapped?"
        )
    raw = read_bytes(path)
    if raw.startswith(b"PAR1") and raw.endswith(b"PAR1"):
        try:
            return frame_table(pl.read_parquet(raw), path, columns)
        except pl.exceptions.PolarsError as error:
            raise InputError(f"{path} is not a plain Parquet table ({error}). Save it again.") from error
    sheets = _sheets(raw, path) if raw.startswith(_EXCEL_MARKS) else {}
    readings = sheets.values() or _dialects(decode(raw, path, notices))
    aliases = _aliases(columns)
    try:
        candidates = [
            (_positions(row, aliases), number, row, rows)
            for rows in readings
            for number, row in enumerate(islice(rows(), _HEADER_WITHIN_ROWS), 1)
        ]
        if not any(any(row) for _, _, row, _ in candidates):
            raise InputError(f"{path} is empty. Name a table with a header row and data.")
        positions, number, header, rows = max(candidates, key=lambda candidate: len(candidate[0]))
        _check_other_sheets(path, sheets, rows, len(positions), aliases, notices)
        keys = [name_key(cell) for cell in header]
        for position in positions.values():
            if keys.count(keys[position]) > 1:
                raise InputError(f"{path} has two columns called '{header[position]}'. Remove one.")
        headers = {name: header[position].strip() for name, position in positions.items()}
        if not positions:
            widest = max((row for _, _, row, _ in candidates), key=lambda row: sum(map(bool, row)))
            return Table(path, pl.DataFrame(), np.zeros(0, np.int64), headers, tuple(filter(None, widest)))
        body = islice(enumerate(rows(), 1), number, None)
        return _body(path, body, positions, headers, header, totals)
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as a table ({error}). Check its quote marks.") from error


def _check_other_sheets(
    path: Path,
    sheets: Mapping[str, Rows],
    read: Rows,
    found: int,
    aliases: Mapping[str, Sequence[str]],
    notices: list[str],
) -> None:
    """A second sheet like the one that is read may hold more of its rows, or another year."""
    chosen = next((name for name, rows in sheets.items() if rows is read), None)
    for name, rows in sheets.items():
        headed = islice(pairwise(filter(any, rows())), _HEADER_WITHIN_ROWS)
        most = max((len(_positions(row, aliases)) for row, _ in headed), default=0)
        if name == chosen or 2 * most <= found:
            continue
        if most == found:
            raise InputError(
                f"{path}: the sheets '{chosen}' and '{name}' both have the columns needed. Put all the rows "
                "on one sheet, or save the one to use as a file of its own."
            )
        notices.append(f"{path.name}: the sheet '{chosen}' was read, and not '{name}'.")


def _renamed(
    usual: Mapping[str, Sequence[str]], own: Mapping[str, str], where: str
) -> dict[str, Sequence[str]]:
    """Columns for `read_table`, with a user's own headers in place of the usual ones."""
    for name in own.keys() - usual.keys():
        raise InputError(f"{where} has no '{name}'.{nearest(name, usual)} Its keys are: {', '.join(usual)}.")
    taken = set(map(name_key, own.values()))
    rest = {
        name: [each for each in headers if name_key(each) not in taken] for name, headers in usual.items()
    }
    return {**rest, **{name: [header] for name, header in own.items()}}


def read_renamed(
    path: Path, usual: Mapping[str, Sequence[str]], own: Mapping[str, str], where: str, notices: list[str]
) -> Table:
    """A column that the user named must be there. `where` is where they named it."""
    table = read_table(path, _renamed(usual, own, where), notices)
    for name in (name for name in own if name not in table):
        hint = nearest(own[name], table.unread) or f" It has {listed(table.unread, 12)}."
        raise InputError(f"{path} has no column '{own[name]}', which {where} names as {name}.{hint}")
    return table


def frame_table(frame: pl.DataFrame, path: Path, columns: Mapping[str, Sequence[str]]) -> Table:
    """Like `read_table`, for one that has its types already. `path` is what to call it."""
    if frame.is_empty():
        raise InputError(f"{path} has no rows. Name a table that holds data.")
    headers = {name: frame.columns[at] for name, at in _positions(frame.columns, _aliases(columns)).items()}
    cells = frame.fill_nan(None).select(
        pl.nth(frame.columns.index(header)).cast(pl.String).str.strip_chars().replace("", None).alias(name)
        for name, header in headers.items()
    )
    unread = tuple(name for name in frame.columns if name not in headers.values())
    return Table(path, cells, np.arange(cells.height) + 1, headers, unread)


def _aliases(columns: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    return {name: [name_key(header) for header in headers] for name, headers in columns.items()}


def _without_exponent(cell: str) -> str:
    """1200 for 1.200E+03, but not for 1.2E+03, from which a spreadsheet may have cut digits."""
    match = re.fullmatch(r"(\d)[.,]?((?<=[.,])\d+|)[eE]\+?(\d\d?)", cell)
    if not match or len(match[2]) < int(match[3]):
        return cell
    return f"{match[1]}{match[2][: int(match[3])]}.{match[2][int(match[3]) :]}0"


def _positions(row: Sequence[str], aliases: Mapping[str, Sequence[str]]) -> dict[str, int]:
    at = {name_key(cell[:200]): position for position, cell in enumerate(row)}
    found = {name: next((at[key] for key in keys if key in at), None) for name, keys in aliases.items()}
    return {name: position for name, position in found.items() if position is not None}


def _body(
    path: Path,
    rows: Iterator[tuple[int, Sequence[str]]],
    positions: Mapping[str, int],
    headers: Mapping[str, str],
    header: Sequence[str],
    totals: bool,
) -> Table:
    pick, width = itemgetter(*positions.values(), 0), len(header)
    numbers: list[int] = []
    picked, written = [], []
    for number, row in rows:
        if len(row) > width and any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"{path}, row {number} has {len(row)} cells but the header has {width}. "
                "Put quote marks round any value that holds the separator."
            )
        is_note = len(positions) > 1 and not any(row[1:]) and " " in "".join(row[:1]).strip()
        # The Humanitarian Exchange Language puts a row of hashtags under the header.
        is_note |= not numbers and all(re.match(r"\s*(#[a-z]|$)", cell) for cell in row)
        if row != header and not is_note and (totals or not (row and is_total(row[0]))):
            numbers.append(number)
            written.append(any(map(str.strip, row)))
            picked.append(pick(row if len(row) >= width else [*row, *[""] * width]))
    if not picked:
        raise InputError(f"{path} has a header but no rows. Name a table that holds data.")
    cells = pl.DataFrame(dict(zip(positions, zip(*picked, strict=True), strict=False)))
    trimmed = pl.all().str.strip_chars().str.strip_chars("\u200b\ufeff").str.replace(r'^="(.*)"$', "$1")
    cells = cells.select(trimmed.replace("", None))
    filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    unread = tuple(
        name.strip() for at, name in enumerate(header) if name.strip() and at not in positions.values()
    )
    passed_over = tuple(np.array(numbers)[written & ~filled.to_numpy()].tolist())
    return Table(path, cells, np.array(numbers), headers, unread, passed_over).where(filled)


def _dialects(text: str) -> list[Rows]:
    declared = re.match(r'"?sep=(.)"?\n', text)

    def reading(separator: str) -> Iterator[Sequence[str]]:
        lines = (line.group() for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)

    return [partial(reading, separator) for separator in (declared[1] if declared else ",;\t|")]


def _sheets(raw: bytes, path: Path) -> dict[str, Rows]:
    import fastexcel

    try:
        if raw.startswith(_EXCEL_MARKS[0]):
            check_archive(path, raw)
        book = fastexcel.read_excel(raw)
        sheets = [
            book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars().fill_null("")
            for name in book.sheet_names
        ]
    except (fastexcel.FastExcelError, BadZipFile) as error:
        raise InputError(f"{path} is not a readable workbook. Unzip it, or save it as CSV.") from error
    return {name: sheet.iter_rows for name, sheet in zip(book.sheet_names, sheets, strict=True)}
