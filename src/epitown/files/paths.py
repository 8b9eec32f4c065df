"""Files as the public functions are given them."""

from collections.abc import Iterable
from pathlib import Path

File = str | Path


def path_of(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def paths_of(files: File | Iterable[File]) -> tuple[Path, ...]:
    return (Path(files),) if isinstance(files, str | Path) else tuple(map(Path, files))
