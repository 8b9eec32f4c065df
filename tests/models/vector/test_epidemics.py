import datetime

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epitown
from epitown import InputError
from epitown.models.vector.biting import make_biting
from epitown.settings.interventions import Close, Repellent, Vaccinate, When, Whom
from tests.helpers import stage
from tests.models.vector.helpers import PRESET, TOWN, run

TWO = {
    "serotypes": {"count": 2, "cross_protection_days": 30},
    "mosquitoes.dry_ratio": 4,
    "immunity.share": 0.2,
}


@pytest.fixture(scope="module")
def rich():
    """With all that naming individuals has to follow."""
    course = [
        stage("incubating", 3, next={"mild": 0.5, "viraemic": 0.5}),
        stage("mild", 2, infectiousness=0.3),
        stage("viraemic", 4, infectiousness=1, distribution="gamma", sd_days=1),
        stage("recovered"),
    ]
    settings = {
        "disease.stages": course,
        "imports.cases_per_day": 0.1,
        "mosquitoes.vertical_probability": 0.05,
        "detection.delay_days": 3,
    }
    return run(keep="cases", days=200, **TWO, **settings, interventions=[Repellent(coverage=0.3, factor=0)])


def test_bites_a_day_are_those_of_feeding_drawn_bite_by_bite():
    rng = np.random.default_rng(1)
    bites = (rng.uniform(5, 90, (100_000, 50)).cumsum(axis=1) < rng.uniform(200, 1400, (100_000, 1))).sum(
        axis=1
    ) + 1
    biting = make_biting(4, (200, 1400), (5, 90))
    assert (biting.mean, biting.sd) == pytest.approx((bites.mean(), bites.std()), rel=0.005)
    assert biting.in_a_day @ np.arange(len(biting.in_a_day)) == pytest.approx(
        (800 / 47.5 + 0.5 + 85**2 / 24 / 47.5**2) / 4, abs=0.001
    )  # renewal theory
    assert make_biting(2, (100, 100), (25, 25)).in_a_day[2] == pytest.approx(1)


def test_the_preset_gives_the_expected_values_of_its_rules():
    table = epitown.sweep(PRESET, {"mosquitoes.rainy_ratio": [1, 2, 3.5]}, runs=30).table
    assert table["mean_reported"].to_list() == pytest.approx([2500, 15_000, 49_000], rel=0.12)
    assert 32 < table["mean_peak_week"][2] < 34
    assert table["mean_reported"][2] / table["mean_cases"][2] == pytest.approx(0.0967, rel=0.01)


def test_r0_is_what_a_first_generation_does():
    results = run(
        20,
        "cases",
        population__people=10**6,
        index__cases=500,
        mosquitoes__infected_share=0,
        days=50,
        mosquitoes__dry_ratio=2,
        mosquitoes__max_age_days=18,
    )
    index = results.cases.filter(setting="index").select("run", infector="person")
    first = results.cases.join(
        results.extra["mosquitoes"].join(index, ["run", "infector"]), ["run", "mosquito"]
    )
    assert first.height / index.height == pytest.approx(results.summary["r0_lowest"], rel=0.04)


def test_what_is_kept_and_how_it_is_shared_out_change_no_figure():
    whole = epitown.run(PRESET, runs=4, settings=TOWN | TWO, workers=3)
    assert_frame_equal(run(4, "series", **TWO).series, whole.series)
    assert_frame_equal(run(4, "summary", **TWO).runs, whole.runs)
    assert_frame_equal(epitown.run(PRESET, runs=4, settings=TOWN | TWO, workers=1).cases, whole.cases)


def by_day(table, column, days=200):
    own = table.filter(pl.col(column) < days)
    return np.bincount(own["run"] * days + own[column], minlength=3 * days).reshape(3, days)


def within(table, first, last):
    table = table.drop_nulls(first)
    return (by_day(table, first) - by_day(table.with_columns(pl.col(last) + 1), last)).cumsum(axis=1).ravel()


def test_the_individuals_add_up_to_the_counts(rich):
    cases, series, swarm = rich.cases, rich.series, rich.extra["mosquitoes"]
    reports = cases.filter("reported").with_columns(pl.col("onset_day") + 3)
    for column, counted in {
        "new_cases": by_day(cases, "day").ravel(),
        "new_serotype_2": by_day(cases.filter(serotype=2), "day").ravel(),
        "reported": by_day(reports, "onset_day").ravel(),
        "new_dhf": by_day(cases.filter(severity="dhf"), "onset_day").ravel(),
        "symptomatic": within(cases, "onset_day", "ill_until"),
    }.items():
        assert series[column].to_list() == counted.tolist() and counted.sum() > 100
    assert (series["mild"] + series["viraemic"]).to_list() == within(
        cases, "infectious_from", "infectious_until"
    ).tolist()
    at_night = swarm.with_columns(
        first=(pl.col("infectious_day") - 1).clip(0), last=pl.col("death_day").fill_null(999) - 1
    )
    assert series["infectious_mosquitoes"].to_list() == within(at_night, "first", "last").tolist()
    states = series.select("immune", "susceptible", "incubating", "mild", "viraemic", "recovered").to_numpy()
    assert (states >= 0).all() and (states.sum(axis=1) == 20_000).all()
    assert rich.extra["ages"].filter(sex="female", ages="5-9")["mean_cases"].item() * 3 == pytest.approx(
        cases.filter(pl.col("age").is_between(5, 9), sex="female").height
    )


