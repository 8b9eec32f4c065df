"""Tables as the sheets of an Excel workbook."""

import io
from collections.abc import Mapping

import polars as pl

from epitown.errors import InputError

SHEET_ROWS = 1_048_575  # below the header
_MOST_LETTERS = 32_767  # in a cell


def workbook(tables: Mapping[str, pl.DataFrame]) -> bytes:
    """Text stays text, whatever it looks like."""
    from xlsxwriter import Workbook

    for name, table in tables.items():
        if table.height > SHEET_ROWS:
            raise InputError(
                f"The table '{name}' has {table.height:,} rows, and a sheet holds {SHEET_ROWS:,}. Write it "
                "as .csv, and name any other table with --table."
            )
        if any(
            len(max(column.drop_nulls(), key=len, default="")) > _MOST_LETTERS
            for column in table.select(pl.col(pl.String))
        ):
            raise InputError(f"The table '{name}' has text that is too long for a cell. Write it as .csv.")
    options = {
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "nan_inf_to_errors": True,
        "in_memory": True,
    }
    with Workbook(content := io.BytesIO(), options) as book:
        dates: dict[object, object] = {
            kind: book.add_format({"num_format": shown})
            for kind, shown in ((pl.Date, "yyyy-mm-dd"), (pl.Datetime, "yyyy-mm-dd hh:mm"))
        }
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, table.columns, book.add_format({"bold": True}))
            sheet.freeze_panes(1, 0)
            for number, column in enumerate(table.fill_nan(None)):
                sheet.set_column(
                    number, number, max(len(column.name) + 2, 16 if column.dtype == pl.Datetime else 11)
                )
                if column.dtype in (pl.String, pl.Enum):
                    # `write` would take "{=...}" for an array formula, whatever the options.
                    for row, text in enumerate(column, 1):
                        if text is not None:
                            sheet.write_string(row, number, text)
                else:
                    sheet.write_column(1, number, column.to_list(), dates.get(column.dtype.base_type()))
    return content.getvalue()
