"""`forecast` on outbreaks that the model made, and on real ones."""

import datetime
import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from scipy.stats import bootstrap

import epitown
from epitown.studies.scoring import LEVELS, scores
from validation.pages import publish
from validation.real_data import GAINES, OBSERVED, SPARTANBURG, US

_PRESET, _WEEKS, _OUTBREAKS = "measles-response", 4, 200
_SEEDS = (1, 2, 3)  # of the world and the runs: a backtest's score moves with both
_LOW_COVERAGE = {"immunity.coverage_factor": 0.9}
_START = datetime.date(2025, 1, 13)
_COUNTIES = OBSERVED / "measles_us_counties_2025.csv"


def simulated_outbreaks(world: epitown.World, settings: dict[str, Any], count: int) -> list[dict[str, Any]]:
    """Each has a draw of the preset's uncertain settings, and at least three cases known on a random day."""
    own = settings | {"start": _START, "days": 130, "uncertainty.draws": 1000}
    results, rng = (
        epitown.run(_PRESET, world=world, runs=2000, seed=99, settings=own),
        np.random.default_rng(0),
    )
    draws = results.runs.join(results.draws, on="draw").select("run", delay="detection.delay_days")
    people = world.people.join(world.places.select("place", "kind"), on="place", how="left").select(
        "person",
        "household",
        school=pl.when(pl.col("kind").is_in(["preschool", "primary", "secondary"])).then(
            pl.format("#{}", "place")
        ),
    )
    cases = (
        results.cases.filter("reported").join(draws, on="run").join(people, on="person").sort("run", "person")
    )
    outbreaks = []
    for own in cases.partition_by("run"):
        day, onset = int(rng.integers(14, 85)), pl.lit(_START) + pl.duration(days="onset_day")
        known = own.filter(pl.col("onset_day") + pl.col("delay") <= day).select(
            "age",
            "school",
            "household",
            "area",
            "vaccinated",
            onset_date=onset,
            report_date=onset + pl.duration(days="delay"),
        )
        # An analyst asks while an outbreak may still be going on.
        if known.height >= 3 and (known["onset_date"].max() - _START).days > day - 21:
            ahead = (own["onset_day"].to_numpy() - day - 1) // 7
            truth = np.bincount(ahead[ahead >= 0], minlength=_WEEKS)[:_WEEKS]
            outbreaks.append({"known": known, "today": _START + datetime.timedelta(day), "truth": truth})
    assert len(outbreaks) >= count, len(outbreaks)
    return [outbreaks[each] for each in np.linspace(0, len(outbreaks) - 1, count).astype(int)]


def judged(
    world: epitown.World, settings: dict[str, Any], outbreak: dict[str, Any], line_list: bool, runs: int
) -> pl.DataFrame:
    known, truth = outbreak["known"], outbreak["truth"]
    data = known if line_list else known.group_by("onset_date").agg(cases=pl.len())
    study = epitown.forecast(
        _PRESET,
        data,
        line_list=line_list,
        period=None if line_list else "day",
        today=outbreak["today"],
        weeks=_WEEKS,
        world=world,
        runs=runs,
        workers=1,
        settings=settings | {"days": 1},
    )
    forecast = study.table["value"].to_numpy().reshape(_WEEKS, -1).T
    # A band of whole numbers holds more than its share, so a count also gets the span of levels that it
    # covers.
    edges = np.concatenate([[0], (LEVELS[1:] + LEVELS[:-1]) / 2, [1]])
    below, up_to = (edges[each.sum(axis=0)] for each in (forecast < truth, forecast <= truth))
    level = below + np.random.default_rng(known.height + outbreak["today"].toordinal()).random(_WEEKS) * (
        up_to - below
    )
    exact = {f"exact_{size}": np.abs(level - 0.5) <= size / 200 for size in (50, 90)}
    return pl.DataFrame(
        {"horizon": np.arange(1, _WEEKS + 1), "level": level} | scores(forecast, truth) | exact
    )


@cache
def _town() -> epitown.World:
    return epitown.build(made_up="town", size=10_000)


def _judged_in_town(line_list: bool, outbreak: dict[str, Any]) -> pl.DataFrame:
    return judged(_town(), _LOW_COVERAGE, outbreak, line_list, 200)


