"""Each day's weather, and what it does to mosquitoes."""

from typing import NamedTuple

import numpy as np
import polars as pl

from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.errors import InputError
from epitown.files.inputs import Input
from epitown.kernels import Array
from epitown.models.vector.settings import MOST_RAIN_LAG, VectorSettings
from epitown.reporting.numbers import counted

RAIN_DAYS = 28  # over which breeding sites fill
_LEAD_DAYS = MOST_RAIN_LAG + RAIN_DAYS
_ALWAYS_WET = 0.25  # stored water, as a share of the mean rain
_MOST_YEARS = 20
_SHORTEST_LIFE = 0.02  # of that at the reference temperature


class Weather(NamedTuple):
    """By variant and day. Where the file has none, each variant goes on from another earlier year."""

    rain: Array  # from `_LEAD_DAYS` before the start
    temperature: Array
    mean_rain: float
    usual_wetness: float

    def wetness(self, lag: int) -> Array:
        """The logarithm of four weeks' rain, so many days ago, less its usual value."""
        first = _LEAD_DAYS + 1 - RAIN_DAYS - lag
        return (
            _wetness(self.rain, self.mean_rain)[:, first : first + self.temperature.shape[1]]
            - self.usual_wetness
        )


def _wetness(rain: Array, mean: float) -> Array:
    recent = np.lib.stride_tricks.sliding_window_view(rain, RAIN_DAYS, axis=-1).mean(axis=-1)
    return np.asarray(np.log(recent + _ALWAYS_WET * mean + 1e-9))


def daily_weather(scenario: VectorSettings, file: Input, notices: list[str]) -> Weather:
    until, name = scenario.mosquitoes.weather_until, file.path.name
    rows = file.rows.filter(pl.col("known") <= until) if until else file.rows
    known, years = (
        rows.select("rain_mm", "temperature_c").to_numpy().T.copy(),
        int((rows.height + 1) / DAYS_PER_YEAR),
    )
    if not years:
        raise InputError(
            f"{file.path} has {rows.height} days of weather{f' up to {until}' * bool(until)}, and a year is "
            "the least. Add earlier rows."
        )
    notices += file.notices
    if gaps := int(np.isnan(known).any(axis=0).sum()):
        _fill_gaps(known)
        if np.isnan(known).any():
            raise InputError(
                f"{file.path} lacks rain or temperature for the same season of every year. Fill that in."
            )
        notices.append(
            f"{name} lacks rain or temperature for {counted(gaps, 'day')}. Each takes the mean for that time "
            "of year."
        )
    first, last, years = rows["date"][0], rows["date"][-1], min(years, _MOST_YEARS)
    days = np.arange(-_LEAD_DAYS, scenario.days) + (scenario.start - first).days
    outside, cycle = (days < 0) | (days >= rows.height), min(round(years * DAYS_PER_YEAR), rows.height)
    shifts = np.rint(np.arange(years if outside.any() else 1) * DAYS_PER_YEAR).astype(int)[:, None]
    source = np.where(outside, (days - rows.height + shifts) % cycle + rows.height - cycle, days)
    if outside[_LEAD_DAYS:].any():
        notices.append(
            f"The weather of {name} is used from {first} to {last}. Outside those dates each run takes that "
            f"of one of its last {counted(years, 'year')}, and of those that follow it."
        )
    mean = float(known[0].mean())
    return Weather(
        known[0][source], known[1][source[:, _LEAD_DAYS:]], mean, float(_wetness(known[0], mean).mean())
    )


def _fill_gaps(known: Array) -> None:
    """With the mean of the same days of the year, two weeks either side."""
    season = (np.arange(known.shape[1]) % DAYS_PER_YEAR).astype(int)
    near = np.abs((np.arange(366)[:, None] - np.arange(366) + 183) % 366 - 183) <= 14
    for values in known:
        has = ~np.isnan(values)
        sums, counts = (near @ np.bincount(season[has], each, 366) for each in (values[has], None))
        values[~has] = (sums / np.where(counts > 0, counts, np.nan))[season[~has]]


def thermal_factors(temperature: Array, reference: float) -> tuple[Array, Array, Array]:
    """On Aedes aegypti's biting, death rate and pace of incubation (Mordecai and others 2017)."""

    def curves(celsius: Array) -> tuple[Array, Array, Array]:
        return (
            _briere(celsius, 13.35, 40.08),
            (celsius - 9.16) * (37.73 - celsius),
            _briere(celsius, 10.68, 45.9),
        )

    biting, life, pace = (
        ours / usual for ours, usual in zip(curves(temperature), curves(np.array(reference)), strict=True)
    )
    return biting, 1 / np.maximum(life, _SHORTEST_LIFE), pace


def _briere(celsius: Array, lowest: float, highest: float) -> Array:
    within = np.clip(celsius, lowest, highest)
    return np.asarray(within * (within - lowest) * np.sqrt(highest - within))
