"""Empty households for one census row: how many parents, children and others each will hold.

The census gives types, sizes and families in separate tables, and counts them over usual
residents while people are counted where they spent the night. A plan reconciles them all.
"""

import math
import random
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from epitown.kernels import Array
from epitown.kernels.pieces import inline
from epitown.world.random_draws import any_of
from epitown.world.vocabulary import Sex


class CensusType(IntEnum):
    """In order of least size, so that sorted sizes fit them."""

    SINGLE = 0
    COUPLE = 1
    LONE_FATHER = 2
    LONE_MOTHER = 3
    OTHER = 4
    COUPLE_CHILDREN = 5
    COUPLE_OTHERS = 6
    LONE_FATHER_OTHERS = 7
    LONE_MOTHER_OTHERS = 8
    COUPLE_CHILDREN_OTHERS = 9
    SEVERAL_FAMILIES = 10


ANY_SEX = -1
MALE, FEMALE = int(Sex.MALE), int(Sex.FEMALE)
# For each type: its heads, and the fewest children and others that it can have.
HEADS = np.array([1, 2, 1, 1, 1, 2, 2, 1, 1, 2, 2])
LEAST_CHILDREN = np.array([0, 0, 1, 1, 0, 1, 0, 1, 1, 1, 1])
LEAST_OTHERS = np.array([0, 0, 0, 0, 1, 0, 1, 1, 1, 1, 1])
LEAST_SIZE = HEADS + LEAST_CHILDREN + LEAST_OTHERS
HEAD_SEX = np.array([ANY_SEX, FEMALE, MALE, FEMALE, ANY_SEX, FEMALE, FEMALE, MALE, FEMALE, FEMALE, FEMALE])

FAMILY_AGES = ("young", "older", "mixed")
YOUNG, OLDER, MIXED = range(3)
PARENTS = ("couple", "father", "mother")

PLAN = np.dtype(
    [("type", "i1"), ("size", "i4"), ("heads", "i1"), ("young", "i4"), ("older", "i4"), ("others", "i4")],
    align=True,
)
_SWAPS_EACH = 30
_TRIES_EACH = 4


class RowTables(NamedTuple):
    """One census row. Planning uses up `residents_by_type` and `families`."""

    types: Array
    residents_by_type: Array
    sizes: Array
    families: Array  # by FAMILY_AGES and number of children
    parents: Array  # by PARENTS and FAMILY_AGES


@inline
def plan_households(plans: Array, tables: RowTables, people: int, young_children: int) -> int:
    """Fill in `plans`, and return how many of the people they have no room for."""
    _deal_types_and_sizes(plans, tables)
    _match_sizes_to_types(plans, tables.residents_by_type)
    for position in range(len(plans) - 1, 0, -1):
        one, other = plans[position], plans[any_of(position + 1)]
        one["type"], other["type"] = other["type"], one["type"]
        one["size"], other["size"] = other["size"], one["size"]
    for plan in plans:
        _divide_places(plan, tables)
        people -= plan["size"]
        young_children -= plan["young"]
    return _fit_to_people(plans, people, young_children)


@inline
def _deal_types_and_sizes(plans: Array, tables: RowTables) -> None:
    at = 0
    for kind in range(len(tables.types)):
        for _ in range(tables.types[kind]):
            plans[at]["type"] = kind
            at += 1
    at, unhoused = 0, 0
    for residents in tables.residents_by_type:
        unhoused += residents
    for size in range(1, len(tables.sizes) + 1):
        for _ in range(tables.sizes[size - 1]):
            kind = plans[at]["type"]
            plans[at]["size"] = LEAST_SIZE[kind] if kind <= CensusType.COUPLE else max(size, LEAST_SIZE[kind])
            unhoused -= plans[at]["size"]
            at += 1
    open_ended = tables.sizes[-1]
    for extra in range(min(unhoused, open_ended * len(tables.sizes))):
        plans[at - 1 - extra % open_ended]["size"] += 1


