"""A town with its people moving, or a region by area."""

import numpy as np
import polars as pl
import shapely

from epitown.models.community.replay.snapshots import IMMUNE_FROM_THE_START
from epitown.models.community.response.restrictions import AT_GATHERING
from epitown.models.community.settings import CommunitySettings
from epitown.models.community.simulation import Runner, Simulation
from epitown.results.frames import Appearance, Frames, Scene, appearance_of_stages
from epitown.results.results import Results
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.vocabulary import IS_SCHOOL
from epitown.world.world import World

MOST_MOVING = 12_000
RECENT_DAYS = 14
RATES = (0, 1, 5, 20, 100)  # recent cases for each thousand people, above which an area takes the next look
_SPACING = 1 / 450  # of the map's width


def _bounds(world: World) -> np.ndarray:
    points = world.places.select("x", "y").to_numpy()
    outline = shapely.total_bounds(shapely.from_wkb(world.areas["geometry"].to_numpy())).reshape(2, 2)
    corners = np.vstack([outline, points])
    return np.concatenate([corners.min(axis=0), corners.max(axis=0)])


class Town:
    def __init__(self, simulation: Simulation, run: Results[CommunitySettings]) -> None:
        assert run.series is not None
        world, self._simulation, self._run = simulation.world, simulation, run.series["run"][0]
        bounds, people = _bounds(world), simulation.model.society.people
        self._homes, self._places = world.home_points(), world.places.select("x", "y").to_numpy()
        self._centre, self._home_crowd = bounds.reshape(2, 2).mean(axis=0), people["home_size"]
        self._crowd = world.places["size"].fill_null(10).to_numpy()
        # Each keeps one spot in any crowd, so that a school shows as a disc of its pupils.
        radius, angle = np.random.default_rng(0).random((2, len(people)))
        spots = np.sqrt(radius) * np.array([np.cos(2 * np.pi * angle), np.sin(2 * np.pi * angle)])
        self._spots = spots.T * max(bounds[2:] - bounds[:2]) * _SPACING
        schools = world.places.filter(IS_SCHOOL, pl.col("size") > 0)
        named = schools.select(
            "x", "y", label=pl.col("name").fill_null("Made-up " + pl.col("kind").cast(pl.String) + " school")
        )
        frames = STEPS_PER_DAY * run.series.height
        self.scene = Scene(
            "town", frames, 24 * 60 // STEPS_PER_DAY, len(people), bounds.tolist(), scenery=named.to_dicts()
        )

    def frames(self, numbers: range) -> Frames:
        seen = Runner(self._simulation, daily=False).snapshots(self._run, numbers)
        where, stage = seen["location"], seen["stage"]
        at_home, gathered, place = where < 0, where == AT_GATHERING, np.maximum(where, 0)
        centres = np.where(at_home[..., None], self._homes, self._places[place])
        crowds = np.where(at_home, self._home_crowd, self._crowd[place])
        centres[gathered], crowds[gathered] = self._centre, gathered.sum(axis=1).max()
        looks = appearance_of_stages(self._simulation.model.course)[stage]
        looks[stage == IMMUNE_FROM_THE_START] = Appearance.IMMUNE
        return Frames(looks, centres + self._spots * np.sqrt(crowds)[..., None])


class Region:
    def __init__(self, simulation: Simulation, run: Results[CommunitySettings]) -> None:
        assert run.cases is not None and run.series is not None
        self._world, self._days = simulation.world, run.cases["day"].to_numpy()
        self._areas = self._world.home_area()[run.cases["person"].to_numpy()]
        size, bounds = (run.series.height, 24 * 60, self._world.areas.height), _bounds(self._world).tolist()
        self.scene = Scene("region", *size, bounds, rates=RATES, recent_days=RECENT_DAYS)

    def frames(self, numbers: range) -> Frames:
        people = np.maximum(self._world.areas["population"].to_numpy(), 1)
        recent = (self._areas[(day - RECENT_DAYS < self._days) & (self._days <= day)] for day in numbers)
        rates = [1000 * np.bincount(areas, minlength=len(people)) / people for areas in recent]
        return Frames(np.digitize(rates, RATES, right=True).astype(np.uint8))
