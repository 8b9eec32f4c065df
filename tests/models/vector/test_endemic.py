import datetime

import numpy as np
import polars as pl
import pytest
from scipy import integrate, optimize

import epitown
from epitown.cli.main import execute
from epitown.models.vector.simulation import Runner
from epitown.running.world_cache import WorldCache
from tests.models.vector import demography_twin

NO_BITES = {"mosquitoes": {"mean_ratio": 0, "infected_share": 0}, "index.cases": 0}
VACCINE = {
    "kind": "vaccinate",
    "whom": {"min_age_years": 5, "max_age_years": 9},
    "coverage": 0.7,
    "effectiveness": 0.9,
    "seronegative_effectiveness": 0.4,
    "protection_delay_days": 0,
    "waning_mean_days": 2000,
}


def gompertz(life_expectancy):
    """The death rate and the share alive, by exact age."""
    growth = np.log(2) / 8

    def alive(age, first):
        return np.exp(-first * np.expm1(growth * age) / growth)

    first = optimize.brentq(
        lambda each: integrate.quad(alive, 0, 105, (each,))[0] - life_expectancy, 1e-6, 0.1
    )
    return lambda age: first * np.exp(growth * age), lambda age: alive(age, first)


@pytest.mark.parametrize("serotypes", [1, 4])
def test_people_are_conserved_over_30_years(serotypes):
    repellent = {"kind": "repellent", "factor": 0.8, "coverage": 0.3}
    settings = {
        "population.people": 20_000,
        "days": 10_958,
        "serotypes.count": serotypes,
        "interventions": [VACCINE, repellent],
    }
    scenario = epitown.load_scenario("dengue", settings | {"imports.cases_per_day": 0.1})
    simulation = WorldCache.of(None, [scenario]).prepare(scenario).simulation
    state = Runner(simulation, False).run(0)
    people, born, died = state.turnover.T
    assert (people == 20_000 + (born - died).cumsum()).all() and died.sum() > 3000
    assert (
        state.open.sum() + state.resting.sum() == people[-1] == pytest.approx(simulation.people[-1], rel=0.02)
    )
    assert (
        min(state.open.min(), state.resting.min(), state.days.min()) >= 0 < state.days[-3650:, 0].sum() - 1000
    )


def test_the_age_of_first_infection_is_that_of_a_steady_force():
    force, people, alive, ages = 0.2, 60_000, gompertz(70)[1], np.arange(100) + 0.5
    bands = {str(int(age)): [alive(age)] * 2 for age in ages}
    susceptible = people * (alive(ages) @ np.exp(-force / 4 * ages)) / alive(ages).sum()
    settings = {
        "population": {"people": people, "age_bands": bands},
        "demography.births_per_1000": 1000 / 70,
        "serotypes": {"force_of_infection": force, "cross_protection_days": 15},
        "imports.cases_per_day": force * susceptible / 365.25,
        "days": 10_958,
    }
    results = epitown.run("dengue", runs=1, settings=NO_BITES | settings)
    # By then, all but a few were born in the run.
    first = results.cases.filter(pl.col("day") > 7000, earlier_serotypes=0)["age"].to_numpy()
    assert first.mean() + 0.5 == pytest.approx(1 / force, rel=0.04)
    assert [(first >= age).mean() for age in (2, 5, 10)] == pytest.approx(
        np.exp(-force * np.array([2, 5, 10])), abs=0.02
    )
    assert results.series["people"][-1] == pytest.approx(people, rel=0.02)
    assert not results.cases.select("person", "serotype").is_duplicated().any()
    assert (
        results.cases.select(pl.int_range(pl.len()).over("person") <= pl.col("earlier_serotypes")).to_series()
    ).all()


def test_cohorts_agree_with_a_twin_in_which_everybody_has_an_exact_age():
    settings = NO_BITES | {
        "population": {"people": 3000, "age_bands": {"0-59": [1, 1]}},
        "demography": {"births_per_1000": 35, "life_expectancy_years": 50},
        "imports.cases_per_day": 0.6,
        "days": 4380,
        "interventions": [VACCINE],
    }
    scenario, rng = epitown.load_scenario("dengue", settings), np.random.default_rng(0)
    twin = np.mean([demography_twin.play(scenario, gompertz(50)[0], rng) for _ in range(10)], axis=0)
    results = epitown.run(scenario, runs=10)
    ranks = np.bincount(results.cases["earlier_serotypes"].clip(0, 2)) / 10
    turnover = [results.series[name].sum() / 10 for name in ("born", "died")]
    age = results.cases.filter(earlier_serotypes=0)["age"].mean() + 0.5
    assert [*turnover, results.runs["doses"].mean(), *ranks, age] == pytest.approx(twin, rel=0.05)


@pytest.mark.parametrize(("days", "established"), [(3, 0), (60, 1)])
def test_wolbachia_spreads_only_from_above_its_threshold(days, established):
    release = {"kind": "wolbachia", "duration_days": days}
    scenario = epitown.load_scenario("dengue", {"population.people": 20_000, "interventions": [release]})
    state = Runner(WorldCache.of(None, [scenario]).prepare(scenario).simulation, False).run(0)
    assert state.wolbachia[0] == pytest.approx(established, abs=0.001)


