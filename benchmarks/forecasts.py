"""Forecasts, as whole commands."""

import datetime

from benchmarks import measure
from validation.endemic_dengue import CASES, WEATHER
from validation.pages import publish
from validation.real_data import OBSERVED, ROOT, SPARTANBURG

_EXAMPLE = ROOT / "examples/forecast"


def main() -> None:
    measure.build("Spartanburg", SPARTANBURG)
    measure.epitown("build", "--made-up", "school", "--size", 300, "--country", "US", "-o", "school")
    options = [word for name in ("close", "vaccinate") for word in ("--option", _EXAMPLE / f"{name}.toml")]
    school = [
        _EXAMPLE / "base.toml",
        "--world",
        "school",
        "--observed",
        _EXAMPLE / "cases.csv",
        "--line-list",
        *options,
    ]
    county = [
        *(
            "measles-response",
            "--world",
            "Spartanburg",
            "--observed",
            OBSERVED / "measles_us_counties_2025.csv",
        ),
        *("--where", "location_name=Spartanburg, South Carolina", "--count-column", "value"),
    ]
    tasks = {"A school of 300, from a line list, with two options": school} | {
        f"Spartanburg on {today.day} {today:%B %Y}": [*county, "--today", today]
        for today in (datetime.date(2025, 11, 4), datetime.date(2025, 12, 9))
    }
    city = ["dengue", "--observed", CASES, "--set", f"mosquitoes.weather_file={WEATHER}"]
    tasks["Iloilo City, 12 weeks ahead from 15 years of counts and weather"] = [*city, "--weeks", 12]
    for words in (school, city):
        measure.epitown("forecast", *words, "--runs", 20, "-o", "forecast")  # compiles
    costs = {name: measure.epitown("forecast", *words, "-o", "forecast") for name, words in tasks.items()}
    rows = [[name, f"{cost.seconds:.0f} s", f"{cost.megabytes:,.0f} MB"] for name, cost in costs.items()]
    publish(
        "performance.md",
        "forecasts",
        ["Six weeks ahead unless it says otherwise, 500 runs", "Time", "Peak memory"],
        rows,
    )
