"""Choosing people by age, status and area."""

import numpy as np
import polars as pl

from epitown.errors import InputError, listed, nearest
from epitown.kernels import Array
from epitown.settings.values import ANY
from epitown.world.world import World


def choose_people(world: World, ages: tuple[int, int], status: str, area: str | None, area_key: str) -> Array:
    wanted = pl.col("age").is_between(*ages)
    if status != ANY:
        wanted &= pl.col("status") == status
    chosen = world.people.select(wanted).to_series().to_numpy().copy()
    return chosen if area is None else chosen & np.isin(world.home_area(), named_areas(world, area, area_key))


def named_areas(world: World, name: str, key: str) -> Array:
    areas = world.find_areas(name)
    if not len(areas):
        hint = (
            nearest(name, world.town_names)
            or f" Use an area's id, or a town such as {listed(world.town_names, 3)}."
        )
        raise InputError(f"{key} = '{name}' is not in {world.name}.{hint}")
    return areas
