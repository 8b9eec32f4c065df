"""People in households and communal residences, for every census row."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from epitown.errors import listed
from epitown.world.ages import draw_ages
from epitown.world.household_members import MEMBER, NOBODY, PROGRESS, Row, Rules, house_row
from epitown.world.household_plans import FAMILY_AGES, PARENTS, PLAN, CensusType, RowTables
from epitown.world.readers.census import Census
from epitown.world.sampling import Ints, apportion, rank_in_group, starts, tally
from epitown.world.settings import WorldSettings
from epitown.world.vocabulary import ADULT_AGE, HouseholdKind, Role, names

FAMILY_SIZES = ("1", "2", "3", "4", "5+")
COMMUNAL = -1


@dataclass(frozen=True)
class Population:
    """People, in order of dwelling. A dwelling is a household or a communal residence."""

    age: NDArray[np.int8]
    sex: NDArray[np.int8]
    role: NDArray[np.int8]
    dwelling: NDArray[np.int32]
    dwelling_row: Ints
    dwelling_kind: NDArray[np.int8]  # a HouseholdKind, or COMMUNAL

    @property
    def row(self) -> Ints:
        return self.dwelling_row[self.dwelling]

    @property
    def dwelling_size(self) -> Ints:
        return np.bincount(self.dwelling, minlength=len(self.dwelling_row))

    def rearranged(self, dwellings: Ints) -> tuple["Population", Ints]:
        """Only these dwellings, in this order; and where each of their people stood before."""
        size = self.dwelling_size
        dwelling = np.repeat(np.arange(len(dwellings), dtype=np.int32), size[dwellings])
        was = starts(size)[dwellings][dwelling] + rank_in_group(dwelling)
        rows, kinds = self.dwelling_row[dwellings], self.dwelling_kind[dwellings]
        return Population(self.age[was], self.sex[was], self.role[was], dwelling, rows, kinds), was

    def any_in_dwelling(self, people: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each dwelling, whether one of these people lives there."""
        return np.bincount(self.dwelling[people], minlength=len(self.dwelling_row)) > 0


def synthesise(
    census: Census, settings: WorldSettings, rng: np.random.Generator, notices: list[str]
) -> Population:
    waiting = draw_ages(census, rng)
    households = _household_counts(census, waiting[:, :, ADULT_AGE:].sum(axis=(1, 2)), notices)
    tables = (
        apportion(census.counts("household_types", names(CensusType)), households),
        census.counts("residents_by_type", names(CensusType)),
        apportion(census.counts("household_sizes"), households),
        np.stack([census.counts(f"{ages}_families", FAMILY_SIZES) for ages in FAMILY_AGES], axis=1),
        np.stack(
            [census.counts("family_parents", [f"{p}_{a}" for a in FAMILY_AGES]) for p in PARENTS], axis=1
        ),
    )
    rules = Rules(
        settings.partner_gap_years,
        settings.youngest_parent_years,
        settings.oldest_parent_years,
        settings.communal_from_people,
        settings.communal_size_people,
    )
    is_counted = settings.is_realistic and "living_alone" in census.tables
    old_alone = census.counts("living_alone")[:, 0] if is_counted else np.full(len(census), -1)
    first = starts(census.total("people"))
    members = np.zeros(first[-1], MEMBER)
    types = []
    for row, seed in enumerate(rng.integers(2**31, size=len(census))):
        plans = np.zeros(households[row], PLAN)
        own = members[first[row] : first[row + 1]]
        state = Row(waiting[row], own, np.zeros(1, PROGRESS), np.full(len(plans), NOBODY))
        residences = house_row(
            seed, state, plans, RowTables(*(table[row] for table in tables)), rules, int(old_alone[row])
        )
        types.append(np.concatenate([plans["type"], np.full(residences, COMMUNAL, np.int8)]))
    dwellings = np.array([len(each) for each in types])
    dwelling = members["dwelling"] + np.repeat(starts(dwellings)[:-1], np.diff(first))
    order = np.argsort(dwelling * len(Role) + members["role"], kind="stable")
    dwelling, role = dwelling[order].astype(np.int32), members["role"][order]
    kind = _kinds(dwelling, role, np.concatenate(types))
    role[kind[dwelling] == COMMUNAL] = Role.OTHER
    rows = np.repeat(np.arange(len(census)), dwellings)
    return Population(members["age"][order], members["sex"][order], role, dwelling, rows, kind)


def _household_counts(census: Census, adults: Ints, notices: list[str]) -> Ints:
    short = census.total("households") > adults
    if short.any():
        notices.append(
            "Some areas had fewer adults present than households, and get one household for each adult: "
            f"{listed(census.areas.filter(short))}."
        )
    unattended = (adults == 0) & (census.total("people") > 0)
    if unattended.any():
        notices.append(
            "Some areas had children but no adult present; the children share a communal residence: "
            f"{listed(census.areas.filter(unattended))}."
        )
    return np.minimum(census.total("households"), adults)


def _kinds(
    dwelling: NDArray[np.int32], role: NDArray[np.int8], planned: NDArray[np.int8]
) -> NDArray[np.int8]:
    """Each household's type by who really lives in it, whatever was planned."""
    _, couple, children, others = (tally(dwelling, role, (len(planned), len(Role))) > 0).T
    cases = {
        COMMUNAL: planned == COMMUNAL,
        HouseholdKind.OTHER: others & ((planned == CensusType.SEVERAL_FAMILIES) | ~(couple | children)),
        HouseholdKind.COUPLE_CHILDREN_OTHERS: couple & children & others,
        HouseholdKind.COUPLE_CHILDREN: couple & children,
        HouseholdKind.COUPLE_OTHERS: couple & others,
        HouseholdKind.COUPLE: couple,
        HouseholdKind.LONE_PARENT_OTHERS: children & others,
        HouseholdKind.LONE_PARENT: children,
    }
    return np.select(list(cases.values()), list(cases), HouseholdKind.SINGLE).astype(np.int8)
