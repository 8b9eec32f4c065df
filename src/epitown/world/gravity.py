"""Where people go when no data says: to dense areas, and to near ones."""

import math
import random
from typing import NamedTuple

import numpy as np
import polars as pl

from epitown.kernels import Array
from epitown.kernels.entry import kernel
from epitown.kernels.pieces import inline
from epitown.world.random_draws import shuffle
from epitown.world.settings import Gravity


class Field(NamedTuple):
    """Areas from west to east, in kilometres."""

    area: Array
    x: Array
    y: Array
    radius: Array
    mass: Array
    distance_exponent: float
    reach: float


def draw_destinations(areas: pl.DataFrame, gravity: Gravity, trips: Array, seed: int) -> Array:
    """The destinations of each area's trips in turn, in random order, each as often as its pull deserves.

    One origin is weighed at a time, so a nation needs no area-by-area matrix.
    """
    order = np.argsort(areas["x"].to_numpy(), kind="stable")
    x, y, km2, people = (areas[name].to_numpy()[order] for name in ("x", "y", "area_km2", "population"))
    mass = (people > 0) * (people / km2) ** gravity.density_exponent
    field = Field(
        order, x / 1000, y / 1000, np.sqrt(km2 / np.pi), mass, gravity.distance_exponent, gravity.reach_km
    )
    destinations, first = np.empty(trips.sum(), np.int32), np.cumsum(trips, dtype=np.int64) - trips
    reach = np.searchsorted(field.x, field.x[:, None] + [-field.reach, field.reach + 1e-9])
    _draw(
        field,
        np.column_stack([first[order], (first + trips)[order], reach]),
        np.empty(len(order)),
        destinations,
        seed,
    )
    return destinations


@kernel
def _draw(field: Field, spans: Array, pull: Array, destinations: Array, seed: int) -> None:
    random.seed(seed)
    for origin in range(len(spans)):
        own, west, east = (
            destinations[spans[origin, 0] : spans[origin, 1]],
            spans[origin, 2],
            spans[origin, 3],
        )
        if len(own):
            per_pull = len(own) / _weigh(field, origin, west, east, pull)
            offset, done = random.random(), 0
            for area in range(west, east):
                due = min(int(pull[area] * per_pull + offset), len(own))
                for trip in range(done, due):
                    own[trip] = field.area[area]
                done = due
            for trip in range(done, len(own)):  # only ever by rounding
                own[trip] = field.area[origin]
            shuffle(own)


@inline
def _weigh(field: Field, origin: int, west: int, east: int, pull: Array) -> float:
    """Fill in the running pull of the areas from `west` to `east`, and return the total."""
    x, y, mass, own = field.x[west:east], field.y[west:east], field.mass[west:east], pull[west:east]
    home_x, home_y, nearest, furthest = (
        field.x[origin],
        field.y[origin],
        field.radius[origin] ** 2,
        field.reach**2,
    )
    # Loops without branches, which the processor does several areas at a time.
    if field.distance_exponent == 1:
        for area in range(len(own)):
            squared = (x[area] - home_x) ** 2 + (y[area] - home_y) ** 2
            own[area] = (squared <= furthest) * mass[area] / math.sqrt(max(squared, nearest))
    else:
        for area in range(len(own)):
            squared = (x[area] - home_x) ** 2 + (y[area] - home_y) ** 2
            own[area] = (
                mass[area] / max(squared, nearest) ** (field.distance_exponent / 2)
                if squared <= furthest
                else 0
            )
    total = 0.0
    for area in range(len(own)):
        total += own[area]
        own[area] = total
    return total
