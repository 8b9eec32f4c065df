"""A world's areas, light enough to draw in a browser."""

from typing import Any

import numpy as np
import polars as pl
import shapely

from epitown.app.words import for_the_app
from epitown.files.text import name_key
from epitown.reporting.worlds import fit_rows, world_line
from epitown.world.own.made_up_map import NOWHERE
from epitown.world.vocabulary import IS_SCHOOL
from epitown.world.world import World

_DETAIL = 1500  # across the map
_MOST_NAMES = 300


def outlines(world: World) -> dict[str, Any]:
    """Each area's rings are flat lists of x and y, in metres."""
    shapes = shapely.from_wkb(world.areas["geometry"].to_numpy())
    bounds = shapely.total_bounds(shapes)
    simple = shapely.simplify(shapes, max(bounds[2:] - bounds[:2]) / _DETAIL)
    return {
        "bounds": bounds.tolist(),
        "names": world.areas["town"].to_list(),
        "people": world.areas["population"].to_list(),
        "is_real": world.about["crs"] != NOWHERE,
        "built": [
            world_line(world.about),
            *(
                f"{name}: {built}, against {source} in the source. The misfit is "
                f"{error.replace('exact', 'nil')}."
                for name, source, built, error in fit_rows(world.about)
            ),
            *map(for_the_app, world.about["assumptions"]),
        ],
        "schools": _schools(world),
        "towns": _towns(world),
        "rings": [
            [
                np.round(shapely.get_coordinates(ring), 1).ravel().tolist()
                for ring in shapely.get_rings(shapely.get_parts(shape))
            ]
            for shape in simple
        ],
    }


def _schools(world: World) -> list[dict[str, Any]]:
    """The largest first. `key` is what `index.school` takes."""
    schools = world.places.filter(IS_SCHOOL, pl.col("size") > 0)
    made_up = pl.format("Made-up {} school {}", pl.col("kind").cast(pl.String), "place")
    return [
        row
        | {
            "key": row["name"]
            if world.schools_by_key.get(name_key(row["name"])) == [row["place"]]
            else f"#{row['place']}"
        }
        for row in schools.sort("size", "place", descending=[True, False])
        .select("place", "x", "y", "coverage", name=pl.col("name").fill_null(made_up), pupils="size")
        .iter_rows(named=True)
    ]


def _towns(world: World) -> list[dict[str, Any]]:
    towns = world.areas.group_by(name="town").agg(pl.median("x", "y"), pl.sum("population"))
    return towns.sort("population", "name", descending=[True, False]).head(_MOST_NAMES).to_dicts()
