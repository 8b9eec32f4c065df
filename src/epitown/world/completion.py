"""The tables that synthesis needs, from those that a census has. Each one that is assumed is reported."""

from dataclasses import replace

import numpy as np
import polars as pl

from epitown.world.household_plans import FAMILY_AGES, LEAST_SIZE, CensusType
from epitown.world.population import FAMILY_SIZES
from epitown.world.readers.census import Census
from epitown.world.sampling import Floats, Ints, apportion
from epitown.world.vocabulary import MAX_AGE, OLDER_CHILD_AGE, Sex, Status, band_years, names

Tables = dict[str, pl.DataFrame]
_STATUS_SLACK = 0.03
# These are ours, in round figures, and near Ireland's.
_HOUSEHOLD_PEOPLE = 2.6
_LONE_FATHERS = 0.14
_LARGEST_HOUSEHOLD = 8
_WORKING_AGE, _STUDENTS_WITH_JOBS = 16, 0.3
_TYPES_OF_TWO = {"couple": 0.7, "lone_mother": 0.18, "lone_father": 0.03, "other": 0.09}
_TYPES_OF_MORE = {"couple_children": 0.75, "lone_mother": 0.11, "lone_father": 0.02, "other": 0.12}
_FAMILIES = {"young": 0.5, "older": 0.35, "mixed": 0.15}
_STATUS_FROM_AGE = {
    OLDER_CHILD_AGE: {"student": 1.0},
    19: {"student": 0.45, "work": 0.45, "unemployed": 0.1},
    25: {"work": 0.75, "unemployed": 0.07, "stay_at_home": 0.11, "sick_or_disabled": 0.07},
    66: {"retired": 1.0},
}


def completed(census: Census, notices: list[str]) -> Census:
    tables, assumed = dict(census.tables), set(census.assumed)
    _split_by_sex(tables, notices)
    assumed |= _complete_households(tables, notices) | _complete_status(
        tables, census.layout.status_ages, notices
    )
    if missing := [ages for ages in FAMILY_AGES if f"{ages}_families" not in tables]:
        assumed.add("families")
        notices.append(
            "The census has no table of families by their children's ages; the children fill them."
        )
        for ages in missing:
            counts = np.rint(tables["totals"]["households"].to_numpy() * _FAMILIES[ages]).astype(np.int64)
            tables[f"{ages}_families"] = pl.DataFrame(dict.fromkeys(FAMILY_SIZES, counts))
    tables.setdefault("family_parents", tables["totals"].select(couple_young=pl.col("people") * 0))
    return replace(census, tables=tables, assumed=frozenset(assumed))


def _frame(counts: Ints, categories: list[str]) -> pl.DataFrame:
    return pl.DataFrame(dict(zip(categories, counts.T, strict=True)))


def _counts(table: pl.DataFrame, categories: list[str]) -> Ints:
    absent = np.zeros(table.height, np.int64)
    return np.column_stack([table[name].to_numpy() if name in table else absent for name in categories])


def _split_by_sex(tables: Tables, notices: list[str]) -> None:
    if "ages" not in tables:
        return
    ages, sexes = tables.pop("ages"), tables.pop("sexes", None)
    counts = ages.to_numpy()
    people = counts.sum(axis=1)
    weights = np.ones((ages.height, 2)) if sexes is None else _counts(sexes, names(Sex))
    males = np.minimum(apportion(counts, apportion(weights, people)[:, Sex.MALE]), counts)
    tables["male_ages"], tables["female_ages"] = (
        _frame(own, ages.columns) for own in (males, counts - males)
    )
    if sexes is None:
        notices.append("The census has no table of sexes, so half of every age are male.")
        return
    notices.append(
        "The census gives age and sex apart, so each area has its own share of males at every age."
    )
    if differing := int((weights.sum(axis=1) != people).sum()):
        notices.append(
            f"In {differing:,} areas the sexes do not add up to the ages, and were scaled to them."
        )


