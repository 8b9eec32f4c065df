"""A forecast's runs as tables and figures."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.results.intervals import independent, mean_interval
from epitown.scenario.schema import Scenario
from epitown.studies.forecast.filtering import States
from epitown.studies.forecast.histories import Starts
from epitown.studies.forecast.mixture import Mixture
from epitown.studies.sampling import Floats
from epitown.studies.scoring import LEVELS, at_level, quantiles
from epitown.world.world import World

_BAND = {"low": 0.05, "median": 0.5, "high": 0.95}
_FEWEST_SOURCES = 0.2  # of the runs, which must have an infection in the last generation for Rt to be told
_COSTS = (
    "hospital_admissions",
    "deaths",
    "doses",
    "school_days_lost",
    "work_days_lost",
    "cost",
    "qalys_lost",
)


def hub_table(forecast: Floats, today: datetime.date, location: str) -> pl.DataFrame:
    """From the quantiles of each week's cases."""
    rows = [
        (today, "cases", horizon, today + datetime.timedelta(7 * horizon), location, "quantile", level, value)
        for horizon, values in enumerate(forecast.T.tolist(), 1)
        for level, value in zip(LEVELS.tolist(), values, strict=True)
    ]
    names = [
        "reference_date",
        "target",
        "horizon",
        "target_end_date",
        "location",
        "output_type",
        "output_type_id",
        "value",
    ]
    return pl.DataFrame(rows, names, orient="row")


def band(values: NDArray[Any]) -> dict[str, float]:
    """The median and the central 90%."""
    return {name: float(at_level(quantiles(values), level)) for name, level in _BAND.items()}


def weeks_table(runs: pl.DataFrame, mixture: Mixture, today: datetime.date, day: int) -> pl.DataFrame:
    """`day` is today's number."""
    horizon = np.arange(1, mixture.mixed.shape[1] + 1)
    ends, bands = np.datetime64(today) + 7 * horizon, {"cases": mixture.mixed}
    if "admissions" in runs:
        bands["admissions"] = quantiles(runs["admissions"].to_numpy())
    return pl.DataFrame(
        {"horizon": horizon, "start": ends - 6, "end": ends}
        | {
            f"{name}_{end}": at_level(own, level)
            for name, own in bands.items()
            for end, level in _BAND.items()
        }
        | {"chance_over": (runs["last_day"].to_numpy()[:, None] <= day + 7 * horizon).mean(axis=0)}
        | {
            f"{name}_{end}": at_level(own, level)
            for name, own in mixture.parts.items()
            for end, level in _BAND.items()
        }
    )


def with_admissions_drawn(runs: pl.DataFrame, mixture: Mixture, scenario: Scenario) -> pl.DataFrame:
    """A run has their expected number, and a hospital must plan for whole ones."""
    if scenario.severity.hospital_chance is None:
        return runs.drop("admissions")
    in_step = (mixture.by_run + 1) / (runs["cases"].to_numpy() + 1)
    drawn = np.random.default_rng([scenario.seed, 4]).poisson(runs["admissions"].to_numpy() * in_step)
    return runs.with_columns(pl.Series("admissions", drawn))


def options_table(arms: Mapping[str, pl.DataFrame], starts: Starts, day: int) -> pl.DataFrame:
    """Runs that share a past count as one in the intervals, which are of the mean."""
    base, rows = next(iter(arms.values())), []
    pasts = pl.DataFrame({"draw": np.unique(starts.run, return_inverse=True)[1]})
    for name, runs in arms.items():
        averted = (base["future_cases"] - runs["future_cases"]).to_numpy().astype(float)
        low, high = mean_interval(independent(averted, pasts))
        spread = band(runs["future_cases"].to_numpy())
        rows.append(
            {
                "option": name,
                "future_cases": runs["future_cases"].mean(),
                "averted": averted.mean(),
                "averted_low": low,
                "averted_high": high,
                **{f"future_cases_{end}": value for end, value in spread.items()},
                "cases_in_weeks": runs["cases"].to_numpy().sum(axis=1).mean(),
                "future_infections": runs["future_infections"].mean(),
                "unfinished_share": (runs["last_day"] >= day).mean(),
                **{each: runs[each].mean() for each in _COSTS if each in runs},
            }
        )
    return pl.DataFrame(rows)


def places_table(places: pl.DataFrame, world: World, runs: int) -> pl.DataFrame:
    """The chance of a new reported case in the forecast's weeks."""
    table = places.group_by("kind", "number").agg(chance=pl.len() / runs, mean_cases=pl.sum("cases") / runs)
    schools, (areas, towns) = world.places["name"], world.areas.select("area", "town")

    def name(kind: str, number: int) -> str:
        if kind == "school":
            return str(schools[number] or f"{world.places['kind'][number]} #{number}")
        return str(
            areas[number] + f" ({towns[number]})" * (towns[number] not in (None, areas[number], world.name))
        )

    table = table.sort("kind", "chance", "mean_cases", "number", descending=[True, True, True, False])
    names = pl.Series("name", [name(*row) for row in table.select("kind", "number").rows()], pl.String)
    return table.select("kind", names, "number", "chance", "mean_cases")


def settings_table(values: Mapping[str, Any], states: States, week: int) -> pl.DataFrame:
    """Each drawn number, and the factor on transmission in this week, before and after the data."""
    numbers = {key: own for key, own in values.items() if own.dtype.kind in "if"}
    rows = [{"key": "factor on transmission", "before": 1.0} | band(np.exp(states.starts.logs[:, week]))]
    rows += [
        {"key": key, "before": float(np.median(own))} | band(own[states.starts.draw])
        for key, own in numbers.items()
    ]
    return pl.DataFrame(rows)


def present_state(runs: pl.DataFrame) -> dict[str, Any]:
    spreading = runs.filter(pl.col("last_generation") > 0)
    rt = None
    if spreading.height >= _FEWEST_SOURCES * runs.height:
        rt = band((spreading["next_generation"] / spreading["last_generation"]).to_numpy())
        rt["mean"] = int(spreading["next_generation"].sum()) / int(spreading["last_generation"].sum())
    return {"rt": rt} | {name: band(runs[name].to_numpy()) for name in ("infected_today", "unseen")}
