"""Moving one census row's people into its planned households."""

import random
from typing import Any, NamedTuple

import numpy as np

from epitown.kernels import Array
from epitown.kernels.entry import kernel
from epitown.kernels.pieces import inline
from epitown.world.household_plans import ANY_SEX, HEAD_SEX, RowTables, plan_households
from epitown.world.random_draws import any_of
from epitown.world.vocabulary import ADULT_AGE, MAX_AGE, OLD_AGE, OLDER_CHILD_AGE, Role

MEMBER = np.dtype([("dwelling", "i4"), ("age", "i1"), ("sex", "i1"), ("role", "i1")], align=True)
PROGRESS = np.dtype([("housed", "i8"), ("spare_adults", "i8")])
NOBODY = -1
_USUAL_PARENT_YEARS = 30
_WIDEST_SIBLING_GAP = 22
_COUPLE_TRIES = 6


class Rules(NamedTuple):
    partner_gap: int
    youngest_parent: int
    oldest_parent: int
    communal_from: int
    communal_size: int


class Row(NamedTuple):
    waiting: Array  # people not yet housed, by sex and age
    members: Array
    progress: Array
    head_age: Array  # for each household; NOBODY until it has a head


class Wish(NamedTuple):
    """Whom to look for: ages outside `low` to `high` are ruled out, those near `usual` preferred."""

    sex: int
    low: int
    high: int
    usual: int
    spread: int


