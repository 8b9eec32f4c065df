import datetime
import shutil

import numpy as np
import polars as pl
import pytest
from typer.testing import CliRunner

import epitown
from epitown.cli.main import app
from epitown.studies.calibration.fitted import fitted_scenario
from epitown.studies.forecast import filtering
from epitown.studies.forecast.summary import summarise
from tests.helpers import assert_same_study
from tests.studies.forecast.helpers import (
    CLOSE,
    DAYS,
    FIRST,
    TODAY,
    VACCINATE,
    forecast,
    line_list,
    on,
    option,
    said,
)
from validation.real_data import ROOT

UNVACCINATED = {"id": [f"P{5 * each}" for each in range(12)], "vaccinated": ["no"] * 12}


def test_the_folder_has_the_hubs_layout_and_nothing_personal(school, tmp_path):
    data = line_list(**UNVACCINATED, surname=["Quillfeather"] * 12)
    study = forecast(school, data, options={"close": option(CLOSE)}, output=tmp_path / "out")
    table = pl.read_csv(tmp_path / "out/forecast.csv", try_parse_dates=True)
    assert (
        " ".join(table.columns)
        == "reference_date target horizon target_end_date location output_type output_type_id value"
    )
    assert table.height == 3 * 23 and set(table["reference_date"]) == {TODAY}
    assert table["target_end_date"][0] == TODAY + datetime.timedelta(7)
    assert study.tables["options"].columns[:5] == [
        "option",
        "future_cases",
        "averted",
        "averted_low",
        "averted_high",
    ]
    assert study.tables["places"]["name"][0] == "St Marys"
    assert "12 listed cases became the people with those ids" in said(study)
    for path in (each for each in (tmp_path / "out").iterdir() if each.suffix != ".html"):
        text = pl.read_parquet(path).write_csv() if path.suffix == ".parquet" else path.read_text()
        assert "Quillfeather" not in text and "P55" not in text
    assert "Quillfeather" not in (tmp_path / "out/report.html").read_text()
    assert_same_study(epitown.load_study(tmp_path / "out"), study)
    assert set(epitown.figures(tmp_path / "out")) == {"weeks"}


def test_later_rows_the_order_of_rows_and_workers_change_nothing(school):
    whole = line_list([*DAYS, 28, 35, 36], age=[6, 7, 8] * 5)
    assert_same_study(forecast(school, whole.reverse(), workers=2), forecast(school, whole.head(12)))


def test_options_act_on_the_same_states_and_only_from_tomorrow(school):
    early = VACCINATE | {"when": {"date": FIRST}}
    options = {
        "idle": option(VACCINATE | {"coverage": 0}),
        "vaccinate": option(VACCINATE),
        "early": option(early),
    }
    study = forecast(school, line_list(**UNVACCINATED), options=options)
    base, idle, vaccinate, early = study.tables["options"].iter_rows(named=True)
    assert (base["option"], idle["averted_low"], idle["averted_high"]) == ("base", 0, 0)
    # Those who are incubating today still fall ill, and the 12 who have been ill get no dose.
    assert 0 < vaccinate["future_cases"] < base["future_cases"] <= 48 + 240 * 0.06
    assert vaccinate["averted_low"] > 0 and 40 < vaccinate["doses"] <= 48
    assert early["future_cases"] == vaccinate["future_cases"] and "which is past" in said(study)


def test_an_option_replaces_the_measure_of_its_name(school):
    shut = CLOSE | {"when": {"per": "place"}, "duration_days": 14}
    study = forecast(
        school,
        preset=option(shut),
        options={"lift": option(shut | {"adherence": 0}), "add": option(VACCINATE | {"coverage": 0})},
    )
    base, lift, add = study.tables["options"]["school_days_lost"]
    assert lift < 0.9 * base and add == base


def test_quiet_weeks_make_it_likelier_to_be_over(school):
    chances = [
        forecast(school, line_list([0]), today=on(day)[0]).tables["weeks"]["chance_over"][0]
        for day in (2, 16, 40)
    ]
    assert chances[0] + 0.15 < chances[1] < chances[2] == pytest.approx(1, abs=0.02)


