"""Results by area, town and site."""

import numpy as np
import polars as pl

from epitown.kernels import Array
from epitown.models.community.tables.tally import Geography, Tally
from epitown.results.intervals import share_interval
from epitown.world.vocabulary import SCHOOL_KINDS
from epitown.world.world import World

_MOST_HOMES_ON_A_MAP = 8000


def areas_table(world: World, geography: Geography, tally: Tally, runs: int, trials: int) -> pl.DataFrame:
    cases = np.bincount(geography.area_of_person, tally.by_person, world.areas.height)
    named = world.areas.select("area", "town", "population")
    return _with_risk(named, cases, tally.areas, runs, trials).hstack(
        world.areas.select("x", "y", "geometry")
    )


def towns_table(world: World, geography: Geography, tally: Tally, runs: int, trials: int) -> pl.DataFrame:
    names = world.town_names
    home = geography.town_of_area[geography.area_of_person]
    towns = names.to_frame().with_columns(population=np.bincount(home, minlength=len(names)))
    cases = np.bincount(home, tally.by_person, len(names))
    return _with_risk(towns, cases, tally.towns, runs, trials).with_columns(
        centrality=_centrality(world, geography, home)
    )


def _with_risk(table: pl.DataFrame, cases: Array, reach: Array, runs: int, trials: int) -> pl.DataFrame:
    """`trials` is how many of the runs count as independent."""
    reached = np.array(reach["runs"])
    low, high = share_interval(reached / runs, trials)
    return table.with_columns(
        reached_share=reached / runs,
        reached_share_low=low,
        reached_share_high=high,
        arrival_day=(pl.Series(np.array(reach["arrival_days"])) / pl.Series(reached)).fill_nan(None),
        mean_cases=cases / runs,
        attack_rate=(pl.Series(cases / runs) / table["population"]).fill_nan(None),
    )


def _centrality(world: World, geography: Geography, home: Array) -> pl.Series:
    """Workers and students who travel in or out, as a share of the most that any town has."""
    place = world.people["place"]
    origin, count = home[place.is_not_null().to_numpy()], geography.town_of_area.max() + 1
    destination = geography.town_of_area[world.area_index(world.places["area"])][
        place.drop_nulls().to_numpy()
    ]
    crossing = origin != destination
    commuters = np.bincount(origin[crossing], minlength=count) + np.bincount(
        destination[crossing], minlength=count
    )
    return (pl.Series(commuters) / int(commuters.max())).fill_nan(None)


def sites_table(world: World, tally: Tally, runs: int) -> pl.DataFrame:
    """Schools with the infections that happen there and, in a small world, homes with their members'."""
    columns = (pl.col("kind").cast(pl.String), "name", "size", "x", "y", "mean_cases")
    places = world.places.with_columns(mean_cases=tally.by_place / runs)
    sites = [places.filter(pl.col("kind").is_in(SCHOOL_KINDS)).select("place", *columns)]
    if world.households.height <= _MOST_HOMES_ON_A_MAP:
        household = world.people["household"].fill_null(world.households.height).to_numpy()
        cases = np.bincount(household, tally.by_person, world.households.height + 1)[:-1]
        homes = world.households.with_columns(
            kind=pl.lit("home"), name=pl.lit(None, pl.String), mean_cases=cases / runs
        )
        sites.append(homes.select(pl.lit(None, pl.Int32).alias("place"), *columns))
    return pl.concat(sites)
