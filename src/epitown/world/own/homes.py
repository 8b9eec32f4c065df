"""Who lives with whom, and what is assumed of those whom the table does not describe."""

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.table import one_spelling
from epitown.files.text import id_key, name_key
from epitown.world.population import COMMUNAL, Population
from epitown.world.settings import WorldSettings
from epitown.world.status import LAST_SCHOOL_AGE, RETIREMENT_AGE, SCHOOL_AGE
from epitown.world.vocabulary import ADULT_AGE, MAX_AGE, HouseholdKind, Role, Status


def _tell_of_near_namesakes(people: pl.DataFrame, name: str, notices: list[str]) -> None:
    """They may be two places, or one with a slip in its name."""
    for column in ("residence", "area", "place", "group"):
        first: dict[str, str] = {}
        labels = people[column].drop_nulls().unique(maintain_order=True)
        pairs = [
            f"'{own}' and '{label}'"
            for label in labels
            if (own := first.setdefault(name_key(label), label)) != label
        ]
        if pairs:
            notices.append(
                f"{name}: {listed(pairs, 3)} were taken as different. If they are one, spell them alike."
            )


def complete(people: pl.DataFrame, name: str, rng: np.random.Generator, notices: list[str]) -> pl.DataFrame:
    """With no gap in area, town, sex or status, and with `dwelling`; in order of area, home and age."""
    people = people.with_columns(
        one_spelling(people[each], id_key)
        for each in ("household", "residence", "area", "place", "classroom", "group")
    )
    _tell_of_near_namesakes(people, name, notices)
    if 0 < people["area"].null_count() < people.height:
        row = people.filter(pl.col("area").is_null())["row"][0]
        raise InputError(f"{name}, row {row} has no area, and others do. Fill it in.")
    age, attends = pl.col("age"), pl.col("place").is_not_null()
    usual = (
        pl.when(pl.col("at_work"))
        .then(Status.WORK.value)
        .when((age <= LAST_SCHOOL_AGE) & ((age >= SCHOOL_AGE) | attends))
        .then(Status.STUDENT.value)
        .when(age < SCHOOL_AGE)
        .then(Status.CHILD_AT_HOME.value)
        .when((age <= RETIREMENT_AGE) | attends)
        .then(Status.WORK.value)
        .otherwise(Status.RETIRED.value)
    )
    homeless = pl.col("household").is_null() & pl.col("residence").is_null()
    for missing, what in (
        (pl.col("sex").is_null(), "have no sex given, which was drawn with even odds"),
        (
            pl.col("status").is_null(),
            f"have no status, and study up to {LAST_SCHOOL_AGE}, work up to {RETIREMENT_AGE} and are then "
            "retired",
        ),
        (homeless, "have no household or residence, and share one communal residence in each area"),
        (age > MAX_AGE, f"are over {MAX_AGE}, and count as that old"),
    ):
        if count := people.select(missing.sum()).item():
            notices.append(f"{count:,} people {what}.")
    people = people.with_columns(
        age.clip(0, MAX_AGE),
        pl.col("sex").fill_null(pl.Series(rng.integers(2, size=people.height, dtype=np.int8))),
        pl.col("status").fill_null(usual).cast(pl.Int8),
        pl.col("area").fill_null(pl.col("town")).fill_null(name.rpartition(".")[0] or name),
    )
    if people.drop_nulls("household").group_by("household").agg(pl.n_unique("area"))["area"].gt(1).any():
        notices.append("Some household ids occur in several areas, and were taken as different households.")
    home = ("area", "household", "residence")
    people = people.sort(pl.min("row").over("area"), pl.min("row").over(home), -age, maintain_order=True)
    return people.with_columns(
        dwelling=pl.struct(home).rle_id().cast(pl.Int32), area_row=pl.col("area").rle_id()
    )


def population(people: pl.DataFrame, settings: WorldSettings) -> Population:
    """The oldest is the head, and the next their partner if adult and of much the same age."""
    age, below = pl.col("age"), pl.first("age").over("dwelling") - pl.col("age")
    rank = pl.int_range(pl.len()).over("dwelling")
    role = (
        pl.when(pl.col("household").is_null())
        .then(Role.OTHER.value)
        .when(rank == 0)
        .then(Role.HEAD.value)
        .when(below >= settings.youngest_parent_years)
        .then(Role.CHILD.value)
        .when((rank == 1) & (age >= ADULT_AGE))
        .then(Role.PARTNER.value)
        .otherwise(Role.OTHER.value)
    )
    people = people.with_columns(role=role.cast(pl.Int8))
    homes = people.group_by("dwelling", maintain_order=True).agg(
        pl.first("area_row", "household"),
        *((pl.col("role") == each.value).any().alias(each.name) for each in Role),
    )
    couple, children, others = (
        homes[each.name].to_numpy() for each in (Role.PARTNER, Role.CHILD, Role.OTHER)
    )
    kind = np.select(
        [homes["household"].is_null().to_numpy(), couple & children, couple, children, others],
        [
            COMMUNAL,
            HouseholdKind.COUPLE_CHILDREN + others,
            HouseholdKind.COUPLE + others,
            HouseholdKind.LONE_PARENT + others,
            HouseholdKind.OTHER,
        ],
        HouseholdKind.SINGLE,
    )
    return Population(
        people["age"].to_numpy().astype(np.int8),
        people["sex"].to_numpy(),
        people["role"].to_numpy(),
        people["dwelling"].to_numpy(),
        homes["area_row"].to_numpy().astype(np.int64),
        kind.astype(np.int8),
    )
