"""The command that prices the hybrid."""

import numpy as np
import polars as pl
import pytest

import epitown
from epitown.settings.interventions import LimitTravel
from epitown.studies.hybrid.study import difference, recommend
from tests.helpers import assert_same_study


def test_the_grid_is_set_against_agents(region, tmp_path):
    options = {"world": region, "runs": 20, "keep": "series", "output": tmp_path / "out"}
    study = epitown.hybrid(levels=["town"], thresholds=[0.05, 0.99], tolerance=0.1, **options)
    table, runs = study.table, study.tables["runs"]
    assert table["variant"].to_list() == [
        "agents",
        *(f"{mode}, town, {at}%" for mode in ("published", "fitted") for at in (5, 99)),
    ]
    assert (table["switched_share"] > 0).to_list() == [False, True, False, True, False]
    assert table["most_switched"].to_list() == [0, 3, 0, 3, 0]
    never, published = (table.row(number, named=True) for number in (2, 1))
    assert never["error_bound"] == 0 and never["within_tolerance"] and not published["within_tolerance"]

    alone = epitown.run("measles-hybrid-2020", world=region, runs=20, settings={"hybrid.threshold": 0.05})
    peaks = alone.series.group_by("run", maintain_order=True).agg(
        pl.max("infectious"), pl.col("infectious").arg_max().alias("day")
    )
    assert runs.filter(variant=published["variant"]).select("run", "peak", "peak_day").rows() == peaks.rows()
    assert published["mean_equation_steps"] == alone.runs["equation_steps"].mean()
    assert (
        study.tables["towns"]
        .filter(variant=published["variant"])["reached_share"]
        .equals(alone.towns["reached_share"])
    )
    assert_same_study(epitown.load_study(tmp_path / "out"), study)
    assert (tmp_path / "out/report.html").read_text("utf-8").count("<img") == 3


def test_a_difference_by_hand():
    found = difference(pl.Series([3, 5, 7, 9]), pl.Series([2, 4, 6, 8]))
    assert (found["change"], found["cliffs_delta"], found["p_signed_rank"]) == pytest.approx(
        (0.2, (10 - 6) / 16, 2 / 16)
    )


def test_the_interval_of_a_change_holds_the_truth():
    rng, hits = np.random.default_rng(1), 0
    for _ in range(200):
        agents = rng.gamma(4, 25, 80)
        found = difference(pl.Series(1.1 * agents + rng.normal(0, 20, 80)), pl.Series(agents))
        hits += found["change_low"] <= 0.1 <= found["change_high"]
    assert 0.91 <= hits / 200 <= 0.99


@pytest.mark.parametrize(
    ("rows", "best"),
    [
        ([("a", 0.2, 1, False), ("b", 0.5, 1, True), ("c", 0.7, 1, True)], "b"),
        ([("a", 0.2, 1, False), ("b", 0.95, 1, True), ("c", 0.7, 0, True)], "agents"),
    ],
)
def test_the_fastest_within_the_tolerance_is_recommended_or_else_agents(rows, best):
    table = pl.DataFrame(rows, ["variant", "seconds", "switched_share", "within_tolerance"], orient="row")
    assert recommend(table.with_columns(time_saved=1 - pl.col("seconds"))) == best


@pytest.mark.long
def test_a_level_that_cannot_hold_a_measure_is_named(region):
    options = {
        "world": region,
        "runs": 2,
        "thresholds": 0.1,
        "modes": "fitted",
        "settings": {"interventions": [LimitTravel(name="Cordon")]},
    }
    study = epitown.hybrid(**options)
    assert (
        study.table["level"].to_list() == [None, "area", "town"] and study.summary["recommended"] == "agents"
    )
    assert "cannot represent Cordon" in " ".join(study.summary["notices"])
    with pytest.raises(epitown.InputError, match="cannot represent Cordon"):
        epitown.hybrid(**options, levels=["town", "region"])
