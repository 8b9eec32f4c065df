import datetime
import math

import numpy as np
import polars as pl
import pytest

import epitown
from epitown import InputError
from epitown.cli.main import execute
from epitown.results.prepared import Counted
from epitown.running.world_cache import WorldCache
from epitown.studies.calibration.bands import naive_forecast
from epitown.studies.calibration.study import Budget
from epitown.studies.calibration.trials import Trials
from tests.helpers import assert_same_study, plain, stage

P = "disease.transmission_probability"
SIR = plain(p=0.03, index__cases=10, days=42)
STATED = {key: value for key, value in SIR.items() if key != P}
FIT = {P: (0.005, 0.1)}


@pytest.fixture(scope="module")
def counts(village):
    """Weekly, from one ordinary run."""
    cases = epitown.run(world=village, runs=1, seed=77, settings=SIR).cases
    weeks = np.datetime64("2022-09-12") + 7 * np.arange(6)
    return pl.DataFrame({"date": weeks, "cases": np.bincount(cases["day"] // 7, minlength=6)})


@pytest.fixture(scope="module")
def fit(village, counts):
    def call(observed=counts, keys=FIT, settings=None, **options):
        usual = {"world": village, "budget": 200, "runs": 2, "settings": STATED | (settings or {})}
        return epitown.calibrate("measles", observed, keys, **usual | options)

    return call


@pytest.fixture(scope="module")
def fitted(fit, tmp_path_factory, village):
    village.save(tmp_path_factory.mktemp("world") / "village")
    study = fit(budget=6000, keep="series", output=tmp_path_factory.mktemp("fit") / "out")
    yield study
    village.folder = None


def test_a_known_value_is_found(fitted):
    found = fitted.summary["estimates"][0]
    assert found["low"] < 0.03 < found["high"] and found["narrowed_to"] < 0.4
    assert fitted.table.columns[:3] == [P, "observation.overdispersion", "weight"]
    assert fitted.table["weight"].sum() == pytest.approx(1)
    assert fitted.summary["fit"]["in_band_share"] >= 0.8 and fitted.summary["warnings"] == []
    assert fitted.summary["derived"]["measured_r0"]["median"] > 1
    assert_same_study(epitown.load_study(fitted.folder), fitted)
    assert (fitted.folder / "report.html").read_text("utf-8").count("data:image/png") == 4


def test_the_score_can_be_recomputed_by_hand_and_its_run_replayed(fitted, village, counts):
    total, table = 0, pl.read_csv(fitted.folder / "score.csv")
    for row in table.to_dicts():
        y, k = row["observed"], row["overdispersion"] ** -2
        m = max(row["share"] * row["model"] + row["background"], 0.01)
        total += math.lgamma(y + k) - math.lgamma(k) - math.lgamma(y + 1)
        total += k * math.log(k / (k + m)) + y * math.log(m / (k + m))
    assert total == pytest.approx(fitted.summary["fit"]["score"]) == fitted.table["score"].max()
    best = fitted.table.row(0, named=True)
    scenario = epitown.load_scenario("measles", SIR | {P: best[P]})
    recorder = WorldCache.of(village, []).prepare(scenario).recorder("summary", False, False)
    recorder.play(range(best["run"], best["run"] + 1))
    assert recorder.tables()["runs"]["cases"][0] == best["cases"] == table["model"].sum()


def test_run_and_compare_draw_from_the_posterior(fitted, tmp_path):
    results = epitown.run(fitted.folder / "scenario.toml", runs=40, keep="summary")
    assert results.draws[P].n_unique() > 10
    assert (
        np.abs(results.draws[P].to_numpy()[:, None] / fitted.table[P].to_numpy() - 1).min(axis=1).max() < 1e-6
    )
    (tmp_path / "more.toml").write_text(f"extend = '{fitted.folder}/scenario.toml'\n[index]\ncases = 20")
    comparison = epitown.compare(
        fitted.folder / "scenario.toml", tmp_path / "more.toml", runs=40, keep="summary"
    )
    assert all(arm.draws.equals(results.draws) for arm in comparison.arms.values())


def test_samples_are_drawn_together_dates_too(village):
    dates = [datetime.date(2022, 9, day) for day in range(1, 21)]
    samples = {"start": dates, "index.cases": list(range(1, 21))}
    doubts = [{"key": key, "distribution": "sample", "values": values} for key, values in samples.items()]
    results = epitown.run(world=village, runs=40, settings=plain() | {"uncertainty.settings": doubts})
    assert sorted(results.draws.select("start", "index.cases").rows()) == list(
        zip(*samples.values(), strict=True)
    )
    firsts = results.series.filter(day=0)
    assert (firsts["new_cases"] >= firsts["date"].dt.day()).all() and firsts["date"].n_unique() == 20


@pytest.mark.long
def test_the_posterior_agrees_with_pyabc(fit, village, counts):
    from validation.pyabc_twin import fit_with_pyabc

    noisy = {"observation.overdispersion": 0.5}
    theirs = fit_with_pyabc("measles", counts, FIT, village, STATED | noisy, 150, 20_000)
    study = fit(settings=noisy, budget=18_000)
    assert theirs.temperature == 1 and study.summary["stopped_by"] == "converged"
    ours, weights = study.table[P].log(), theirs.posterior["weight"].to_numpy()
    mean = weights @ theirs.posterior[P].log().to_numpy()
    sd = np.sqrt(weights @ (theirs.posterior[P].log().to_numpy() - mean) ** 2)
    assert abs(ours.mean() - mean) < 0.35 * sd and ours.std() == pytest.approx(sd, rel=0.3)


def test_counts_are_matched_by_date_and_a_forecast_sees_none_that_are_held_back(fit, counts):
    early = fit(until="2022-10-02")
    other = counts.with_columns(pl.col("cases") + pl.Series([0, 0, 0, 500, 0, 9])).reverse()
    changed = fit(other, until="2022-10-02", workers=1)
    assert changed.table.equals(early.table)
    assert changed.summary["forecast"]["crps"] > early.summary["forecast"]["crps"] + 100
    assert early.tables["forecast"]["naive_median"][0] == pytest.approx(counts["cases"][2], abs=1)
    assert fit(counts.filter(pl.col("date").dt.day() != 19)).tables["fit"].height == 5


@pytest.mark.usefixtures("plain_report")
def test_a_stopped_fit_goes_on_and_equals_one_never_stopped(fit, tmp_path, monkeypatch, counts):
    tried, play = [], Trials.scenario_at

    def play_or_stop(trials, values):
        tried.append(values)
        if len(tried) == 130:
            raise KeyboardInterrupt
        return play(trials, values)

    monkeypatch.setattr(Trials, "scenario_at", play_or_stop)
    with pytest.raises(KeyboardInterrupt):
        fit(output=tmp_path / "out", workers=1)
    with pytest.raises(InputError, match="differs from this one in the data"):
        fit(counts.with_columns(pl.col("cases") + 1), output=tmp_path / "out")
    before = len(tried)
    resumed = fit(output=tmp_path / "out")
    assert len(tried) - before <= 110
    assert_same_study(resumed, fit())


@pytest.mark.parametrize("name", ["measles", "dengue-cebu-2010", "pertussis-leon-2013"])
def test_what_is_counted_is_what_a_run_would_show(name, village):
    own = {
        "measles": plain([stage("exposed", 2), *plain()["disease.stages"]], detection__share=0.5, days=60),
        "dengue-cebu-2010": {"population.people": 20_000, "days": 60},
        "pertussis-leon-2013": {"days": 90},
    }[name]
    scenario = epitown.load_scenario(name, own | {"detection.delay_days": 2})
    world = village if name == "measles" else None
    results, prepared = epitown.run(scenario, world=world, runs=3), WorldCache.of(world, []).prepare(scenario)
    cases, days, second = results.cases.filter(run=2), scenario.days, scenario.disease.stages[1].name

    def daily(**counted):
        return list(prepared.daily(range(1, 3), Counted(**counted)))[1][0].tolist()

    def by_day(values):
        return np.bincount(values.drop_nulls(), minlength=days)[:days].tolist()

    series = results.series.filter(run=2)
    reported = (
        series["reported"].to_list()
        if "reported" in series
        else by_day(cases.filter("reported")["onset_day"] + 2)
    )
    assert daily(event="infections") == by_day(cases["day"])
    assert daily(event="onsets") == by_day(cases["onset_day"])
    assert daily(event="reported")[: len(reported)] == reported and sum(reported) > 0
    assert daily(stages=(second,))[: series.height] == series[second].to_list()


def test_the_observation_model_shifts_and_scales_the_same_runs(fit, counts):
    def first_round(**observation):
        settings = {f"observation.{key}": value for key, value in observation.items()}
        study = fit(settings=settings, keep="series", keys={P: (1e-9, 2e-9)})
        return study.tables["series"].filter(particle=0)["expected"].to_list()

    assert first_round() == [10, 0, 0, 0, 0, 0]
    assert first_round(delay_days=13.5, share=0.4, background=1) == [1, 3, 3, 1, 1, 1]


def test_r0_a_date_and_a_branch_can_be_fitted(village, counts):
    keys = {
        "disease.r0": (1, 4),
        "start": ("2022-09-05", "2022-09-12"),
        "disease.stages.presymptomatic.next.symptomatic": (0.5, 0.9),
    }
    study = epitown.calibrate(
        "influenza",
        counts,
        keys,
        world=village,
        budget=200,
        runs=2,
        settings={"disease.r0_method": "contacts"},
    )
    assert study.table["start"].dtype == pl.Date and study.scenario.start == study.table["start"][0]
    assert study.scenario.disease.stages[1].next["asymptomatic"] == pytest.approx(
        1 - study.table[list(keys)[2]][0]
    )
    assert "no posterior" in " ".join(study.summary["warnings"]) or study.summary["power"] == 1


def test_r0_is_interpolated_only_where_one_probe_will_not_do_and_to_within_its_noise(fit):
    assert "interpolated" not in " ".join(fit(keys={"disease.r0": (1, 8)}).summary["notices"])
    study = fit(keys={"disease.r0": (1, 8), "behaviour.stay_home.student": (0.2, 0.9)})
    (notice,) = (line for line in study.summary["notices"] if "interpolated" in line)
    assert float(notice.partition("off by ")[2].partition("%")[0]) < 4


def test_values_that_clash_count_as_impossible(counts):
    keys = {"mosquitoes.incubation_days.1": (5, 12), "mosquitoes.incubation_days.2": (8, 12)}
    settings = {"start": "2022-09-12", "days": 42, "population.people": 20_000}
    study = epitown.calibrate("dengue-cebu-2010", counts, keys, settings=settings, budget=200, runs=20)
    assert (study.table[:, 0] <= study.table[:, 1]).all()
    assert any("refused" in line for line in study.summary["notices"])


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"keys": {}}, "nothing to fit"),
        ({"keys": {"disease.ro": (1, 2)}}, "Did you mean 'disease.r0'"),
        ({"keys": {P: (0.2, 0.1)}}, "low must be below high"),
        ({"keys": {P: (0, 2)}}, "less than or equal to 1"),
        ({"keys": {P: "0.1"}}, "LOW:HIGH"),
        ({"keys": {"start": (1, 2)}}, "real date"),
        ({"keys": FIT | {"mosquitoes.dry_ratio": (1, 2)}}, "no effect, because the model is 'community'"),
        ({"keys": FIT | {"index.cases": (1, 5)}}, "which `settings` fixes"),
        ({"keys": FIT | {"observation.shar": (0, 1)}}, "observation.share"),
        ({"keys": FIT | {"seed": (1, 5)}}, "not a setting of the model"),
        ({"settings": {"observation.counts": "ill"}}, "infections, onsets, reported"),
        ({"settings": {"observation.delay_sd_days": 2}}, "no effect without"),
        ({"settings": {"start": "2023-09-12"}}, 'settings={"start": DATE}'),
        ({"until": "2023-01-01"}, "nothing to forecast"),
        ({"until": "May"}, "not a date"),
        ({"budget": 5}, "budget=5"),
    ],
)
def test_bad_input_is_named(fit, options, named):
    with pytest.raises(InputError, match=named):
        fit(**options)


