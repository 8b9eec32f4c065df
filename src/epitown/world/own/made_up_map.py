"""A map for people who come without one."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from epitown.errors import InputError
from epitown.files.maps import LON_LAT, Shapes, transform, unwrapped, utm_zone
from epitown.world.sampling import Floats

NOWHERE = "none"  # in place of a CRS
_PEOPLE_PER_KM2 = 3000
_MARGIN_METRES = 100
_FURTHEST_DEGREES = 15
_METRES_A_DEGREE = 111e3


@dataclass(frozen=True)
class Ground:
    crs: str
    shapes: Shapes  # of the areas
    has_positions: bool = True

    def points(self, rows: pl.DataFrame, name: str) -> Floats:
        """In metres, and NaN where they are not known."""
        if not self.has_positions:
            return np.full((rows.height, 2), np.nan)
        points = _projected(rows, self.crs)
        centre = shapely.get_coordinates(shapely.centroid(self.shapes)).mean(axis=0)
        if (np.abs(points - centre) > _FURTHEST_DEGREES * _METRES_A_DEGREE).any():
            raise InputError(
                f"{name} has positions over 1,600 km from the rest. Are longitude and latitude swapped, or 0?"
            )
        return points


def _projected(rows: pl.DataFrame, crs: str) -> Floats:
    points = rows.select("x", "y").to_numpy().copy()
    if crs != NOWHERE and (known := ~np.isnan(points[:, 0])).any():
        points[known] = np.column_stack(transform(LON_LAT, crs, *points[known].T))
    return points


def lay_out(people: pl.DataFrame, on_plan: bool, name: str, notices: list[str]) -> Ground:
    """An area is the hull of its homes or, with no positions, a square of a made-up grid."""
    count, placed = people["area_row"][-1] + 1, people.drop_nulls("x")
    if placed.is_empty():
        side = 1000 * np.sqrt(people.height / count / _PEOPLE_PER_KM2)
        y, x = side * np.array(np.divmod(np.arange(count), np.ceil(np.sqrt(count))))
        notices.append(
            "No home has a position, so the map is made up: areas are squares in the order of the table, "
            "and distances mean nothing."
        )
        return Ground(NOWHERE, shapely.box(x, y, x + side, y + side), False)
    if (unplaced := people.join(placed, on="area", how="anti")).height:
        raise InputError(
            f"{name}: nobody in the area '{unplaced['area'][0]}' has a position, and others do. Give one."
        )
    x, y = placed.select("x", "y").to_numpy().T
    degrees = np.column_stack([x, y]) / _METRES_A_DEGREE if on_plan else np.column_stack([unwrapped(x), y])
    middle = np.median(degrees, axis=0)
    if (far := (np.abs(degrees - middle) > _FURTHEST_DEGREES).any(axis=1)).any():
        raise InputError(
            f"{name}, row {placed['row'][int(far.argmax())]} lies far from the other homes. Are its "
            "longitude and latitude swapped, or 0?"
        )
    crs = NOWHERE if on_plan else utm_zone(*middle).to_string()
    homes = shapely.multipoints(
        _projected(placed, crs), indices=placed["area_row"].to_numpy().astype(np.int64)
    )
    where = f"The homes lie round latitude {middle[1]:.2f}, longitude {(middle[0] + 180) % 360 - 180:.2f}. "
    notices.append(where * (not on_plan) + "Each area is drawn as the outline of its homes.")
    return Ground(crs, shapely.buffer(shapely.convex_hull(homes), _MARGIN_METRES, quad_segs=3))
