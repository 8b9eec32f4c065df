"""What a user says of a table: which headers are which, and which sheet and rows to read."""

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from epitown.errors import InputError, listed, nearest
from epitown.files.paths import Source
from epitown.files.table import Table, is_total
from epitown.files.tables import Columns, TableFile
from epitown.files.text import id_key, name_key

Where = Mapping[str, Sequence[str]]  # for each header, the values to keep


@dataclass(frozen=True)
class ColumnMap:
    origin: str  # where the user wrote it
    headers: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    where: Where = field(default_factory=dict)

    @classmethod
    def of(cls, values: Mapping[str, Any], origin: str, others: Collection[str] = ()) -> "ColumnMap":
        """`others` are keys that the caller reads itself."""
        texts = {
            key: value for key, value in values.items() if key not in (*others, "where") and value is not None
        }
        for key, value in texts.items():
            if not isinstance(value, str | int):
                raise InputError(f"{origin}: {key} must be one name, in quote marks.")
        texts = {key: str(value) for key, value in texts.items()}
        sheet = texts.pop("sheet", None)
        return cls(origin, texts, sheet, wanted_rows(values.get("where"), f"{origin}: where"))

    def open(self, path: Source, notices: list[str]) -> TableFile:
        return TableFile(path, notices, self.sheet)

    def read(self, file: TableFile, usual: Columns) -> Table:
        """A column that the user named must be there, and takes the place of its `usual` headers."""
        for name in self.headers.keys() - usual.keys():
            raise InputError(
                f"{self.origin} has no '{name}'.{nearest(name, usual)} Its keys are: {', '.join(usual)}, "
                "sheet, where."
            )
        taken = set(map(name_key, self.headers.values()))
        columns = {
            name: [self.headers[name]]
            if name in self.headers
            else [each for each in headers if name_key(each) not in taken]
            for name, headers in usual.items()
        }
        table = file.read(columns | where_columns(self.where), wants_totals(self.where))
        for name, header in self.headers.items():
            if name not in table:
                hint = nearest(header, table.unread) or f" It has {listed(table.unread, 12)}."
                raise InputError(
                    f"{file.path} has no column '{header}', which {self.origin} names as {name}.{hint}"
                )
        return chosen_rows(table, self.where, f"{self.origin} where")


def read_mapped(path: Source, usual: Columns, own: ColumnMap, notices: list[str]) -> Table:
    return own.read(own.open(path, notices), usual)


def wanted_rows(where: object, origin: str) -> dict[str, list[str]]:
    if not isinstance(where := where or {}, Mapping):
        raise InputError(f'{origin} must give each column its values, as in {{ status = ["Open"] }}.')
    return {
        str(column): list(map(str, values if isinstance(values, list | tuple) else [values]))
        for column, values in where.items()
    }


def where_columns(where: Where) -> dict[str, Sequence[str]]:
    return {f"where {header}": [header] for header in where}


def wants_totals(where: Where) -> bool:
    return any(is_total(value) for values in where.values() for value in values)


def chosen_rows(table: Table, where: Where, origin: str) -> Table:
    """The table was read with its `where_columns`."""
    for header, values in where.items():
        if (column := f"where {header}") not in table:
            raise InputError(f"{origin}: {table.path} has no column '{header}'. It has {names_of(table)}.")
        have = table.cells[column].drop_nulls().unique(maintain_order=True).to_list()
        table = table.where(
            table.cells[column].is_in(matching(have, values, f"{origin} {header}", table.path))
        )
    return table


def matching(have: Sequence[str], values: Sequence[str], origin: str, path: Source) -> list[str]:
    """The values as the file spells them. Each must be there, or a slip would leave rows out unseen."""
    keys = {each: _plain(each) for each in have}
    present, wanted = set(keys.values()), set(map(_plain, values))
    if not values:
        raise InputError(f"{origin} lists no value. Give one, or leave it out.")
    for value in values:
        if _plain(value) not in present:
            hint = nearest(value, have) or f" It holds {listed(have, 8)}."
            raise InputError(f"{origin}={value}: no chosen row of {path} has that.{hint}")
    return [each for each, key in keys.items() if key in wanted]


def names_of(table: Table) -> str:
    return listed(dict.fromkeys([*table.headers.values(), *table.unread]), 20)


def _plain(text: str) -> str:
    letters = (each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return id_key("".join(letters))
