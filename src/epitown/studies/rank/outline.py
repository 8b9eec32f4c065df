"""A light outline of the ranked places' map, which a study keeps so that its report can be drawn again."""

import numpy as np
import shapely

from epitown.files.maps import Shapes

_DETAIL = 400  # across the map
_MOST_JOINED = 5000  # areas. More would take seconds
_FILLED = 0.3  # of their convex hull, for areas that tile a region


def outline(shapes: Shapes) -> dict[str, object]:
    """The edge of the areas. Scattered towns have none, so theirs is a line drawn round them."""
    bounds = shapely.total_bounds(shapes)
    step, centres = max(bounds[2:] - bounds[:2]) / _DETAIL, shapely.multipoints(shapely.centroid(shapes))
    is_exact = len(shapes) <= _MOST_JOINED and shapely.area(shapes).sum() > _FILLED * centres.convex_hull.area
    if is_exact:
        whole = shapely.union_all(shapely.buffer(shapely.simplify(shapes, step / 2), step / 2, quad_segs=1))
    else:
        whole = shapely.concave_hull(centres, 0.12).buffer(4 * step)
    rings = shapely.get_exterior_ring(shapely.get_parts(whole.simplify(step)))
    return {
        "is_exact": bool(is_exact),
        "rings": [np.round(shapely.get_coordinates(ring)).ravel().tolist() for ring in rings],
    }
