"""Groups of households that meet once a week: congregations, clubs and extended families."""

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from epitown.world.places import new_places
from epitown.world.sampling import Floats, Ints, evenly_spaced
from epitown.world.settings import WorldSettings
from epitown.world.siting import Land
from epitown.world.vocabulary import PlaceKind

_NEAR_HOME, _NEAR_SCHOOL = 8, 2  # the groups that a household chooses among


def make_groups(
    area: Ints, home: Floats, school: Floats, land: Land, settings: WorldSettings, rng: np.random.Generator
) -> tuple[pl.DataFrame, Ints]:
    """The groups, and each household's row among them or -1.

    `school` is where its eldest pupil goes, or NaN.
    """
    group, members = np.full(len(area), -1), np.flatnonzero(rng.random(len(area)) < settings.group_share)
    count = max(round(len(members) / settings.group_size_households), 1) * (len(members) > 1)
    own_area = evenly_spaced(area[members], count)
    points = land.points(own_area, rng)
    if count:
        by_school = ~np.isnan(school[members, 0]) & (
            rng.random(len(members)) < settings.group_by_school_chance
        )
        origin = np.where(by_school[:, None], school[members], home[members])
        nearest = KDTree(points).query(origin, k=list(range(1, min(_NEAR_HOME, count) + 1)))[1]
        choices = np.minimum(np.where(by_school, _NEAR_SCHOOL, _NEAR_HOME), count)
        group[members] = nearest[np.arange(len(members)), rng.integers(choices)]
    return new_places(PlaceKind.GROUP, own_area, points), group
