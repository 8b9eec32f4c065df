"""Filling each listed school to about its enrolment, with children of its own ages."""

from itertools import pairwise

import numpy as np
import polars as pl

from epitown.world.commuting import Commuting
from epitown.world.sampling import Floats, Ints, apportion, rank_in_group
from epitown.world.schools import Pupils, choose_schools
from epitown.world.settings import WorldSettings
from epitown.world.status import SCHOOL_AGE
from epitown.world.vocabulary import MAX_AGE, SCHOOL_KINDS

_MOST_OVERFULL = 1.06  # a list and a census are seldom of one year
_FURTHEST_METRES = 30_000
_ROUNDS = 30
_FITTING_ROUNDS = 20


def enrol(
    listed: pl.DataFrame, pupils: Pupils, age: Ints, commuting: Commuting | None, settings: WorldSettings
) -> Ints:
    """Each pupil's row of the list, or -1 if no school for their age has room within reach."""
    school, youngest, oldest = np.full(len(age), -1), *_spans(listed, settings)
    edges = np.unique([*youngest, *(oldest + 1)])
    band = np.searchsorted(edges, age, side="right") - 1
    takes = (youngest[:, None] <= edges[:-1]) & (edges[:-1] <= oldest[:, None])
    children = np.bincount(band[band >= 0], minlength=len(edges))[:-1]
    room = _room(listed, takes, children)
    for number, (first, _) in enumerate(pairwise(edges)):
        members = np.flatnonzero(band == number)
        # The census does not count journeys to preschool.
        flows = commuting if first >= SCHOOL_AGE else None
        school[members] = _fill(listed, room[:, number].copy(), pupils.only(members), flows)
    return school


def _spans(listed: pl.DataFrame, settings: WorldSettings) -> tuple[Ints, Ints]:
    firsts = [
        0,
        settings.primary_from_years,
        settings.secondary_from_years,
        settings.college_from_years,
        MAX_AGE,
    ]
    level = (
        listed["level"]
        .replace_strict(SCHOOL_KINDS, range(len(SCHOOL_KINDS)), return_dtype=pl.Int64)
        .to_numpy()
    )
    youngest = listed["youngest"].fill_null(pl.Series(np.take(firsts, level)))
    return youngest.to_numpy(), listed["oldest"].fill_null(
        pl.Series(np.take(firsts, level + 1) - 1)
    ).to_numpy()


def _room(listed: pl.DataFrame, takes: np.ndarray, children: Ints) -> Ints:
    """Places by school and band of ages, shared so that each band is about as well provided as the rest."""
    known = listed.select(
        pl.col("enrolment").cast(pl.Float64).fill_null(strategy="mean").over("level")
    ).to_series()
    # With no enrolment to go by, a school has room for all.
    enrolment, weights = known.fill_null(children.sum()).to_numpy(), np.ones(len(children))

    def shared() -> Floats:
        pull = takes * children * weights
        return np.asarray(enrolment[:, None] * pull / np.maximum(pull.sum(axis=1, keepdims=True), 1e-9))

    for _ in range(_FITTING_ROUNDS):
        weights = np.clip(weights * children / np.maximum(shared().sum(axis=0), 1e-9), 0.1, 10)
    room = shared()
    demand = children / np.maximum(room.sum(axis=0), 1e-9)
    totals = np.where(demand <= _MOST_OVERFULL, children, np.rint(room.sum(axis=0)))
    return apportion(room.T, totals).T


def _fill(listed: pl.DataFrame, room: Ints, pupils: Pupils, commuting: Commuting | None) -> Ints:
    """Pupils apply to near schools, which take the nearer ones. The rest apply again where there is room."""
    school, points = np.full(len(pupils.area), -1), listed.select("x", "y").to_numpy()
    for _ in range(_ROUNDS):
        waiting, open_ = np.flatnonzero(school < 0), np.flatnonzero(room)
        if not (len(waiting) and len(open_)):
            break
        own = pupils.only(waiting)
        choice = open_[choose_schools(own, listed[open_].with_columns(enrolment=room[open_]), commuting)]
        metres = np.linalg.norm(own.home - points[choice], axis=1)
        # By the last digits of the family's draw, so that siblings are taken or turned away together.
        order = np.lexsort((metres * (own.family_draw * 1000 % 1), choice))
        order = order[metres[order] <= _FURTHEST_METRES]
        if not len(taken := order[rank_in_group(choice[order]) < room[choice[order]]]):
            break
        school[waiting[taken]] = choice[taken]
        room -= np.bincount(choice[taken], minlength=len(room))
    return school
