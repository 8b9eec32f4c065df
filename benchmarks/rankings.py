"""Ranking a county's schools and a state's counties, as whole commands."""

from benchmarks import measure
from validation.pages import publish
from validation.real_data import COUNTY_COVERAGE, SC_REPORT, SPARTANBURG, US_COUNTIES


def main() -> None:
    built = measure.build("Spartanburg", SPARTANBURG)
    measure.epitown("rank", "--by", "school", "--runs", 2, "-o", "ranking")  # compiles
    state = [
        *measure.flags(US_COUNTIES),
        "--state",
        "SC",
        "--schools",
        SC_REPORT,
        "--coverage",
        COUNTY_COVERAGE,
    ]
    tasks = {
        "Spartanburg's schools, 1,000 runs each before and after a catch-up": [
            "--by",
            "school",
            "--world",
            "Spartanburg",
        ],
        "South Carolina's 46 counties, built and run 1,000 times each": ["--by", "county", *state],
    }
    costs = {"Building Spartanburg": built}
    for name, words in tasks.items():
        for preset in ("measles", "measles-response"):
            costs[f"{name}: `{preset}`"] = measure.epitown("rank", preset, *words, "-o", "ranking")
            measure.places_ranked("ranking")
    rows = [[name, f"{cost.seconds:.0f} s", f"{cost.megabytes:,.0f} MB"] for name, cost in costs.items()]
    publish("performance.md", "rankings", ["Work", "Time", "Peak memory"], rows)
