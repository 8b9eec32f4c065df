"""The coordinates in a user's own tables: degrees, a projection's units, or metres on a local plan."""

from typing import NamedTuple

import numpy as np
import polars as pl

from epitown.files.maps import to_degrees
from epitown.files.table import Table

POSITION_COLUMNS = {
    "longitude": ["longitude", "lon", "long", "lng"],
    "latitude": ["latitude", "lat"],
    "x": ["x", "easting", "x coord", "x m"],
    "y": ["y", "northing", "y coord", "y m"],
}
_FURTHEST_METRES = 5e7
_WIDEST_DEGREES = 3  # x and y that are spread wider are likelier to be metres


class Positions(NamedTuple):
    """`x` and `y` are longitude and latitude, unless they are `on_plan`. Null is not known."""

    columns: dict[str, pl.Series]
    on_plan: bool = False


def read_positions(table: Table, crs: str | None) -> Positions:
    in_degrees = "longitude" in table or "latitude" in table
    axes = ("longitude", "latitude") if in_degrees else ("x", "y")
    if not (in_degrees or all(name in table for name in axes)):
        return Positions({name: pl.repeat(None, len(table), dtype=pl.Float64, eager=True) for name in "xy"})
    table.require(axes, "Give both longitude and latitude, or neither.")
    x, y = map(table.numbers, axes)
    table.check(axes[0], np.isnan(x) != np.isnan(y), "Give both coordinates, or neither.")
    on_plan = False
    if crs and not in_degrees:
        x, y = to_degrees(crs, x, y, table.path)
        table.check("x", np.isinf(x), f"It is no position in {crs}.")
    elif not in_degrees and np.isfinite(x).any():
        on_plan = not _look_like_degrees(np.column_stack([x, y])[np.isfinite(x)])
        table.notices.append(
            f"{table.path.name}: x and y were read as "
            + (
                "metres on a local plan. To put them on a real map, give their `crs` in --columns."
                if on_plan
                else "longitude and latitude."
            )
        )
    if on_plan:
        table.check("x", np.hypot(x, y) > _FURTHEST_METRES, "Give x and y in metres.")
    else:
        table.check(axes[1], np.abs(y) > 90, "Give degrees (WGS 84), from -90 to 90. Are the two swapped?")
        table.check(axes[0], np.abs(x) > 180, "Give degrees (WGS 84), from -180 to 180.")
    return Positions({"x": pl.Series(x, nan_to_null=True), "y": pl.Series(y, nan_to_null=True)}, on_plan)


def _look_like_degrees(points: np.ndarray) -> bool:
    in_range = (np.abs(points) <= [180, 90]).all() and np.ptp(points[:, 1]) < _WIDEST_DEGREES
    return bool(in_range and (points % 1).any())
