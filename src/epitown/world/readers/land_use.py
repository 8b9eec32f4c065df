"""Land-use maps, sorted into the model's six classes."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyproj
import shapely

from epitown.errors import InputError, listed
from epitown.files.column_map import wanted_rows
from epitown.files.maps import Map, Shapes, read_map
from epitown.files.text import name_key
from epitown.world.readers.layout import LandUseFields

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


def read_land_use(
    path: Path, own: LandUseFields, crs: pyproj.CRS, areas: Shapes, notices: list[str]
) -> dict[str, Shapes]:
    """The polygons of each class that touch the areas, in their CRS."""
    for word, use in own.uses.items():
        if use not in CLASSES:
            raise InputError(f"[land_use.uses] makes '{word}' {use}. Write one of: {', '.join(CLASSES)}.")
    class_of = _CLASS_OF | {name_key(word): use for word, use in own.uses.items()}
    polygons = read_map(path, notices).where(wanted_rows(own.where, "[land_use] where"), "[land_use] where")
    field = _field_of_uses(polygons, own.field, class_of, notices)
    polygons = polygons.projected(crs)
    polygons = polygons.take(np.unique(shapely.STRtree(polygons.shapes).query(areas, "intersects")[1]))
    if not len(polygons.shapes):
        raise InputError(f"{path} does not overlap the chosen areas. Check its CRS, or leave out --land-use.")
    words = [word or "(blank)" for word in polygons.labels([field])]
    classes = np.array([class_of.get(name_key(word), "open") for word in words])
    unknown = Counter(word for word in words if name_key(word) not in class_of)
    if unknown:
        notices.append(
            f"{path.name}: {unknown.total():,} polygons have a use that epitown does not know "
            f"({listed(word for word, _ in unknown.most_common())}) and count as open land."
        )
    return {name: polygons.shapes[classes == name] for name in CLASSES}


def _field_of_uses(polygons: Map, named: str | None, class_of: Mapping[str, str], notices: list[str]) -> str:
    def known(field: str) -> int:
        words = Counter(filter(None, polygons.labels([field])))
        return sum(count for word, count in words.items() if name_key(word) in class_of)

    usual = polygons.field([named] if named else _FIELDS)
    if usual and (named or known(usual)):
        return usual
    best = None if named else max(polygons.fields, key=known, default=None)
    if best and known(best):
        notices.append(
            f"{polygons.path.name}: land use was read from the field '{best}', going by its values."
        )
        return best
    if usual:
        return usual
    raise InputError(
        f"{polygons.path} has no land-use field{f' called {named!r}' * bool(named)} among "
        f"{listed(polygons.fields, 12) or 'its fields'}. Name it as `field` under [land_use] in --columns, "
        f"and say under [land_use.uses] which of its values are: {', '.join(CLASSES)}."
    )
