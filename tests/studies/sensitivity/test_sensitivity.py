import numpy as np
import pytest

import epitown
from epitown.studies.sensitivity import indices
from tests.helpers import assert_same_study, plain


def test_sobol_indices_of_the_ishigami_function():
    points = indices.design("sobol", 3, 4096, seed=1)
    x, y, z = (np.pi * (2 * points - 1)).T
    found = indices.sobol_indices(points, np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x))
    of_x, of_y, of_xz = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    variance = of_x + of_y + of_xz
    assert found["first_order"] == pytest.approx(np.array([of_x, of_y, 0]) / variance, abs=0.02)
    assert found["total"] == pytest.approx(np.array([of_x + of_xz, of_y, of_xz]) / variance, abs=0.02)


def test_the_whole_analysis_finds_the_indices_of_a_product(village):
    """With no spread, the cost of a run is the index cases times the price: two independent uniforms."""
    settings = plain(p=0, costs__currency="EUR")
    vary = {"index.cases": (1, 9), "costs.per_case": (0, 10), "detection.delay_days": (0, 5)}
    study = epitown.sensitivity(
        "measles", vary, method="sobol", samples=128, world=village, runs=1, settings=settings
    )
    of_cases, of_price, of_both = 25 * 80 / 12, 25 * 100 / 12, 80 / 12 * 100 / 12
    expected = np.array([of_price + of_both, 0, of_cases + of_both, 0]) / (of_cases + of_price + of_both)
    found = study.table.filter(outcome="mean_cost")
    assert found["key"].to_list() == ["costs.per_case", "detection.delay_days", "index.cases", "(chance)"]
    assert found["total"].to_numpy() == pytest.approx(expected, abs=0.05)
    assert "outbreak_share is the same at every point" in " ".join(study.summary["notices"])
    assert set(epitown.figures(study)) == {"indices", "scatter"}


def test_morris_gives_a_straight_lines_rise_and_keeps_chance_apart(village):
    options = {"samples": 6, "world": village, "runs": 5}
    exact = epitown.sensitivity("measles", {"costs.per_case": (10, 40)}, **options, settings=plain(p=0))
    assert exact.table.filter(outcome="mean_cost").select("mu", "sigma").row(0) == pytest.approx(
        (30, 0), abs=1e-6
    )
    noisy = epitown.sensitivity("measles", {"costs.per_case": (10, 40)}, **options, settings=plain(p=0.03))
    price, chance = noisy.table.filter(outcome="mean_cases")["mu_star"]
    assert price == 0 < chance


def test_partial_rank_correlation_sees_through_a_companion():
    rng = np.random.default_rng(1)
    cause = rng.normal(size=4000)
    points = np.column_stack([cause, cause + rng.normal(size=4000)])
    found = indices.partial_rank_correlations(points, np.exp(-cause + rng.normal(size=4000)))
    assert found["prcc"] == pytest.approx([-(3**-0.5), 0], abs=0.05)


def test_a_probabilistic_analysis_tells_settings_from_chance(village, tmp_path):
    options = {
        "method": "probabilistic",
        "samples": 60,
        "world": village,
        "runs": 10,
        "output": tmp_path / "out",
    }
    study = epitown.sensitivity(
        "measles", {"costs.per_case": "uniform(4,16)"}, **options, settings=plain(p=0)
    )
    cost = study.tables["spread"].filter(outcome="mean_cost").row(0, named=True)
    assert (cost["mean"], cost["variance_by_settings"], cost["variance_by_chance"]) == pytest.approx(
        (10, 12, 0), rel=0.04, abs=1e-9
    )

    study = epitown.sensitivity("measles", {"costs.per_case": (1, 2)}, **options, settings=plain(p=0.03))
    cases = study.tables["spread"].filter(outcome="mean_cases").row(0, named=True)
    assert cases["variance_by_settings"] < 0.06 * cases["variance_by_chance"]
    assert "Use more runs" in (tmp_path / "out/report.html").read_text("utf-8")
    again = epitown.sensitivity(tmp_path / "out/scenario.toml", **options)
    assert_same_study(again, study)
    point = study.tables["samples"].row(7, named=True)
    alone = epitown.run(
        world=village,
        runs=10,
        seed=point["seed"],
        settings=plain(p=0.03, costs__per_case=point["costs.per_case"]),
    )
    assert alone.summary["outcomes"]["cost"] == point["mean_cost"]


def test_with_no_ranges_it_screens_the_main_settings_and_says_so(village):
    study = epitown.sensitivity(
        world=village, runs=10, samples=2, settings={"disease.transmission_probability": 0.1}
    )
    assert "immunity.coverage_factor" in study.summary["keys"] and "arbitrary" in study.summary["notices"][0]


def test_morris_stays_within_the_bulk_of_a_distribution_that_is_cut_off(village):
    vary = {"costs.per_case": {"distribution": "normal", "mean": 100, "sd": 1, "low": 0, "high": 999}}
    study = epitown.sensitivity("measles", vary, samples=6, world=village, runs=1, settings=plain(p=0))
    assert study.tables["samples"]["costs.per_case"].is_between(98, 102).all()


def test_indices_refuse_correlated_settings(village):
    settings = {"uncertainty.correlations": [{"keys": ["days", "disease.r0"], "rank": 0.5}]}
    with pytest.raises(epitown.InputError, match='method="probabilistic"'):
        epitown.sensitivity(
            "measles", {"days": (50, 90), "disease.r0": (2, 3)}, world=village, settings=settings
        )
