"""Running totals over any number of runs, in memory that does not grow with them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from epitown.engine.log import CASE, Setting
from epitown.kernels import Array
from epitown.kernels.entry import kernel
from epitown.models.community.log import RUN
from epitown.world.vocabulary import MAX_AGE
from epitown.world.world import World

REACH = np.dtype([("runs", "i8"), ("arrival_days", "i8"), ("last_run", "i8")])


class Geography(NamedTuple):
    area_of_person: Array
    town_of_area: Array


class Tally(NamedTuple):
    """Whole numbers only, so the order of adding makes no difference."""

    by_person: Array
    by_place: Array
    by_setting: Array
    ill_by_age: Array  # only where outcomes are counted
    areas: Array
    towns: Array


def make_geography(world: World) -> Geography:
    return Geography(world.home_area(), world.town_of_area)


def empty_tally(world: World, geography: Geography) -> Tally:
    counts = (np.zeros(size, np.int64) for size in (world.places.height, len(Setting), MAX_AGE + 1))
    reach = (np.zeros(size, REACH) for size in (world.areas.height, geography.town_of_area.max() + 1))
    tally = Tally(np.zeros(world.people.height, np.int32), *counts, *reach)
    add_runs(tally, geography, 0, np.zeros(0, RUN), np.zeros(0, CASE), 1)  # loads the kernel
    return tally


def as_table(tally: Tally) -> pl.DataFrame:
    """The totals that are not 0, which in a large world may be few."""
    totals = _totals(tally)
    rows = [np.flatnonzero(each).astype(np.int32) for each in totals]
    narrowest = np.min_scalar_type(-1 - max(int(each.max(initial=0)) for each in totals))
    return pl.DataFrame(
        {
            "total": np.repeat(np.arange(len(rows), dtype=np.int8), list(map(len, rows))),
            "row": np.concatenate(rows),
            "count": np.concatenate(
                [each[own] for each, own in zip(totals, rows, strict=True)], dtype=narrowest
            ),
        }
    )


def add_table(tally: Tally, table: pl.DataFrame) -> None:
    totals = _totals(tally)
    which, row, count = (column.to_numpy() for column in table)
    for total, (first, end) in zip(
        totals, pairwise(np.searchsorted(which, range(len(totals) + 1))), strict=True
    ):
        total[row[first:end]] += count[first:end]


def _totals(tally: Tally) -> list[Array]:
    reach = [each[name] for each in (tally.areas, tally.towns) for name in ("runs", "arrival_days")]
    return [tally.by_person, tally.by_place, tally.by_setting, tally.ill_by_age, *reach]


@kernel
def add_runs(
    tally: Tally, geography: Geography, first_run: int, runs: Array, cases: Array, steps_per_day: int
) -> None:
    """Each run's cases are in order of time, so the first in an area is its arrival."""
    first = 0
    for number, run in enumerate(runs):
        for case in cases[first : first + run["cases"]]:
            tally.by_person[case["person"]] += 1
            tally.by_setting[case["setting"]] += 1
            if case["place"] >= 0:
                tally.by_place[case["place"]] += 1
            area = geography.area_of_person[case["person"]]
            for reach in (tally.areas[area], tally.towns[geography.town_of_area[area]]):
                if reach["last_run"] != first_run + number + 1:
                    reach["last_run"] = first_run + number + 1
                    reach["runs"] += 1
                    reach["arrival_days"] += case["step"] // steps_per_day
        first += run["cases"]
