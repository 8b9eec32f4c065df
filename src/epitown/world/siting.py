"""Random points on the right kind of land."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import shapely

from epitown.files.maps import Shapes
from epitown.world.sampling import Floats, Ints, starts

LAND_FOR = {
    "homes": ("residential",),
    "schools": ("community", "residential"),
    "workplaces": ("commercial", "town_centre", "mixed"),
    "outings": ("town_centre", "community", "residential"),
}
_LEAST_PLOT_M2 = 100
_TRIES = 300


@dataclass(frozen=True)
class Land:
    """Simple polygons, in order of area, on which one kind of place may stand."""

    plots: Shapes
    first_plot: Ints

    def points(self, areas: Ints, rng: np.random.Generator) -> Floats:
        """A uniformly random point in each of these areas."""
        edges = np.concatenate([[0], np.cumsum(shapely.area(self.plots))])
        first, end = self.first_plot[areas], self.first_plot[areas + 1]
        plot = np.clip(np.searchsorted(edges, rng.uniform(edges[first], edges[end])) - 1, first, end - 1)
        bounds = shapely.bounds(self.plots)
        shapely.prepare(self.plots)
        points, pending = np.zeros((len(areas), 2)), np.arange(len(areas))
        for _ in range(_TRIES):
            if not len(pending):
                break
            box = bounds[plot[pending]]
            points[pending] = rng.uniform(box[:, :2], box[:, 2:])
            pending = pending[~shapely.contains_xy(self.plots[plot[pending]], points[pending])]
        # Only slivers get this far.
        points[pending] = shapely.get_coordinates(shapely.point_on_surface(self.plots[plot[pending]]))
        return points


def find_land(areas: Shapes, land_use: Mapping[str, Shapes] | None, notices: list[str]) -> dict[str, Land]:
    """Land for each kind of place. An area with none of the right use offers its whole polygon."""
    if land_use is None:
        notices.append("No land-use map was given, so homes and places may stand anywhere in their area.")
        return dict.fromkeys(LAND_FOR, whole_areas(areas))
    land = {}
    for purpose, classes in LAND_FOR.items():
        zones = np.concatenate([land_use[name] for name in classes])
        area, zone = shapely.STRtree(zones).query(areas, "intersects")
        pieces, first = (
            shapely.intersection(areas[area], zones[zone]),
            starts(np.bincount(area, minlength=len(areas))),
        )
        usable = np.array([shapely.union_all(pieces[first[i] : first[i + 1]]) for i in range(len(areas))])
        lacking = shapely.area(usable) < _LEAST_PLOT_M2
        if lacking.any():
            notices.append(
                f"{lacking.sum():,} of {len(areas):,} areas have no land zoned for {purpose}, "
                "which may then stand anywhere in the area."
            )
        land[purpose] = whole_areas(np.where(lacking, areas, usable))
    return land


def whole_areas(shapes: Shapes) -> Land:
    plots, area = shapely.get_parts(shapes, return_index=True)
    solid = shapely.area(plots) > 0
    return Land(plots[solid], starts(np.bincount(area[solid], minlength=len(shapes))))
