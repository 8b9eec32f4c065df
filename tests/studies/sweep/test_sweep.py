import datetime

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epitown
from epitown.cli.options import parse_values
from tests.helpers import assert_same_study, build_from
from validation.real_data import DECISION

HOME = "behaviour.stay_home.student"


def test_each_point_is_the_run_with_those_settings(village, tmp_path):
    vary = {"disease.r0": np.array([6, 15]), "immunity.mode": ["cohorts", "herd"]}
    study = epitown.sweep("measles", vary, world=village, runs=60, keep="cases", output=tmp_path / "out")
    assert study.table.select(*vary).rows() == [(6, "cohorts"), (6, "herd"), (15, "cohorts"), (15, "herd")]
    for row in study.table.iter_rows(named=True):
        alone = epitown.run(world=village, runs=60, settings={key: row[key] for key in vary})
        for name in ("mean_cases", "mean_cases_high", "outbreak_share", "outbreak_share_low", "re"):
            assert row[name] == alone.summary[name]
        for name in ("runs", "series", "cases"):
            assert_frame_equal(
                study.tables[name].filter(point=row["point"]).drop("point"), getattr(alone, name)
            )
    assert_same_study(epitown.load_study(tmp_path / "out"), study)
    assert pl.read_csv(tmp_path / "out/sweep.csv")["mean_cases"].equals(study.table["mean_cases"])
    assert set(epitown.figures(study)) == {"response", "grid", "curves"}


def test_staying_home_keeps_the_germ_of_each_r0(village):
    table = epitown.sweep("mumps", {"disease.r0": [3, 6], HOME: [0, 0.7, 1]}, world=village, runs=10).table
    for (r0,), own in table.group_by("disease.r0"):
        assert own["transmission_probability"].n_unique() == 1
        never, usual, always = own["measured_r0"]
        assert never > usual > always and usual == pytest.approx(r0, rel=0.05)


def test_a_point_that_fails_has_no_figures_and_the_rest_finish(village):
    study = epitown.sweep("measles", {"disease.r0": [900, 3]}, world=village, runs=5)
    assert study.table["mean_cases"].is_null().to_list() == [True, False]
    assert "cannot be reached" in " ".join(study.summary["notices"]) and epitown.figures(study)
    with pytest.raises(epitown.InputError, match="cannot be reached"):
        epitown.sweep("measles", {"disease.r0": [900, 950]}, world=village, runs=5)


def test_keys_of_every_kind_can_be_swept(files, tmp_path):
    for seed in (1, 2):
        build_from(files, seed=seed, output=tmp_path / f"w{seed}")
    vary = {
        "world": [tmp_path / "w1", tmp_path / "w2"],
        "start": ["2022-09-12", datetime.date(2022, 10, 3)],
        "interventions.Catch-up.coverage": [0, 1],
        "calendar.school_holidays": [[], ["summer"]],
        "severity.hospital_chance": [0.5],
    }
    study = epitown.sweep(DECISION[3], vary, runs=10, output=tmp_path / "out")
    table = study.table
    assert table["start"].dtype == pl.Date and table["calendar.school_holidays"][1] == '["summer"]'
    assert ((table["mean_doses"] > 0) == (table["interventions.Catch-up.coverage"] > 0)).all()
    assert table["transmission_probability"].n_unique() == 2


def test_a_key_with_no_effect_is_pointed_out(village):
    study = epitown.sweep(
        "influenza-towns-2016",
        {"immunity.maternal": [0, 1]},
        world=village,
        runs=1,
        settings={"movement.straight_line_trips": False},
    )
    notices = " ".join(study.summary["notices"])
    assert "immunity.maternal has no effect" in notices and "immunity.maternal changed none" in notices


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,1.5", [1, 1.5]),
        ("0.01:0.04:4", [0.01, 0.02, 0.03, 0.04]),
        (".5, none", [".5", "none"]),
        ("[4,6],[4,7]", [[4, 6], [4, 7]]),
        ("2022-01-03,2022-02-07", [datetime.date(2022, 1, 3), datetime.date(2022, 2, 7)]),
    ],
)
def test_values_on_the_command_line(text, values):
    assert parse_values("key", text) == values
