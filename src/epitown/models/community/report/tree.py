"""The transmission tree of one run."""

import numpy as np
import polars as pl
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from epitown.models.community.report.colours import SETTING_COLOURS
from epitown.models.community.report.summary import WHERE
from epitown.models.community.settings import CommunitySettings
from epitown.reporting.style import FULL, GREY, Margins, count_axis, panels
from epitown.results.chains import linked_cases
from epitown.results.results import Results

_MOST_CASES = 150


def transmission_tree(results: Results[CommunitySettings]) -> Figure | None:
    """Of a bad outbreak, one that only a tenth exceed."""
    outbreaks = results.runs.filter("outbreak").sort("cases", "run")
    if results.cases is None or outbreaks.is_empty():
        return None
    run, size = outbreaks.select("run", "cases").row(int(0.9 * (outbreaks.height - 1)))
    cases = linked_cases(results.cases.filter(pl.col("run") == run).head(_MOST_CASES), run)
    sources = cases["source"].to_list()
    x, y = (cases["day"] + cases["hour"] / 24).to_numpy(), _rows(sources)
    figure, (ax,) = panels(
        FULL, float(np.clip(1.6 + cases.height / 14, 2.6, 6)), margins=Margins(left=0.2, bottom=0.8)
    )
    links = [
        [(x[source], y[source]), (x[source], y[row]), (x[row], y[row])]
        for row, source in enumerate(sources)
        if source is not None
    ]
    ax.add_collection(LineCollection(links, colors=GREY, linewidths=0.6, zorder=1))
    for setting, colour in SETTING_COLOURS.items():
        if (own := (cases["setting"] == setting).to_numpy()).any():
            label = WHERE.get(setting, f"{setting} case").capitalize()
            ax.scatter(x[own], y[own], 34 if cases.height < 70 else 14, colour, label=label, zorder=2)
    shown = f"the first {cases.height} of its {size:,} cases" if size > cases.height else f"{size} cases"
    ax.set(title=f"Run {run}: {shown}", xlabel="Day of infection", yticks=[])
    ax.invert_yaxis()
    ax.spines["left"].set_visible(False)
    count_axis(ax.xaxis, 8)
    figure.legend(loc="lower center", ncols=8, columnspacing=1, handletextpad=0)
    return figure


def _rows(sources: list[int | None]) -> np.ndarray:
    """A row for each case, below its source. Later offspring come first, so that no lines cross."""
    offspring: dict[int | None, list[int]] = {}
    for case, source in enumerate(sources):
        offspring.setdefault(source, []).append(case)
    order, waiting = [], offspring[None][::-1]
    while waiting:
        order.append(case := waiting.pop())
        waiting += offspring.get(case, [])
    return np.argsort(order)
