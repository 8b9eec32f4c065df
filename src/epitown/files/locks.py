"""One writer at a time in an output folder."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from epitown.errors import InputError

LOCK = ".epitown-lock"
_held: set[tuple[int, Path]] = set()


@contextmanager
def locked(folder: Path, wait_seconds: float = 0) -> Iterator[None]:
    """The folder is made, and goes again if it stays empty. The system frees a killed process's lock."""
    if (holder := (threading.get_ident(), target := folder.resolve())) in _held:
        yield
        return
    made = [each for each in (target, *target.parents) if not each.exists()]
    try:
        with _lock_file(folder, target / LOCK, wait_seconds):
            _held.add(holder)
            yield
    finally:
        _held.discard(holder)
        with suppress(OSError):
            for each in made:
                each.rmdir()


@contextmanager
def _lock_file(folder: Path, path: Path, wait_seconds: float) -> Iterator[None]:
    from filelock import FileLock, Timeout

    lock = FileLock(path, timeout=wait_seconds)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"Another epitown is writing to {folder}. Wait for it, or name another folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"Could not write {folder}: {error.strerror}. Check its permissions, or name another folder."
        ) from error
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()  # while it is held, so that nobody else's goes. Windows removes it on release
        lock.release()
