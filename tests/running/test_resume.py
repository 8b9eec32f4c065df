import os
import signal
import subprocess
import sys

import polars as pl
import pytest

import epitown
from epitown import InputError
from epitown.cli.main import execute
from epitown.models.community.tables.recorder import Recorder
from epitown.running.checkpoint import Checkpoint
from tests.helpers import assert_same_results, assert_same_study, edit_csv, write_towns

pytestmark = pytest.mark.usefixtures("plain_report")
GRID = {"index.cases": list(range(1, 9))}
# The command line as it is, but killed once two batches are on disk and a third is half written.
DOOMED = """
import os, signal, sys
from epitown.cli.main import execute
from epitown.running import checkpoint
write, written = checkpoint.write_json, []
def write_or_die(path, content):
    written.append(path.name)
    if written.count("batch.json") == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    write(path, content)
checkpoint.write_json = write_or_die
execute(sys.argv[1:])
"""


@pytest.fixture
def played(monkeypatch):
    runs, play = [], Recorder.play
    monkeypatch.setattr(Recorder, "play", lambda recorder, each: (runs.extend(each), play(recorder, each)))
    return runs


@pytest.fixture
def sweep(village, tmp_path):
    def call(**options):
        usual = {"settings": {"disease.transmission_probability": 0.1}, "output": tmp_path / "out"}
        return epitown.sweep(
            "measles", GRID, **{"world": village, "runs": 10, "workers": 1} | usual | options
        )

    return call


def interrupt(study, error=KeyboardInterrupt):
    """After three batches are saved."""
    saved, write = [], pl.DataFrame.write_parquet

    def write_or_fail(table, file, **options):
        saved.append(file)
        if len(saved) > 3:
            file.write_text("half")
            raise error
        write(table, file, **options)

    with pytest.MonkeyPatch.context() as patch, pytest.raises((KeyboardInterrupt, InputError)) as stop:
        patch.setattr(pl.DataFrame, "write_parquet", write_or_fail)
        study()
    return str(stop.value)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("command", ["run", "rank"])
def test_a_killed_study_run_again_equals_one_never_interrupted(command, towns, tmp_path, played, capsys):
    files = [word for key in towns for word in (f"--{key}", str(towns[key]))]
    words = [
        command,
        *files * (command == "rank"),
        "--runs",
        "300",
        "--workers",
        "2",
        "--keep",
        "cases",
        "-o",
    ]
    with pytest.raises(SystemExit):
        execute([*words, str(tmp_path / "whole")])
    in_all = len(played)
    killed = subprocess.run([sys.executable, "-c", DOOMED, *words, tmp_path / "out"], capture_output=True)
    assert killed.returncode == -signal.SIGKILL
    with pytest.raises(SystemExit, match="0"):
        execute([*words, str(tmp_path / "out")])
    assert 0 < len(played) - in_all < in_all and "Going on" in capsys.readouterr().err
    load, check = (
        (epitown.load_results, assert_same_results)
        if command == "run"
        else (epitown.load_study, assert_same_study)
    )
    check(load(tmp_path / "out"), load(tmp_path / "whole"))
    assert sorted(os.listdir(tmp_path / "out")) == sorted(os.listdir(tmp_path / "whole"))  # noqa: PTH208


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_ctrl_c_and_a_full_disk_lose_no_finished_batch(sweep, played, tmp_path, error):
    message = interrupt(sweep, error)
    assert ("No space left" in message and "same command" in message) == isinstance(error, OSError)
    with pytest.raises(InputError, match="unfinished"):
        epitown.load_study(tmp_path / "out")
    played.clear()
    resumed = sweep(workers=2)
    assert len(played) == 50
    assert_same_study(resumed, sweep(output=None))


def test_a_disk_that_fills_at_the_very_end_loses_nothing(sweep, played, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space"):
        patch.setattr(
            "epitown.studies.study.write_csv", lambda *_: (_ for _ in ()).throw(OSError(28, "No space"))
        )
        sweep()
    played.clear()
    assert sweep().table.height == 8 and played == []


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 2}, "seed"),
        ({"settings": {"disease.r0": 3}}, "disease.r0"),
        ({"world": None}, "the world"),
        ({"keep": "series"}, "`keep`"),
    ],
)
def test_another_study_is_not_mixed_in_and_does_no_harm(sweep, played, change, named):
    interrupt(sweep)
    with pytest.raises(InputError, match=f"differs from this one in {named}"):
        sweep(**change)
    played.clear()
    sweep()
    assert len(played) == 50


def test_an_edited_census_is_another_study(tmp_path):
    files = write_towns(tmp_path)
    interrupt(lambda: epitown.rank(**files, runs=5, output=tmp_path / "out"))
    edit_csv(files["census"], list.pop)
    with pytest.raises(InputError, match="the world"):
        epitown.rank(**files, runs=5, output=tmp_path / "out")


def test_a_damaged_batch_is_done_again(sweep, played, tmp_path):
    interrupt(sweep)
    one, other, _ = sorted((tmp_path / "out").rglob("runs-0.parquet"))
    one.write_bytes(other.read_bytes())
    (other.parent / "batch.json").write_text("")
    played.clear()
    resumed = sweep()
    assert len(played) == 70
    assert_same_study(resumed, sweep(output=None))


def test_earlier_results_stay_whole_while_a_study_is_unfinished(sweep, tmp_path):
    earlier = sweep(seed=5)
    interrupt(sweep)
    assert_same_study(epitown.load_study(tmp_path / "out"), earlier)


def test_bad_input_found_midway_does_not_bar_the_mended_command(sweep, monkeypatch, tmp_path):
    saves, save = [], Checkpoint.save
    monkeypatch.setattr(Checkpoint, "save", lambda *arguments: saves.append(save(*arguments)))
    monkeypatch.setattr("epitown.running.runner.MOST_ROWS", 1000)
    with pytest.raises(InputError, match='keep="summary"'):
        sweep(keep="series")
    assert saves and list(tmp_path.iterdir()) == []
