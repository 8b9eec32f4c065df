"""From a file's bytes to rows of text: delimited text, JSON, a workbook or an archive."""

import csv
import gzip
import io
import json
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import BadZipFile, ZipFile

from epitown.errors import InputError
from epitown.files.limits import MOST_FILE_BYTES, check_archive
from epitown.files.paths import InMemory, Source
from epitown.files.text import decode

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")
_ZIP, _OLD_EXCEL, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b\x08"
_DAMAGED = (BadZipFile, EOFError, NotImplementedError, OSError, RuntimeError, UnicodeDecodeError, zlib.error)


@dataclass(frozen=True)
class Sheet:
    """One way to read a file. Only the sheets of a workbook and the members of an archive have names."""

    rows: Callable[[], Iterator[Sequence[str]]]
    name: str | None = None
    typed: bool = False


def read_sheets(raw: bytes, path: Source, notices: list[str]) -> list[Sheet]:
    if raw.startswith(_GZIP):
        raw = _unzipped(raw, path)
    if members := archive_members(raw, path):
        return [
            Sheet(sheet.rows, "/".join(filter(None, [member.name, sheet.name])), sheet.typed)
            for member, content in members
            for sheet in _sheets(content, member, notices)
        ]
    return _sheets(raw, path, notices)


def _sheets(raw: bytes, path: Source, notices: list[str]) -> list[Sheet]:
    if raw.startswith((_ZIP, _OLD_EXCEL)):
        return _workbook(raw, path)
    text = decode(raw, path, notices)
    if re.match(r'\s*(\[\s*[\[{]|\{\s*")', text):
        return [Sheet(partial(iter, _json_rows(text, path)), typed=True)]
    declared = re.match(r'"?sep=([^\n"])"?\n', text)

    def reading(separator: str) -> Iterator[Sequence[str]]:
        lines = (line.group() for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)

    return [Sheet(partial(reading, separator)) for separator in (declared[1] if declared else ",;\t|")]


def archive_members(raw: bytes, path: Source) -> list[tuple[InMemory, bytes]]:
    """The tables in a zip file; none for a workbook or any other file."""
    if not raw.startswith(_ZIP):
        return []
    try:
        names = check_archive(path, raw)
        if any(name == "mimetype" or name.startswith("xl/") for name in names):
            return []
        plain = sorted(name for name in names if not re.search(r"(^|/)([.~]|__MACOSX)", name))
        tables = [name for name in plain if name.lower().endswith(TABLE_SUFFIXES)]
        tables = tables or [name for name in plain if name.lower().endswith((".txt", ".json"))]
        with ZipFile(io.BytesIO(raw)) as archive:
            contents = [(PurePosixPath(name).name, archive.read(name)) for name in tables]
    except (*_DAMAGED, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{path} is not a readable workbook or zip file. Unzip it, or save it as CSV."
        ) from error
    if not contents:
        raise InputError(f"{path} holds no CSV or Excel file. Name a table.")
    return [(InMemory(name, content, Path(str(path))), content) for name, content in contents]


def _unzipped(raw: bytes, path: Source) -> bytes:
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MOST_FILE_BYTES + 1)
    except _DAMAGED as error:
        raise InputError(f"{path} is a damaged gzip file. Download it again.") from error
    if len(content) > MOST_FILE_BYTES:
        raise InputError(
            f"{path} unpacks to over {MOST_FILE_BYTES / 1e9:g} GB. Save only the rows that you need."
        )
    return content


def _workbook(raw: bytes, path: Source) -> list[Sheet]:
    import fastexcel

    try:
        if raw.startswith(_ZIP):
            check_archive(path, raw)
        book = fastexcel.read_excel(raw)
        sheets = {
            name: book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            .to_polars()
            .fill_null("")
            for name in book.sheet_names
        }
    except (fastexcel.FastExcelError, BadZipFile) as error:
        raise InputError(f"{path} is not a readable workbook. Unzip it, or save it as CSV.") from error
    return [Sheet(sheet.iter_rows, name, typed=True) for name, sheet in sheets.items()]


def _json_rows(text: str, path: Source) -> list[list[str]]:
    """A list of lists or of objects, which may be wrapped in an object or written one to a line."""
    parse = partial(json.loads, parse_float=str, parse_int=str, parse_constant=lambda _: None)
    try:
        try:
            content = parse(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            content = [parse(line) for line in text.split("\n") if line.strip()]
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Download or save it again.") from error
    if isinstance(content, dict):
        if content.get("type") == "FeatureCollection":
            raise InputError(f"{path} is a map, but a table is needed here. Are two files swapped?")
        lists = [
            each
            for each in content.values()
            if isinstance(each, list) and each and isinstance(each[0], dict | list)
        ]
        header = [content["columns"]] if isinstance(content.get("columns"), list) else []
        content = header + lists[0] if len(lists) == 1 else [None]
    if all(isinstance(row, dict) for row in content):
        keys = list(dict.fromkeys(key for row in content for key in row))
        content = [keys, *([row.get(key) for key in keys] for row in content)]
    if not all(isinstance(row, list) for row in content):
        raise InputError(f"{path} is JSON, but not a list of rows. Save the table as CSV.")
    return [list(map(_json_cell, row)) for row in content]


def _json_cell(value: Any) -> str:
    # JSON can spell half of a character, which no other text can hold.
    return "" if value is None else str(value).encode(errors="replace").decode()
