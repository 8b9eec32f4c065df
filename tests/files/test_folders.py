"""Worlds and results on disk."""

import json
import shutil

import polars as pl
import pytest

import epitown
from epitown import InputError
from tests.helpers import assert_same_results, assert_same_world, build_from, edit_json

pytestmark = pytest.mark.usefixtures("plain_report")


def test_a_world_reloads_whole_with_the_agreed_columns(files, tmp_path):
    world = build_from(files, output=tmp_path / "a b é [1]")
    again = epitown.load_world(tmp_path / "a b é [1]")
    assert_same_world(world, again)
    assert again.about["fit"] == world.about["fit"] and again.about["format_version"] == 2
    assert {"person", "age", "sex", "household", "area", "status"} <= set(again.people.columns)
    assert {"area", "town", "population", "geometry"} <= set(again.areas.columns)
    assert [len(source["sha256"]) for source in again.about["sources"]] == [64] * 3


def test_stored_results_reload_and_rerun_even_after_a_move(files, tmp_path):
    here = tmp_path / "here"
    build_from(files, output=here / "world")
    (tmp_path / "c.csv").write_text("year,coverage\n2000,0.5")
    settings = {"immunity.coverage_file": tmp_path / "c.csv"}
    results = epitown.run(world=here / "world", runs=30, seed=4, settings=settings, output=here / "out")
    (tmp_path / "c.csv").unlink()
    there = shutil.move(here, tmp_path / "there")
    assert_same_results(epitown.load_results(there / "out"), results)
    rerun = epitown.run(there / "out/scenario.toml", output=there / "out")
    assert_same_results(rerun, results)
    assert rerun.summary["notices"] == [
        notice.replace("c.csv", "coverage.csv") for notice in results.summary["notices"]
    ]


def test_a_scenario_from_an_unsaved_world_does_not_rerun_on_another(village, tmp_path):
    epitown.run(world=village, runs=1, output=tmp_path / "out")
    with pytest.raises(InputError, match="never saved"):
        epitown.run(tmp_path / "out/scenario.toml")


def test_keep_levels_add_up_and_change_no_figure(village, tmp_path):
    means = set()
    for keep, kept in (("cases", {"series", "cases"}), ("series", {"series"}), ("summary", set())):
        epitown.run(world=village, runs=30, keep=keep, output=tmp_path / "out")
        assert {path.stem for path in (tmp_path / "out").iterdir()} & {"series", "cases"} == kept
        means.add(json.loads((tmp_path / "out/summary.json").read_text())["mean_cases"])
    assert len(means) == 1


def test_a_table_too_large_to_keep_names_the_level_that_would_do(village, monkeypatch):
    monkeypatch.setattr("epitown.running.runner.MOST_ROWS", 1000)
    with pytest.raises(InputError, match='keep="summary"'):
        epitown.run(world=village, runs=500, keep="series")


def test_a_folder_that_is_not_ours_is_left_alone(village, files, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/summary.json").write_text('{"format_version": 1}')
    build_from(files, output=tmp_path / "world")
    before = sorted(tmp_path.rglob("*"))
    for target in ("mine", "world", "mine/summary.json"):
        with pytest.raises(InputError, match="Name a new"):
            epitown.run(world=village, runs=1, output=tmp_path / target)
    assert sorted(tmp_path.rglob("*")) == before


def test_users_own_files_survive_a_rerun(village, tmp_path):
    epitown.run(world=village, runs=1, output=tmp_path / "out")
    (tmp_path / "out/notes.txt").write_text("mine")
    epitown.run(world=village, runs=2, output=tmp_path / "out")
    assert (tmp_path / "out/notes.txt").read_text() == "mine" and epitown.load_results(
        tmp_path / "out"
    ).runs.height == 2


def test_an_edited_scenario_is_kept_and_a_changed_world_is_noticed(files, tmp_path):
    build_from(files, output=tmp_path / "world")
    epitown.run(world=tmp_path / "world", runs=1, output=tmp_path / "out")
    with (tmp_path / "out/scenario.toml").open("a") as file:
        file.write("# my note")
    build_from(files, seed=2, output=tmp_path / "world")
    rerun = epitown.run(tmp_path / "out/scenario.toml", output=tmp_path / "out")
    assert "another world" in " ".join(rerun.summary["notices"])
    assert ["my note" in path.read_text() for path in sorted((tmp_path / "out").glob("*.toml"))] == [
        True,
        False,
    ]


def test_a_full_disk_leaves_the_earlier_results_and_no_litter(village, tmp_path, monkeypatch):
    epitown.run(world=village, runs=1, output=tmp_path / "out")

    def fail(table, path, **options):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(pl.DataFrame, "write_parquet", fail)
    with pytest.raises(InputError, match="No space left"):
        epitown.run(world=village, runs=2, output=tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["out"] and epitown.load_results(
        tmp_path / "out"
    ).runs.height == 1


def test_damaged_and_later_folders_are_explained(files, tmp_path):
    build_from(files, output=tmp_path / "world")
    (tmp_path / "world/people.parquet").write_text("oops")
    with pytest.raises(InputError, match=r"people\.parquet is missing or damaged"):
        epitown.load_world(tmp_path / "world")
    edit_json(tmp_path / "world/world.json", lambda about: about.update(format_version=99))
    with pytest.raises(InputError, match="Upgrade"):
        epitown.load_world(tmp_path / "world")
