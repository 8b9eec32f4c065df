"""Figures of a comparison."""

from itertools import cycle

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from epitown.reporting.charts import SIZE_CLASSES, size_bars
from epitown.reporting.curves import MOST_RUNS, draw_bands, runs_by_days
from epitown.reporting.report import Chart
from epitown.reporting.style import (
    BLUE,
    FULL,
    GREEN,
    GREY,
    HALF,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    count_axis,
    panels,
    plain_axis,
)
from epitown.results.weekly import days_shown
from epitown.scenario.registry import model_of
from epitown.studies.compare.comparison import Comparison, judged_by


def _looks(comparison: Comparison) -> dict[str, tuple[str, str]]:
    """A colour and a marker for each arm."""
    looks = zip(
        [INK, *[BLUE, ORANGE, GREEN, PURPLE, RED, SKY] * len(comparison.arms)],
        cycle("osD^vPX*h"),
        strict=False,
    )
    return dict(zip(comparison.arms, looks, strict=False))


def _label(name: str) -> str:
    """Matplotlib leaves a name out of the legend if it starts with an underscore."""
    return f" {name}" if name.startswith("_") else name


def curves(comparison: Comparison) -> Figure | None:
    days = days_shown(comparison.arms.values())
    rows = -(-len(comparison.arms) // 4)
    figure, axes = panels(FULL, 2.6 * rows + 0.3, rows, -(-len(comparison.arms) // rows))
    for ax, (name, (colour, _)) in zip(axes, _looks(comparison).items(), strict=False):
        if (series := comparison.arms[name].series) is None:
            return None
        total = runs_by_days(series.filter(pl.col("run") < MOST_RUNS), "new_cases", hold=False).cumsum(axis=1)
        draw_bands(ax, np.arange(days), total[:, np.minimum(np.arange(days), total.shape[1] - 1)], colour)
        model_of(comparison.base.scenario).mark_days(ax, series.filter(pl.col("run") < MOST_RUNS))
        ax.set(title=name, xlabel="Day")
    top = max(ax.get_ylim()[1] for ax in axes[: len(comparison.arms)])
    for number, ax in enumerate(axes):
        ax.set(ylim=(0, top), visible=number < len(comparison.arms))
    axes[0].set_ylabel("Cases so far")
    fullest = max((ax.get_legend_handles_labels() for ax in axes), key=lambda legend: len(legend[1]))
    figure.legend(*fullest, loc="outside lower center", ncols=5)
    return figure


def averted(comparison: Comparison) -> Figure:
    table, endpoint = comparison.table.tail(-1), judged_by(comparison)
    figure, (ax,) = panels(HALF, max(3.4, 0.45 * table.height))
    rows = np.arange(table.height)
    if table["averted_directly"].has_nulls():
        ax.barh(rows, table[endpoint.averted], 0.5, color=SKY)
    else:
        direct, indirect = (table[f"averted_{way}"].to_numpy() for way in ("directly", "indirectly"))
        ax.barh(rows, direct, 0.5, color=BLUE, label="Direct")
        ax.barh(
            rows, indirect, 0.5, left=np.where(direct * indirect > 0, direct, 0), color=SKY, label="Indirect"
        )
    error = (table[f"{endpoint.averted}_high"] - table[endpoint.averted]).fill_null(0).to_numpy()
    ax.errorbar(
        table[endpoint.averted].to_numpy(),
        rows,
        xerr=error,
        fmt="o",
        color=INK,
        capsize=3,
        markersize=4,
        label="In all",
    )
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_yticks(rows, table["arm"].to_list())
    ax.set(xlabel=f"Mean {endpoint.many} averted", ylim=(table.height - 0.5, -0.5))
    ax.locator_params("x", nbins=5)
    plain_axis(ax.xaxis)
    ax.grid(axis="x")
    figure.legend(loc="outside upper right", ncols=3)
    return figure


def exceedance(comparison: Comparison) -> Figure:
    figure, (ax,) = panels(HALF, 3.4)
    for name, (colour, marker) in _looks(comparison).items():
        sizes, runs = np.unique(comparison.arms[name].runs["cases"].to_numpy(), return_counts=True)
        sizes, runs = np.append(0, sizes), np.append(0, runs)  # so that every line starts at the axis
        at_least = runs[::-1].cumsum()[::-1] / runs.sum()
        ax.step(
            sizes, at_least, color=colour, marker=marker, markevery=0.25, markersize=4, label=_label(name)
        )
    ax.set(xlabel="Cases", ylabel="Chance of at least this many", ylim=(0, 1.02), xlim=(0, None))
    count_axis(ax.xaxis)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid()
    ax.legend()
    return figure


def plane(comparison: Comparison) -> Figure | None:
    if "plane" not in comparison.summary:
        return None
    cloud, table = comparison.summary["plane"], comparison.table
    endpoint = judged_by(comparison)
    effect = "qalys_gained" if "qalys_gained" in table else endpoint.averted
    figure, (ax,) = panels(HALF, 4)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.axvline(0, color=GREY, linewidth=0.8)
    efficient = table.filter(~pl.col("dominated")).sort(effect)
    ax.plot(efficient[effect], efficient["extra_cost"], color=GREY, linestyle="--")
    for number, (name, (colour, marker)) in enumerate(_looks(comparison).items()):
        ax.scatter(cloud["gain"][number], cloud["extra_cost"][number], 6, colour, alpha=0.2, linewidths=0)
        label = _label(name) + " (dominated)" * table["dominated"][number]
        ax.scatter(
            table[effect][number],
            table["extra_cost"][number],
            45,
            colour,
            marker=marker,
            edgecolors="white",
            zorder=3,
            label=label,
        )
    ax.set_xlabel("Mean QALYs gained" if effect == "qalys_gained" else f"Mean {endpoint.many} averted")
    ax.set_ylabel(f"Extra cost {comparison.base.scenario.costs.currency}".strip())
    plain_axis(ax.yaxis)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def acceptability(comparison: Comparison) -> Figure | None:
    if comparison.acceptability is None:
        return None
    figure, (ax,) = panels(HALF, 4)
    for name, (colour, marker) in _looks(comparison).items():
        own = comparison.acceptability.filter(pl.col("worth") > 0, arm=name)
        ax.plot(
            own["worth"],
            own["chance_best"],
            color=colour,
            marker=marker,
            markevery=0.2,
            markersize=4,
            label=_label(name),
        )
    _worth_axis(ax, comparison)
    ax.set(ylabel="Chance of being the best value", ylim=(-0.02, 1.02))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def information(comparison: Comparison) -> Figure | None:
    if comparison.information is None:
        return None
    table = comparison.information.filter(pl.col("worth") > 0)
    figure, (ax,) = panels(HALF, 3.4)
    ax.fill_between(table["worth"], table["evpi_low"], table["evpi_high"], color=SKY, alpha=0.4, linewidth=0)
    ax.plot(table["worth"], table["evpi"], color=BLUE)
    _worth_axis(ax, comparison)
    ax.set(ylabel=f"Expected value {comparison.base.scenario.costs.currency}".strip(), ylim=(0, None))
    plain_axis(ax.yaxis)
    return figure


def _worth_axis(ax: Axes, comparison: Comparison) -> None:
    costs = comparison.base.scenario.costs
    if costs.worth_per_qaly:
        ax.axvline(costs.worth_per_qaly, color=GREY, linestyle=":")
    unit = f", {costs.currency}" * bool(costs.currency)
    ax.set(xscale="log", xlabel=f"What one {comparison.summary['effect']} is worth{unit}")
    plain_axis(ax.xaxis)
    ax.grid()


def _size_classes(comparison: Comparison) -> Figure:
    return size_bars(comparison.arms)


CHARTS = {
    "size_classes": Chart(_size_classes, *SIZE_CLASSES),
    "curves": Chart(
        curves, "Side by side", f"Over all runs, with an outbreak or not (at most {MOST_RUNS:,})."
    ),
    "averted": Chart(averted, "What each option averts", "Against the baseline, with paired 95% intervals."),
    "exceedance": Chart(exceedance, "The chance of a large outbreak", "Lower is better."),
    "plane": Chart(
        plane,
        "Cost-effectiveness plane",
        "Each cloud is the arm's mean, by draw of the uncertain settings or, with none, by resample of the "
        "runs. The dashed line joins the arms that are "
        "not dominated.",
    ),
    "acceptability": Chart(
        acceptability,
        "Acceptability curves",
        "By draw of the uncertain settings. With none they are by resample of the runs, and show chance "
        "alone. "
        "A dotted line marks your own worth of a QALY.",
    ),
    "information": Chart(
        information,
        "Value of perfect information",
        "What it would gain, for each introduction of the disease, to know every uncertain setting before "
        "choosing. The band is how far chance in the runs could bias it.",
    ),
}
