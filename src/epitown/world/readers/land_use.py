"""Land-use maps, sorted into the model's six classes."""

from collections import Counter
from pathlib import Path

import numpy as np
import pyproj
import shapely

from epitown.errors import InputError, listed
from epitown.files.maps import Shapes, read_map
from epitown.files.text import name_key

# Each class, and the OpenStreetMap `landuse` values and zoning words that count as it.
CLASSES = {
    "open": "open_space allotments cemetery farmland farmyard forest grass greenfield heath meadow "
    "nature_reserve orchard quarry scrub vineyard agriculture brownfield construction railway",
    "town_centre": "town_center retail village_centre",
    "community": "education institutional religious recreation_ground village_green park civic_admin",
    "residential": "housing existing_residential new_residential",
    "commercial": "industrial enterprise employment port depot",
    "mixed": "mixed_use",
}
_CLASS_OF = {name_key(word): name for name, words in CLASSES.items() for word in [name, *words.split()]}
_FIELDS = ("land_use", "fclass", "class", "zoning", "zone", "use")


def read_land_use(path: Path, crs: pyproj.CRS, areas: Shapes, notices: list[str]) -> dict[str, Shapes]:
    """The polygons of each class that touch the areas, in their CRS."""
    polygons = read_map(path, notices)
    if polygons.field(_FIELDS) is None:
        raise InputError(
            f"{path} has no land-use field among {listed(polygons.fields, 12) or 'its fields'}. "
            f"Add one called 'landuse' that holds: {', '.join(CLASSES)}."
        )
    polygons = polygons.projected(crs)
    polygons = polygons.take(np.unique(shapely.STRtree(polygons.shapes).query(areas, "intersects")[1]))
    if not len(polygons.shapes):
        raise InputError(f"{path} does not overlap the chosen areas. Check its CRS, or leave out --land-use.")
    words = [word or "(blank)" for word in polygons.labels(_FIELDS)]
    classes = np.array([_CLASS_OF.get(name_key(word), "open") for word in words])
    unknown = Counter(word for word in words if name_key(word) not in _CLASS_OF)
    if unknown:
        notices.append(
            f"{path.name}: {unknown.total():,} polygons have a use that epitown does not know "
            f"({listed(word for word, _ in unknown.most_common())}) and count as open land."
        )
    return {name: polygons.shapes[classes == name] for name in CLASSES}
