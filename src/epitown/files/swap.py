"""Putting a folder's new files in place of its old ones, so that a stop at any moment loses nothing.

The folder itself and the user's own files never move. The new files are drafted inside it, and the name of
the draft says how far the swap has got, so that whoever opens the folder next can finish it.
"""

import glob
import hashlib
import json
import os
import shutil
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from epitown.errors import InputError
from epitown.files.writing import move, sync

REPORT_FILE = "report.html"
UNFINISHED = "epitown-unfinished"  # inside an output folder, until its study ends
DRAFT = ".epitown-draft"
_READY = ".epitown-ready"  # the draft is whole, and the old files are leaving
_ARRIVING = ".epitown-arriving"  # they have left
_OLD = ".epitown-old"


def commit(folder: Path, index_name: str) -> None:
    """Swap in the finished draft."""
    draft, ours = folder / DRAFT, _our_files(folder, index_name)
    for name in files_in(draft):
        blocking = (
            each for each in (folder / name).parents[: name.count("/")] if each.is_file() or each.is_symlink()
        )
        if (path := next(blocking, folder / name)) and os.path.lexists(path) and name not in ours:
            raise InputError(f"{path} is not epitown's and would be replaced. Move it first.")
    for path in [*draft.rglob("*"), draft]:
        sync(path)
    move(draft, folder / _READY)
    finish(folder, index_name)


def is_waiting(folder: Path) -> bool:
    return (folder / _READY).is_dir() or (folder / _ARRIVING).is_dir()


def is_unfinished(folder: Path, index_name: str) -> bool:
    """Only for the kind of folder that has this index."""
    copies = [folder / _READY, folder / _ARRIVING, *_previous_copies(folder)]
    return any((each / index_name).is_file() for each in copies) or (
        (folder / _ARRIVING).is_dir() and (folder / index_name).is_file()
    )


def finish(folder: Path, index_name: str) -> None:
    """Do whatever is left of a swap. The caller holds the folder's lock."""
    for previous in _previous_copies(folder):
        _recover(previous, folder, index_name)
    if (folder / _READY).is_dir():
        sync(folder)
        _move_out(folder, index_name)
        move(folder / _READY, folder / _ARRIVING)
    if (arriving := folder / _ARRIVING).is_dir():
        # The index comes last, so that a folder which has one is whole.
        for name in sorted(files_in(arriving), key=lambda name: name == index_name):
            if os.path.lexists(folder / name):  # somebody put it there since the swap began
                _move_in(folder / name, _free_name(folder / name))
            _move_in(arriving / name, folder / name)
        for each in {(folder / name).parent for name in _our_files(folder, index_name)} | {folder}:
            sync(each)
        for done in (UNFINISHED, _OLD, _ARRIVING):
            shutil.rmtree(folder / done, ignore_errors=True)


def _move_out(folder: Path, index_name: str) -> None:
    for name, kept_as in edited_scenarios(folder, index_name).items():
        move(folder / name, folder / kept_as)
    # The index leaves last, since it lists the rest.
    ours = sorted(_our_files(folder, index_name), key=lambda name: name == index_name)
    try:
        for name in ours:
            _move_in(folder / name, folder / _OLD / name)
    except OSError:
        for name in files_in(folder / _OLD):
            _move_in(folder / _OLD / name, folder / name)
        raise
    for name in ours:
        for parent in (folder / name).parents[: name.count("/")]:
            with suppress(OSError):
                parent.rmdir()


def _move_in(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    move(source, target)


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.kept-{number}") for number in range(1, 10**6))
    return next(each for each in names if not os.path.lexists(each))


def read_json(path: Path) -> dict[str, Any]:
    """Empty if it is not a readable JSON object."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, RecursionError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _our_files(folder: Path, index_name: str) -> set[str]:
    """Those that the index lists, and that are there."""
    index = read_json(folder / index_name)
    names = {str(name) for name in index.get("files", ())} | ({index_name} if index else set())
    # A page that `epitown report` added to an arm would be out of date, so it goes too.
    names |= {name.replace("summary.json", REPORT_FILE) for name in names if name.endswith("/summary.json")}
    return {
        name
        for name in names
        if ".." not in PurePosixPath(name).parts
        and (folder / name).parent.resolve().is_relative_to(folder.resolve())
        and (folder / name).is_file()
    }


def edited_scenarios(folder: Path, index_name: str) -> dict[str, str]:
    """The scenario files that have changed since they were written, and the names to keep them under."""
    written = read_json(folder / index_name).get("scenario_hashes", {})
    now = {name: hash_of(folder / name) for name in _our_files(folder, index_name) if name in written}
    return {
        name: name.replace(".toml", f".edited-{digest[:6]}.toml")
        for name, digest in now.items()
        if digest != written[name]
    }


def _previous_copies(folder: Path) -> list[Path]:
    """Earlier releases swapped whole folders, and a kill could leave the old one hidden beside the new."""
    target = folder.resolve()
    return sorted(target.parent.glob(f".{glob.escape(target.name)}.????????.previous"))


def _recover(previous: Path, folder: Path, index_name: str) -> None:
    was_replaced = (folder / index_name).is_file()
    for name, kept_as in edited_scenarios(previous, index_name).items() if was_replaced else ():
        move(previous / name, previous / kept_as)
    outdated = _our_files(previous, index_name) if was_replaced else set()
    for name in sorted(set(files_in(previous)) - outdated, key=lambda name: name == index_name):
        if not (was_replaced and name.startswith(f"{UNFINISHED}/")):
            _move_in(
                previous / name,
                _free_name(folder / name) if os.path.lexists(folder / name) else folder / name,
            )
    sync(folder)
    for each in (previous, previous.with_suffix(".partial")):
        shutil.rmtree(each, ignore_errors=True)


def hash_of(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def files_in(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return [path.relative_to(folder).as_posix() for path in found]
