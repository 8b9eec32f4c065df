import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epitown
from epitown.settings.interventions import Repellent, Vaccinate, VectorControl, When, Whom
from tests.models.vector.helpers import PRESET, TOWN, mean, run


@pytest.mark.parametrize(
    ("effectiveness", "effect"), [(1, "all_or_nothing"), (0.7, "all_or_nothing"), (0.7, "leaky")]
)
def test_a_vaccine_sends_imports_to_other_people(effectiveness, effect):
    vaccine = Vaccinate(
        whom=Whom(max_age_years=14), effectiveness=effectiveness, effect=effect, protection_delay_days=0
    )
    no_spread = {"disease.transmission_probability": 0, "imports.dates": ["2010-02-01"] * 200, "days": 40}
    results = run(20, "cases", **no_spread, interventions=[vaccine])
    imported, ages = results.cases.filter(setting="import"), results.extra["ages"]
    children = ages.filter(pl.col("ages").is_in(["0-4", "5-9", "10-14"]))["people"].sum()
    exposed = children * (1 - effectiveness)
    assert imported.height == 20 * 200
    assert (imported["age"] <= 14).mean() == pytest.approx(exposed / (exposed + 20_000 - children), rel=0.12)


def test_imports_run_out_where_a_vaccine_protects_nearly_everybody():
    vaccine = Vaccinate(whom=Whom(max_age_years=64), effectiveness=1, protection_delay_days=0)
    flood = {"disease.transmission_probability": 0, "imports.cases_per_day": 300, "days": 10}
    results = run(2, "cases", **flood, interventions=[vaccine])
    old = results.extra["ages"].filter(ages="65+")
    assert old["mean_cases"].to_list() == old["people"].to_list()
    assert results.cases.filter(pl.col("age") < 65)["setting"].unique().to_list() == ["index"]
    assert results.cases.filter(setting="index").height == 2 * 40
    assert any("too few people were susceptible" in each for each in results.summary["notices"])


def test_measures_that_do_nothing_change_nothing():
    idle = run(interventions=[VectorControl(), Repellent(factor=1, coverage=0), Vaccinate(effectiveness=0)])
    assert_frame_equal(idle.series, run().series)
    assert sum("leaves the mosquitoes alone" in each for each in idle.summary["notices"]) == 1


def test_a_comparison_names_the_arms_that_differ_by_chance_before_they_act():
    never = When(reported_cases=10**6)
    arms = {
        "nothing": [],
        "control": [VectorControl(when=never, factor=0.5)],
        "whole bands": [Vaccinate(when=never, effectiveness=1, whom=Whom(min_age_years=5, max_age_years=14))],
        "cut bands": [Vaccinate(when=never, effectiveness=1, whom=Whom(min_age_years=9, max_age_years=16))],
        "repellent": [Repellent(when=never, factor=0.5, coverage=0.5)],
    }
    scenarios = [epitown.load_scenario(PRESET, TOWN | {"interventions": each}) for each in arms.values()]
    comparison = epitown.compare(*scenarios, names=list(arms), runs=4, keep="summary")
    base = comparison.base.runs["cases"]
    differing = [name for name, arm in comparison.arms.items() if (arm.runs["cases"] != base).any()]
    named = [each.partition(" counts ")[0] for each in comparison.summary["notices"] if "by chance" in each]
    assert named == differing == ["cut bands", "repellent"]


@pytest.mark.parametrize("factor", [0, 0.6])
def test_a_cap_on_births_does_not_cancel_vector_control(factor):
    control = VectorControl(factor=factor)
    series = run(1, mosquitoes__max_births_per_person=0.4, interventions=[control]).series
    assert series["mosquitoes"][219] == pytest.approx(factor * 40_000, rel=0.02)


