"""The categories that people and places fall into. Tables hold their names in lower case."""

from enum import IntEnum
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

ADULT_AGE = 18
OLDER_CHILD_AGE = 15  # where the census splits children, and starts to ask for economic status
MAX_AGE = 105
OLD_AGE = 65


class Sex(IntEnum):
    MALE = 0
    FEMALE = 1


class Status(IntEnum):
    STUDENT = 0
    WORK = 1
    FIRST_JOB_SEEKER = 2
    UNEMPLOYED = 3
    SICK_OR_DISABLED = 4
    STAY_AT_HOME = 5
    RETIRED = 6
    OTHER = 7
    CHILD_AT_HOME = 8


class Role(IntEnum):
    """A person's place in their household."""

    HEAD = 0
    PARTNER = 1
    CHILD = 2
    OTHER = 3


class HouseholdKind(IntEnum):
    SINGLE = 0
    COUPLE = 1
    COUPLE_OTHERS = 2
    COUPLE_CHILDREN = 3
    COUPLE_CHILDREN_OTHERS = 4
    LONE_PARENT = 5
    LONE_PARENT_OTHERS = 6
    OTHER = 7


class PlaceKind(IntEnum):
    PRESCHOOL = 0
    PRIMARY = 1
    SECONDARY = 2
    WORKPLACE = 3
    OUTING = 4
    COMMUNAL = 5
    COLLEGE = 6
    CLINIC = 7
    GROUP = 8


SCHOOL_KINDS = ("preschool", "primary", "secondary", "college")
IS_SCHOOL = pl.col("kind").is_in(["primary", "secondary"])  # of the places, in the everyday sense


class SocialClass(IntEnum):
    PROFESSIONAL = 0
    MANAGERIAL = 1
    NON_MANUAL = 2
    SKILLED = 3
    SEMI_SKILLED = 4
    UNSKILLED = 5


def band_years(band: str) -> range:
    """The ages in "7", "20-24" or "85+"."""
    first, _, last = band.removesuffix("+").partition("-")
    return range(int(first), (MAX_AGE if band.endswith("+") else int(last or first)) + 1)


def names(vocabulary: type[IntEnum]) -> list[str]:
    return [member.name.lower() for member in vocabulary]


@cache
def enum_of(vocabulary: type[IntEnum]) -> pl.Enum:
    return pl.Enum(names(vocabulary))


@cache
def _labels(vocabulary: type[IntEnum]) -> pl.Series:
    return pl.Series([*names(vocabulary), None], dtype=enum_of(vocabulary))


def labelled(vocabulary: type[IntEnum], values: NDArray[Any]) -> pl.Series:
    """Codes as a column of names; a negative code is null."""
    # The last label is null. Polars gathers by an array with no gaps several times as fast.
    labels = _labels(vocabulary)
    return labels[np.where(values < 0, len(labels) - 1, values).astype(np.uint32)]


def codes(vocabulary: type[IntEnum], column: pl.Series) -> NDArray[Any]:
    """A column of names as codes; null is -1."""
    return column.cast(enum_of(vocabulary)).to_physical().cast(pl.Int8).fill_null(-1).to_numpy()


def optional(ids: NDArray[Any]) -> pl.Series:
    """Ids as a column in which -1 is null."""
    column = pl.Series(ids.astype(np.int32))
    return column.set(column < 0, None) if ids.min(initial=0) < 0 else column


def band_names(firsts: tuple[int, ...]) -> list[str]:
    closed = [f"{low}-{high - 1}" if high > low + 1 else str(low) for low, high in pairwise(firsts)]
    return [*closed, f"{firsts[-1]}+"]