def _complete_households(tables: Tables, notices: list[str]) -> set[str]:
    totals, assumed = tables.get("totals", pl.DataFrame()), set()
    people = np.hstack([tables[f"{sex}_ages"].to_numpy() for sex in names(Sex)]).sum(axis=1)
    residents = totals["residents"].to_numpy() if "residents" in totals else people
    for name in ("household_types", "residents_by_type"):
        if "lone_parent" in tables.get(name, ()):
            tables[name] = _with_lone_parents_by_sex(tables[name])
            notices += [f"{_LONE_FATHERS:.0%} of lone parents are taken to be fathers."] * (
                name == "household_types"
            )
    counted = [
        tables[name].to_numpy().sum(axis=1)
        for name in ("household_types", "household_sizes")
        if name in tables
    ]
    if "households" in totals:
        households = totals["households"].to_numpy()
    elif counted:
        households = counted[0]
    else:
        households = np.ceil(residents / _HOUSEHOLD_PEOPLE).astype(np.int64)
        assumed.add("households")
        notices.append(
            f"The census does not count households, so there is one for every {_HOUSEHOLD_PEOPLE} people."
        )
    if "household_sizes" not in tables:
        tables["household_sizes"] = _sizes(tables.get("household_types"), households, residents)
        assumed.add("household_size")
        notices.append(
            "The census has no household sizes, so they are spread round each area's mean (Poisson)."
        )
    if "household_types" not in tables:
        tables["household_types"] = _types(tables["household_sizes"], households)
        assumed.add("household_type")
        notices.append(
            "The census has no household types, so they follow from the sizes: mostly couples and families."
        )
    if "residents_by_type" not in tables:
        types = _counts(tables["household_types"], names(CensusType))
        spare = np.maximum(residents - types @ LEAST_SIZE, 0)
        growing = types * (np.arange(len(CensusType)) > CensusType.COUPLE)
        tables["residents_by_type"] = _frame(
            types * LEAST_SIZE + apportion(growing, spare), names(CensusType)
        )
    tables["totals"] = pl.DataFrame({"people": people, "households": households, "residents": residents})
    return assumed


def _with_lone_parents_by_sex(table: pl.DataFrame) -> pl.DataFrame:
    counts, parents = _counts(table, names(CensusType)), table["lone_parent"].to_numpy()
    fathers = np.rint(parents * _LONE_FATHERS).astype(np.int64)
    counts[:, CensusType.LONE_FATHER] += fathers
    counts[:, CensusType.LONE_MOTHER] += parents - fathers
    return _frame(counts, names(CensusType))


def _sizes(types: pl.DataFrame | None, households: Ints, residents: Ints) -> pl.DataFrame:
    """Single people and couples have their sizes, if known. The rest are the least plus a Poisson."""
    from scipy import stats

    kinds = (
        np.zeros((len(households), 2), np.int64) if types is None else _counts(types, ["single", "couple"])
    )
    rest, least = np.maximum(households - kinds.sum(axis=1), 0), 1 if types is None else 2
    extra = np.maximum((residents - kinds @ [1, 2]) / np.maximum(rest, 1) - least, 1e-9)[:, None]
    chances = stats.poisson.pmf(np.arange(1, _LARGEST_HOUSEHOLD + 1) - least, extra)
    chances[:, -1] += 1 - chances.sum(axis=1)
    counts = apportion(np.maximum(chances, 0), rest)
    counts[:, :2] += kinds
    return _frame(counts, [*map(str, range(1, _LARGEST_HOUSEHOLD)), f"{_LARGEST_HOUSEHOLD}+"])


def _types(sizes: pl.DataFrame, households: Ints) -> pl.DataFrame:
    counts = np.pad(apportion(sizes.to_numpy(), households), ((0, 0), (0, 2)))
    types = np.zeros((sizes.height, len(CensusType)), np.int64)
    types[:, CensusType.SINGLE] = counts[:, 0]
    for shares, count in ((_TYPES_OF_TWO, counts[:, 1]), (_TYPES_OF_MORE, counts[:, 2:].sum(axis=1))):
        types += apportion(
            np.tile([shares.get(name, 0) for name in names(CensusType)], (len(count), 1)), count
        )
    return _frame(types, names(CensusType))


