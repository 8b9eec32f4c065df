"""What each kind of person does at every step of a run."""

from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from epitown.engine.calendar import DayKind
from epitown.kernels import Array
from epitown.models.community.settings import Routine
from epitown.settings.values import STEPS_PER_DAY


class Lifestyle(IntEnum):
    WORKER = 0
    PUPIL = 1
    CARER = 2
    ESCORT = 3  # a carer who does the school run
    OTHER = 4
    IN_CARE = 5


class Activity(IntEnum):
    ATTEND = 0  # at one's own school or workplace
    ROAM = 1
    MEET = 2  # in one's weekly group, whatever the rest of the timetable says
    HOME = 3


class Timetable(NamedTuple):
    """`steps` lists, for a lifestyle and an activity away from home, when it happens.

    `before` counts how many of those come before each step, so any stretch is found at once.
    """

    activity: Array
    steps: Array
    before: Array
    anyone_out: Array
    groups_meet: Array


def roaming_steps(routine: Routine) -> range:
    """The part of the day in which anybody roams."""
    windows = (routine.stay_at_home_steps, routine.other_steps, routine.weekend_steps)
    return range(min(first for first, _ in windows), max(last for _, last in windows) + 1)


def make_timetable(routine: Routine, day_kinds: Array, meeting_day: int | None = None) -> Timetable:
    """Groups, if there are any, meet on `meeting_day` and each week after."""
    return _timetable(routine, day_kinds.astype(np.int8).tobytes(), meeting_day)


@lru_cache(maxsize=4)
def _timetable(routine: Routine, days: bytes, meeting_day: int | None) -> Timetable:
    day_kinds = np.frombuffer(days, np.int8)
    activity = np.ascontiguousarray(_day_plans(routine)[:, day_kinds].reshape(len(Lifestyle), -1))
    meet = np.zeros((len(day_kinds), STEPS_PER_DAY), bool)
    if meeting_day is not None:
        meet[meeting_day::7, routine.group_steps[0] : routine.group_steps[1] + 1] = True
    meeting = np.broadcast_to(meet.ravel(), activity.shape)
    away = np.stack([activity == Activity.ATTEND, activity == Activity.ROAM, meeting], axis=1)
    before = np.zeros((*away.shape[:2], away.shape[2] + 1), np.int32)
    np.cumsum(away, axis=2, out=before[:, :, 1:])
    steps = np.argsort(~away, axis=2, kind="stable").astype(np.int32, order="C")
    return Timetable(activity, steps, before, away.sum(axis=(0, 1)) > 0, meet.ravel())


def _day_plans(routine: Routine) -> Array:
    plans = np.full((len(Lifestyle), len(DayKind), STEPS_PER_DAY), Activity.HOME, np.int8)

    def during(window: tuple[int, int]) -> slice:
        return slice(window[0], window[1] + 1)

    weekdays = slice(DayKind.TERM, DayKind.DAY_OFF)
    plans[:, DayKind.DAY_OFF, during(routine.weekend_steps)] = Activity.ROAM
    plans[Lifestyle.WORKER, weekdays, during(routine.work_steps)] = Activity.ATTEND
    plans[Lifestyle.PUPIL, DayKind.TERM, during(routine.school_steps)] = Activity.ATTEND
    plans[Lifestyle.PUPIL, DayKind.SCHOOL_HOLIDAY] = plans[Lifestyle.PUPIL, DayKind.DAY_OFF]
    plans[Lifestyle.CARER, weekdays, during(routine.stay_at_home_steps)] = Activity.ROAM
    plans[Lifestyle.ESCORT] = plans[Lifestyle.CARER]
    plans[Lifestyle.ESCORT, DayKind.TERM, list(routine.school_steps)] = Activity.ATTEND
    plans[Lifestyle.OTHER, weekdays, during(routine.other_steps)] = Activity.ROAM
    plans[Lifestyle.IN_CARE] = Activity.HOME
    return plans
