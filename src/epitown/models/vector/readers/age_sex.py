"""A table of people by age and sex."""

from pathlib import Path

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.ages import read_bands
from epitown.files.column_map import ColumnMap, read_mapped
from epitown.files.inputs import Input
from epitown.files.paths import digest_of
from epitown.files.table import Table
from epitown.files.text import name_key

_COLUMNS = {
    "age": ["age", "age group", "age band", "ages"],
    "male": ["male", "males", "men", "male thousands", "males thousands"],
    "female": ["female", "females", "women", "female thousands", "females thousands"],
    "sex": ["sex"],
    "people": ["people", "population", "count", "persons"],
}
_SEXES = {
    "m": "male",
    "male": "male",
    "males": "male",
    "f": "female",
    "female": "female",
    "females": "female",
}


def read_age_sex(path: Path, own: ColumnMap) -> Input:
    """Columns: first and last (years of age), male and female."""
    notices: list[str] = []
    table = read_mapped(path, _COLUMNS, own, notices)
    by_row = "sex" in table and "male" not in table
    fix = "Give the columns age, male and female; or age, sex and people."
    table.require(["age", "people"] if by_row else ["age", "male", "female"], fix)
    table = table.without_totals("age")
    rows = read_bands(table, "age")
    if by_row:
        sexes = pl.Series("sex", [_SEXES.get(name_key(cell)) for cell in table.text("sex")], pl.String)
        table.check("sex", sexes.is_null(), "Write male or female.")
        people = _people(table, "people", notices)
        rows = rows.with_columns(
            sexes, **{sex: people * (sexes == sex).to_numpy() for sex in ("male", "female")}
        )
    else:
        rows = rows.with_columns(
            sex=None, **{sex: _people(table, sex, notices) for sex in ("male", "female")}
        )
    table.check(
        "age",
        ~rows.select(pl.struct("first", "sex").is_first_distinct()).to_series(),
        "An earlier row starts at the same age. Keep one.",
    )
    alone = rows.select(pl.len().over("first") == 1).to_series() & by_row
    table.check("age", alone, "The other sex has no row for this age. Add one, with 0 for none.")
    if rows["first"].to_numpy().min() > 0:
        notices.append(f"{path.name} has nobody under {rows['first'].to_numpy().min()}.")
    rows = rows.group_by("first", "last").agg(pl.sum("male", "female")).sort("first")
    ends, starts = rows["last"].to_numpy()[:-1] + 1, rows["first"].to_numpy()[1:]
    if (ends != starts).any():
        raise InputError(
            f"{path}: the age bands overlap or leave a gap at {listed(starts[ends != starts])}. Cover each "
            "age once."
        )
    if not rows.select("male", "female").to_numpy().any():
        raise InputError(f"{path} holds nobody. Give each age its people.")
    return Input(path, digest_of(path), rows, notices)


def _people(table: Table, column: str, notices: list[str]) -> np.ndarray:
    if "%" in table.headers[column]:
        notices.append(
            f"{table.path.name}: '{table.headers[column]}' holds shares, so set population.people."
        )
    if "thousands" not in name_key(table.headers[column]):
        return table.counts(column, "Give whole people, or head the column as in 'male thousands'.").astype(
            float
        )
    table.text(column)
    values = table.numbers(column)
    table.check(column, values < 0, "Give 0 or more.")
    notices.append(f"{table.path.name}: '{table.headers[column]}' was read as thousands of people.")
    return 1000 * values
