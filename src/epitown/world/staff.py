"""Teachers, carers and clinic staff, taken from those who work nearby."""

import numpy as np
from scipy.spatial import KDTree

from epitown.world.sampling import Floats, Ints, rank_in_group, starts

_MOST_OF_WORKERS = 0.4


def fill_posts(
    wanted: Ints, points: Floats, job_area: Ints, centres: Floats, rng: np.random.Generator
) -> Ints:
    """For each worker, their place among these or -1. `centres` are those of the areas."""
    # Every place gets its first post filled before any gets its second.
    place = np.repeat(np.arange(len(wanted)), wanted)
    share = rank_in_group(place) / wanted[place]
    posts = place[np.argsort(share + rng.random(len(place)) * 1e-6)][: int(_MOST_OF_WORKERS * len(job_area))]
    workers, jobs = (
        np.argsort(job_area + rng.random(len(job_area)) / 2),
        np.bincount(job_area, minlength=len(centres)),
    )
    employer, taken = np.full(len(job_area), -1), np.zeros(len(centres), np.int64)
    while len(posts):
        spare = np.flatnonzero(taken < jobs)
        area = spare[KDTree(centres[spare]).query(points[posts])[1]]
        order = np.argsort(area, kind="stable")
        posts, area = posts[order], area[order]
        turn = taken[area] + rank_in_group(area)
        filled = turn < jobs[area]
        employer[workers[starts(jobs)[area[filled]] + turn[filled]]] = posts[filled]
        taken += np.bincount(area[filled], minlength=len(taken))
        posts = posts[~filled]
    return employer


def share_among_classes(school: Ints, pupils_school: Ints, pupils_class: Ints) -> Ints:
    """A class for each teacher, in turn. A school's classes have consecutive numbers."""
    classes, first_pupil = np.unique(pupils_class, return_index=True)
    owner = pupils_school[first_pupil]
    first, count = np.searchsorted(owner, school), np.bincount(owner)[school]
    order, classroom = np.argsort(school, kind="stable"), np.zeros(len(school), np.int64)
    classroom[order] = classes[first[order] + rank_in_group(school[order]) % count[order]]
    return classroom
