"""The preset `dengue`: forecasts of Iloilo City, and control over ten years."""

import datetime
from unittest.mock import patch

import polars as pl

import epitown
from epitown.reporting.summary import with_interval
from epitown.results.intervals import mean_interval
from epitown.studies.forecast import api
from validation.pages import publish
from validation.real_data import OBSERVED, ROOT

CASES, WEATHER = (
    OBSERVED / "dengue_iloilo_weekly_2008_2022.csv",
    OBSERVED / "weather_iloilo_daily_2003_2022.csv",
)
_FIRST_TEST = datetime.date(2016, 1, 1)
_NAMES = {
    "epitown": "The mixture",
    "simulation": "Simulation alone",
    "statistical": "Statistical alone",
    "flat": "Flat baseline",
    "seasonal": "Seasonal baseline",
}


def backtests() -> None:
    dates, settings = api.earlier_dates, {"mosquitoes.weather_file": WEATHER, "days": 1}
    # The years before are those on which the method was settled.
    with patch.object(
        api, "earlier_dates", lambda *given: [each for each in dates(*given) if each >= _FIRST_TEST]
    ):
        study = epitown.forecast(
            "dengue", CASES, weeks=12, backtest=True, every=4, runs=100, settings=settings
        )
    table = pl.concat([study.tables["scores"], study.tables["parts"]]).filter(pl.col("horizon") >= 4)
    print(table["reference_date"].n_unique(), "dates;", table.filter(model="epitown").height, "weeks scored")
    print(
        table.pivot("model", index="reference_date", values="wis", aggregate_function="mean")
        .group_by(pl.col("reference_date").dt.year(), maintain_order=True)
        .mean()
    )
    better, rows = min(table.filter(model=each)["wis"].mean() for each in ("flat", "seasonal")), []
    for model, name in _NAMES.items():
        own = table.filter(model=model)
        by_horizon = ", ".join(f"{own.filter(horizon=each)['wis'].mean():.0f}" for each in (4, 8, 12))
        rows.append(
            [
                name,
                f"{own['wis'].mean():.1f}",
                f"{own['wis'].mean() / better:.2f}",
                by_horizon,
                *(f"{own[each].mean():.0%}" for each in ("in_50", "in_90")),
            ]
        )
    publish(
        "validation.md",
        "dengue-backtests",
        ["Forecast", "Score", "Over the better baseline", "At 4, 8 and 12 weeks", "In 50%", "In 90%"],
        rows,
    )


def ten_years() -> None:
    arms = sorted((ROOT / "examples/dengue").glob("*.toml"))
    comparison = epitown.compare("dengue", *arms, runs=40, keep="series", settings={"days": 3653})
    yearly = {
        name: own.series.group_by("run", pl.col("day") * 10 // 3653, maintain_order=True)
        .agg(pl.sum("reported"))["reported"]
        .to_numpy()
        .reshape(-1, 10)
        for name, own in comparison.arms.items()
    }
    base, rows = yearly.pop(next(iter(yearly))), []
    print("Reported in a year with no control:", base.mean())
    for name, own in yearly.items():
        rows.append([f"`{name}`"])
        for years in (slice(0, 1), slice(1, 3), slice(0, 10)):
            ours, theirs = own[:, years].sum(axis=1), base[:, years].sum(axis=1)
            left = ours.sum() / theirs.sum()
            averted = 1 - left - (ours - left * theirs) / theirs.mean()  # the delta method, for a ratio
            row = dict(
                zip(("mean", "mean_low", "mean_high"), (averted.mean(), *mean_interval(averted)), strict=True)
            )
            rows[-1].append(with_interval(row, "mean", "{:z.0%}".format))
    publish(
        "validation.md",
        "dengue-decade",
        ["Reported cases averted", "In the first year", "In the next two", "Over ten years"],
        rows,
    )
