"""Folders that earlier releases wrote still open, whole."""

from pathlib import Path

import polars as pl
import pytest

import epitown

VERSIONS = sorted((Path(__file__).parent / "stored").iterdir())


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_stored_folders_open_report_and_rerun(folder, tmp_path):
    world, comparison = epitown.load_world(folder / "world"), epitown.load_comparison(folder / "comparison")
    arm = epitown.load_results(folder / "comparison/arm-1")
    assert world.people.height == world.areas["population"].sum() == arm.summary["world"]["fit"]["people"]
    stored = pl.read_parquet(folder / "world/people.parquet")
    assert world.people.select(stored.columns).cast(pl.String).equals(stored.cast(pl.String))
    assert (
        world.places.select(pl.read_parquet(folder / "world/places.parquet").columns)
        .cast(pl.String)
        .equals(pl.read_parquet(folder / "world/places.parquet").cast(pl.String))
    )
    assert arm.cases.height == arm.runs["cases"].sum() == arm.series["new_cases"].sum()
    assert comparison.table["mean_cases"][1] == pytest.approx(arm.runs["cases"].mean())
    for opened in (arm, comparison):
        assert "Assumptions" in epitown.report(opened, tmp_path / "page.html").read_text("utf-8")
    assert epitown.run(folder / "comparison/arm-1/scenario.toml").scenario == arm.scenario


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_stored_studies_and_other_models_open_and_report(folder, tmp_path):
    studies = [epitown.load_study(folder / name) for name in ("sweep", "calibration")]
    models = [epitown.load_results(folder / name) for name in ("dengue", "pertussis")]
    assert (
        studies[0].table["mean_cases"].to_list()
        == studies[0].tables["runs"].group_by("point").mean().sort("point")["cases"].to_list()
    )
    assert studies[1].table["weight"].sum() == pytest.approx(1) and studies[1].scenario.uncertainty.is_drawn
    assert all(each.cases.height == each.runs["cases"].sum() for each in models)
    assert epitown.load_world(folder / "own-world").people.height == 40
    assert epitown.load_replay(folder / "replay").go_to("2013-06-09").now.day == 9
    for opened in (*studies, *models):
        assert "Assumptions" in epitown.report(opened, tmp_path / "page.html").read_text("utf-8")
