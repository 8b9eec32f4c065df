import re

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

import epitown
from epitown.settings.interventions import KeepHome, Vaccinate, When
from epitown.studies.compare import summary as verdict
from epitown.studies.compare.economics import frontier
from tests.helpers import assert_same_results, plain
from validation.real_data import DECISION


def arms(*changes, base=None):
    base = epitown.load_scenario("measles", plain(p=0.06, index__cases=2) if base is None else base)
    return [base, *(epitown.load_scenario(base, each) for each in changes)]


def vaccine(coverage, **more):
    return {"interventions": [Vaccinate(coverage=coverage, effectiveness=1, protection_delay_days=0, **more)]}


def test_the_table_is_a_paired_analysis_of_the_runs(village):
    comparison = epitown.compare(*arms(vaccine(0.1), vaccine(0.5)), world=village, runs=400)
    base, few, many = (arm.runs["cases"].to_numpy() for arm in comparison.arms.values())
    table = comparison.table
    assert table.columns[:5] == ["arm", "mean_cases", "averted", "averted_low", "averted_high"]
    assert table.row(0)[:5] == ("arm 0", base.mean(), 0, 0, 0)
    assert table.row(1)[3:5] == pytest.approx(tuple(stats.ttest_rel(base, few).confidence_interval()))
    assert table["chance_best"].to_list() == [0, 0, 1] and table["best_in_runs"].sum() == pytest.approx(1)
    assert table["variance_saved"][1] > 0.2 and many.mean() < few.mean()
    assert table["averted_directly"][2] > 0 and table["averted_indirectly"][2] > 0
    assert comparison.summary["doubts"] == []


def test_isolation_protects_only_indirectly(village):
    isolation = {"interventions": [KeepHome(when=When(per="case"), duration_days=5)]}
    row = epitown.compare(*arms(isolation), world=village, runs=100).table.row(1, named=True)
    assert row["averted_directly"] == 0 and row["averted_indirectly"] == row["averted"] > 10


def test_equal_arms_tie_and_few_runs_are_called_too_few(village):
    same = epitown.compare(*arms(vaccine(0)), world=village, runs=50)
    assert same.table["chance_best"].to_list() == [0.5, 0.5]
    assert "same number of cases" in dict(verdict.findings(same))["Runs"]
    few = epitown.compare(*arms(vaccine(0.01)), world=village, runs=8)
    assert re.match(r"Too few runs.*would take about \d", dict(verdict.findings(few))["Runs"])
    assert "not settled" in dict(verdict.findings(few))["Cases"]


def test_a_change_of_behaviour_keeps_the_bases_germ(village, tmp_path):
    stay = {"behaviour.stay_home": {"student": 1, "work": 1}}
    base = {"immunity.mode": "none", "disease.r0": 2}
    comparison = epitown.compare(*arms(stay, base=base), world=village, runs=20)
    assert len({arm.summary["transmission_probability"] for arm in comparison.arms.values()}) == 1
    assert comparison.arms["arm 1"].summary["measured_r0"] < 1.95
    assert "keeps the base's transmission probability" in " ".join(comparison.summary["notices"])


def test_arms_take_the_bases_seed_and_say_so(village):
    comparison = epitown.compare(*arms({"seed": 5, "runs": 7}, base=plain(runs=20)), world=village)
    assert (
        comparison.table["averted"][1] == 0
        and sum("to stay paired" in line for line in comparison.summary["notices"]) == 2
    )


def test_differences_besides_the_interventions_are_named(village):
    comparison = epitown.compare(*arms({"index.cases": 1, **vaccine(0)}), world=village, runs=2)
    assert "differs from arm 0 in index.cases," in " ".join(comparison.summary["notices"])


def test_an_arm_cannot_price_deaths_that_it_does_not_count(village):
    base = epitown.load_scenario("measles", {"severity.death_chance": 0.1, "costs.per_death": 100})
    arm = epitown.load_scenario("measles", {"severity.hospital_chance": 0.1})
    with pytest.raises(epitown.InputError, match=r"arm 1.*severity\.death_chance"):
        epitown.compare(base, arm, world=village)


def test_dominance_and_ratios_in_a_worked_example():
    cost, effect = np.array([0, 100, 500, 600, 700, 100.0]), np.array([0, 10, 15, 30, 25, 10.0])
    dominated, ratios = frontier(cost, effect)
    assert dominated == [None, None, "by extension", None, "strictly", None]
    assert ratios == [None, 10, None, 25, None, 10]
    assert frontier(np.array([0, -5.0]), np.array([0, 1.0])) == (["strictly", None], [None, None])


def test_acceptability_turns_at_the_cost_for_each_qaly(village):
    base = plain(p=0.06, index__cases=2, costs__per_dose=1000, qalys__lost_per_case=0.01)
    comparison = epitown.compare(*arms(vaccine(0.5), base=base), world=village, runs=300)
    row = comparison.table.row(1, named=True)
    assert row["cost_per_qaly"] == pytest.approx(1000 * row["doses"] / row["qalys_gained"]) == row["icer"]
    assert row["cost_per_case_averted"] == pytest.approx(row["cost_per_qaly"] / 100)
    worth, chance = comparison.acceptability.filter(arm="arm 1").select("worth", "chance_best").to_numpy().T
    assert np.interp(np.array([0.7, 1, 1.4]) * row["icer"], worth, chance) == pytest.approx(
        [0, 0.5, 1], abs=0.05
    )


def test_the_worked_decision_runs_saves_reloads_and_reruns(tmp_path):
    comparison = epitown.compare(*DECISION, runs=60, output=tmp_path / "out")
    assert comparison.table["arm"].to_list() == ["do-nothing", "west-cork", "school-exclusion", "catch-up"]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert {"curves", "plane", "acceptability"} <= set(re.findall(r'<figure [^>]*id="(\w+)"', page))
    again = epitown.load_comparison(tmp_path / "out")
    assert_frame_equal(again.table, comparison.table)
    assert epitown.report(tmp_path / "out").read_text("utf-8") == page
    assert_same_results(epitown.run(tmp_path / "out/arm-3/scenario.toml"), again.arms["catch-up"])
    assert "Catch-up acts in" in epitown.report(tmp_path / "out/arm-3").read_text("utf-8")

    (tmp_path / "out/arm-3/notes.txt").write_text("mine")
    epitown.compare(*DECISION[:2], runs=1, keep="summary", output=tmp_path / "out")
    assert [path.name for path in (tmp_path / "out/arm-3").iterdir()] == ["notes.txt"]


def test_the_worked_decision_runs_on_skull(skull):
    assert (
        (
            epitown.compare(*DECISION, world=skull, keep="summary")
            .table.tail(3)
            .select(pl.col("averted_low") > 0)
        )
        .to_series()
        .all()
    )
