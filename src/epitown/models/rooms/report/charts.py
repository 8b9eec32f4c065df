"""Figures of the rooms model."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epitown.models.rooms.report.floor_plan import floor_plan
from epitown.models.rooms.report.summary import MEASURES, ROLES
from epitown.models.rooms.settings import RoomsSettings
from epitown.reporting.charts import CHARTS as SHARED_CHARTS
from epitown.reporting.charts import outbreak_sizes
from epitown.reporting.report import Chart
from epitown.reporting.style import (
    BLUE,
    FULL,
    GREEN,
    GREY,
    HALF,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    panels,
    plain_axis,
)
from epitown.results.results import Results

_SWITCH = ((True, PURPLE, "o", -0.12), (False, GREEN, "s", 0.12))


def onsets(results: Results[RoomsSettings]) -> Figure | None:
    if results.series is None:
        return None
    series, weeks = (
        results.series,
        max(results.scenario.days // 7, 1),
    )  # a week cut short would look like a fall
    figure, (ax,) = panels(FULL, 3.4)
    dates, below = np.datetime64(results.scenario.start) + 7 * np.arange(weeks), np.zeros(weeks)
    for (role, label), colour in zip(ROLES.items(), (RED, BLUE, SKY, ORANGE, GREEN), strict=True):
        mean = np.bincount(series["day"] // 7, series[f"onsets_{role}"], weeks)[:weeks] / results.runs.height
        ax.bar(dates, mean, 6.4, below, align="edge", color=colour, label=label)
        below += mean
    ax.set_ylabel("Mean onsets in a week")
    ax.grid(axis="y")
    figure.legend(loc="outside upper right", ncols=5)
    return figure


def _estimates(ax: Axes, table: pl.DataFrame, name: str, look: tuple[bool, str, str, float]) -> None:
    carriers, colour, marker, shift = look
    rows = np.arange(table.height) + shift
    ax.hlines(rows, table[f"{name}_low"].to_numpy(), table[f"{name}_high"].to_numpy(), colour)
    ax.plot(
        table[name].to_numpy(),
        rows,
        marker,
        color=colour,
        clip_on=False,
        label=f"Carriers {'on' if carriers else 'off'}",
    )
    ax.set_ylim(table.height - 0.5, -0.5)
    plain_axis(ax.xaxis, True)
    ax.grid(True, axis="x")


def effectiveness(results: Results[RoomsSettings]) -> Figure:
    table = results.extra["effectiveness"]
    figure, axes = panels(FULL, 2.8, columns=2)
    for ax, among in zip(axes, ("children", "everybody"), strict=True):
        for look in _SWITCH:
            _estimates(ax, table.filter(among=among, carriers=look[0]), "estimate", look)
        ax.axvline(0, color=GREY, linewidth=0.8)
        ax.set_yticks(
            range(len(MEASURES)), list(MEASURES.values()) if ax is axes[0] else [""] * len(MEASURES)
        )
        ax.set(
            title=f"Among {among}",
            xlim=(min(table.filter(among=among)["estimate_low"].fill_null(0).to_numpy().min(), 0) - 0.05, 1),
        )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower right", ncols=2)
    return figure


def infants(results: Results[RoomsSettings]) -> Figure:
    figure, (ax,) = panels(HALF, 2.4)
    for look in _SWITCH:
        _estimates(ax, results.extra["infants"], "carriers_on" if look[0] else "carriers_off", look)
    ax.set_yticks(range(2), ["Ill", "Infected"])
    ax.set_xlim(0, None)
    figure.legend(loc="outside lower right", ncols=2)
    return figure


CHARTS = {
    "size_classes": SHARED_CHARTS["size_classes"],
    "effectiveness": Chart(
        effectiveness,
        "What a study sees, and the truth",
        "With 95% intervals. Carriage is the model's assumption, and not its finding.",
    ),
    "infants": Chart(infants, "Risk before the third dose", "With 95% intervals."),
    "onsets": Chart(onsets, "Weekly onsets by role", "Those who fall ill, reported or not, over all runs."),
    "floor_plan": Chart(
        floor_plan,
        "Where infections happened",
        "A row for each class and its neighbourhood, the youngest at the top. A dot is an infection in the "
        "first few runs.",
    ),
    "outbreak_sizes": Chart(
        outbreak_sizes, "Outbreak sizes", "All infections in each run, silent ones included."
    ),
}
