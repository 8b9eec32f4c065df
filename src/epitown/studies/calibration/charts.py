"""Figures of a calibration."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from epitown.reporting.report import Chart
from epitown.reporting.style import BLUE, FULL, GREY, INK, ORANGE, Margins, count_axis, panels
from epitown.studies.study import Study

_MOST_PAIRED = 10
_MOST_DOTS = 600


def fit(study: Study) -> Figure | None:
    if "start" not in study.tables["fit"]:
        return None
    figure, ax, rows = _over_the_data(study, 3.8)
    for prefix, alpha, label in (("", 0.18, "90% band"), ("inner_", 0.3, "50% band")):
        ax.fill_between(
            rows["middle"],
            rows[f"{prefix}low"],
            rows[f"{prefix}high"],
            color=BLUE,
            alpha=alpha,
            linewidth=0,
            label=label,
        )
    ax.plot(rows["middle"], rows["expected"], color=BLUE, linewidth=1.6, label="Expected")
    if (forecast := study.tables.get("forecast")) is not None:
        ax.plot(
            _middle(forecast), forecast["naive_median"], color=GREY, linestyle="--", label="Flat baseline"
        )
    return _finished(figure, ax)


def fresh(study: Study) -> Figure | None:
    if "start" not in study.tables["fit"]:
        return None
    figure, ax, rows = _over_the_data(study, 3.0)
    ax.fill_between(
        rows["middle"],
        rows["fresh_low"],
        rows["fresh_high"],
        color=ORANGE,
        alpha=0.25,
        linewidth=0,
        label="90% band",
    )
    ax.plot(rows["middle"], rows["fresh_median"], color=ORANGE, linewidth=1.6, label="Median")
    return _finished(figure, ax)


def _middle(rows: pl.DataFrame) -> pl.Series:
    return rows["start"].cast(pl.Datetime) + (rows["end"] - rows["start"]) / 2


def _over_the_data(study: Study, height: float) -> tuple[Figure, Axes, pl.DataFrame]:
    rows, data = study.tables["fit"], study.summary["observed"]
    rows = rows.with_columns(middle=_middle(rows))
    figure, (ax,) = panels(FULL, height, margins=Margins(top=0.4, bottom=0.45))
    for fitted, face, label in ((True, INK, "Observed"), (False, "white", "Held back")):
        if (own := rows.filter(fitted=fitted)).height:
            size = 16 if rows.height < 120 else 7
            ax.scatter(
                own["middle"],
                own["observed"],
                size,
                facecolors=face,
                edgecolors=INK,
                linewidths=0.8,
                label=label,
                zorder=3,
                clip_on=False,
            )
    ax.set_ylabel("People" if data["prevalence"] else f"Cases a {data['period']}")
    return figure, ax, rows


def _finished(figure: Figure, ax: Axes) -> Figure:
    locator = AutoDateLocator(minticks=4, maxticks=13)  # type: ignore[no-untyped-call]
    ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.set_ylim(0, None)
    count_axis(ax.yaxis)
    ax.grid(axis="y")
    figure.legend(loc="upper right", ncols=6)
    return figure


def marginals(study: Study) -> Figure:
    estimates = study.summary["estimates"]
    rows = -(-len(estimates) // 4)
    margins = Margins(left=0.3, right=0.35, across=0.5, down=0.75, bottom=0.35)
    figure, axes = panels(FULL, 1.9 * rows, rows, 4, margins)
    for ax, row in zip(axes, estimates, strict=False):
        values, ends = study.table[row["key"]], row["range"]
        low, high = _numbers(pl.Series(ends).str.to_date() if values.dtype == pl.Date else pl.Series(ends))
        is_log = row["prior"].startswith("loguniform")
        edges = (np.geomspace if is_log else np.linspace)(low, high, 31)
        if not values.dtype.is_float():
            edges = np.arange(low - 0.5, high + 1.5, -(-(high - low + 1) // 30))
        ax.hist(_numbers(values), edges.tolist(), color=BLUE)
        ax.set(xscale="log" if is_log else "linear", xlim=edges[[0, -1]], yticks=[])
        ax.set_title(row["key"].removeprefix("disease.stages."), fontsize=8.5)
        ax.spines["left"].set_visible(False)
        if not is_log:
            _ticks(ax.xaxis, values, 3)
    for ax in axes[len(estimates) :]:
        ax.remove()
    return figure


def pairs(study: Study) -> Figure | None:
    keys, table = study.summary["keys"][:_MOST_PAIRED], study.table
    if (size := len(keys) - 1) < 1:
        return None
    table = table.gather_every(-(-table.height // _MOST_DOTS))
    width = min(FULL, 1.9 + 2.6 * size)
    margins = Margins(left=1.25, bottom=1.05, top=0.1, across=0.08, down=0.08)
    figure, axes = panels(width, width - 0.3, size, size, margins)
    for number, ax in enumerate(axes):
        row, column = divmod(number, size)
        if column > row:
            ax.remove()
            continue
        x, y = table[keys[column]], table[keys[row + 1]]
        ax.scatter(_numbers(x), _numbers(y), 5, BLUE, alpha=0.45, linewidths=0)
        for axis, values, outer in ((ax.xaxis, x, row == size - 1), (ax.yaxis, y, column == 0)):
            if outer:
                _ticks(axis, values, 3)
                name = values.name.removeprefix("disease.stages.").replace(".", ".\n")
                axis.set_label_text(name.replace("_prob", "_\nprob") if size > 5 else name, fontsize=7.5)
            else:
                axis.set_ticks([])
        ax.tick_params(labelsize=7)
        ax.tick_params("x", rotation=45)
    return figure


def _numbers(values: pl.Series) -> Any:
    """Matplotlib counts dates from 1970 too."""
    return values.to_physical().to_numpy()


def _ticks(axis: Any, values: pl.Series, most: int) -> None:
    axis.set_major_locator(MaxNLocator(most, integer=not values.dtype.is_float()))
    if values.dtype == pl.Date:
        axis.set_major_formatter(DateFormatter("%d %b"))  # type: ignore[no-untyped-call]


CHARTS = {
    "fit": Chart(
        fit,
        "The fitted runs over the data",
        "Each particle's own run, chosen for following the data, with the scatter of observation.",
    ),
    "fresh": Chart(
        fresh,
        "Fresh runs with the fitted settings",
        "What runs and comparisons start from. Where this is much wider, the outbreak's course was largely "
        "chance.",
    ),
    "marginals": Chart(marginals, "Each setting", "The posterior, over the range of the prior."),
    "pairs": Chart(
        pairs,
        "Each pair",
        f"A dot is a particle. A slanted cloud shows settings that trade off. At most {_MOST_PAIRED} are "
        "shown.",
    ),
}