@kernel
def house_row(seed: int, row: Row, plans: Array, tables: RowTables, rules: Rules, old_alone: int) -> int:
    """House everyone. Returns the number of communal residences, which follow the households.

    `old_alone` is how many old people live alone, or -1 if that is not known.
    """
    random.seed(seed)
    surplus = plan_households(plans, tables, len(row.members), _waiting(row, 0, OLDER_CHILD_AGE - 1))
    spare = _waiting(row, ADULT_AGE, MAX_AGE) - len(plans)
    residences = 0
    if surplus >= rules.communal_from or len(plans) == 0:
        residences = max(min(-(-surplus // rules.communal_size), spare), int(len(plans) == 0 and surplus > 0))
    row.progress[0]["spare_adults"] = spare - residences
    if old_alone >= 0:
        _settle_singles(row, plans, old_alone)
    # The hardest to please choose first: young families, older ones, couples, then the rest.
    for turn in range(4):
        for household, plan in enumerate(plans):
            own_turn = 0 if plan["young"] else 1 if plan["older"] else 2 if plan["heads"] == 2 else 3
            if turn == own_turn and row.head_age[household] == NOBODY:
                _settle_family(row, household, plan, rules)
    _settle_others(row, plans)
    _settle_leftovers(row, plans, residences, rules)
    return residences


@inline
def _waiting(row: Row, low: int, high: int) -> int:
    count = 0
    for age in range(low, high + 1):
        count += row.waiting[0, age] + row.waiting[1, age]
    return count


@inline
def _move_in(row: Row, dwelling: int, role: Role, wish: Wish) -> int:
    """Draw somebody who fits and house them. Returns their age, or NOBODY."""
    progress = row.progress[0]
    # Every dwelling still needs an adult as its head.
    high = wish.high if role == Role.HEAD or progress["spare_adults"] > 0 else min(wish.high, ADULT_AGE - 1)
    low, high = max(wish.low, 0), min(high, MAX_AGE)
    total = 0.0
    for age in range(low, high + 1):
        total += _appeal(row, wish, age)
    if total == 0:
        return NOBODY
    variate, chosen = random.random() * total, NOBODY
    for age in range(low, high + 1):
        appeal = _appeal(row, wish, age)
        if appeal > 0:
            chosen, variate = age, variate - appeal
            if variate < 0:
                break
    men, women = row.waiting[0, chosen], row.waiting[1, chosen]
    sex = int(any_of(men + women) >= men) if wish.sex == ANY_SEX else wish.sex
    member = row.members[progress["housed"]]
    member["dwelling"], member["age"], member["sex"], member["role"] = dwelling, chosen, sex, role.value
    row.waiting[sex, chosen] -= 1
    progress["housed"] += 1
    progress["spare_adults"] -= role != Role.HEAD and chosen >= ADULT_AGE
    return chosen


@inline
def _appeal(row: Row, wish: Wish, age: int) -> float:
    count = row.waiting[0, age] + row.waiting[1, age] if wish.sex == ANY_SEX else row.waiting[wish.sex, age]
    off = (age - wish.usual) / wish.spread
    return float(count / (1 + off * off) ** 2)


@inline
def _move_out(row: Row, keep: int) -> None:
    """Undo every move since `keep` people were housed."""
    progress = row.progress[0]
    for member in row.members[keep : progress["housed"]]:
        row.waiting[member["sex"], member["age"]] += 1
        progress["spare_adults"] += member["role"] != Role.HEAD and member["age"] >= ADULT_AGE
    progress["housed"] = keep


@inline
def _settle_singles(row: Row, plans: Array, old_alone: int) -> None:
    for household, plan in enumerate(plans):
        if plan["size"] == 1:
            wish = Wish(ANY_SEX, ADULT_AGE, OLD_AGE - 1, 55, 35)
            if old_alone > 0:
                wish = Wish(ANY_SEX, OLD_AGE, MAX_AGE, 85, 25)
            row.head_age[household], plan["others"] = _move_in(row, household, Role.HEAD, wish), 0
            old_alone -= 1


@inline
def _settle_family(row: Row, household: int, plan: Any, rules: Rules) -> None:
    before = row.progress[0]["housed"]
    for attempt in range(_COUPLE_TRIES + 2):
        _move_out(row, before)
        # The last attempt but one takes parents of any sex; the last gives up the children.
        sex = HEAD_SEX[plan["type"]] if attempt < _COUPLE_TRIES else ANY_SEX
        youngest, eldest = (
            _settle_children(row, household, plan) if attempt <= _COUPLE_TRIES else (NOBODY, NOBODY)
        )
        wish = Wish(sex, ADULT_AGE, MAX_AGE, 62, 35)
        if eldest != NOBODY:
            low = max(ADULT_AGE, eldest + rules.youngest_parent)
            wish = Wish(sex, low, youngest + rules.oldest_parent, eldest + _USUAL_PARENT_YEARS, 7)
        age = row.head_age[household] = _move_in(row, household, Role.HEAD, wish)
        if age == NOBODY:
            continue
        low, high = max(wish.low, age - rules.partner_gap), age + rules.partner_gap
        partner = Wish(sex if sex == ANY_SEX else 1 - sex, low, high, age + 2, 5)
        if plan["heads"] == 1 or _move_in(row, household, Role.PARTNER, partner) != NOBODY or sex == ANY_SEX:
            break
    plan["others"] = plan["size"] - (row.progress[0]["housed"] - before)


@inline
def _settle_children(row: Row, household: int, plan: Any) -> tuple[int, int]:
    youngest, eldest = NOBODY, NOBODY
    for child in range(plan["young"] + plan["older"]):
        low, high = (0, OLDER_CHILD_AGE - 1) if child < plan["young"] else (OLDER_CHILD_AGE, 65)
        if eldest != NOBODY:
            usual = eldest + 2 if low > eldest or random.random() < 0.5 else youngest - 2
            low, high = max(low, eldest - _WIDEST_SIBLING_GAP), min(high, youngest + _WIDEST_SIBLING_GAP)
            wish = Wish(ANY_SEX, low, high, usual, 4)
        elif plan["older"]:
            wish = Wish(ANY_SEX, low, high, OLDER_CHILD_AGE, 5 if plan["young"] else 12)
        else:
            wish = Wish(ANY_SEX, low, high, 0, 25)
        age = _move_in(row, household, Role.CHILD, wish)
        if age != NOBODY:
            youngest, eldest = age if youngest == NOBODY else min(youngest, age), max(eldest, age)
    return youngest, eldest


@inline
def _settle_others(row: Row, plans: Array) -> None:
    minors = _waiting(row, 0, ADULT_AGE - 1)
    for household, plan in enumerate(plans):
        for _ in range(plan["others"]):
            # Children first, so that they are not the ones left for communal residences.
            wish = Wish(ANY_SEX, 0, ADULT_AGE - 1 if minors > 0 else MAX_AGE, row.head_age[household], 25)
            _move_in(row, household, Role.OTHER, wish)
            minors -= 1


@inline
def _settle_leftovers(row: Row, plans: Array, residences: int, rules: Rules) -> None:
    """A few people join households; many fill communal residences, youngest first."""
    few_minors = len(plans) > 0 and _waiting(row, 0, ADULT_AGE - 1) < rules.communal_from
    for age in range(MAX_AGE + 1 if residences == 0 else ADULT_AGE if few_minors else 0):
        for _ in range(_waiting(row, age, age)):
            household, role = _host(row, plans, age, rules)
            _move_in(row, household, role, Wish(ANY_SEX, age, age, age, 1))
    age = 0
    for residence in range(residences):
        dwelling = len(plans) + residence
        places = (len(row.members) - row.progress[0]["housed"]) // (residences - residence)
        places -= _move_in(row, dwelling, Role.HEAD, Wish(ANY_SEX, ADULT_AGE, MAX_AGE, age, 20)) != NOBODY
        while places > 0 and age <= MAX_AGE:
            if _move_in(row, dwelling, Role.OTHER, Wish(ANY_SEX, age, age, age, 1)) == NOBODY:
                age += 1
            else:
                places -= 1


@inline
def _host(row: Row, plans: Array, age: int, rules: Rules) -> tuple[int, Role]:
    """A household whose type one more person would not change, if one is found soon."""
    household = 0
    for _ in range(100):
        household = any_of(len(plans))
        plan, gap = plans[household], row.head_age[household] - age
        # The partner may be younger than the head.
        could_be_child = rules.youngest_parent + rules.partner_gap <= gap <= rules.oldest_parent
        siblings = plan["young"] if age < OLDER_CHILD_AGE else plan["older"]
        if could_be_child and siblings and not plan["others"]:
            return household, Role.CHILD
        if plan["others"]:
            break
    return household, Role.OTHER
