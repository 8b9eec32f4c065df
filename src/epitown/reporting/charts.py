"""Charts of any model's runs."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from epitown.reporting.report import Chart
from epitown.reporting.style import GREY, HALF, RED, Margins, count_axis, panels, share_label
from epitown.results.results import Results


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


CHARTS = {
    "outbreak_sizes": Chart(
        outbreak_sizes, "Outbreak sizes", "All infections in each run, the first cases included."
    )
}
