import re
import tomllib
from datetime import date

import pytest

import epitown
from epitown import InputError, load_scenario
from epitown.dotted_keys import parse_assignments
from epitown.scenario.presets import preset_names, preset_text
from epitown.settings.toml import to_toml
from tests.helpers import stage

ILL = stage("ill", 2, infectiousness=1)


@pytest.mark.filterwarnings("ignore:immunity.herd_r0 has no effect")
@pytest.mark.parametrize("name", preset_names())
def test_every_preset_runs_and_prints_as_a_scenario_file(name, village, tmp_path):
    assert epitown.run(name, world=village, runs=5).runs.height == 5
    (tmp_path / "copy.toml").write_text(epitown.presets(name)["toml"][0], "utf-8")
    assert load_scenario(tmp_path / "copy.toml") == load_scenario(name)


@pytest.mark.parametrize("name", preset_names())
def test_every_value_of_a_preset_has_a_source(name):
    values = [
        line
        for line in preset_text(name).splitlines()
        if re.match(r"(?!name|description|caution|extend)[a-z][\w.]* =", line)
    ]
    assert values and [line for line in values if "  # " not in line] == []


def test_files_extend_presets_and_each_other(tmp_path):
    (tmp_path / "base.toml").write_text(
        'extend = "measles"\ndays = 50\n[disease]\ntransmission_probability = 0.1'
    )
    (tmp_path / "mine.toml").write_bytes(
        'extend = "base.toml"\r\ndescription = "Dún"\r\nindex.cases = 2'.encode("utf-16")
    )
    scenario = load_scenario(tmp_path / "mine.toml", {"disease.stages.rash.mean_days": 6})
    assert (scenario.days, scenario.index.cases, scenario.index.status, scenario.description) == (
        50,
        2,
        "any",
        "Dún",
    )
    assert (scenario.disease.r0, scenario.disease.stages[2].mean_days) == (None, 6)
    assert load_scenario(scenario, {"disease.r0": 3}).disease.transmission_probability is None


def test_a_file_with_no_disease_extends_measles_and_says_so(tmp_path):
    (tmp_path / "short.toml").write_text("days = 9")
    with pytest.warns(UserWarning, match="extends 'measles'"):
        assert load_scenario(tmp_path / "short.toml").disease.r0 == 12


def test_set_reads_toml_or_bare_text():
    words = ["start=2020-02-29", "immunity.mode=none", "routine.work_steps=[3,8]", "disease.r0 = 1.5"]
    scenario = load_scenario("measles", parse_assignments(words))
    assert (scenario.start, scenario.routine.work_steps, scenario.disease.r0) == (
        date(2020, 2, 29),
        (3, 8),
        1.5,
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"disease.transmission_probability": 7}, "transmission_probability = 7 .* less than or equal to 1"),
        ({"behaviour.stay_home.studnet": 1}, "Did you mean 'behaviour.stay_home.student'"),
        ({"imunity.mode": "all"}, "Did you mean 'immunity.mode'"),
        ({"r0": 3}, "Did you mean 'disease.r0'"),
        ({"disease.r0": 3, "disease.transmission_probability": 0.1}, "not both"),
        ({"disease.r0": float("nan")}, "finite"),
        ({"days": True}, "true or false"),
        ({"start": 20220912}, "year-month-day"),
        ({"start": "2022-02-30"}, "real date"),
        ({"immunity.mode": "share"}, "needs immunity.share"),
        ({"immunity.coverage": {"2016": 92}}, "coverage.2016 = 92"),
        ({"immunity": "none"}, "is a table"),
        ({"days.most": 3}, "days"),
        ({"index.cases": 0}, "nothing is imported"),
        ({"imports.dates": ["1999-01-01"]}, "outside the run"),
        ({"routine.work_steps": [7, 4]}, "first and last"),
        ({"calendar.school_holidays": ["sumer"]}, "one of february"),
        ({"disease.stages.rsah.mean_days": 1}, "Did you mean 'rash'"),
        ({"disease.stages.rash.distribution": "fixed"}, "stages.rash: a fixed duration takes mean_days"),
        ({"disease.stages": [ILL]}, "nothing follows"),
        ({"disease.stages": [ILL | {"next": "ill"}]}, "only loop"),
        ({"disease.stages": [ILL | {"next": "recoverd"}, stage("recovered")]}, "Did you mean 'recovered'"),
        ({"disease.stages": [ILL | {"next": {"a": 0.5}}, stage("a")]}, "add up to 0.5"),
        ({"disease.stages": [ILL, stage("a"), stage("b")]}, "no stage leads to 'b'"),
        ({"disease.stages": [stage("a", 1), stage("b")]}, "no stage is infectious"),
    ],
)
def test_a_bad_setting_names_its_key_and_fix(settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario("measles", settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("days = ", "not valid TOML.*line 1"),
        ('extend = "bad.toml"', "extends itself"),
        ("dyas = 3", "unknown key 'dyas'. Did you mean 'days'"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text + "\n")
    with pytest.raises(InputError, match=f"bad.toml.*{message}"):
        load_scenario(tmp_path / "bad.toml", {"runs": 5})


def test_a_share_implies_its_mode_and_idle_settings_are_reported():
    assert load_scenario("measles", {"immunity.share": 0.4}).immunity.mode == "share"
    with pytest.warns(UserWarning, match="immunity.share has no effect, because immunity.mode is 'none'"):
        scenario = load_scenario("measles", {"immunity.share": 0.4, "immunity.mode": "none"})
    assert tomllib.loads(to_toml(scenario, None))["immunity"] == {"mode": "none"}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.filterwarnings("ignore:.*not Unicode")
def test_a_file_saved_on_windows_loads(tmp_path, encoding):
    text = 'extend = "mumps"\r\ndescription = "Dún Laoghaire"\r\n[index]\r\ncases = 3\r\n'
    (tmp_path / "own.toml").write_bytes(text.encode(encoding))
    changes = {"description": "Dún Laoghaire", "index.cases": 3}
    assert epitown.load_scenario(tmp_path / "own.toml") == epitown.load_scenario("mumps", changes)
