import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

import epitown
from epitown import InputError
from epitown.results.intervals import draw_means
from epitown.settings.uncertainty import Uncertain, Uncertainty
from epitown.studies.compare.value_of_information import perfect_information
from epitown.studies.sampling import latin_hypercube, values_at
from epitown.studies.variance import expected_excess, split_variance
from tests.helpers import assert_same_results, plain

EVEN = (np.arange(20_000) + 0.5) / 20_000


def doubt(key, low, high):
    return {"key": key, "low": low, "high": high}


def scenario(*doubts, draws=100, **settings):
    uncertain = {"uncertainty": {"draws": draws, "settings": list(doubts)}} if doubts else {}
    return epitown.load_scenario("measles", plain(**settings) | uncertain)


@pytest.mark.parametrize("name", ["normal", "lognormal", "gamma", "beta"])
def test_a_distribution_has_the_mean_and_sd_asked_for(name):
    values = values_at(Uncertain(key="k", distribution=name, mean=0.3, sd=0.1), EVEN, False)
    assert (values.mean(), values.std()) == pytest.approx((0.3, 0.1), rel=0.002)


def test_bounded_distributions():
    def values(whole=False, **given):
        return values_at(Uncertain(key="k", **given), EVEN, whole)

    assert values(distribution="triangular", low=1, mode=2, high=6).mean() == pytest.approx(3, rel=1e-3)
    assert np.median(values(distribution="loguniform", low=1, high=100)) == pytest.approx(10, rel=1e-3)
    assert values(distribution="normal", mean=0, sd=1, low=0).mean() == pytest.approx(
        (2 / np.pi) ** 0.5, rel=1e-3
    )
    assert np.bincount(values(True, low=1, high=4)).tolist() == [0, *[5000] * 4]


def test_draws_fill_every_stratum_and_have_the_rank_correlation_asked_for():
    doubts = Uncertainty(
        settings=[doubt(key, 0, 1) for key in "cab"], correlations=[{"keys": ["c", "a"], "rank": -0.6}]
    )
    drawn = latin_hypercube(doubts, 20_000, seed=1)
    assert all(
        np.array_equal(np.sort((each * 20_000).astype(int)), np.arange(20_000)) for each in drawn.values()
    )
    found = [stats.spearmanr(drawn["a"], drawn[other]).statistic for other in "bc"]
    assert found == pytest.approx([0, -0.6], abs=0.012)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"settings": [{"key": "days", "distribution": "gamma", "mean": 3}]}, "takes mean and sd"),
        ({"settings": [{"key": "days", "distribution": "beta", "mean": 0.9, "sd": 0.5}]}, "lower sd"),
        ({"settings": [doubt("days", 5, 9)] * 2}, "two distributions"),
        ({"settings": [doubt("seed", 5, 9)]}, "not a setting of the model"),
        ({"settings": [doubt("disease.ro", 5, 9)]}, "Did you mean 'disease.r0'"),
        ({"settings": [{"low": 1, "high": 2}]}, "key' is missing"),
        ({"correlations": [{"keys": ["days", "x"], "rank": 0.1}]}, "have distributions"),
        (
            {
                "settings": [doubt(key, 0, 1) for key in "abc"],
                "correlations": [{"keys": ["a", key], "rank": 0.9} for key in "bc"],
            },
            "contradict",
        ),
    ],
)
def test_bad_uncertainty_is_explained(village, table, message):
    with pytest.raises(InputError, match=message):
        epitown.run(world=village, settings={"uncertainty": table})


def test_distributions_add_up_over_files_and_a_later_value_wins(tmp_path):
    entry = '[[uncertainty.settings]]\nkey = "{}"\nlow = 1\nhigh = 2\n'.format
    (tmp_path / "a.toml").write_text('extend = "measles"\n' + entry("disease.r0") + entry("index.cases"))
    (tmp_path / "b.toml").write_text('extend = "a.toml"\n' + entry("days"))
    assert epitown.load_scenario(tmp_path / "b.toml").uncertainty.keys == [
        "days",
        "disease.r0",
        "index.cases",
    ]
    with pytest.warns(UserWarning, match="fixes disease.r0"):
        fixed = epitown.load_scenario(tmp_path / "b.toml", {"disease.transmission_probability": 0.1})
    assert fixed.uncertainty.keys == ["days", "index.cases"]


def test_a_run_draws_its_settings_and_its_interval_counts_draws(village, tmp_path, plain_report):
    results = epitown.run(
        scenario(doubt("index.cases", 1, 20), draws=20, p=0), world=village, runs=410, output=tmp_path / "out"
    )
    by_run = results.runs.join(results.draws, on="draw")
    assert by_run["run"].to_list() == list(range(410)) and by_run["cases"].equals(by_run["index.cases"])
    assert sorted(results.draws["index.cases"]) == list(range(1, 21))
    half = results.summary["mean_cases_high"] - results.summary["mean_cases"]
    assert half == pytest.approx(stats.t.ppf(0.975, 19) * stats.sem(range(20)), rel=0.01)
    assert_same_results(epitown.run(tmp_path / "out/scenario.toml", world=village), results)
    assert_frame_equal(epitown.load_results(tmp_path / "out").draws, results.draws)


