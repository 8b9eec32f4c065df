"""Charts over time."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from epitown.models.community.settings import CommunitySettings
from epitown.reporting.curves import MOST_RUNS, draw_bands, runs_by_days
from epitown.reporting.numbers import capitalised
from epitown.reporting.style import BLUE, FULL, GREEN, HALF, ORANGE, RED, Margins, panels
from epitown.results.results import Results
from epitown.results.weekly import days_shown, runs_by_weeks
from epitown.settings.disease import SUSCEPTIBLE

_SHADE = "#ebe3c8"


def stage_curves(results: Results[CommunitySettings]) -> Figure | None:
    if results.series is None:
        return None
    stages = results.scenario.disease.stages
    colours = {SUSCEPTIBLE: BLUE} | {
        s.name: RED if s.infectiousness else ORANGE if s.distribution else GREEN for s in stages
    }
    rows = -(-len(colours) // 3)
    figure, axes = panels(
        FULL, 2.2 * rows + 0.5, rows, -(-len(colours) // rows), Margins(left=1.0, bottom=0.8, across=0.85)
    )
    series, shown = results.series.filter(pl.col("run") < MOST_RUNS), days_shown([results])
    for ax, (stage, colour) in zip(axes, colours.items(), strict=False):
        draw_bands(ax, np.arange(shown), runs_by_days(series, stage)[:, :shown], colour)
        shade_equations(ax, series)
        ax.set(title=capitalised(stage), xlabel="Day")
    for ax in axes[len(colours) :]:
        ax.remove()
    axes[0].set_ylabel("People")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="lower center", ncols=5)
    return figure


def weekly_cases(results: Results[CommunitySettings]) -> Figure | None:
    if results.series is None:
        return None
    weekly = runs_by_weeks(results, "new_cases", days_shown([results]))
    figure, (ax,) = panels(HALF, 3.2, margins=Margins(left=0.95, top=0.55))
    draw_bands(ax, np.arange(1, weekly.shape[1] + 1), weekly, RED)
    shade_equations(ax, results.series.filter(pl.col("run") < MOST_RUNS), 7, 0.5)
    ax.set(xlabel=f"Week from {results.scenario.start}", ylabel="New infections")
    figure.legend(loc="upper right", ncols=3, columnspacing=1)
    return figure


def shade_equations(ax: Axes, series: pl.DataFrame, days_a_unit: int = 1, origin: float = 0) -> None:
    """The darker, the more of these runs have some unit under equations."""
    if "under_equations" not in series or not series["under_equations"].sum():
        return
    share = (runs_by_days(series, "under_equations", hold=False) > 0).mean(axis=0)
    limits, edges = ax.get_xlim(), origin + np.arange(len(share) + 1) / days_a_unit
    shades = LinearSegmentedColormap.from_list("", ["white", _SHADE])
    ax.pcolormesh(
        edges, [0, 1], share[None], cmap=shades, vmin=0, vmax=1, transform=ax.get_xaxis_transform(), zorder=0
    )
    ax.fill_between([], [], color=_SHADE, label="Equations")
    ax.set_xlim(limits)
