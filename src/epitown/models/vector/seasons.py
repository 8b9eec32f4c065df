"""Mosquitoes per person, day by day."""

import numpy as np
import polars as pl

from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.errors import InputError
from epitown.files.inputs import Input
from epitown.kernels import Array
from epitown.models.vector.settings import MOST_PER_PERSON, Mosquitoes, VectorSettings
from epitown.models.vector.weather import Weather

MID_MONTHS = (np.arange(12) + 0.5) / 12


def time_of_year(dates: Array) -> Array:
    return np.asarray((dates - dates.astype("datetime64[Y]")).astype(int) / DAYS_PER_YEAR)


def daily_ratios(
    scenario: VectorSettings, series: Input | None, weather: Weather | None, notices: list[str]
) -> tuple[Array, Array]:
    """The ratio by variant of the weather and day, and whether each day is rainy."""
    mosquitoes, dates = scenario.mosquitoes, np.datetime64(scenario.start) + np.arange(scenario.days)
    if series is not None:
        ratios = _from_series(scenario, series, dates, notices)
        return ratios[None], ratios > (ratios.min() + ratios.max()) / 2
    rainy = _in_the_rains(mosquitoes, dates)
    ratios, mean = np.where(rainy, mosquitoes.rainy_ratio, mosquitoes.dry_ratio)[None], mosquitoes.mean_ratio
    if mean is None and weather:
        share = _in_the_rains(mosquitoes, dates[0] + np.arange(365)).mean()
        mean = share * mosquitoes.rainy_ratio + (1 - share) * mosquitoes.dry_ratio
        notices.append(
            f"Rain takes the place of the two seasons, round their mean of {mean:.2f} mosquitoes a person."
        )
    logs = np.zeros(ratios.shape)
    if mosquitoes.monthly_factors:
        logs += np.interp(time_of_year(dates), MID_MONTHS, np.log(mosquitoes.monthly_factors), period=1)
    if weather and mosquitoes.monthly_factors:
        notices.append("mosquitoes.monthly_factors set the seasons, and the weather acts on top of them.")
    if weather:
        logs = logs + mosquitoes.rain_effect * weather.wetness(mosquitoes.rain_lag_days)
    if mean is None:
        return ratios * np.exp(logs), rainy
    return np.minimum(mean * np.exp(logs), MOST_PER_PERSON), logs.mean(axis=0) > 0


def _in_the_rains(mosquitoes: Mosquitoes, dates: Array) -> Array:
    column = pl.Series(dates).dt
    day = 100 * column.month().to_numpy().astype(int) + column.day().to_numpy()
    first, last = (100 * date.month + date.day for date in (mosquitoes.rains_from, mosquitoes.rains_until))
    return np.asarray((first <= day) & (day <= last) if first <= last else (first <= day) | (day <= last))


def _from_series(scenario: VectorSettings, series: Input, dates: Array, notices: list[str]) -> Array:
    known = series.rows["date"].to_numpy()
    if known[0] > dates[0]:
        raise InputError(
            f"{series.path} begins on {known[0]}, after the start, {scenario.start}. Add an earlier row, or "
            "start later."
        )
    notices += series.notices
    usual = np.median(np.diff(known)) if len(known) > 1 else np.timedelta64(0, "D")
    if dates[-1] > known[-1] + usual:
        notices.append(f"{series.path.name} ends on {known[-1]}; its last ratio holds until {dates[-1]}.")
    return np.asarray(series.rows["ratio"].to_numpy()[np.searchsorted(known, dates, side="right") - 1])
