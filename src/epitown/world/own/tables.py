"""A user's tables of people, households and places, read and joined."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from epitown.errors import InputError, listed
from epitown.files.paths import Source
from epitown.files.text import id_key
from epitown.world.readers.layout import Columns
from epitown.world.readers.people import Placed, read_households, read_people, read_places
from epitown.world.status import LAST_SCHOOL_AGE
from epitown.world.vocabulary import PlaceKind, Status


@dataclass(frozen=True)
class OwnFiles:
    people: Source
    households: Source | None = None
    places: Source | None = None


class OwnTables(NamedTuple):
    people: pl.DataFrame
    places: pl.DataFrame | None
    on_plan: bool  # x and y are metres, and not longitude and latitude


def read_own_tables(files: OwnFiles, columns: Columns, notices: list[str]) -> OwnTables:
    crs = next(
        (each["crs"] for each in (columns.people, columns.households, columns.places) if "crs" in each), None
    )
    shared = {"crs": str(crs)} if crs else {}
    read = {files.people: read_people(files.people, shared | columns.people, notices)}
    people, places = read[files.people].rows, None
    if files.households:
        read[files.households] = homes = read_households(
            files.households, shared | columns.households, notices
        )
        people = _with_homes(people, homes.rows, files.households, notices)
    if files.places:
        read[files.places] = given = read_places(files.places, shared | columns.places, notices)
        places = given.rows
    people, places = _kept_apart(_with_carers(people, places), places, notices)
    return OwnTables(
        people,
        places if places is None else places.filter(pl.col("kind") != PlaceKind.COMMUNAL.value),
        _on_plan(read),
    )


def _on_plan(read: dict[Source, Placed]) -> bool:
    kinds = {each.on_plan: path for path, each in read.items() if each.rows["x"].count()}
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[True]} has positions in metres, and {kinds[False]} in degrees. Give the first's `crs` "
            "in --columns."
        )
    return True in kinds


def label_keys(labels: pl.Series) -> pl.Series:
    return labels.replace_strict(
        {each: id_key(each) for each in labels.drop_nulls().unique()}, default=None, return_dtype=pl.String
    )


def _with_homes(people: pl.DataFrame, homes: pl.DataFrame, path: Source, notices: list[str]) -> pl.DataFrame:
    """What the people's own rows say comes first."""
    label = people["household"].fill_null(people["residence"])
    keys = label_keys(label)
    unlisted = label.filter(~keys.is_in(homes["key"].implode())).unique(maintain_order=True)
    if len(unlisted) == label.drop_nulls().n_unique():
        raise InputError(
            f"No household of {path}, such as '{homes['key'][0]}', is one of the people's. Use the same ids."
        )
    if len(unlisted):
        notices.append(
            f"{path.name} does not list {len(unlisted):,} of the people's homes: {listed(unlisted)}."
        )
    own = keys.to_frame("key").join(homes, on="key", how="left", maintain_order="left").drop("key")
    return people.with_columns(pl.col(column.name).fill_null(column) for column in own)


def _is_name(key: str) -> bool:
    return not re.search(r"\d", key) or bool(re.search(r"[^\W\d_]{3}", key))


def _with_carers(people: pl.DataFrame, places: pl.DataFrame | None) -> pl.DataFrame:
    """`cares_at` replaces a workplace that is a residence, by its name or the table of places."""
    homes = set(label_keys(people["residence"].drop_nulls().unique()))
    is_home = {key: _is_name(key) for key in homes}
    if places is not None:
        is_home |= dict(
            zip(label_keys(places["place"]), places["kind"] == PlaceKind.COMMUNAL.value, strict=True)
        )
    keys = label_keys(people["place"])
    works = pl.col("at_work") | (~pl.col("at_school") & pl.col("status").eq_missing(Status.WORK.value))
    works |= ~pl.col("at_school") & pl.col("status").is_null() & (pl.col("age") > LAST_SCHOOL_AGE)
    # A boarding school has the name of its dormitory, and its staff teach.
    schools = set(keys.filter(people.select(~works).to_series()))
    cares = works & keys.is_in([key for key in homes - schools if is_home[key]]).fill_null(False)
    return people.with_columns(
        cares_at=pl.when(cares).then(keys),
        place=pl.when(~cares).then("place"),
        at_work=pl.col("at_work") | cares,
    )


def _kept_apart(
    people: pl.DataFrame, places: pl.DataFrame | None, notices: list[str]
) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """Schools and workplaces are often numbered separately, so one number in both is two places.

    A name in both is one place with its staff, as is an id that the table of places lists once.
    """
    keys, works = label_keys(people["place"]), pl.col("kind") == PlaceKind.WORKPLACE.value
    if places is None:
        shared = set(keys.filter(people["at_school"])) & set(keys.filter(people["at_work"]))
        apart = [key for key in shared if not _is_name(key)]
    else:
        listed_keys = label_keys(places["place"])
        apart = listed_keys.filter(listed_keys.is_duplicated()).unique().to_list()
        places = places.with_columns(_renamed(works & listed_keys.is_in(apart)))
    if apart:
        notices.append(
            f"The ids {listed(sorted(apart))} are each used for a school and a workplace, which are "
            "different places."
        )
    works = pl.col("at_work") | (~pl.col("at_school") & pl.col("status").eq_missing(Status.WORK.value))
    return people.with_columns(_renamed(works & keys.is_in(apart))), places


def _renamed(is_workplace: pl.Expr) -> pl.Expr:
    number = pl.col("place").str.replace(r"\.0$", "").str.replace(r"^0+(.)", "$1")
    return pl.when(is_workplace).then("workplace " + number).otherwise("place").alias("place")
