"""Replacing a folder's files, whatever goes wrong on the way."""

import itertools
import os
import shutil
import threading
from pathlib import Path

import pytest

from epitown import InputError
from epitown.files import writing
from epitown.files.folders import FolderFormat
from epitown.files.swap import files_in

FORM = FolderFormat("test", "index.json", 1, "a test")
OLD = {"a.txt": "old", "gone/b.txt": "old", "scenario.toml": "old", "arm/c.txt": "old"}
NEW = {"a.txt": "new", "added.txt": "new", "scenario.toml": "new", "arm/c.txt": "new"}
MINE = {"notes.txt": "my notes", "arm/plot.txt": "my plot", "scenario.toml": "my edit"}
posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX permissions")


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def save(folder, files):
    with FORM.writing(folder, {"state": files["a.txt"]}) as draft:
        put(draft, files)


def assert_whole_with_my_files(folder):
    state = FORM.read_index(folder)["state"]
    names = [name for name in files_in(folder) if not name.startswith(".epitown-") and name != FORM.index]
    texts = {name: (folder / name).read_text() for name in names}
    assert {name for name, text in texts.items() if text == state} >= {"old": OLD, "new": NEW}[
        state
    ].keys() - {"scenario.toml"}
    assert set(texts.values()) == {state, *MINE.values()}
    return state


@pytest.fixture
def used(tmp_path):
    save(tmp_path / "out", OLD)
    put(tmp_path / "out", MINE)
    return tmp_path / "out"


def test_a_kill_at_any_step_loses_nothing(used, tmp_path, monkeypatch):
    """What is on disk before each change is what a kill would leave there."""
    copies, copying = [], threading.Lock()

    def after_a_copy(change):
        def call(*arguments, **options):
            if copying.acquire(blocking=False):
                copies.append(shutil.copytree(used, tmp_path / f"killed-{len(copies)}"))
                copying.release()
            return change(*arguments, **options)

        return call

    with monkeypatch.context() as patch:
        for name in ("replace", "rename", "unlink", "rmdir", "mkdir", "fsync"):
            patch.setattr(os, name, after_a_copy(getattr(os, name)))
        save(used, NEW)
    states = [assert_whole_with_my_files(copy) for copy in copies]
    assert len(copies) > 25 and [state for state, _ in itertools.groupby(states)] == ["old", "new"]
    for copy in copies:
        save(copy, NEW)
        assert sorted(files_in(copy)) == sorted(files_in(used))


def test_new_files_are_on_the_disk_before_any_old_one_is_deleted(used, monkeypatch):
    events, fsync, unlink = [], os.fsync, os.unlink
    monkeypatch.setattr(os, "fsync", lambda handle: (events.append(os.fstat(handle).st_ino), fsync(handle)))
    monkeypatch.setattr(
        os, "unlink", lambda path, **options: (events.append(str(path)), unlink(path, **options))
    )
    save(used, NEW)
    assert {(used / name).stat().st_ino for name in [*NEW, FORM.index]} <= set(
        events[: events.index("a.txt")]
    )


@pytest.mark.parametrize("was_replaced", [False, True])
def test_a_hidden_copy_that_an_earlier_release_left_is_recovered(used, was_replaced):
    hidden = used.rename(used.with_name(".hidden"))
    if was_replaced:
        save(used, NEW)
    hidden.rename(used.with_name(".out.0123abcd.previous"))
    assert assert_whole_with_my_files(used) == ("new" if was_replaced else "old")
    assert [path.name for path in used.parent.iterdir()] == ["out"]


@posix
def test_the_folder_itself_stays_as_a_mount_point_must_with_its_permissions_and_empty_folders(used):
    used.chmod(0o700)
    (used / "empty").mkdir()
    before = used.stat()
    save(used, NEW)
    assert (used.stat().st_ino, used.stat().st_mode) == (before.st_ino, before.st_mode)
    assert (used / "empty").is_dir() and not (used / "gone").exists()


def test_what_systems_leave_in_a_folder_does_not_make_it_somebody_elses(tmp_path, monkeypatch):
    put(tmp_path, {".DS_Store": "", "Thumbs.db": "", "._a": "", "lost+found/x": ""})
    monkeypatch.chdir(tmp_path)
    save(Path(), NEW)
    assert FORM.holds(tmp_path) and (tmp_path / ".DS_Store").exists()


def test_a_folder_in_use_is_refused_to_a_second_writer(used):
    errors = []

    def second():
        with pytest.raises(InputError, match="Another epitown is writing") as error:
            save(used, NEW)
        errors.append(error)

    with FORM.claimed(used):
        (thread := threading.Thread(target=second)).start()
        thread.join()
    assert errors and assert_whole_with_my_files(used) == "old"


@pytest.mark.parametrize("refusals", [2, 1000])
def test_a_file_that_windows_holds_open(used, monkeypatch, refusals):
    replace, left = os.replace, [refusals]

    def held(source, target):
        if Path(source) == used / "a.txt" and left[0]:
            left[0] -= 1
            raise PermissionError(13, "It is being used by another process", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(writing, "PAUSES_SECONDS", (0, 0, 0))
    if refusals > 3:
        with pytest.raises(InputError, match=r"a\.txt.*Close any program.*new files are kept"):
            save(used, NEW)
        assert (used / "arm/c.txt").read_text() == (used / "a.txt").read_text() == "old"
        left[0] = 0
    else:
        save(used, NEW)
    assert assert_whole_with_my_files(used) == "new"