def test_vector_control_is_a_lower_ratio_and_spraying_a_shorter_life():
    half = VectorControl(coverage=0.5, factor=0)
    controlled, fewer = (
        run(1, interventions=[half]),
        run(1, mosquitoes__dry_ratio=0.5, mosquitoes__rainy_ratio=1.75),
    )
    assert controlled.series["mosquitoes"][9:].to_list() == pytest.approx(
        fewer.series["mosquitoes"][9:].to_list(), rel=0.03
    )
    start = {"index.cases": 2000, "mosquitoes.infected_share": 0}
    sprayed = run(40, "summary", **start, interventions=[VectorControl(death_chance=0.05)])
    assert mean(sprayed) == pytest.approx(
        mean(run(40, "summary", **start, mosquitoes__death_chance=0.24)), rel=0.04
    )


def test_measures_reach_only_their_ages():
    children, adults = Whom(max_age_years=11), Whom(min_age_years=40)
    measures = [
        Vaccinate(whom=children, effectiveness=1, protection_delay_days=0),
        Repellent(whom=adults, factor=0),
    ]
    results = run(keep="cases", interventions=measures, mosquitoes__dry_ratio=6)
    bitten = results.cases.filter(setting="bite")
    assert (bitten["age"].min(), bitten["age"].max()) == (12, 39)
    assert results.runs["doses"][0] == pytest.approx(20_000 * 0.274, rel=0.02)


def test_a_leaky_vaccine_halves_the_chance_of_each_bite():
    leaky = Vaccinate(effectiveness=0.5, effect="leaky", protection_delay_days=0)
    city = {"population.people": 10**6, "index.cases": 2000}
    dosed = run(20, "summary", **city, interventions=[leaky], disease__transmission_probability=0.28)
    assert mean(dosed) == pytest.approx(mean(run(20, "summary", **city)), rel=0.015)


def test_a_trigger_waits_for_its_reports():
    control = VectorControl(
        when=When(reported_cases=30, within_days=7, delay_days=2, repeat=False), factor=0, duration_days=5
    )
    results = run(1, interventions=[control], detection__delay_days=4, mosquitoes__dry_ratio=3.5)
    day = (results.series["reported"].rolling_sum(7) >= 30).arg_true()[0] + 3
    assert results.summary["interventions"][0]["median_first_day"] == day
    assert (results.series["mosquitoes"][day - 1 : day + 6].diff().tail(-1) < 0).to_list() == [True] * 5 + [
        False
    ]


@pytest.mark.parametrize(("duration", "rounds"), [(10, 10), (30, 4), (300, 1)])
def test_control_that_reports_keep_renewing_is_paid_for_by_the_round(duration, rounds):
    when = When(reported_cases=1, date="2010-07-01", until="2010-10-08")  # 100 days
    control = VectorControl(when=when, duration_days=duration, coverage=0.5, cost_per_person=2)
    runs = run(2, "summary", interventions=[control]).runs
    assert runs["cost"].to_list() == [rounds * 20_000] * 2


def test_a_comparison_prices_the_measures(tmp_path):
    base = TOWN | {
        "costs": {"per_case": 10, "per_dose": 2},
        "severity.death_chance": {"0-14": 0.01, "15+": 0},
    }
    arms = {
        "nothing": [],
        "control": [
            VectorControl(
                when=When(date="2010-05-01"),
                duration_days=100,
                factor=0.5,
                coverage=0.8,
                cost_per_person=0.5,
                fixed_cost=7,
            )
        ],
        "vaccine": [Vaccinate(coverage=0.5, effectiveness=0.6)],
    }
    scenarios = [epitown.load_scenario(PRESET, base | {"interventions": each}) for each in arms.values()]
    table = epitown.compare(*scenarios, names=list(arms), keep="series", output=tmp_path / "out").table
    assert (table["cost"] - 10 * table["symptomatic"]).to_list() == pytest.approx([0, 8007, 20_000])
    assert (table["averted_low"][1:] > 0).all() and "school_days_lost" not in table
    assert table["deaths"][0] == pytest.approx(table["symptomatic"][0] * 0.34 * 0.01, rel=0.03)
    assert "Any mosquito may bite anybody" in (tmp_path / "out/report.html").read_text("utf-8")
