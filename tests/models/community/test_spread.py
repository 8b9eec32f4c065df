"""Superspreading, raised contacts, chosen first cases and Rt."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import epitown
from epitown import InputError
from epitown.models.community.spread import gamma_factors
from tests.helpers import plain, stage

ONE_GENERATION = [stage("exposed", 30), stage("ill", 2, infectiousness=1), stage("recovered")]


@pytest.fixture(scope="module")
def office():
    people = np.arange(20_000)
    return epitown.build(people=pl.DataFrame({"age": 30, "household": people, "workplace": "Office"}))


def offspring(world, **settings):
    results = epitown.run(
        world=world, runs=12_000, keep="summary", settings=plain(ONE_GENERATION, 0.1, days=2, **settings)
    )
    return results.runs["cases"].to_numpy() - 1


@pytest.mark.parametrize("shape", [0.05, 0.3, 5, 1000])
def test_the_factors_are_a_gamma_distribution(shape):
    factors = gamma_factors(shape)
    assert (factors.mean(), factors.var() * shape) == pytest.approx((1, 1), rel=0.01)
    assert factors[1843] == pytest.approx(stats.gamma(shape, scale=1 / shape).ppf(0.9), rel=0.01)


@pytest.mark.parametrize("shape", [0.25, 1])
def test_offspring_have_the_dispersion_asked_for_and_the_same_mean(office, shape):
    counts = offspring(office, disease__dispersion=shape)
    assert counts.mean() == pytest.approx(3.2, rel=0.05)
    assert counts.mean() ** 2 / (counts.var() - counts.mean()) == pytest.approx(shape, rel=0.1)


@pytest.mark.parametrize(
    ("settings", "factor"),
    [
        ({"interventions": [{"kind": "scale_contacts", "factor": 2.5}]}, 2.5),
        (
            {"interventions": [{"kind": "scale_contacts", "factor": 3, "coverage": 0.5}]},
            2.5,
        ),  # either of the two
        ({"interventions": [{"kind": "scale_contacts", "factor": 3, "settings": "school"}]}, 1),
        ({"disease.transmission_by_setting.work": 0.5}, 0.5),
        ({"disease.susceptibility_by_age": {"0-29": 1, "30+": 0.25}}, 0.25),
    ],
)
def test_factors_scale_the_offspring(office, settings, factor):
    assert offspring(office, **settings).mean() == pytest.approx(3.2 * factor, rel=0.03)


def test_r0_is_met_with_superspreading_groups_and_clinics(society):
    settings = {
        "disease.dispersion": 0.5,
        "behaviour.clinic_chance": 0.8,
        "disease.transmission_by_setting.home": 0.5,
    }
    settings |= {"disease.r0": 4, "immunity.mode": "none", "index.status": "any", "days": 10}
    each, infected = [], []
    for day in range(12, 19):
        cases = epitown.run(
            world=society, runs=5000, seed=day, settings=settings | {"start": f"2022-09-{day}"}
        ).cases
        index = cases.filter(setting="index").select("run", infector="person")
        first = cases.join(index, on=["run", "infector"])
        each.append(index.join(first.group_by("run").len(), on="run", how="left").fill_null(0))
        infected.append(first.select("person"))
    means = pl.concat(each).group_by(person="infector").agg(pl.mean("len"))
    assert pl.concat(infected).join(means, on="person")["len"].mean() == pytest.approx(4, rel=0.03)


def test_the_first_case_by_school_or_person_and_imports_by_area(town):
    def first(world=town, **settings):
        return epitown.run(world=world, runs=30, settings=plain(p=0, **settings)).cases

    school = town.places.filter(name="South Primary")["place"].item()
    assert set(town.people["place"].gather(first(index__school="south primary")["person"])) == {school}
    own = epitown.build(people=pl.DataFrame({"id": ["a7", "b2"], "age": [5, 50]}))
    assert set(own.people["source_id"].gather(first(own, index__person="A7")["person"])) == {"a7"}
    areas = ["made-up-2", "made-up-5"]
    assert set(first(index__cases=0, imports__cases_per_day=1, imports__areas=areas, days=5)["area"]) == set(
        areas
    )
    with pytest.raises(InputError, match="Did you mean 'South Primary'"):
        first(index__school="South Primry")


def test_rt_is_the_mean_offspring_of_each_days_cases(society):
    results = epitown.run(world=society, runs=40, settings=plain(p=0.02))
    offspring = results.cases.group_by("run", person="infector").len()
    by_day = (
        results.cases.join(offspring, on=["run", "person"], how="left")
        .group_by("run", "day")
        .agg(pl.col("len").fill_null(0).mean())
    )
    both = results.series.drop_nulls("rt").join(by_day, on=["run", "day"])
    assert both.height == by_day.height > 100 and np.allclose(both["rt"], both["len"])
    cut_off = epitown.run(world=society, runs=5, settings=plain(p=0.02, days=2))
    assert cut_off.series["rt"].count() == 0


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"disease.susceptibility_by_age": {"0+": 0.5}}, "susceptibility_by_age"),
        ({"interventions": [{"kind": "scale_contacts", "factor": 2}]}, "raises contacts"),
    ],
)
def test_the_hybrid_refuses_by_name_what_it_cannot_represent(settings, named):
    with pytest.raises(InputError, match=named):
        epitown.load_scenario("measles", settings | {"hybrid.threshold": 0.1})


def test_a_sweep_over_the_rules_uses_each_made_up_town_and_arms_share_one():
    table = epitown.sweep("measles", {"rules": ["published", "realistic"]}, runs=50).table
    assert table["mean_cases"].to_list() == [
        epitown.run(runs=50, settings={"rules": rules}).summary["mean_cases"] for rules in table["rules"]
    ]
    arms = [epitown.load_scenario("measles", {"rules": rules}) for rules in table["rules"]]
    notices = epitown.compare(*arms, names=["a", "b"], runs=5).summary["notices"]
    assert "b has rules = realistic, but takes a's published" in " ".join(notices)