def test_every_link_of_a_chain_could_have_happened(rich):
    cases, swarm = rich.cases, rich.extra["mosquitoes"]
    bitten = cases.filter(setting="bite").join(swarm, ["run", "mosquito", "serotype"])
    assert bitten.height == (cases["setting"] == "bite").sum()
    assert bitten.select(
        pl.col("day").is_between("infectious_day", pl.col("death_day").fill_null(999)).all()
    ).item()
    fed = swarm.filter(origin="person").join(
        cases, left_on=["run", "infector", "serotype"], right_on=["run", "person", "serotype"]
    )
    assert fed.height == (swarm["origin"] == "person").sum() and set(swarm["origin"]) == {
        "person",
        "index",
        "mother",
    }
    assert fed.select(pl.col("infected_day").is_between("infectious_from", "infectious_until").all()).item()
    assert set(fed["infectious_day"] - fed["infected_day"]) == set(range(8, 13))
    assert (swarm["death_day"] - swarm["born_day"]).max() == 33


def test_a_second_infection_is_of_another_serotype_after_cross_protection_and_worse(rich):
    cases = rich.cases
    assert not cases.select("run", "person", "serotype").is_duplicated().any()
    assert cases.select(pl.col("day").diff().over("run", "person").min()).item() == 30
    ill = cases.filter(pl.col("severity") != "asymptomatic")
    first, second = ((ill.filter(earlier_serotypes=n)["severity"] != "df").mean() for n in (0, 1))
    assert first == pytest.approx(0.311, abs=0.02) and second / (1 - second) == pytest.approx(
        3 * first / (1 - first), rel=0.15
    )
    assert set(ill.drop_nulls("onset_day").select(pl.col("onset_day") - pl.col("day")).to_series()) == set(
        range(3, 11)
    )


def test_mosquito_numbers_follow_the_seasons_every_year():
    series = run(1, days=800).series
    rains = (
        series.filter("rainy")
        .group_by(pl.col("date").dt.year())
        .agg(first=pl.min("date"), days=pl.len())
        .sort("first")
    )
    assert rains.select("first", "days").rows() == [(datetime.date(year, 5, 14), 90) for year in (2010, 2011)]
    assert series.filter("rainy")["day"][0] == 130 and set(series.filter("rainy")["mosquitoes"]) == {70_000}
    assert series["mosquitoes"][220:223].to_list() == pytest.approx([56_000, 44_800, 35_840], rel=0.02)
    assert run(1, mosquitoes__rains_from="2010-12-30", mosquitoes__rains_until="2010-01-05").series[
        "rainy"
    ].arg_true().to_list() == [0, 1]


def test_births_can_be_capped_floored_or_go_on_while_more_die():
    capped = run(1, mosquitoes__max_births_per_person=0.4).series["mosquitoes"]
    assert capped[130] == pytest.approx(24_000, rel=0.02) and capped[219] == pytest.approx(40_000, rel=0.02)
    assert run(1, mosquitoes__min_births_per_person=0.1).series["mosquitoes"][220] == pytest.approx(
        58_000, rel=0.01
    )
    dying = run(1, mosquitoes__decline="higher_death", mosquitoes__decline_death_chance=0.5).series[
        "mosquitoes"
    ]
    assert dying[220] == pytest.approx(39_000, rel=0.02) and dying[240] == 20_000


def test_a_dated_series_sets_the_ratio_and_is_stored_with_the_results(tmp_path, plain_report):
    (tmp_path / "r.csv").write_text("Date;Ratio\n01/02/2010;2,5\n01/01/2010;1\n01/03/2010;2\n01/12/2009;9")
    results = epitown.run(
        PRESET,
        runs=1,
        keep="series",
        settings=TOWN | {"mosquitoes.ratio_file": tmp_path / "r.csv"},
        output=tmp_path / "out",
    )
    assert results.series["mosquitoes"][[27, 28, 100]].to_list() == [20_000, 50_000, 40_000]
    assert (
        "day-first" in results.summary["notices"][0] and "last ratio holds" in results.summary["notices"][1]
    )
    (tmp_path / "r.csv").unlink()
    assert_frame_equal(epitown.run(tmp_path / "out/scenario.toml", keep="series").series, results.series)
    with pytest.raises(InputError, match="begins on 2009-12-01"):
        epitown.run(tmp_path / "out/scenario.toml", settings={"start": "2009-06-01"})


