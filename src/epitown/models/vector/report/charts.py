"""Figures of the vector model."""

from collections.abc import Mapping

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epitown.models.vector.report.summary import FORMS
from epitown.models.vector.settings import VectorSettings
from epitown.reporting.charts import CHARTS as SHARED_CHARTS
from epitown.reporting.charts import outbreak_sizes
from epitown.reporting.curves import MOST_RUNS, draw_bands, runs_by_days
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
    count_axis,
    panels,
    plain_axis,
)
from epitown.results.results import Results

_Panels = Mapping[str, tuple[pl.Expr, str]]  # by title: what to draw, and its colour


def _over_time(results: Results[VectorSettings], shown: _Panels, weekly: bool) -> Figure | None:
    if results.series is None:
        return None
    series = results.series.filter(pl.col("run") < MOST_RUNS)
    rows = -(-len(shown) // 2)
    figure, axes = panels(FULL, 2.6 * rows + 0.4, rows, 2)
    for ax, (title, (column, colour)) in zip(axes, shown.items(), strict=False):
        counts = runs_by_days(series.select("run", count=column), "count")
        weeks = (np.arange(counts.shape[1]) + 0.5) / 7 + 0.5
        if weekly and (whole := counts.shape[1] // 7):  # a week cut short would look like a fall
            counts, weeks = (
                counts[:, : 7 * whole].reshape(len(counts), whole, 7).sum(axis=2),
                np.arange(whole) + 1.0,
            )
        draw_bands(ax, weeks, counts, colour)
        mark_the_rains(ax, series.filter(run=0)["rainy"])
        ax.set(title=title, xlabel=f"Week from {results.scenario.start}")
    for ax in axes[len(shown) :]:
        ax.remove()
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def mark_the_rains(ax: Axes, rainy: pl.Series) -> None:
    edges = np.flatnonzero(np.diff(rainy.to_numpy(), prepend=False, append=False)) / 7 + 0.5
    for number, (first, end) in enumerate(edges.reshape(-1, 2)):
        ax.axvspan(
            first,
            end,
            color=SKY,
            alpha=0.18,
            linewidth=0,
            zorder=0,
            label=None if number else "Mosquito season",
        )


def incidence(results: Results[VectorSettings]) -> Figure | None:
    shown = {
        "Infections a week": (pl.col("new_cases"), RED),
        "Reported cases a week": (pl.col("reported"), PURPLE),
    }
    return _over_time(results, shown, weekly=True)


def prevalence(results: Results[VectorSettings]) -> Figure | None:
    stages = results.scenario.disease.stages
    shown = {
        "Susceptible": (pl.col("susceptible"), BLUE),
        "Infected, not infectious": (
            pl.sum_horizontal(s.name for s in stages if s.distribution and not s.infectiousness),
            ORANGE,
        ),
        "Infectious to mosquitoes": (pl.sum_horizontal(s.name for s in stages if s.infectiousness), RED),
        "With symptoms": (pl.col("symptomatic"), PURPLE),
    }
    return _over_time(results, shown, weekly=False)


def mosquitoes(results: Results[VectorSettings]) -> Figure | None:
    shown = {
        "All": (pl.col("mosquitoes"), GREEN),
        "Infectious females": (pl.col("infectious_mosquitoes"), RED),
    }
    return _over_time(results, shown, weekly=False)


def serotypes(results: Results[VectorSettings]) -> Figure | None:
    count = results.scenario.serotypes.count
    shown = {
        f"Serotype {n}": (pl.col(f"new_serotype_{n}"), colour)
        for n, colour in enumerate((RED, BLUE, ORANGE, GREEN)[:count], 1)
    }
    return _over_time(results, shown, weekly=True) if count > 1 else None


def ages(results: Results[VectorSettings]) -> Figure:
    figure, (ax,) = panels(HALF, 3.2)
    for shift, colour, own in zip(
        (-0.2, 0.2), (BLUE, ORANGE), results.extra["ages"].partition_by("sex"), strict=True
    ):
        ax.barh(
            np.arange(own.height) + shift,
            own["mean_cases"],
            0.4,
            color=colour,
            label=own["sex"][0].capitalize(),
        )
        ax.set_yticks(range(own.height), own["ages"].to_list())
    ax.set(xlabel="Mean infections", ylabel="Age")
    ax.invert_yaxis()
    ax.locator_params("x", nbins=4)
    plain_axis(ax.xaxis)
    ax.grid(axis="x")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def severity(results: Results[VectorSettings]) -> Figure | None:
    if results.series is None:
        return None
    means = [results.series[f"new_{form}"].to_numpy().sum() / results.runs.height for form in FORMS]
    figure, (ax,) = panels(HALF, 3.2)
    names = ["No symptoms", *(name.capitalize() for name in FORMS.values())]
    values = [results.summary["mean_cases"] - sum(means), *means]
    ax.bar_label(ax.barh(names, values, 0.6, color=[GREY, ORANGE, RED, PURPLE]), fmt="{:,.0f}", padding=4)
    ax.set(xlabel="Mean infections", xlim=(0, 1.25 * max(values) or 1))
    ax.invert_yaxis()
    count_axis(ax.xaxis, 3)
    return figure


CHARTS = {
    "size_classes": SHARED_CHARTS["size_classes"],
    "incidence": Chart(
        incidence,
        "Weekly incidence",
        "Infections count on the day of the bite, and cases on the day of their report.",
    ),
    "prevalence": Chart(prevalence, "Prevalence", "People at the end of each day."),
    "mosquitoes": Chart(mosquitoes, "Mosquitoes", "Adults alive at the end of each day."),
    "serotypes": Chart(serotypes, "Serotypes", "Infections a week."),
    "ages": Chart(
        ages,
        "Age and sex",
        "Mosquitoes bite everybody alike, so this follows the population, its immunity and any measures.",
    ),
    "severity": Chart(severity, "Severity", "Symptoms that start after the last day count as none."),
    "outbreak_sizes": Chart(
        outbreak_sizes, "Totals", "All infections in each run, the first cases included."
    ),
}
