"""Mosquitoes per person, day by day."""

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.files.inputs import Input
from epitown.kernels import Array
from epitown.models.vector.settings import VectorSettings


def daily_ratios(scenario: VectorSettings, series: Input | None, notices: list[str]) -> tuple[Array, Array]:
    """Each day's ratio, and whether it is rainy: for a series, in the upper half of its range."""
    mosquitoes, dates = scenario.mosquitoes, np.datetime64(scenario.start) + np.arange(scenario.days)
    if series is None:
        column = pl.Series(dates).dt
        day = 100 * column.month().to_numpy().astype(int) + column.day().to_numpy()
        first, last = (
            100 * date.month + date.day for date in (mosquitoes.rains_from, mosquitoes.rains_until)
        )
        rainy = (first <= day) & (day <= last) if first <= last else (first <= day) | (day <= last)
        return np.where(rainy, mosquitoes.rainy_ratio, mosquitoes.dry_ratio), rainy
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
    ratios = series.rows["ratio"].to_numpy()[np.searchsorted(known, dates, side="right") - 1]
    return ratios, ratios > (ratios.min() + ratios.max()) / 2
