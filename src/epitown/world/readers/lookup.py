"""A lookup: which census row covers each area of a finer map, and how many people live in the area."""

from collections import Counter

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.files.column_map import ColumnMap, read_mapped
from epitown.files.paths import Source
from epitown.files.text import id_key
from epitown.world.readers.census import Census


def read_lookup(path: Source, census: Census, own: ColumnMap, notices: list[str]) -> pl.DataFrame:
    """Columns: area, row (of the census; -1 if it has none for the area) and population."""
    columns = ("area", "parent", "population")
    table = read_mapped(path, {name: [name] for name in columns}, own, notices)
    table.require(
        columns, "A lookup has the columns area (on the map), parent (in the census) and population."
    )
    areas = [id_key(area) for area in table.text("area")]
    uses = Counter(areas)
    table.check("area", np.array([uses[area] > 1 for area in areas]), "Another row has it too. Keep one.")
    row_of = {id_key(value): row for column in census.ids for row, value in enumerate(column) if value}
    rows = np.array([row_of.get(id_key(parent), -1) for parent in table.text("parent")])
    if (rows < 0).all():
        raise InputError(
            f"No parent in {path}, such as '{table.cells['parent'][0]}', is a row of {census.source}. "
            "Use the census table that the lookup was made for."
        )
    lookup = pl.DataFrame(
        {"area": table.cells["area"], "row": rows, "population": table.counts("population")}
    )
    return lookup[np.argsort(areas, kind="stable")]