def test_the_command_fits_the_daycare_from_a_line_list(tmp_path, capsys):
    (tmp_path / "list.csv").write_text(
        "room,onset\n" + "".join(f"a,{day}/09/2013\n" for day in (5, 14, 20, 28))
    )
    words = (
        f"calibrate pertussis-leon-2013 --observed {tmp_path}/list.csv --line-list --where room=a --fit "
        f"{P}=0.1:1"
    )
    more = "observation.share=0.1:1 --set start=2013-09-01 --set days=28 --set observation.counts=onsets"
    with pytest.raises(SystemExit, match="0"):
        execute(
            [*words.split(), *more.split(), "--budget", "200", "--runs", "2", "-o", str(tmp_path / "out")]
        )
    printed = capsys.readouterr().out
    assert "3 settings fitted to 24 counts" in printed and "Next: epitown run" in printed


def test_the_naive_forecast_is_a_random_walk_from_the_last_count():
    days = np.datetime64("2022-01-01") + np.arange(8)
    rising = pl.DataFrame(
        {"start": days, "end": days, "observed": 100 + 10 * np.arange(8), "fitted": days < days[4]}
    )
    ends = naive_forecast(rising, np.random.default_rng(1))[:, -1]
    assert np.bincount((ends - 90) // 20) / len(ends) == pytest.approx(
        np.array([1, 4, 6, 4, 1]) / 16, abs=0.03
    )


def test_a_fit_of_the_total_alone_says_so_and_is_checked_for_its_shape(fit, counts):
    late = counts.with_columns(cases=pl.Series([0, 0, 0, 0, 0, counts["cases"].sum()]))
    said = " ".join(fit(late, budget=300).summary["warnings"])
    assert "Only the total was matched" in said and "does not follow" in said


def test_a_scenarios_uncertain_cost_is_carried_through(fit):
    cost = {"uncertainty.settings": [{"key": "costs.per_case", "low": 100, "high": 200}]}
    assert "costs.per_case" in fit(settings=cost).scenario.uncertainty.keys


def test_a_larger_budget_buys_more_tries_for_each_particle():
    usual = Budget(None, None, 200).plan(2)
    points, particles, patience = Budget(4 * usual[0], None, 200).plan(2)
    assert (points / usual[0], particles / usual[1], patience / usual[2]) == (4, 2, 2)