def _by_year(ages: pl.DataFrame) -> Floats:
    people = np.zeros((ages.height, MAX_AGE + 1))
    for band in ages:
        years = band_years(band.name)
        people[:, years.start : years.stop] = band.to_numpy()[:, None] / len(years)
    return people


def _check_everybody(counted: int, people: float, ages: tuple[int, int], notices: list[str]) -> None:
    if abs(counted - people) > _STATUS_SLACK * people:
        notices.append(
            f"The status tables count {counted:,} people, but about {people:,.0f} are aged {ages[0]} to "
            f"{ages[1]}, so every status was scaled by {people / max(counted, 1):.2f}. Map the missing "
            "categories, if need be as 'other', or correct status_ages."
        )


def _with_employment(counts: Floats, of_age: Floats, shares: pl.DataFrame) -> Floats:
    """A student with a job stays a student. The other statuses keep their proportions."""
    students, own = counts[:, Status.STUDENT], np.zeros_like(counts)
    left = counts.sum(axis=1) - students
    own[:, Status.STUDENT] = students
    own[:, Status.WORK] = np.clip(
        shares["work"].to_numpy() * of_age - _STUDENTS_WITH_JOBS * students, 0, left
    )
    own[:, Status.UNEMPLOYED] = np.minimum(
        shares["unemployed"].to_numpy() * of_age, left - own[:, Status.WORK]
    )
    others = counts.copy()
    others[:, [Status.STUDENT, Status.WORK, Status.UNEMPLOYED]] = 0
    others[:, Status.OTHER] += 1e-9
    own += others * ((counts.sum(axis=1) - own.sum(axis=1)) / others.sum(axis=1))[:, None]
    return np.where(np.isnan(own).any(axis=1, keepdims=True), counts, np.maximum(own, 0))


def _complete_status(tables: Tables, covered: tuple[int, int], notices: list[str]) -> set[str]:
    """People of 15 and over whom the table does not cover get the usual status for their age."""
    both, years = tables.pop("status", None), np.arange(MAX_AGE + 1)
    is_given, is_covered = (
        both is not None or "male_status" in tables,
        (covered[0] <= years) & (years <= covered[1]),
    )
    usual = np.zeros((MAX_AGE + 1, len(Status)))
    for age, shares in _STATUS_FROM_AGE.items():
        usual[age:] = [shares.get(name, 0) for name in names(Status)]
    usual[is_covered & is_given] = 0
    by_sex = [_by_year(tables[f"{sex}_ages"]) for sex in names(Sex)]
    everybody = np.maximum(sum(people[:, is_covered].sum(axis=1) for people in by_sex), 1e-9)
    if is_given:
        given = [both] if both is not None else [tables[f"{sex}_status"] for sex in names(Sex)]
        _check_everybody(sum(each.to_numpy().sum() for each in given), everybody.sum(), covered, notices)
    if both is None and not usual.any():
        return set()
    employment = tables.pop("employment", None)
    for sex, people in zip(names(Sex), by_sex, strict=True):
        counts = people @ usual
        if employment is not None:
            counts = _with_employment(counts, people[:, _WORKING_AGE:].sum(axis=1), employment)
        if both is not None:
            counts += _counts(both, names(Status)) * (people[:, is_covered].sum(axis=1) / everybody)[:, None]
        elif is_given:
            counts += _counts(tables[f"{sex}_status"], names(Status))
        # The last digits differ between processors, and must not decide which way a half goes.
        tables[f"{sex}_status"] = _frame(np.rint(counts.round(6)).astype(np.int64), names(Status))
    if employment is not None:
        notices.append("The shares at work and unemployed are the survey's. Other statuses follow from age.")
    elif not is_given:
        notices.append(
            "The census has no economic status, so it follows from age: most study, work and then retire."
        )
    elif usual.any():
        notices.append(
            f"Economic status covers ages {covered[0]} to {covered[1]}. For the rest it follows from age: "
            "the "
            "young study and the old are retired."
        )
    notices += ["Economic status is not by sex, so both sexes have the same mix."] * (both is not None)
    return set() if is_given else {"status"}
