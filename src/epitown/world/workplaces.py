"""Jobs: which area each worker works in, and with whom."""

import numpy as np
import polars as pl

from epitown.world.gravity import draw_destinations
from epitown.world.places import new_places
from epitown.world.sampling import Ints, starts
from epitown.world.settings import WorldSettings
from epitown.world.siting import Land
from epitown.world.vocabulary import PlaceKind

_LARGEST = 500  # times the mean


def job_areas(
    home_area: Ints, areas: pl.DataFrame, settings: WorldSettings, rng: np.random.Generator
) -> Ints:
    """Where workers work, by gravity. They come in order of home area."""
    workers = np.bincount(home_area, minlength=areas.height)
    return draw_destinations(areas, settings.jobs, workers, int(rng.integers(2**31)))


def make_workplaces(
    job_area: Ints, zone_of_area: Ints, land: Land, settings: WorldSettings, rng: np.random.Generator
) -> tuple[pl.DataFrame, Ints]:
    """Workplaces of log-normal sizes, and each worker's row among them.

    The jobs of a zone are pooled, as a large workplace has more than one small area could hold.
    """
    job_zone = zone_of_area[job_area]
    jobs = np.bincount(job_zone)
    count = np.where(jobs > 0, np.maximum(np.rint(jobs / settings.workplace_mean_people), 1), 0).astype(int)
    zone = np.repeat(np.arange(len(jobs)), count)
    # Each has one worker; the zone's other workers are shared out by log-normal weights.
    weight = rng.lognormal(0, settings.workplace_log_sd, len(zone))
    if settings.is_realistic:
        weight = np.minimum(weight, _LARGEST * np.exp(settings.workplace_log_sd**2 / 2))
    share = weight / np.bincount(zone, weight, len(jobs))[zone] * (jobs - count)[zone]
    size = 1 + np.diff(np.rint(np.cumsum(share)), prepend=0).astype(np.int64)
    workplace = np.zeros(len(job_area), np.int64)
    order = np.argsort(job_zone + rng.random(len(job_area)) / 2)
    workplace[order] = np.repeat(np.arange(len(zone)), size)
    area = job_area[order[starts(size)[:-1]]]
    return new_places(PlaceKind.WORKPLACE, area, land.points(area, rng), size), workplace
