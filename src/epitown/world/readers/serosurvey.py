"""A serosurvey: the share of people with antibodies, by age."""

from pathlib import Path

import numpy as np
import polars as pl

from epitown.files.ages import OPEN_ENDED, read_bands
from epitown.files.column_map import ColumnMap, read_mapped
from epitown.files.inputs import Input
from epitown.files.paths import digest_of
from epitown.files.shares import read_shares
from epitown.world.vocabulary import MAX_AGE

_COLUMNS = {
    "age": ["age", "age group", "age band", "ages"],
    "seropositive": ["seropositive", "seroprevalence", "seropositivity", "immune"],
}


def read_serosurvey(path: Path, own: ColumnMap) -> Input:
    """Columns: first and last (years of age), and seropositive."""
    notices: list[str] = []
    table = read_mapped(path, _COLUMNS, own, notices)
    table.require(_COLUMNS, "A serosurvey has the columns age, such as 18-34, and seropositive, a share.")
    table = table.without_totals("age")
    shares = read_shares(table, "seropositive")
    table.check("seropositive", np.isnan(shares), "Write a share, or remove the row.")
    rows = read_bands(table, "age").with_columns(
        pl.col("last").replace(OPEN_ENDED, MAX_AGE), seropositive=shares
    )
    first, last = rows["first"].to_numpy(), rows["last"].to_numpy()
    overlaps = ((first[:, None] <= last) & (first <= last[:, None])).sum(axis=1) > 1
    table.check("age", overlaps, "Another row has some of these ages. Keep one, or choose rows with `where`.")
    return Input(path, digest_of(path), rows, notices)
