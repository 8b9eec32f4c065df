"""Charts of where and whom, and of the fit to the census."""

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from epitown.models.community.report.colours import SETTING_COLOURS
from epitown.models.community.report.curves import stage_curves, weekly_cases
from epitown.models.community.report.maps import risk_map
from epitown.models.community.report.summary import WHERE, ages_in_words
from epitown.models.community.report.tree import transmission_tree
from epitown.models.community.settings import CommunitySettings
from epitown.reporting.charts import CHARTS as SHARED_CHARTS
from epitown.reporting.curves import MOST_RUNS
from epitown.reporting.numbers import percent
from epitown.reporting.report import Chart
from epitown.reporting.style import BLUE, FULL, HALF, INK, RED, Margins, count_axis, panels, share_label
from epitown.reporting.worlds import FIT_TABLES
from epitown.results.results import Results


def ages(results: Results[CommunitySettings]) -> Figure:
    groups = [group for group in results.summary["ages"] if group["people"]]
    names = [ages_in_words(group["ages"]) for group in groups]
    people, cases, not_immune = (
        np.array([g[key] for g in groups]) for key in ("people", "mean_cases", "not_immune")
    )
    figure, axes = panels(FULL, 2.6, columns=3, margins=Margins(bottom=0.3, right=0.3, across=0.85))
    columns = (
        ("Mean cases in a run", cases, RED),
        ("Attack rate", cases / people, RED),
        ("Not immune at the start", not_immune / people, BLUE),
    )
    for ax, (title, values, colour) in zip(axes, columns, strict=True):
        ax.barh(names, values, color=colour)
        ax.set(title=title, xlim=(0, None))
        ax.invert_yaxis()
        ax.locator_params(axis="x", nbins=4)
        ax.grid(axis="x")
        ax.xaxis.set_major_formatter((lambda value, _: f"{value:,.10g}") if values is cases else share_label)
    axes[0].set_ylabel("Age")
    return figure


def settings(results: Results[CommunitySettings]) -> Figure | None:
    by_setting = results.summary["mean_cases_by_setting"]
    cases = {
        name: by_setting[name]
        for name in WHERE
        if by_setting.get(name) or name in ("home", "school", "work", "community")
    }
    if not any(cases.values()):
        return None
    shares = np.array(list(cases.values())) / sum(cases.values())
    figure, (ax,) = panels(HALF, 3.6, margins=Margins(left=1.65, top=0.15))
    bars = ax.barh(
        [WHERE[name].capitalize() for name in cases],
        shares,
        0.6,
        color=[SETTING_COLOURS[name] for name in cases],
    )
    ax.bar_label(bars, [percent(share) for share in shares], padding=4)
    ax.set(xlabel="Share of infections", xlim=(0, shares.max() * 1.15))
    ax.invert_yaxis()
    ax.locator_params(axis="x", nbins=5)
    ax.xaxis.set_major_formatter(share_label)
    return figure


def contacts(results: Results[CommunitySettings]) -> Figure:
    matrix = results.summary["contact_matrix"]
    count = len(matrix["bands"])
    met = np.array([row or [np.nan] * count for row in matrix["contacts"]])
    figure, (ax,) = panels(HALF, 3.6, margins=Margins(left=0.6, top=0.15, right=0.4))
    image = ax.imshow(
        met.T, origin="lower", cmap="Blues", norm=PowerNorm(0.5, vmin=0), extent=(0, 5 * count, 0, 5 * count)
    )
    ax.set(xlabel="Age", ylabel="Age of the people met")
    figure.colorbar(image, label="Different people met in a day", shrink=0.85)
    return figure


def census_fit(results: Results[CommunitySettings]) -> Figure | None:
    tables = results.summary["world"]["fit"]["tables"]
    if not (shown := [name for name in ("household_size", "household_type", "status") if name in tables]):
        return None
    figure, axes = panels(
        FULL,
        2.7,
        columns=len(shown),
        margins=Margins(
            left=0.4 if shown[0] == "household_size" else 1.75, right=0.4, bottom=0.6, across=1.75
        ),
    )
    for ax, name in zip(axes, shown, strict=True):
        table = tables[name]
        labels = [category.replace("_", " ") for category in table["categories"]]
        ax.barh(labels, table["built"], 0.7, color=BLUE, alpha=0.6, label="Built")
        ax.plot(table["source"], labels, "|", color=INK, markersize=11, markeredgewidth=2, label="Census")
        ax.set_title(FIT_TABLES[name].removesuffix(" by sex"))
        ax.invert_yaxis()
        count_axis(ax.xaxis, 3)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="lower center", ncols=2)
    return figure


CHARTS = {
    **SHARED_CHARTS,
    "weekly_cases": Chart(weekly_cases, "Weekly cases", "By week of infection, over all runs."),
    "stage_curves": Chart(
        stage_curves,
        "People in each stage",
        f"At the end of each day, over all runs (at most {MOST_RUNS:,}).",
    ),
    "ages": Chart(
        ages, "Ages", "Over all runs. The attack rate is cases over people of that age, immune or not."
    ),
    "settings": Chart(settings, "Settings", "Where people were when they were infected."),
    "contacts": Chart(
        contacts,
        "Who meets whom",
        "A survey of the simulated people over a term-time week, when nobody is ill.",
    ),
    "map": Chart(
        risk_map,
        "Map",
        "Cases count where they live. Homes stand at random points of their area, and are not real "
        "addresses. Grey means no value.",
    ),
    "transmission_tree": Chart(
        transmission_tree,
        "Transmission tree",
        "A bad outbreak: about one in ten is larger. Each line leads from a case to somebody whom they "
        "infected.",
    ),
    "census_fit": Chart(census_fit, "Fit to the census", "Totals for the whole world."),
}
