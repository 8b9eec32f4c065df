"""Single files, written whole or not at all."""

import errno
import json
import os
import shutil
import stat
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import polars as pl

from epitown.errors import InputError
from epitown.files.paths import usable_path

PAUSES_SECONDS = (0.05, 0.2, 0.5, 1.5)


def write_json(path: Path, content: dict[str, Any]) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def write_csv(path: Path | IO[bytes], table: pl.DataFrame) -> None:
    """Spreadsheets need the mark to read accents, and a quote to keep text from running as a formula."""
    text = pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'$1")
    table.with_columns(text).write_csv(path, include_bom=True)


def replace_file(path: Path, content: bytes) -> None:
    """It keeps the permissions of the file that it replaces."""
    target = usable_path(path).resolve()
    if target.is_file() and not target.stat().st_mode & stat.S_IWUSR:
        raise InputError(f"{path} is read-only, so it was left alone. Name another file, or allow writing.")
    draft = target.with_name(f".epitown-{uuid.uuid4().hex[:8]}.partial")
    try:
        draft.write_bytes(content)
        if target.is_file():
            shutil.copymode(target, draft)
        sync(draft)
        move(draft, target)
    except OSError as error:
        raise InputError(
            f"Could not write {path}: {error.strerror}. Check the folder and disk, and close any program "
            "that has it open."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def move(source: Path, target: Path) -> None:
    """Windows refuses while a file is open, and its virus scanner opens every new one for a moment."""
    for pause in PAUSES_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def sync(path: Path) -> None:
    """Have the disk hold a file, or a folder's list of files, where the system can."""
    try:
        handle = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    except PermissionError:
        return
    try:
        os.fsync(handle)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EBADF):
            raise
    finally:
        os.close(handle)