def test_from_one_fresh_case_it_agrees_with_ordinary_runs(school):
    settings = {"disease.dispersion": False, "detection.delay_days": 0, "disease.r0": 8}
    ordinary = epitown.run(
        "measles", world=school, runs=1500, settings=settings | {"start": on(-4)[0], "days": 20}
    )
    onsets = ordinary.cases.filter(pl.col("infector").is_not_null(), pl.col("onset_day").is_between(5, 18))
    study = forecast(school, line_list([0]), today=FIRST, weeks=2, runs=600, settings=settings)
    assert study.tables["options"]["cases_in_weeks"][0] == pytest.approx(onsets.height / 1500, rel=0.2)


def test_listed_cases_become_people_like_them(town, monkeypatch):
    from epitown.models.community.forecast.forecaster import _Player

    placed, with_future = [], _Player._with_future

    def watched(player, outlook, evidence, run):
        log = pl.DataFrame(player._state.log[: run["cases"]]).select("person", "onset", "reported")
        given = pl.DataFrame(evidence.cases).filter("observed").select("person", "household")
        placed.append(given.join(log, on="person").join(town.people, on="person").sort("onset"))
        return with_future(player, outlook, evidence, run)

    monkeypatch.setattr(_Player, "_with_future", watched)
    place = town.places.filter(kind="primary")["place"][0]
    data = line_list(
        [0, 11, 13], age=[8, None, 45], school=[f"#{place}", None, "Nowhere"], household=["a", "a", None]
    )
    assert "Nowhere" in said(forecast(town, data, runs=20, today=on(14)[0]))
    for run in placed:
        first, _, third = run.iter_rows(named=True)
        assert first["place"] == place and abs(first["age"] - 8) <= 1 and abs(third["age"] - 45) <= 5
        assert run["reported"].all() and (run["onset"] // 12).diff().to_list() == [None, 11, 2]
    # A run may have infected the only housemate already.
    assert sum(run["household_right"][0] == run["household_right"][1] for run in placed) > 0.8 * 40


def test_a_stopped_forecast_goes_on_to_the_same_tables(school, tmp_path, monkeypatch, plain_report):
    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(filtering.Filter, "weeks_ahead", stop)
        forecast(school, output=tmp_path / "out")
    expected = forecast(school)
    monkeypatch.setattr(filtering.Histories, "_past", stop)
    assert_same_study(forecast(school, output=tmp_path / "out"), expected)


def test_a_backtest_scores_what_each_date_knew_and_says_when_it_is_worse(school):
    steady = pl.DataFrame({"week ending": on(*range(6, 56, 7)), "cases": 3})
    study = forecast(school, steady, line_list=False, today=None, backtest=True, every=3, runs=40)
    scores = study.tables["scores"]
    assert scores.columns == ["reference_date", "horizon", "model", "wis", "in_50", "in_90"]
    assert set(scores["model"]) == {"epitown", "flat"} and set(scores["reference_date"]) == set(on(27, 48))
    assert study.tables["parts"]["model"].value_counts()["count"].to_list() == [scores.height // 2] * 2
    assert "worse than the flat baseline" in dict(summarise(study).findings)["Backtest"]
    assert set(epitown.figures(study)) == {"weeks", "backtest"}


def test_dengue_goes_on_from_the_level_of_the_data():
    settings = {"population.people": 200_000, "start": "2010-01-04"}
    series = epitown.run("dengue-cebu-2010", runs=1, keep="series", settings=settings).series
    weekly = series.group_by(pl.col("day") // 7, maintain_order=True).agg(
        pl.last("date"), cases=pl.sum("reported")
    )
    control = {"kind": "vector_control", "factor": 0.2, "death_chance": 0.3, "duration_days": 60}
    study = epitown.forecast(
        "dengue-cebu-2010",
        weekly.select("date", "cases"),
        period_ending=True,
        today=weekly["date"][27],
        weeks=4,
        runs=40,
        settings=settings | {"days": 60},
        options={"control": epitown.load_scenario("dengue-cebu-2010", {"interventions": [control]})},
    )
    weeks, truth = study.tables["weeks"], weekly["cases"][28:32].to_numpy()
    assert truth.min() > 20 and np.allclose(weeks["simulation_median"], truth, rtol=0.35)
    assert study.tables["options"]["averted_low"][1] > 0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"today": "2020-01-01"}, "no row up to 2020-01-01"),
        ({"today": "soon"}, "not a date"),
        ({"weeks": 0}, "out of range"),
        ({"every": 2}, "without backtest=True"),
        ({"runs": 5}, "Set `runs`"),
        ({"options": ["measles"]}, "changes nothing"),
        ({"today": on(5)[0], "backtest": True}, "needs two weeks"),
        ({"settings": {"hybrid.threshold": 0.1}}, "hybrid"),
    ],
)
def test_what_cannot_be_done_is_refused(school, given, message):
    with pytest.raises(epitown.InputError, match=message):
        forecast(school, **given)


