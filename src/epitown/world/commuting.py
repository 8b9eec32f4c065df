"""Journeys to work and school that follow the census's flows."""

from typing import Any

import numpy as np
import polars as pl

from epitown.world.fit import compared
from epitown.world.readers.flows import Flows
from epitown.world.sampling import Floats, Ints, starts, systematic_sample

_DISTANCE_BANDS_KM = {"same zone": 0, "under 5 km": 1e-9, "5-15 km": 5, "15-30 km": 15, "30 km or more": 30}


class Commuting:
    """Flows as shares of each origin's journeys. A pair of zones is one number, for quick look-up."""

    def __init__(self, flows: Flows) -> None:
        self.zone, self._zones = flows.zone_of_area, flows.zones
        self._origin, self._destination, count = (
            flows.inside[name].to_numpy() for name in ("origin", "destination", "count")
        )
        self._pairs = self._origin * self._zones + self._destination
        self._share = count / np.bincount(self._origin, count)[self._origin]
        self._first = starts(np.bincount(self._origin, minlength=self._zones))

    def covers(self, area: Ints) -> Any:
        """Whether any flow starts from these areas."""
        return np.append(np.diff(self._first) > 0, False)[self.zone[area]]

    def share(self, home_area: Ints, area: Ints) -> Floats:
        flow = self._flow(home_area, area)
        return np.where(flow >= 0, self._share[flow], 0.0)

    def _flow(self, home_area: Ints, area: Ints) -> Ints:
        pair = self.zone[home_area] * self._zones + self.zone[area]
        at = np.searchsorted(self._pairs, pair).clip(max=len(self._pairs) - 1)
        return np.where((self._pairs[at] == pair) & (self.zone[area] >= 0), at, -1)

    def _journeys(self, home_area: Ints, area: Ints) -> Ints:
        return np.bincount(self._flow(home_area, area) + 1, minlength=len(self._pairs) + 1)[1:]

    def _expected(self, home_area: Ints) -> Floats:
        expected: Floats = (
            self._share * np.bincount(self.zone[home_area] + 1, minlength=self._zones + 1)[self._origin + 1]
        )
        return expected

    def job_areas(
        self, home_area: Ints, students: tuple[Ints, Ints], population: Ints, rng: np.random.Generator
    ) -> Ints:
        """Where these workers work. Flows count students too, so workers make up what students leave."""
        wanted = self._expected(np.concatenate([home_area, students[0]])) - self._journeys(*students)
        wanted = np.maximum(wanted, 0) + 1e-9 * self._share
        order = np.argsort(self.zone[home_area], kind="stable")
        first = starts(np.bincount(self.zone[home_area], minlength=self._zones))
        job_zone = np.zeros(len(home_area), np.int64)
        for origin in np.flatnonzero(np.diff(first)):
            workers, own = order[first[origin] : first[origin + 1]], slice(*self._first[origin : origin + 2])
            job_zone[workers] = self._destination[own][systematic_sample(wanted[own], len(workers), rng)]
        # Within a zone, jobs are where people are.
        areas = np.argsort(self.zone, kind="stable")
        edges, bounds = (
            np.cumsum(population[areas] + 1e-3),
            np.searchsorted(self.zone[areas], np.arange(self._zones + 1)),
        )
        low, high = np.append(0, edges)[bounds[job_zone]], edges[bounds[job_zone + 1] - 1]
        chosen: Ints = areas[
            np.searchsorted(edges, rng.uniform(low, high), side="right").clip(max=len(areas) - 1)
        ]
        return chosen

    def fit(self, home_area: Ints, area: Ints, areas: pl.DataFrame) -> dict[str, Any]:
        """Journeys by pair of zones against the flows, scaled to each origin's travellers."""
        covered = self.covers(home_area) & (self.zone[area] >= 0)
        home_area, area = home_area[covered], area[covered]
        made, journeys = np.unique(self.zone[home_area] * self._zones + self.zone[area], return_counts=True)
        pairs = np.union1d(made, self._pairs)
        members = np.maximum(np.bincount(self.zone + 1), 1)
        x, y = (np.bincount(self.zone + 1, areas[axis].to_numpy())[1:] / members[1:] for axis in "xy")
        origin, destination = np.divmod(pairs, self._zones)
        km = np.hypot(x[origin] - x[destination], y[origin] - y[destination]) / 1000
        band = np.digitize(km, list(_DISTANCE_BANDS_KM.values())) - 1
        source, built = np.zeros((2, len(pairs), len(_DISTANCE_BANDS_KM)))
        for table, keys, counts in (
            (source, self._pairs, self._expected(home_area)),
            (built, made, journeys),
        ):
            rows = np.searchsorted(pairs, keys)
            table[rows, band[rows]] = counts
        return compared(list(_DISTANCE_BANDS_KM), source, built)
