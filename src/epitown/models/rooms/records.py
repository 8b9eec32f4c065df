"""What the kernels are handed. Times are minutes from the start, unless they are named as days."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from epitown.engine.rosters import Rosters
from epitown.engine.stages import Course
from epitown.kernels import Array

MINUTES_PER_DAY = 1440
NOT_DUE = 2**31 - 1
ON_THE_ROAD, AWAY = -1, -2  # in place of a room. Staff have no home here


class Role(IntEnum):
    CHILD = 0
    CAREGIVER = 1
    PARENT = 2
    SIBLING = 3
    STAFF = 4


class Outcome(IntEnum):
    """Of a challenge."""

    ILL = 0
    CARRIER = 1
    RESISTED = 2  # the vaccine held, and carriers are switched off
    MISSED = 3  # it did not take hold


ROOM = np.dtype(
    [("width", "f8"), ("height", "f8"), ("left", "f8"), ("bottom", "f8"), ("setting", "i1")], align=True
)
# Who somebody is, for a whole run. On a weekday they leave home, arrive, set off back and return.
PERSON = np.dtype(
    [("age_days", "f8"), ("turn", "f8")]
    + [(name, "i4") for name in ("home", "place", "leaves", "arrives", "sets_off", "returns", "bedtime")]
    + [("role", "i1"), ("accepts_doses", "?")],
    align=True,
)
HEALTH = np.dtype(
    [("dose_day", "f8"), ("dose_effectiveness", "f8"), ("protection", "f8")]
    + [
        (name, "i4")
        for name in ("stage_ends", "next_cough", "cured", "infected", "onset", "reportable", "ended")
    ]
    + [(name, "i4") for name in ("report_day", "doses")]
    + [("stage", "i1"), ("carrier", "?")],
    align=True,
)
CHALLENGE = np.dtype(
    [(name, "f8") for name in ("x", "y", "protection")]
    + [(name, "i4") for name in ("minute", "source", "person", "room", "doses")]
    + [("outcome", "i1"), ("by_carrier", "?"), ("by_sneeze", "?")],
    align=True,
)
# How far somebody's walk has been worked out. It can be forgotten at any time.
WALK = np.dtype([("x", "f8"), ("y", "f8"), ("heading", "f8"), ("minute", "i4")], align=True)


class Model(NamedTuple):
    rooms: Array  # in patches
    course: Course
    day_kinds: Array
    rising: int
    cough_chance: float  # a minute, sneezes included
    sneeze_share: float
    stage_factors: Array
    reach: float  # in patches
    awareness: float
    unaware_of_carriers: float
    transmission: float
    carriers: bool
    reportable_stage: int
    lasting_stage: int
    shared_from: int  # the minutes of a weekday in which all classes are in one room
    shared_until: int


class State(NamedTuple):
    key: Array  # one number: the run's
    people: Array
    health: Array
    members: Rosters  # by room, all who are ever in it
    due: Array  # working space: everybody's next event
    walks: Array
    cold: Array  # by day, its factor on coughing
    kept_home: Array  # by day and person
    log: Array
    logged: Array  # one number
