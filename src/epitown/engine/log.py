"""The record of a case, and the settings in which one can be infected."""

from enum import IntEnum

import numpy as np

NOBODY = -1
NEVER = -1


class Setting(IntEnum):
    INDEX = 0
    HOME = 1
    SCHOOL = 2
    WORK = 3
    COMMUNITY = 4
    TRAVEL = 5
    IMPORT = 6
    GATHERING = 7
    EQUATION = 8
    BITE = 9
    DAYCARE = 10
    GROUP = 11
    CLINIC = 12


CASE = np.dtype(
    [
        ("person", "i4"),
        ("infector", "i4"),
        ("step", "i4"),
        ("onset", "i4"),
        ("place", "i4"),
        ("setting", "i1"),
        ("reported", "?"),
        ("vaccinated", "?"),
    ],
    align=True,
)
