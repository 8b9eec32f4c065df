import datetime

import numpy as np
import polars as pl
import pytest
from scipy import stats

import epitown
from epitown.settings.interventions import Repellent, Vaccinate, VectorControl, When, Wolbachia
from tests.models.vector import twin as vector_twin

SMALL = {
    "population.people": 600,
    "days": 70,
    "index.cases": 12,
    "mosquitoes.infected_share": 0.005,
    "mosquitoes.rains_from": "2010-01-14",
    "mosquitoes.rains_until": "2010-02-25",
    "symptoms.share": 0.6,
}
EVERYTHING = SMALL | {
    "index.cases": 40,
    "immunity.share": 0.3,
    "serotypes": {"count": 2, "cross_protection_days": 20},
    "mosquitoes": {"vertical_probability": 0.1, "rainy_ratio": 5, "max_age_days": 20},
    "interventions": [
        VectorControl(when=When(date="2010-02-10"), duration_days=10, factor=0.7, death_chance=0.1),
        Repellent(when=When(date="2010-01-20"), duration_days=15, coverage=0.5, factor=0.2),
        Vaccinate(
            when=When(date="2010-01-25"),
            coverage=0.6,
            effectiveness=0.8,
            doses_per_day=30,
            protection_delay_days=5,
            waning_mean_days=25,
        ),
    ],
}

WEATHER = SMALL | {
    "index.cases": 40,
    "immunity.share": 0.3,
    "symptoms.share": 0.4,
    "serotypes": {
        "count": 3,
        "cross_protection_days": 20,
        "second_symptom_factor": 2,
        "later_symptom_factor": 0.3,
    },
    "mosquitoes": {"mean_ratio": 5, "rain_effect": 0.8, "rain_lag_days": 7},
    "interventions": [
        Wolbachia(when=When(date="2010-01-20"), duration_days=15, released_per_person=2.1),
        Vaccinate(
            when=When(date="2010-01-10"),
            coverage=0.6,
            effectiveness=0.8,
            seronegative_effectiveness=0.2,
            acts_as_infection=True,
            doses_per_day=60,
            protection_delay_days=0,
            waning_mean_days=40,
        ),
    ],
}


def made_up_weather(path):
    """It swings within weeks, so that a short run meets all of it."""
    days = np.arange(730)
    rain, temperature = 5 + 5 * np.sin(days / 11), 27 + 5 * np.sin(days / 7)
    dates = [datetime.date(2009, 1, 1) + datetime.timedelta(int(day)) for day in days]
    pl.DataFrame({"date": dates, "rain_mm": rain, "temperature_c": temperature}).write_csv(path)
    usual = np.log(np.convolve(rain, np.ones(28) / 28, "valid") + rain.mean() / 4).mean()
    return dict(zip(dates, zip(rain, temperature, strict=True), strict=True)) | {"mean": (rain.mean(), usual)}


def ours(settings, runs):
    series = epitown.run("dengue-cebu-2010", runs=runs, keep="series", settings=settings).series
    columns = series.select(
        "new_cases", "reported", pl.col("new_dhf") + pl.col("new_dss"), "infectious_mosquitoes"
    )
    return columns.to_numpy().reshape(runs, settings["days"], -1)


def measures(days):
    """By run: totals, and infections in each half."""
    return np.column_stack([days.sum(axis=1), days[:, :35, 0].sum(axis=1), days[:, 35:, 0].sum(axis=1)])


@pytest.mark.parametrize(
    "settings",
    [pytest.param(SMALL, marks=pytest.mark.long), EVERYTHING, pytest.param(WEATHER, marks=pytest.mark.long)],
    ids=["as published", "with serotypes and measures", "with weather and Wolbachia"],
)
def test_counts_agree_with_the_twin_and_a_tenth_more_or_less_transmission_would_not(settings, tmp_path):
    weather, runs = None, 150 if settings is EVERYTHING else 300
    if settings is WEATHER:
        weather = made_up_weather(tmp_path / "weather.csv")
        settings = {key: value for key, value in settings.items() if "rains_" not in key}
        settings["mosquitoes.weather_file"] = tmp_path / "weather.csv"
    scenario, rng = epitown.load_scenario("dengue-cebu-2010", settings), np.random.default_rng(1)
    twin = measures(np.array([vector_twin.play(scenario, rng, weather) for _ in range(runs)]))

    def least_p(p):
        fast = measures(ours(settings | {"disease.transmission_probability": p}, 1500))
        return min(
            stats.ttest_ind(fast, twin, equal_var=False).pvalue.min(), stats.ks_2samp(fast, twin).pvalue.min()
        )

    assert least_p(0.14) > 0.002
    assert max(least_p(0.126), least_p(0.154)) < 0.001
