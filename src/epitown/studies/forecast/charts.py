"""Figures of a forecast."""

import polars as pl
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure

from epitown.reporting.report import Chart
from epitown.reporting.style import BLUE, FULL, GREY, INK, Margins, count_axis, panels
from epitown.studies.study import Study

_WEEKS_SHOWN = 104


def weeks(study: Study) -> Figure:
    figure, ax = _over_the_data(study.tables["observed"].tail(_WEEKS_SHOWN))
    _fan(ax, study.table, True)
    ax.axvline(study.tables["observed"]["end"][-1], color=INK, linestyle=":", label="Today")
    ax.legend()
    return figure


def backtest(study: Study) -> Figure | None:
    if "backtest" not in study.tables:
        return None
    figure, ax = _over_the_data(study.tables["observed"])
    for number, own in enumerate(study.tables["backtest"].partition_by("reference_date")):
        _fan(ax, own, number == 0)
    ax.set_ylim(0, 2 * study.tables["observed"]["cases"].drop_nulls().to_numpy().max() + 1)
    ax.legend()
    return figure


def _middle(ends: pl.Series) -> pl.Series:
    return ends.cast(pl.Datetime).dt.offset_by("-84h")


def _over_the_data(observed: pl.DataFrame) -> tuple[Figure, Axes]:
    figure, (ax,) = panels(FULL, 3.6, margins=Margins(right=0.5))
    ax.bar(_middle(observed["end"]), observed["cases"].fill_null(0), 6, color=GREY, label="Observed")
    ax.xaxis.set_major_locator(AutoDateLocator(maxticks=8))  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_formatter(DateFormatter("%d %b %Y"))  # type: ignore[no-untyped-call]
    ax.set_ylabel("Cases a week")
    count_axis(ax.yaxis)
    return figure, ax


def _fan(ax: Axes, forecast: pl.DataFrame, labelled: bool) -> None:
    at = {level: own["value"] for (level,), own in forecast.group_by("output_type_id")}
    dates = _middle(forecast["target_end_date"].unique(maintain_order=True))
    for low, high, alpha, label in ((0.05, 0.95, 0.15, "90% interval"), (0.25, 0.75, 0.3, "50% interval")):
        ax.fill_between(
            dates, at[low], at[high], color=BLUE, alpha=alpha, linewidth=0, label=label * labelled
        )
    ax.plot(dates, at[0.5], color=BLUE, marker="o", markersize=3, label="Median" * labelled)


CHARTS = {
    "weeks": Chart(weeks, "The cases so far, and those to come", "The latest observed week may still rise."),
    "backtest": Chart(
        backtest, "Forecasts from earlier dates", "Each used only the cases up to its own date."
    ),
}