def simulated() -> None:
    outbreaks, rows = simulated_outbreaks(_town(), _LOW_COVERAGE, _OUTBREAKS), []
    by_outbreak = []
    for name, line_list in (("Counts", False), ("Line list", True)):
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            table = pl.concat(pool.map(partial(_judged_in_town, line_list), outbreaks))
        by_outbreak.append(table["wis"].to_numpy().reshape(-1, _WEEKS).mean(axis=1))
        for row in table.group_by("horizon", maintain_order=True).mean().iter_rows(named=True):
            shares = [f"{row[each]:.0%}" for each in ("exact_50", "exact_90", "in_50", "in_90")]
            rows.append([name, row["horizon"], *shares, f"{row['wis']:.2f}"])
    header = [
        "Data",
        "Weeks ahead",
        "In 50%, ties shared",
        "In 90%, ties shared",
        "In 50%",
        "In 90%",
        "Score",
    ]
    publish("validation.md", "simulated-forecasts", header, rows)
    _publish_change_in_score([each["known"].height for each in outbreaks], *by_outbreak)


def _publish_change_in_score(known: list[int], counts: np.ndarray, line_list: np.ndarray) -> None:
    def change(before: np.ndarray, after: np.ndarray) -> float:
        return float(after.mean() / before.mean() - 1)

    low, high = bootstrap((counts, line_list), change, paired=True, rng=0).confidence_interval
    row = [
        f"{np.median(known):.0f} ({min(known)} to {max(known)})",
        f"{change(counts, line_list):+.0%} ({low:+.0%} to {high:+.0%})",
    ]
    header = ["Cases known: median (range)", "Change in score with the line list (95% interval)"]
    publish("validation.md", "line-list", header, [row])


def west_texas(seed: int) -> epitown.World:
    """Gaines, Terry and Lubbock counties."""
    maps = [
        json.loads((US / f"tracts2020/{fips}.geojson").read_text()) for fips in ("48165", "48445", "48303")
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "west-texas.geojson")
        path.write_text(
            json.dumps(maps[0] | {"features": [each for own in maps for each in own["features"]]})
        )
        return epitown.build(**GAINES | {"boundaries": path}, seed=seed)


def county_cases(name: str) -> dict[str, Any]:
    return {"observed": _COUNTIES, "where": {"location_name": name}, "count_column": "value"}


def _backtest(world: epitown.World, data: dict[str, Any], seed: int) -> pl.DataFrame:
    study = epitown.forecast(
        _PRESET, world=world, weeks=_WEEKS, backtest=True, runs=200, seed=seed, settings={"days": 1}, **data
    )
    return pl.concat([study.tables["scores"], study.tables["parts"]]).with_columns(seed=seed)


def _over_flat(table: pl.DataFrame, model: str = "epitown", **only: int) -> float:
    own, flat = (table.filter(model=each, **only)["wis"].to_numpy().mean() for each in (model, "flat"))
    return float(own / flat)


def backtests() -> None:
    onsets = {
        "observed": OBSERVED / "measles_texas_rash_onsets_april2025.csv",
        "date_column": "Day of Epi Curve Date",
        "count_column": "Confirmed",
        "today": "2025-04-17",  # the file's own mark of where it is complete
    }
    outbreaks = {
        "Gaines": (partial(epitown.build, **GAINES), county_cases("Gaines, Texas")),
        "Spartanburg, 2025": (
            partial(epitown.build, **SPARTANBURG),
            county_cases("Spartanburg, South Carolina"),
        ),
        "Texas onsets": (west_texas, onsets),
    }
    tables = {
        name: pl.concat(_backtest(build(seed=seed), data, seed) for seed in _SEEDS)
        for name, (build, data) in outbreaks.items()
    }
    rows = []
    for name, table in (tables | {"All three": pl.concat(tables.values())}).items():
        ours, flat = (table.filter(model=each) for each in ("epitown", "flat"))
        by_seed = [_over_flat(table, seed=seed) for seed in _SEEDS]
        rows.append(
            [
                name,
                ours.height // len(_SEEDS),
                f"{flat['wis'].mean():.1f}",
                f"{_over_flat(table):.2f} ({min(by_seed):.2f} to {max(by_seed):.2f})",
                ", ".join(f"{_over_flat(table, horizon=each):.2f}" for each in range(1, _WEEKS + 1)),
                f"{ours['in_50'].mean():.0%}",
                f"{ours['in_90'].mean():.0%}",
                *(
                    f"{_over_flat(table, part):.2f}; {table.filter(model=part)['in_90'].mean():.0%}"
                    for part in ("simulation", "statistical")
                ),
            ]
        )
    header = [
        "Outbreak",
        "Weeks scored",
        "Flat baseline's score",
        "Ours over that (range of the seeds)",
        "At 1, 2, 3 and 4 weeks",
        "In 50%",
        "In 90%",
        "Simulation alone: ratio; in 90%",
        "Statistical alone",
    ]
    publish("validation.md", "backtests", header, rows)