@inline
def _match_sizes_to_types(plans: Array, lacking: Array) -> None:
    """Swap sizes, ever more strictly, until each type holds the residents that the census gives it."""
    fixed = 0
    for plan in plans:
        lacking[plan["type"]] -= plan["size"]
        fixed += plan["type"] <= CensusType.COUPLE
    free = len(plans) - fixed
    for swap in range(_SWAPS_EACH * free):
        one, other = plans[fixed + any_of(free)], plans[fixed + any_of(free)]
        a, b, gain = one["type"], other["type"], other["size"] - one["size"]
        if a == b or other["size"] < LEAST_SIZE[a] or one["size"] < LEAST_SIZE[b]:
            continue
        worse = abs(lacking[a] - gain) + abs(lacking[b] + gain) - abs(lacking[a]) - abs(lacking[b])
        if worse <= 0 or worse < -math.log(1 - random.random()) * (1 - swap / (_SWAPS_EACH * free)):
            one["size"], other["size"] = other["size"], one["size"]
            lacking[a] -= gain
            lacking[b] += gain


@inline
def _divide_places(plan: Any, tables: RowTables) -> None:
    kind = plan["type"]
    children = LEAST_CHILDREN[kind]
    for _ in range(plan["size"] - LEAST_SIZE[kind]):
        children += LEAST_CHILDREN[kind] > 0 and (LEAST_OTHERS[kind] == 0 or random.random() < 0.6)
    young = 0
    if children:
        ages = _family_ages(tables, 0 if HEADS[kind] == 2 else 1 + HEAD_SEX[kind], children)
        young = children if ages == YOUNG else 0 if ages == OLDER else 1 + any_of(children - 1)
    plan["heads"], plan["young"], plan["older"] = HEADS[kind], young, children - young
    plan["others"] = plan["size"] - HEADS[kind] - children


@inline
def _family_ages(tables: RowTables, parents: int, children: int) -> int:
    """Draw, without replacement, whether the children are all under 15, all older, or both."""
    size = min(children, tables.families.shape[1]) - 1
    chosen, total = YOUNG, 0.0
    for ages in range(MIXED + 1 if children > 1 else MIXED):
        everyone = tables.parents[0, ages] + tables.parents[1, ages] + tables.parents[2, ages]
        weight = (
            (max(tables.families[ages, size], 0) + 0.01)
            * (tables.parents[parents, ages] + 0.01)
            / (everyone + 1)
        )
        total += weight
        if random.random() * total < weight:
            chosen = ages
    tables.families[chosen, size] -= 1
    return chosen


@inline
def _fit_to_people(plans: Array, unplaced: int, unplaced_young: int) -> int:
    """Drop and convert places to suit who was there, at first only where no table would notice."""
    for licence in range(3):
        for _ in range(_TRIES_EACH * len(plans)):
            if unplaced >= 0 and unplaced_young == 0:
                return unplaced
            plan = plans[any_of(len(plans))]
            size, young = plan["size"], plan["young"]
            if unplaced < 0:
                _drop_place(plan, unplaced_young < 0, licence)
            if plan["size"] == size:
                _convert_place(plan, unplaced_young, licence)
            unplaced += size - plan["size"]
            unplaced_young += young - plan["young"]
    return unplaced


@inline
def _drop_place(plan: Any, too_many_young: bool, licence: int) -> None:
    keep = 0 if licence == 2 else 1
    if too_many_young and plan["young"] > keep:
        plan["young"] -= 1
    elif not too_many_young and plan["others"] > keep:
        plan["others"] -= 1
    elif not too_many_young and plan["older"] > (0 if licence and plan["young"] else keep):
        plan["older"] -= 1
    else:
        return
    plan["size"] -= 1


@inline
def _convert_place(plan: Any, unplaced_young: int, licence: int) -> None:
    gaining, losing = (plan["young"], plan["older"]) if unplaced_young > 0 else (plan["older"], plan["young"])
    allowed = losing > 0 and (licence == 2 or (gaining > 0 and (losing > 1 or licence == 1)))
    if allowed and unplaced_young != 0:
        change = 1 if unplaced_young > 0 else -1
        plan["young"] += change
        plan["older"] -= change
