"""Dengue beside Miksch and others (2019), and beside the expected values of its rules."""

import epitown
from epitown.reporting.summary import with_interval
from validation.pages import publish

RUNS = 200
# By rainy ratio: the paper's account, and reported cases by a calculation in expected values.
EXPECTED = {
    1: ("Dies out", 2500),
    1.5: ("The decline goes on", 6700),
    2: ("The decline goes on", 15_000),
    2.5: ("Cut substantially", 27_000),
    3: ("Cut substantially", 39_000),
    3.5: ("Rises from week 25, drops after 37", 49_000),
}
FEWER_BITES = [720, 1100, 2100, 4300, 8100, 13_700]


def main() -> None:
    vary = {"mosquitoes.rainy_ratio": list(EXPECTED)}
    written = epitown.sweep("dengue-cebu-2010", vary, runs=RUNS).table
    # Feeding times that give 10% fewer bites.
    fewer = epitown.sweep(
        "dengue-cebu-2010", vary, runs=RUNS, settings={"mosquitoes.feeding_seconds": [177, 1257]}
    ).table
    rows = [
        [
            ratio,
            account,
            with_interval(row, "mean_cases"),
            f"{row['r0_highest']:.1f}",
            f"{row['mean_peak_week']:.0f}",
            f"{row['mean_reported']:,.0f} / {expected:,}",
            f"{other:,.0f} / {due:,}",
        ]
        for (ratio, (account, expected)), row, other, due in zip(
            EXPECTED.items(), written.to_dicts(), fewer["mean_reported"], FEWER_BITES, strict=True
        )
    ]
    header = [
        "Rainy ratio",
        "The paper",
        "Infections",
        "R0 in the rains",
        "Peak week",
        "Reported: ours / expected",
        "With 10% fewer bites",
    ]
    publish("validation.md", "dengue", header, rows)