def weather(path, last=datetime.date(2015, 12, 31), every=1, **changed):
    dates = pl.date_range(datetime.date(2010, 1, 4), last, eager=True)
    rain = np.repeat(np.random.default_rng(0).gamma(0.7, 9, 400), 21)[: len(dates)].round(1)
    table = pl.DataFrame(
        {"date": dates, "rain_mm": rain * min(every, 7), "temperature_c": 27.0}
    ).with_columns(**changed)
    table.gather_every(every).write_csv(path)
    return {"mosquitoes.weather_file": path}


def test_weather_by_week_is_as_by_day_and_earlier_years_follow_its_end(tmp_path):
    small, last = {"population.people": 5000, "start": "2015-06-01", "days": 400}, datetime.date(2016, 1, 3)
    daily, weekly = (
        epitown.run(
            "dengue", runs=12, keep="series", settings=small | weather(tmp_path / f"{every}.csv", last, every)
        )
        for every in (1, 7)
    )
    assert daily.series.equals(weekly.series) and "last 6 years" in " ".join(daily.summary["notices"])
    spread = daily.series.group_by("date").agg(pl.std("mosquitoes") / pl.mean("mosquitoes"))
    before, after = (
        spread.filter(each)["mosquitoes"].mean() for each in (pl.col("date") <= last, pl.col("date") > last)
    )
    assert before < 0.001 < 0.005 < after


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"temperature_c": 81}, "Celsius"),
        ({"rain_mm": -9999}, "leave it blank"),
        ({"last": datetime.date(2010, 9, 1)}, "a year is the least"),
        ({"every": 30}, "nor for each week"),
    ],
)
def test_weather_that_cannot_be_used_is_refused(tmp_path, given, message):
    with pytest.raises(epitown.InputError, match=message):
        epitown.run("dengue", runs=1, settings=weather(tmp_path / "weather.csv", **given))


def test_a_forecast_learns_a_citys_level_seasons_and_rain_and_uses_nothing_later(tmp_path):
    factors = np.exp(0.4 * np.cos(2 * np.pi * (np.arange(12) - 10) / 12))
    city = {"population.people": 300_000, "start": "2010-01-04", "days": 2184} | weather(tmp_path / "all.csv")
    truth = {"monthly_factors": factors.tolist(), "rain_effect": 0.4, "rain_lag_days": 35}
    series = epitown.run(
        "dengue", runs=1, keep="series", settings=city | {"mosquitoes": truth, "detection.share": 0.8}
    ).series
    weekly = (
        series.group_by(pl.col("day") // 7, maintain_order=True)
        .agg(pl.first("date"), cases=pl.sum("reported"))
        .drop("day")
    )
    today = datetime.date(2015, 8, 30)

    def forecast(counts, file):
        return epitown.forecast(
            "dengue", counts, today=today, runs=20, weeks=4, settings=city | file | {"days": 1}
        )

    study = forecast(weekly, {})
    learnt = study.scenario.mosquitoes
    assert learnt.monthly_factors == pytest.approx(factors, rel=0.15)
    assert (learnt.rain_effect, learnt.rain_lag_days) == (
        pytest.approx(0.4, abs=0.12),
        pytest.approx(35, abs=7),
    )
    assert study.scenario.detection.share == pytest.approx(0.8, rel=0.25)
    cut = forecast(weekly.filter(pl.col("date") <= today), weather(tmp_path / "cut.csv", today))
    assert all(table.equals(cut.tables[name]) for name, table in study.tables.items())
    with pytest.raises(epitown.InputError, match=r"Set population\.people"):
        forecast(weekly, {"population.people": 20_000})


@pytest.mark.parametrize(
    ("preset", "settings", "message"),
    [
        ("dengue", {"immunity.mode": "all"}, "both say who is immune"),
        (
            "dengue",
            {"interventions": [{"kind": "repellent", "factor": 0.5, "whom": {"max_age_years": 9}}]},
            "leave out whom",
        ),
        ("measles", {"interventions": [{"kind": "vaccinate", "acts_as_infection": True}]}, "are for dengue"),
    ],
)
def test_what_cannot_be_meant_is_refused(preset, settings, message):
    with pytest.raises(epitown.InputError, match=message):
        epitown.load_scenario(preset, settings)


@pytest.mark.parametrize(
    ("paper", "fitted"), [("dengue-cebu-2010", "dengue"), ("pertussis-leon-2013", "pertussis")]
)
def test_a_papers_preset_begins_by_saying_that_it_overshoots(paper, fitted, tmp_path, capsys):
    with pytest.raises(SystemExit):
        execute(["run", paper, "--runs", "1", "--keep", "summary", "-o", str(tmp_path)])
    second = capsys.readouterr().out.splitlines()[1]
    assert (
        "overshoot" in second and f"`{fitted}`" in second and second in (tmp_path / "report.html").read_text()
    )
    assert not epitown.load_scenario(fitted).caution


def test_only_an_open_population_takes_the_names_of_its_columns():
    renamed = {"disease.stages.recovered.name": "died"}
    assert epitown.load_scenario("dengue-cebu-2010", renamed).disease.stages[-1].name == "died"
    with pytest.raises(epitown.InputError, match="is taken"):
        epitown.load_scenario("dengue", renamed)