def test_the_rooms_model_cannot_forecast():
    with pytest.raises(epitown.InputError, match="cannot forecast"):
        forecast(None, preset="pertussis-leon-2013")


def test_the_manuals_example_runs_from_the_command_line(tmp_path, monkeypatch, plain_report):
    shutil.copytree(ROOT / "examples/forecast", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    block = (ROOT / "docs/forecast.md").read_text().split("```")[1].replace("\\\n", "")
    build, ask = (line.split()[1:] for line in block.splitlines() if line.startswith("epitown"))
    assert CliRunner().invoke(app, build).exit_code == 0
    printed = CliRunner().invoke(app, [*ask, "--runs", "40"]).output
    assert "a forecast from 10 February 2026" in printed and "'vaccinate' averts most" in printed


def test_comparing_a_fitted_scenario_points_to_the_forecast(school):
    posterior = pl.DataFrame({"disease.r0": [10.0, 12.0], "cases": [1, 2]})
    fitted = fitted_scenario(option(), posterior, ["disease.r0"], "cases.csv")
    for scenario, expected in ((fitted, True), (option(), False)):
        notices = epitown.compare(scenario, option(CLOSE), world=school, runs=20).summary["notices"]
        assert ("use a forecast" in " ".join(notices)) == expected


def test_a_fast_epidemic_is_not_counted_twice(town):
    """There, most people whose infection is struck out are soon exposed again."""
    preset, ratios = "measles-schull-2012", []
    settings = {"index.cases": 5, "immunity.coverage_factor": 0.6, "start": FIRST, "detection.delay_days": 0}
    for cases in epitown.run(preset, world=town, runs=3, settings=settings).cases.partition_by("run"):
        days = cases["onset_day"].drop_nulls().sort()
        day = days[len(days) // 3]
        study = forecast(town, line_list(days), preset, settings, today=on(day)[0], runs=40, weeks=1)
        ratios.append(study.tables["weeks"]["simulation_median"][0] / days.is_between(day + 1, day + 7).sum())
    assert np.mean(ratios) == pytest.approx(1, abs=0.25)


def test_counts_are_not_taken_for_a_line_list(school):
    counts = pl.DataFrame({"date": ["2026-01-12", "2026-01-19", "2026-01-26"], "cases": [1, 0, 4]})
    with pytest.raises(epitown.InputError, match="has counts in its column 'cases'"):
        epitown.forecast("measles", counts, line_list=True, world=school)
    with pytest.raises(epitown.InputError, match="has counts in its column 'cases'"):
        epitown.calibrate("measles", counts, {"disease.r0": (1, 2)}, line_list=True, world=school)
    ones = counts.with_columns(cases=1)
    study = epitown.forecast("measles", ones, line_list=True, today="2026-04-01", world=school, runs=20)
    assert study.summary["observed"]["cases"] == 3 and "no case in the 65 days" in study.summary["notices"][0]
