"""Figures of the hybrid's price in fidelity."""

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from epitown.reporting.report import Chart
from epitown.reporting.style import BLUE, FULL, GREEN, GREY, HALF, INK, ORANGE, count_axis, panels, plain_axis
from epitown.studies.hybrid.settings import AGENTS, FIDELITY
from epitown.studies.study import Study

_COLOURS = {"published": ORANGE, "fitted": BLUE, None: INK}
_MARKERS = {"area": "^", "town": "o", "region": "s"}


def price(study: Study) -> Figure:
    table, tolerance = study.table.tail(-1).drop_nulls("error"), study.summary["tolerance"]
    figure, (ax,) = panels(FULL, 4)
    for (mode, level), own in table.sort("threshold", maintain_order=True).group_by(
        "mode", "level", maintain_order=True
    ):
        ax.plot(
            own["time_saved"],
            own["error"],
            color=_COLOURS[mode],
            marker=_MARKERS[level],
            linewidth=0.8,
            label=f"{mode}, {level}",
        )
        for saved, error, threshold in own.select("time_saved", "error", "threshold").iter_rows():
            ax.annotate(
                f"{100 * threshold:g}%", (saved, error), (4, 4), textcoords="offset points", fontsize=7.5
            )
    ax.axhspan(0, tolerance, color=GREEN, alpha=0.12, linewidth=0, label="Tolerance")
    ax.plot(0, 0, "*", color=INK, markersize=11, clip_on=False, label="Agents")
    ax.set(xlabel="Time saved", ylabel="Largest error", ylim=(0, None))
    plain_axis(ax.xaxis, True)
    plain_axis(ax.yaxis, True)
    ax.grid()
    figure.legend(loc="outside right upper")
    return figure


def distributions(study: Study) -> Figure:
    table = study.table
    figure, axes = panels(FULL, 1.1 + 0.24 * table.height, columns=len(FIDELITY))
    rows, colours = np.arange(table.height), [_COLOURS[mode] for mode in table["mode"]]
    runs = study.tables["runs"].partition_by("variant")
    for ax, (measure, name) in zip(axes, FIDELITY.items(), strict=True):
        lowest, low, median, high, highest = np.transpose(
            [np.quantile(each[measure], [0.025, 0.25, 0.5, 0.75, 0.975]) for each in runs]
        )
        ax.axvline(median[0], color=GREY, linewidth=0.8)
        ax.hlines(rows, lowest, highest, colours, linewidth=1)
        ax.hlines(rows, low, high, colours, linewidth=6)
        ax.plot(median, rows, "|", color=INK, markersize=9)
        ax.set_yticks(rows, table["variant"].to_list() if ax is axes[0] else [""] * len(rows))
        ax.set(title=name.capitalize(), ylim=(len(rows) - 0.5, -0.5))
        count_axis(ax.xaxis, 3)
    return figure


def reach(study: Study) -> Figure | None:
    towns = study.tables["towns"].join(
        study.table.select("variant", "mode"), "variant", maintain_order="left"
    )
    if towns["town"].n_unique() < 2:
        return None
    figure, (ax,) = panels(HALF, 4)
    ax.axline((0.5, 0.5), slope=1, color=GREY, linewidth=0.8)
    for (mode,), own in towns.filter(pl.col("variant") != AGENTS).group_by("mode", maintain_order=True):
        ax.scatter(
            own["reached_share"] - own["reached_change"],
            own["reached_share"],
            12,
            _COLOURS[mode],
            alpha=0.5,
            linewidths=0,
            label=mode,
        )
    ax.set(xlabel="With agents", ylabel="With the hybrid", xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    plain_axis(ax.xaxis, True)
    plain_axis(ax.yaxis, True)
    ax.legend()
    return figure


CHARTS = {
    "price": Chart(
        price, "Time against fidelity", "Each mark is a threshold. Lower and further right is better."
    ),
    "distributions": Chart(
        distributions, "Distributions", "The median, and the central 50% and 95% of runs."
    ),
    "reach": Chart(reach, "Each town's chance of being reached", "A dot for each town and setting."),
}
