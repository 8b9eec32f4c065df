"""Figures of a ranking of towns, counties or schools."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import EngFormatter, MaxNLocator

from epitown.reporting.maps import frame, scale_bar
from epitown.reporting.report import Chart
from epitown.reporting.style import BLUE, FULL, GREY, INK, PALE, SKY, Margins, count_axis, panels, plain_axis
from epitown.results.summary import is_chance
from epitown.studies.rank.measures import measure_name
from epitown.studies.study import Study

_NAMED = 10
_SMALLEST_DOT, _LARGEST_DOT = 8, 700  # square points
_MATRIX = {
    "population": "People (log)",
    "density_per_km2": "Density (log)",
    "student_share": "Students, share",
    "susceptible_share": "Not immune",
    "contacts_per_day": "Contacts a day",
    "transmission_probability": "p",
}


def town_map(study: Study) -> Figure:
    kind, measure = study.summary.get("by", "town"), study.summary["ranked_by"]
    people = "pupils" if kind == "school" else "population"
    towns = study.table.sort(people, descending=True, maintain_order=True)
    points = towns.select("x", "y").to_numpy()
    rings = [np.reshape(ring, (-1, 2)) for ring in study.summary.get("outline", {}).get("rings", ())]
    corners = np.vstack([points, *rings] if rings else [points - 3000, points + 3000])
    bounds = np.concatenate([corners.min(axis=0), corners.max(axis=0)])
    figure, axes = panels(
        FULL,
        float(np.clip(4.2 * (bounds[3] - bounds[1]) / (bounds[2] - bounds[0]), 2.6, 4.2)) + 1.0,
        columns=2,
    )
    most, largest = max(towns[people][0], 1), _LARGEST_DOT / (1 if towns.height > 100 else 2)
    sizes = np.maximum(largest * towns[people].to_numpy() / most, _SMALLEST_DOT)
    other = "risk_removed" if kind == "school" else "mean_cases" if is_chance(measure) else "outbreak_share"
    for ax, column in zip(axes, (measure, other), strict=True):
        values = towns[column].cast(float).to_numpy()
        low, high = np.nanquantile(values, [0.01, 0.99]) if towns.height > 100 else (None, None)
        edge = "-" if study.summary.get("outline", {}).get("is_exact") else ":"
        ax.add_collection(
            PolyCollection(rings, facecolors="#f6f8f9", edgecolors=GREY, linestyles=edge, zorder=0)
        )
        dots = ax.scatter(
            towns["x"],
            towns["y"],
            sizes,
            values,
            cmap="YlOrRd",
            vmin=low,
            vmax=high,
            edgecolors=GREY,
            linewidths=0.3,
            plotnonfinite=True,
        )
        dots.set_cmap(dots.get_cmap().with_extremes(bad=PALE))
        bar = figure.colorbar(dots, ax=ax, shrink=0.6, extend="neither" if low is None else "both")
        plain_axis(bar.ax.yaxis, is_chance(column) or kind == "school")
        frame(ax, bounds, measure_name(column).capitalize())
    _name_the_first(axes[0], study.table.head(_NAMED), kind, max(bounds[2:] - bounds[:2]))
    scale_bar(axes[0], bounds)
    _size_key(figure, "Pupils" if kind == "school" else "People", largest / most, towns[people])
    return figure


def _size_key(figure: Figure, title: str, scale: float, people: pl.Series) -> None:
    """`scale` is the area for one person."""
    top, floor = float(f"{people[0]:.1g}"), float(f"{_SMALLEST_DOT / scale:.2g}")
    counts = {f"{count:,.0f}": count for count in (top, top / 5, top / 25) if count > 1.5 * floor}
    counts |= {f"{floor:,.0f} or fewer": _SMALLEST_DOT / scale} if people[-1] < floor else {}
    dots = [
        Line2D(
            [], [], linewidth=0, marker="o", markersize=np.sqrt(count * scale), color=GREY, fillstyle="none"
        )
        for count in counts.values()
    ]
    figure.legend(
        dots,
        [f"{title}: " * (not at) + label for at, label in enumerate(counts)],
        loc="outside lower center",
        ncols=4,
        borderpad=1,
        handletextpad=1.4,
    )


def _name_the_first(ax: Axes, towns: pl.DataFrame, kind: str, width: float) -> None:
    named = np.zeros((0, 2))
    for rank, town, x, y in towns.drop_nulls("rank").select("rank", kind, "x", "y").iter_rows():
        if (np.abs(named - (x, y)) > width * np.array([0.5, 0.04])).any(axis=1).all():
            text = f"{rank} {town.removesuffix(' city and suburbs')[:24]}"
            halo = [withStroke(linewidth=2, foreground="white")]
            line = {"arrowstyle": "-", "color": INK, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
            label = ax.annotate(
                text,
                (x, y),
                (0, 13),
                textcoords="offset points",
                ha="left" if x < np.mean(ax.get_xlim()) else "right",
                fontsize=9,
                zorder=10 - rank / 100,
                path_effects=halo,
                arrowprops=line,
            )
            label.set_in_layout(False)
            named = np.vstack([named, (x, y)])


def ranks(study: Study) -> Figure:
    measure = study.summary["ranked_by"]
    towns = study.table.drop_nulls(measure)
    figure, (ax,) = panels(FULL, 3, margins=Margins(top=0.15))
    low, high = (towns[f"{measure}_{end}"].fill_null(towns[measure]) for end in ("low", "high"))
    ax.vlines(towns["rank"], low, high, color=SKY, linewidth=min(max(500 / towns.height, 0.6), 3))
    ax.plot(towns["rank"], towns[measure], ".", color=INK, markersize=3 if towns.height > 100 else 7)
    ax.set(xlabel="Rank", ylabel=measure_name(measure).capitalize())
    count_axis(ax.xaxis, 10)
    plain_axis(ax.yaxis, is_chance(measure))
    ax.grid(axis="y")
    return figure


def matrix(study: Study) -> Figure | None:
    measure = study.summary["ranked_by"]
    towns = study.table.drop_nulls(measure).with_columns(pl.col("population", "density_per_km2").log10())
    if towns.height < 2:
        return None
    names = {
        measure: "Chance" if is_chance(measure) else measure.replace("_", " ").capitalize(),
        "mean_cases": "Mean cases",
    } | _MATRIX
    columns, count = list(names), len(names) - 1
    figure, axes = panels(
        FULL, FULL * 0.85, count, count, Margins(top=0.1, bottom=0.6, across=0.12, down=0.12)
    )
    for number, ax in enumerate(axes):
        row, column = divmod(number, count)
        if column > row:
            ax.remove()
            continue
        across, up = columns[column], columns[row + 1]
        ax.scatter(towns[across], towns[up], 4 if towns.height > 100 else 16, BLUE, alpha=0.5, linewidths=0)
        for axis, name, outer in ((ax.xaxis, across, row == count - 1), (ax.yaxis, up, column == 0)):
            axis.set_ticks([])
            if outer:
                logged = names[name].endswith("(log)")
                axis.set_label_text(names[name], fontsize=8.5)
                axis.set_major_locator(MaxNLocator(3, integer=logged))
                axis.set_tick_params(labelsize=7.5)
                plain_axis(axis, name.endswith("_share") or is_chance(name))
                if logged:
                    axis.set_major_formatter(lambda power, _: EngFormatter(places=0, sep="")(10**power))
    return figure


CHARTS = {
    "map": Chart(
        town_map,
        "Map",
        "A dot's area is in proportion to its people. The first are named, where there is room. A dotted "
        "outline is drawn round the places, and is no border.",
    ),
    "ranks": Chart(
        ranks,
        "Every place, in order",
        "With 95% intervals. Where they overlap widely, the order is mostly chance.",
    ),
    "matrix": Chart(matrix, "Scatter matrix", "A dot for each place."),
}
