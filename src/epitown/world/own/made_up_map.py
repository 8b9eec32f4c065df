"""A map for people who come without one."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely

from epitown.errors import InputError
from epitown.files.maps import LON_LAT, Shapes, transform, utm_zone
from epitown.world.sampling import Floats

NOWHERE = "none"  # in place of a CRS
_PEOPLE_PER_KM2 = 3000
_MARGIN_METRES = 100
_FURTHEST_DEGREES = 15


@dataclass(frozen=True)
class Ground:
    crs: str
    shapes: Shapes  # of the areas

    def points(self, rows: pl.DataFrame, name: str) -> Floats:
        """In metres, and NaN where they are not known."""
        if self.crs == NOWHERE:
            return np.full((rows.height, 2), np.nan)
        points = _projected(rows, self.crs)
        centre = shapely.get_coordinates(shapely.centroid(self.shapes)).mean(axis=0)
        if (np.abs(points - centre) > _FURTHEST_DEGREES * 111e3).any():
            raise InputError(
                f"{name} has positions over 1,600 km from the rest. Are longitude and latitude swapped, or 0?"
            )
        return points


def _projected(rows: pl.DataFrame, crs: str) -> Floats:
    degrees = rows.select("longitude", "latitude").to_numpy()
    known, points = ~np.isnan(degrees[:, 0]), np.full((rows.height, 2), np.nan)
    if known.any():
        points[known] = np.column_stack(transform(LON_LAT, crs, *degrees[known].T))
    return points


def lay_out(people: pl.DataFrame, name: str, notices: list[str]) -> Ground:
    """An area is the hull of its homes or, with no positions, a square of a made-up grid."""
    count, placed = people["area_row"][-1] + 1, people.drop_nulls("longitude")
    if placed.is_empty():
        side = 1000 * np.sqrt(people.height / count / _PEOPLE_PER_KM2)
        y, x = side * np.array(np.divmod(np.arange(count), np.ceil(np.sqrt(count))))
        notices.append(
            "No home has a position, so the map is made up: areas are squares in the order of the table, "
            "and distances mean nothing."
        )
        return Ground(NOWHERE, shapely.box(x, y, x + side, y + side))
    if (unplaced := people.join(placed, on="area", how="anti")).height:
        raise InputError(
            f"{name}: nobody in the area '{unplaced['area'][0]}' has a position, and others do. Give one."
        )
    degrees = placed.select("longitude", "latitude").to_numpy()
    middle = np.median(degrees, axis=0)
    if (far := (np.abs(degrees - middle) > _FURTHEST_DEGREES).any(axis=1)).any():
        raise InputError(
            f"{name}, row {placed['row'][int(far.argmax())]} lies far from the other homes. Are its "
            "longitude and latitude swapped, or 0?"
        )
    crs = utm_zone(*middle).to_string()
    homes = shapely.multipoints(
        _projected(placed, crs), indices=placed["area_row"].to_numpy().astype(np.int64)
    )
    notices.append(
        f"The homes lie round latitude {middle[1]:.2f}, longitude {middle[0]:.2f}. Each area is drawn as the "
        "outline of its homes."
    )
    return Ground(crs, shapely.buffer(shapely.convex_hull(homes), _MARGIN_METRES, quad_segs=3))
