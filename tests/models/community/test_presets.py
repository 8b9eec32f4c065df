"""The presets of today's diseases. `python -m validation record` has the same figures for real places."""

import numpy as np
import polars as pl
import pytest

import epitown
from epitown.models.community.r0 import transmission
from tests.models.community.helpers import SEIR
from validation import measles_record


@pytest.fixture(scope="module")
def city():
    return epitown.build(made_up="town", size=20_000)


def test_the_chance_of_ten_cases_falls_steadily_as_coverage_rises(city):
    coverage = [0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99]
    table = epitown.sweep(
        "measles", {"immunity.child_coverage": coverage}, world=city, runs=2000, settings={"days": 90}
    ).table
    assert np.diff(table["chance_at_least_10"]).max() < 0
    # The ratio is about 4.2, give or take 0.3 in this many runs.
    assert table["chance_at_least_10"][0] > 3 * table["chance_at_least_10"][-1]


def test_measles_spreads_as_it_was_fitted_to(city):
    history = measles_record.natural_history(city, {}, 1500)
    assert 10.5 < history["serial_mean"] < 12.5
    assert 2 < history["incubation_sd"] < 3
    assert 0.15 < history["k"] < 0.6
    assert 0.75 < measles_record.household_attack(city, {}, 1000) < 0.95
    assert 0.22 < measles_record.school_attack({}, 1000) < 0.82


def test_the_estimate_of_dispersion_finds_a_known_one():
    offspring = np.random.default_rng(1).negative_binomial(0.3, 0.3 / 1.1, 20_000)
    assert measles_record.dispersion(offspring) == pytest.approx(0.3, rel=0.06)


def test_sampling_superspreaders_more_often_leaves_r0_as_plain_sampling_finds_it(city, monkeypatch):
    def probability():
        monkeypatch.setattr(transmission, "_PROBES", transmission.Memo())
        return epitown.run(world=city, runs=1, settings={"days": 1}).summary["transmission_probability"]

    weighted = probability()

    def plainly(prober, count):
        return prober.rng.choice(prober._model.spread.case_factors, count) + 1e-12, np.ones(count)

    monkeypatch.setattr(transmission.Prober, "case_factors", plainly)
    assert probability() == pytest.approx(weighted, rel=0.06)


def test_the_usual_response_cuts_large_outbreaks_and_counts_admissions(city):
    settings = {"immunity.child_coverage": 0.85}
    comparison = epitown.compare("measles", "measles-response", world=city, runs=400, settings=settings)
    without, within = comparison.table["chance_at_least_100"]
    assert within < without - 0.03
    runs = comparison.arms["measles-response"].runs
    assert 0.08 < runs["hospital_admissions"].sum() / runs["symptomatic"].sum() < 0.2
    assert 0.4 < runs["reported"].sum() / runs["symptomatic"].sum() < 0.8
    assert runs["draw"].n_unique() == 100


def test_a_few_runs_of_a_preset_with_distributions_take_its_stated_values():
    assert "keep their stated values" in " ".join(epitown.run("measles-response", runs=3).summary["notices"])


def test_the_headline_is_the_chance_of_the_users_own_sizes(tmp_path):
    results = epitown.run(runs=200, settings={"outbreak_sizes": [5, 2]}, output=tmp_path)
    cases, summary = results.runs["cases"], results.summary
    assert summary["chance_at_least"] == {"2": summary["outbreak_share"], "5": (cases >= 5).mean()}
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index("With no response") < page.index("for 5 or more") < page.index("200 runs among")


def test_a_presets_superspreading_and_waning_can_be_turned_off():
    scenario = epitown.load_scenario(
        "mumps", {"disease.dispersion": False, "immunity.waning_mean_years": False}
    )
    assert (scenario.disease.dispersion, scenario.immunity.waning_mean_years) == (None, None)


def test_influenza_meets_immunity_by_age_unless_one_share_is_given(city):
    def susceptible(**settings):
        return epitown.run("influenza", world=city, runs=1, settings={"days": 1, **settings}).summary[
            "susceptible_share"
        ]

    children = (city.people["age"] < 18).mean()
    assert susceptible() == pytest.approx(0.65 * children + 0.45 * (1 - children))
    assert susceptible(**{"immunity.share": 0.2}) == pytest.approx(0.8)


def test_the_immune_of_a_large_world_are_counted_once_an_outbreak_is_large(city):
    results = epitown.run(world=city, runs=100, settings={"immunity.child_coverage": 0.6})
    first = results.series.filter(day=0).join(results.runs, "run")
    small, large = (first.filter(each)["immune"] for each in (pl.col("cases") < 50, pl.col("cases") > 500))
    assert small.unique().to_list() == [round(20_000 * (1 - results.summary["susceptible_share"]))]
    assert large.n_unique() > 5
    assert results.series["susceptible"].min() >= 0


def test_a_disease_of_ones_own_does_not_inherit_what_was_fitted_to_measles():
    with pytest.warns(UserWarning, match=r"does not inherit disease\.transmission_by_setting"):
        scenario = epitown.load_scenario("measles", {"disease.stages": SEIR, "disease.dispersion": 2})
    assert (scenario.disease.dispersion, scenario.disease.transmission_by_setting.home) == (2, 1)


def test_a_world_too_small_for_superspreaders_still_reaches_its_r0():
    results = epitown.run(world=epitown.build(made_up="school", size=25), runs=2, settings={"disease.r0": 20})
    assert "too small for an R0 of 20 with disease.dispersion" in " ".join(results.summary["notices"])
    assert results.scenario.disease.dispersion is None
