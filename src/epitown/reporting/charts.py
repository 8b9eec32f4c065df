"""Charts of any model's runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from epitown.reporting.briefs import size_classes
from epitown.reporting.numbers import percent
from epitown.reporting.report import Chart
from epitown.reporting.style import FULL, GREY, HALF, INK, PALE, RED, Margins, count_axis, panels, share_label
from epitown.results.results import Results

_ROOM_FOR_A_LABEL = 0.045


def outbreak_sizes(results: Results) -> Figure:
    cases, outbreak = results.runs["cases"].to_numpy(), results.runs["outbreak"].to_numpy()
    # Where most runs are tiny beside a few, equal bars would put nearly all of them in the first.
    skewed = cases.min() > 0 and cases.max() > max(200, 25 * np.median(cases))
    width = -(-(np.ptp(cases) + 1) // 45)
    edges = np.arange(cases.min() - 0.5, cases.max() + width, width)
    if skewed:
        edges = 2.0 ** np.arange(int(np.log2(cases.min())), int(np.log2(cases.max())) + 2)
    figure, (ax,) = panels(HALF, 3.2, margins=Margins())
    quiet, spread = (np.histogram(cases[chosen], edges)[0] / len(cases) for chosen in (~outbreak, outbreak))
    bars: dict[str, Any] = {"width": np.diff(edges), "align": "edge", "edgecolor": "white", "linewidth": 0.5}
    ax.bar(edges[:-1], spread, color=RED, label="Outbreak", **bars)
    ax.bar(edges[:-1], quiet, bottom=spread, color=GREY, label="No spread" if quiet.any() else None, **bars)
    ax.set(xlabel="Cases in a run", ylabel="Share of runs", ylim=(0, 1.05 * (quiet + spread).max()))
    count_axis(ax.xaxis)
    if skewed:
        ax.set(xscale="log", xlabel="Cases in a run (each bar twice the last)")
        ax.xaxis.set_major_formatter(lambda value, _: f"{value:,.0f}")
    ax.yaxis.set_major_formatter(share_label)
    ax.grid(axis="y")
    figure.legend(loc="upper right", ncols=2)
    return figure


def size_bars(arms: Mapping[str, Results]) -> Figure:
    """A bar for each, divided by the size of the outbreak."""
    sizes = next(iter(arms.values())).scenario.outbreak_sizes
    colours = [PALE, *colormaps["YlOrRd"](np.linspace(0.25, 0.95, len(sizes)))]
    figure, (ax,) = panels(FULL, 0.62 * len(arms) + 0.75, margins=Margins(0.1, 0.1, 0.4, 0.05))
    for row, (name, arm) in enumerate(arms.items()):
        labels, shares = size_classes(arm)
        bars = ax.barh(row, shares, 0.5, left=shares.cumsum() - shares, color=colours, edgecolor="white")
        ax.text(0, row - 0.29, name, fontweight="bold", fontsize=11)
        for number, (share, end) in enumerate(zip(shares, shares.cumsum(), strict=True)):
            if share >= _ROOM_FOR_A_LABEL:
                ink = "white" if number > 0.6 * len(sizes) else INK
                ax.text(
                    end - share / 2, row, percent(share), ha="center", va="center", color=ink, fontsize=11
                )
    ax.set(xlim=(0, 1), ylim=(len(arms) - 0.7, -0.55))
    ax.set_axis_off()
    figure.legend(bars, labels, loc="upper center", ncols=5, fontsize=11)
    return figure


def _size_classes(results: Results) -> Figure:
    return size_bars({"": results})


SIZE_CLASSES = ("How large the outbreak gets", "The share of runs that end with each number of cases.")
CHARTS = {
    "size_classes": Chart(_size_classes, *SIZE_CLASSES),
    "outbreak_sizes": Chart(
        outbreak_sizes, "Outbreak sizes", "All infections in each run, the first cases included."
    ),
}
