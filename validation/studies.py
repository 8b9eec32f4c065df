"""Sweeps on Skull, and every town beside the 33 of Hunter, Mac Namee and Kelleher (2018)."""

import numpy as np
import polars as pl

import epitown
from epitown.reporting.numbers import percent
from epitown.reporting.summary import with_interval
from epitown.studies.rank.town_statistics import correlations, equal_proportions
from epitown.studies.rank.traits import TRAITS
from validation.pages import publish
from validation.real_data import ALL_TOWNS, PAPERS_RULES, SKULL_2011
from validation.towns import PUBLISHED, RUNS

TOWN_RUNS = 200
_AS_PUBLISHED = {"disease.r0": 12, "disease.r0_method": "contacts"}
_IN_THE_PAPER = (
    "population",
    "area_km2",
    "density_per_km2",
    "students",
    "susceptible_share",
    "transmission_probability",
)


def sweeps() -> None:
    world, home = epitown.build(**SKULL_2011, settings=PAPERS_RULES), "behaviour.stay_home.student"
    published = {
        settings.get(home, 0.7): f"{share}, {mean}"
        for settings, mean, share, _ in PUBLISHED.values()
        if settings.keys() <= {home}
    }
    header = ["Outbreaks", "Mean cases", "Measured R0", "Re"]

    def rows(key: str, values: list[float]) -> list[list[str]]:
        table = epitown.sweep("measles-schull-2012", {key: values}, world=world, runs=RUNS).table
        return [
            [
                with_interval(row, "outbreak_share", percent),
                with_interval(row, "mean_cases"),
                f"{row['measured_r0']:.1f}",
                f"{row['re']:.2f}",
            ]
            for row in table.iter_rows(named=True)
        ]

    chances = [step / 100 for step in range(1, 11)]
    by_p = zip(chances, rows("disease.transmission_probability", chances), strict=True)
    publish("validation.md", "sweep-p", ["p", *header], [[p, *row] for p, row in by_p])
    shares = [step / 10 for step in range(11)]
    by_home = [
        [f"{share:.0%}", *row, published.get(share, "")]
        for share, row in zip(shares, rows(home, shares), strict=True)
    ]
    publish("validation.md", "sweep-home", ["Students stay home", *header, "Paper: outbreaks, mean"], by_home)


def ranking() -> None:
    ours = epitown.rank("measles", **ALL_TOWNS, runs=TOWN_RUNS, settings=PAPERS_RULES).table
    theirs = epitown.rank("measles-schull-2012", **ALL_TOWNS, runs=TOWN_RUNS, settings=_AS_PUBLISHED).table
    like_theirs = pl.col("population").is_between(390, 9548)
    columns = [_column(table) for table in (theirs.filter(like_theirs), ours.filter(like_theirs), ours)]
    paper = ["33", "47% to 92%", "47% to 92%", "p < 0.0001", *["under 0.4"] * len(_IN_THE_PAPER)]
    labels = [
        "Towns",
        "Outbreaks, least to most",
        "The same among 33 of them, typically",
        "Equal proportions",
    ]
    labels += [f"Correlation with {TRAITS[trait]}" for trait in _IN_THE_PAPER]
    header = [
        "",
        "Paper",
        "Its settings, 390 to 9,548 people",
        "`measles`, the same towns",
        "`measles`, every town",
    ]
    publish("validation.md", "ranking", header, zip(labels, paper, *columns, strict=True))


def _column(towns: pl.DataFrame) -> list[str]:
    shares, rng = towns["outbreak_share"].to_numpy(), np.random.default_rng(1)
    some = np.sort([rng.choice(shares, 33, replace=False) for _ in range(1000)])
    p = equal_proportions(shares, TOWN_RUNS)["p_value"]
    found = correlations(towns, "outbreak_share").filter(outcome="outbreak_share")
    pearson = dict(found.select("trait", "pearson").iter_rows())
    return [
        f"{towns.height}",
        f"{shares.min():.0%} to {shares.max():.0%}",
        f"{np.median(some[:, 0]):.0%} to {np.median(some[:, -1]):.0%}",
        "p < 0.0001" if p < 1e-4 else f"p = {p:.2g}",
        *(f"{pearson[trait]:z.2f}" for trait in _IN_THE_PAPER),
    ]
