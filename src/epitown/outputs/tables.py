"""Every table of a world or of results, by name."""

from collections.abc import Mapping
from typing import cast

import polars as pl
import shapely

from epitown.files.maps import Shapes
from epitown.results.results import Results
from epitown.studies.compare.comparison import Comparison
from epitown.studies.study import Study
from epitown.world.own.made_up_map import NOWHERE
from epitown.world.world import World

Subject = World | Results | Comparison | Study


def tables_of(subject: Subject) -> tuple[dict[str, pl.DataFrame], str | None]:
    """The first is the one for a CSV file. With them, the projection of their `x` and `y`."""
    if isinstance(subject, Study):
        crs = subject.summary.get("crs") or subject.summary.get("world", {}).get("crs")
        return dict(subject.tables), None if crs == NOWHERE else crs
    if isinstance(subject, World):
        about, tables = subject.about, _present(subject, "areas", "places", "households", "people")
    elif isinstance(subject, Results):
        about = subject.summary["world"]
        tables = (
            _present(subject, "areas", "sites", "towns", "runs", "series", "cases", "draws") | subject.extra
        )
    else:
        about, arms = (
            subject.base.summary["world"],
            {arm: tables_of(each)[0] for arm, each in subject.arms.items()},
        )
        by_arm = {
            name: pl.concat(
                (
                    own[name].select(pl.lit(arm).alias("arm"), pl.all())
                    for arm, own in arms.items()
                    if name in own
                ),
                how="diagonal_relaxed",
                rechunk=False,
            )
            for name in dict.fromkeys(name for own in arms.values() for name in own)
        }
        first = {"areas": by_arm["areas"]} if "areas" in by_arm else {}
        tables = (
            first | {"comparison": subject.table} | _present(subject, "acceptability", "information") | by_arm
        )
    return tables, None if about.get("crs") == NOWHERE else about.get("crs")


def _present(subject: object, *names: str) -> dict[str, pl.DataFrame]:
    return {name: table for name in names if (table := getattr(subject, name)) is not None and table.width}


def on_the_map(tables: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    return {name: table for name, table in tables.items() if "x" in table and table["x"].count()}


def shapes_of(table: pl.DataFrame) -> Shapes:
    if "geometry" in table:
        return cast(Shapes, shapely.from_wkb(table["geometry"].to_numpy()))
    return cast(Shapes, shapely.points(table.select("x", "y").to_numpy()))


def with_homes(world: World) -> pl.DataFrame:
    """Its people, each with the x and y of their home."""
    return world.people.with_columns(**dict(zip("xy", world.home_points().T, strict=True)))