@pytest.mark.parametrize("known", [True, False], ids=["a pattern", "no pattern"])
def test_chance_is_taken_out_of_the_value_of_information(known):
    """The benefit of an arm is normal over the settings, where the value has a closed form."""
    rng, draw = np.random.default_rng(1), np.repeat(np.arange(20_000), 8)
    setting, variate = rng.normal(size=20_000), rng.normal(100, 5, len(draw))
    values = np.column_stack([variate, variate + 1 + 2 * setting[draw] + rng.normal(0, 8, len(draw))])
    split = split_variance(values - values[:, :1], draw)
    assert (split.by_settings[1], split.by_chance[1]) == pytest.approx((4, 64), rel=0.06)
    (benefit,) = expected_excess([values], draw, (setting if known else rng.normal(size=20_000))[:, None])
    assert (benefit[:, 1] > 0).mean() == pytest.approx(stats.norm.cdf(0.5), abs=0.015)
    found = perfect_information(benefit, np.stack([draw_means(values[n::2], draw[n::2]) for n in (0, 1)]))
    exact = 2 * (stats.norm.pdf(0.5) - 0.5 * stats.norm.sf(0.5))
    assert found["evpi"] == pytest.approx(exact, rel=0.08)
    assert found["evpi_low"] < 0.5 * exact and found["evpi_high"] > 2 * exact


def test_skewed_outbreaks_invent_no_harm_for_a_measure_that_always_helps_on_average():
    rng, draw, ends, harms = np.random.default_rng(1), np.repeat(np.arange(100), 10), [], []
    for _ in range(30):
        settings = rng.uniform(-1, 1, (100, 2))
        truth = np.exp(1.5 + settings @ [1.2, 0.8])
        cases = rng.geometric(1 / (1 + truth[draw]))
        spared = rng.binomial(cases - 1, 0.6) - rng.poisson(0.05 * truth[draw])
        (excess,) = expected_excess([np.column_stack([cases, cases - spared]).astype(float)], draw, settings)
        ends.append(np.quantile(-excess[:, 1], [0.025, 0.975]) / np.quantile(0.55 * truth, [0.025, 0.975]))
        harms.append((excess[:, 1] >= 0).mean())
    assert np.mean(harms) < 0.002 and np.mean(ends, axis=0) == pytest.approx(1, abs=0.15)


def test_set_can_edit_clear_and_fix_what_a_file_draws(village, tmp_path):
    (file := tmp_path / "a.toml").write_text("""
        extend = "measles"
        interventions = [{kind = "vaccinate", name = "Dose"}]
        [uncertainty]
        draws = 10
        settings = [{key = "interventions.1.coverage", low = 0, high = 1}, {key = "days", low = 9, high = 99}]
        correlations = [{keys = ["days", "interventions.1.coverage"], rank = 0.5}]
    """)
    assert epitown.load_scenario(file, {"uncertainty.settings.2.high": 20}).uncertainty.settings[1].high == 20
    assert epitown.load_scenario(file, {"uncertainty.correlations": []}).uncertainty.correlations == ()
    with pytest.warns(UserWarning, match="no effect"):
        assert epitown.load_scenario(file, {"uncertainty.settings": []}).uncertainty.keys == []
    with pytest.warns(UserWarning, match="fixes"):
        assert epitown.load_scenario(file, {"interventions.Dose.coverage": 0.5}).uncertainty.keys == ["days"]
    (tmp_path / "b.toml").write_text('extend = "a.toml"\ndays = 365')
    assert "days" not in epitown.compare(file, tmp_path / "b.toml", world=village, runs=20).arms["b"].draws


def test_a_comparison_gives_acceptability_and_information_by_draw(village, tmp_path):
    """Nothing spreads. One arm pays a price of 0 to 10 for its case, and the other a sure 4."""
    qalys = {"qalys__lost_per_case": 0.1, "costs__worth_per_qaly": 50, "p": 0}
    unsure, sure = scenario(doubt("costs.per_case", 0, 10), **qalys), scenario(costs__per_case=4, **qalys)
    comparison = epitown.compare(unsure, sure, world=village, runs=200, output=tmp_path / "out")
    assert comparison.table["chance_best_value"].to_list() == pytest.approx([0.4, 0.6])
    assert comparison.acceptability.filter(worth=50)["chance_best"].to_list() == pytest.approx([0.4, 0.6])
    assert comparison.information.filter(worth=50).row(0)[1:] == pytest.approx([0.4 * 2] * 3, rel=0.01)
    assert_frame_equal(epitown.load_comparison(tmp_path / "out").information, comparison.information)
    assert "Value of perfect information" in (tmp_path / "out/report.html").read_text("utf-8")


def test_arms_share_each_draw_and_its_random_numbers(village):
    drawn, stated = scenario(doubt("disease.transmission_probability", 0.01, 0.1), draws=10), scenario()
    comparison = epitown.compare(stated, drawn, world=village, runs=40)
    one, other = comparison.arms.values()
    assert_same_results(one, other)
    assert one.runs.group_by("draw").agg(pl.mean("cases"))["cases"].n_unique() > 5
    assert comparison.table["chance_best"].to_list() == [0.5, 0.5]