def test_people_come_from_a_table_or_a_world(village, tmp_path):
    (tmp_path / "p.csv").write_text(
        "Age,Sex,People\nunder 5,M,100\nunder 5,F,0\n5 and over,m,0\n5 and over,f,950"
    )
    everybody = {"index.share": 1, "days": 5}
    cases = epitown.run(PRESET, runs=1, settings=everybody | {"population.file": tmp_path / "p.csv"}).cases
    assert cases.group_by("sex").agg(pl.len(), pl.min("age").alias("min"), pl.max("age")).sort(
        "sex"
    ).rows() == [("male", 100, 0, 4), ("female", 950, 5, 99)]
    columns = ("person", "age", "sex", "area")
    assert_frame_equal(
        run(1, "cases", village, **everybody).cases.sort("person").select(columns),
        village.people.select(columns),
    )


def test_a_run_with_no_spread_has_no_peak():
    study = epitown.sweep(PRESET, {"disease.transmission_probability": [0, 0.14]}, runs=2, settings=TOWN)
    assert study.table["mean_peak_week"].is_null().to_list() == [True, False]


def test_imports_start_an_epidemic_in_a_later_year():
    quiet = {
        "index.cases": 0,
        "mosquitoes.infected_share": 0,
        "days": 730,
        "imports.dates": ["2011-05-01"] * 20,
    }
    series = run(1, **quiet, serotypes={"count": 3, "imported": [0, 0, 1]}).series
    assert series.filter(pl.col("new_cases") > 0)["date"][0] == datetime.date(2011, 5, 1)
    assert series["new_serotype_3"].sum() == series["new_cases"].sum() > 1000


def test_results_reload_and_the_report_marks_the_rains(rich, tmp_path):
    results = epitown.run(PRESET, runs=2, settings=TOWN, output=tmp_path / "out")
    again = epitown.load_results(tmp_path / "out")
    assert_frame_equal(again.extra["mosquitoes"], results.extra["mosquitoes"])
    assert_frame_equal(epitown.run(tmp_path / "out/scenario.toml").cases, again.cases)
    (rains,) = epitown.figures(again)["incidence"].axes[0].patches
    assert (rains.get_x(), rains.get_width()) == pytest.approx((130 / 7 + 0.5, 90 / 7))
    assert "serotypes" in epitown.figures(rich)


def test_a_trace_goes_from_person_to_mosquito_to_person(rich):
    source = rich.extra["mosquitoes"].filter(pl.col("infected_day") > 60, run=1).row(0, named=True)
    chain = epitown.trace(rich, run=1, mosquito=source["mosquito"])
    back = chain.filter(pl.col("relation") != "descendant")
    assert back.height > 4 and (back["agent"][1:] != back["agent"][:-1]).all()
    assert back["person"][-2] == source["infector"] and back["mosquito"][-1] == source["mosquito"]
    onward = epitown.trace(rich, run=1, person=source["infector"]).filter(
        relation="descendant", agent="mosquito"
    )
    assert source["mosquito"] in onward["mosquito"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"disease.r0": 3}, "changes with the season"),
        ({"immunity.mode": "herd"}, "none, share or all"),
        ({"index.status": "student"}, "index cases are anybody"),
        ({"population.age_bands": {"0-14": [1, 1], "10+": [1, 1]}}, "overlap or leave a gap"),
        ({"population.people": 10**8}, 'Use keep="series"'),
        ({"index.cases": 10**7}, "Ask for fewer"),
        ({"interventions": [Close(duration_days=3)]}, "has no 'close'"),
        ({"interventions": [Vaccinate()]}, "give one"),
        ({"interventions": [Repellent(factor=0, when=When(per="case"))]}, "leave out when.per"),
        ({"interventions": [Repellent(factor=0, whom=Whom(status="work"))]}, "by age alone"),
        ({"serotypes": {"count": 2, "cross_protection_days": 5}}, "can last 12 days"),
        ({"serotypes": {"count": 2, "at_start": [1]}}, "each of the 2"),
        ({"mosquitoes.incubation_days": [12, 8]}, "least and then the most"),
        ({"disease.stages.viraemic.symptomatic": True}, r"use \[symptoms\]"),
    ],
)
def test_what_the_model_cannot_do_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        epitown.run(PRESET, settings=settings)


def test_another_models_settings_are_not_silently_ignored():
    with pytest.warns(
        UserWarning, match="behaviour.stay_home.work has no effect, because the model is 'vector'"
    ):
        epitown.load_scenario(PRESET, {"behaviour.stay_home.work": 1})
    with pytest.warns(UserWarning, match="mosquitoes.dry_ratio has no effect"):
        epitown.load_scenario("measles", {"mosquitoes.dry_ratio": 2})
    with pytest.raises(InputError, match="community model has no 'repellent'"):
        epitown.load_scenario("measles", {"interventions": [Repellent(factor=0)]})
    with pytest.raises(InputError, match="Compare arms of one"):
        epitown.compare(PRESET, "measles")
