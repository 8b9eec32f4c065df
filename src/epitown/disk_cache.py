"""What is slow to make and the same every time, such as machine code, kept between calls."""

import hashlib
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_CHECKSUM_BYTES = 32


def cached_bytes(name: str, make: Callable[[], bytes], waiting: Callable[[], None] = lambda: None) -> bytes:
    """`waiting` is called if they have to be made, by this process or by another that is at it already."""
    for folder in _folders():
        if content := _read(folder / name):
            return content
    waiting()
    if (writable := _writable_folder()) is None:
        return make()
    from filelock import FileLock

    with FileLock(writable / f"{name}.lock"):
        if not (content := _read(writable / name)):
            _write(writable / name, content := make())
    return content


def holds_any(pattern: str) -> bool:
    return any(any(folder.glob(pattern)) for folder in _folders())


def _read(path: Path) -> bytes | None:
    """A file that is damaged, or still being written, counts as missing."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(hashlib.sha256(content).digest() + content)
    except OSError:
        _warn_of_no_cache()


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "epitown"
        return
    yield Path(__file__).with_name("__pycache__")
    from platformdirs import user_cache_path

    yield user_cache_path("epitown", appauthor=False) / "compiled"


def _writable_folder() -> Path | None:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    _warn_of_no_cache()
    return None


@cache
def _warn_of_no_cache() -> None:
    fix = "Set NUMBA_CACHE_DIR to a folder that can be."
    warnings.warn(f"No cache can be written, so the engine is compiled each time. {fix}", stacklevel=1)
