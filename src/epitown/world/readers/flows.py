"""Commuting flows, between divisions or between areas."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import InputError
from epitown.files.column_map import ColumnMap, read_mapped
from epitown.files.paths import Source
from epitown.files.text import id_key


@dataclass(frozen=True)
class Flows:
    """Flows inside a world. A zone is whatever the file counts between; -1 is none."""

    zone_of_area: NDArray[np.int64]
    inside: pl.DataFrame  # origin, destination, count; in that order
    leaving: int
    entering: int

    @property
    def zones(self) -> int:
        return int(self.zone_of_area.max()) + 1


def read_flows(path: Source, areas: pl.DataFrame, own: ColumnMap, notices: list[str]) -> Flows:
    columns = {
        "origin": ["origin", "from"],
        "destination": ["destination", "to"],
        "count": ["count", "commuters"],
    }
    table = read_mapped(path, columns, own, notices)
    table.require(columns, "A commuting file has the columns origin, destination and count.")
    ends = {}
    for end in ("origin", "destination"):
        written = pl.Series(table.text(end)).unique()
        ends[end] = table.cells[end].replace_strict(written, [id_key(each) for each in written])
    flows = pl.DataFrame({**ends, "count": table.counts("count")})
    repeats = ~flows.select(pl.struct("origin", "destination").is_first_distinct()).to_series()
    table.check("destination", repeats, "An earlier row has the same origin and destination. Add them up.")

    choices = [
        pl.Series([id_key(code) or None for code in areas[kind]], dtype=pl.String)
        for kind in ("division_id", "area")
    ]
    zone = max(choices, key=lambda codes: codes.is_in(flows["origin"].unique().implode()).sum())
    known = pl.Enum(zone.drop_nulls().unique().sort())
    flows = flows.filter(pl.col("count") > 0).with_columns(
        pl.col(*ends).cast(known, strict=False).to_physical().cast(pl.Int64)
    )
    from_inside, to_inside = (pl.col(end).is_not_null() for end in ends)
    inside = flows.filter(from_inside, to_inside).sort(*ends)
    if inside.is_empty():
        raise InputError(
            f"{path} has no flow within this world. Its origins, such as '{table.cells['origin'][0]}', must "
            "be division ids (if the map has them) or area ids, such as "
            f"'{areas['division_id'][0] or areas['area'][0]}'."
        )
    return Flows(
        zone.cast(known).to_physical().cast(pl.Int64).fill_null(-1).to_numpy(),
        inside,
        leaving=int(flows.filter(from_inside, ~to_inside)["count"].sum()),
        entering=int(flows.filter(~from_inside, to_inside)["count"].sum()),
    )
