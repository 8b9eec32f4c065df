"""Output folders: written whole or not at all, and never over somebody else's files."""

import re
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import polars as pl

from epitown.errors import InputError
from epitown.files.locks import locked
from epitown.files.paths import path_of, usable_path
from epitown.files.swap import (
    DRAFT,
    UNFINISHED,
    commit,
    files_in,
    finish,
    hash_of,
    is_unfinished,
    is_waiting,
    read_json,
)
from epitown.files.writing import write_json
from epitown.forks import refuse_if_forked
from epitown.version import __version__

_WAIT_SECONDS = 10  # for another process to finish its swap
# What systems and other programs leave in any folder.
_LITTER = re.compile(
    r"(?i)\.ds_store|\._.*|thumbs\.db|desktop\.ini|\.directory|\.localized|icon\r|lost\+found|\.trash.*|\.nfs.*"
    r"|\$recycle\.bin|system volume information|\.spotlight-v100|\.fseventsd|\.git(keep|ignore)"
    rf"|\.ipynb_checkpoints|\.epitown-.*|{UNFINISHED}"
)
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class FolderFormat:
    """A kind of folder, known by a JSON index that names the format and lists its files."""

    name: str
    index: str
    version: int
    made_by: str

    def holds(self, folder: Path) -> bool:
        self._finish_swap(folder)
        return self._index(folder) is not None

    def read_index(self, folder: Path, needs: Sequence[str] = ()) -> dict[str, Any]:
        self._finish_swap(folder)
        index = self._index(folder)
        if index is None and (folder / UNFINISHED).is_dir():
            raise InputError(f"The study in {folder} is unfinished. Run its command again to finish it.")
        if index is None:
            cause = f"it has no readable {self.index}" if folder.exists() else "it does not exist"
            raise InputError(
                f"{folder} is not an epitown {self.name} folder: {cause}. Name a folder that "
                f"`{self.made_by}` wrote."
            )
        if index["format_version"] > self.version:
            raise InputError(
                f"{folder} has format version {index['format_version']}, from a later epitown than this "
                f"one ({__version__}). Upgrade epitown to open it."
            )
        for key in (key for key in needs if key not in index):
            raise InputError(
                f"{folder / self.index} has no '{key}'. Restore it, or run `{self.made_by}` again."
            )
        return index

    def read_table(self, path: Path, without: Sequence[str] = ()) -> pl.DataFrame:
        try:
            with path.open("rb") as file:
                return pl.scan_parquet(file).drop(without).collect()
        except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise self.damaged(path) from error

    def damaged(self, path: Path) -> InputError:
        return InputError(f"{path} is missing or damaged. Run `{self.made_by}` again.")

    @contextmanager
    def claimed(self, folder: Path) -> Iterator[None]:
        """Refuse a folder that is not ours to replace, and keep other writers out of it."""
        self._finish_swap(folder)
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file. Name a new folder for the output.")
        if not all(_LITTER.fullmatch(path.name) for path in folder.glob("*")) and self._index(folder) is None:
            raise InputError(
                f"{folder} already holds files and is not an epitown {self.name} folder, "
                "so it was left alone. Name a new or empty folder for the output."
            )
        with locked(folder):
            yield

    def as_output(self, function: Function) -> Function:
        """Claim the folder of a public function's `output` before its long work, and until it returns."""

        @wraps(function)
        def claiming(*arguments: Any, **options: Any) -> Any:
            refuse_if_forked()
            output = path_of(options.get("output"))
            with nullcontext() if output is None else self.claimed(output):
                return function(*arguments, **options)

        return cast(Function, claiming)

    @contextmanager
    def writing(self, folder: Path, index: Mapping[str, Any]) -> Iterator[Path]:
        """Yield an empty draft folder, whose files take the place of the old ones if all goes well."""
        with self.claimed(folder):
            shutil.rmtree(draft := folder / DRAFT, ignore_errors=True)
            try:
                draft.mkdir()
                yield draft
                names = files_in(draft)
                stamp = {
                    "format": f"epitown-{self.name}",
                    "format_version": self.version,
                    "package_version": __version__,
                    "files": sorted([self.index, *names]),
                    "scenario_hashes": {
                        name: hash_of(draft / name) for name in names if name.endswith(".toml")
                    },
                }
                write_json(draft / self.index, stamp | {key: index[key] for key in index if key not in stamp})
                commit(folder, self.index)
            except (OSError, pl.exceptions.ComputeError) as error:
                raise _not_written(folder, error) from error
            finally:
                shutil.rmtree(draft, ignore_errors=True)

    def _finish_swap(self, folder: Path) -> None:
        refuse_if_forked()
        if is_unfinished(usable_path(folder), self.index):
            with locked(folder, _WAIT_SECONDS):
                try:
                    finish(folder, self.index)
                except OSError as error:
                    raise _not_written(folder, error) from error

    def _index(self, folder: Path) -> dict[str, Any] | None:
        index = read_json(folder / self.index)
        is_ours = index.get("format") == f"epitown-{self.name}" and isinstance(
            index.get("format_version"), int
        )
        return index if is_ours and isinstance(index.get("files", []), list) else None


def _not_written(folder: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or error
    if not is_waiting(folder):
        return InputError(
            f"Could not write {folder}: {cause}. Check its permissions and the free disk space, or name "
            "another folder."
        )
    return InputError(
        f"Could not replace {getattr(error, 'filename', None) or folder}: {cause}. Close any program that "
        f"has it open. The new files are kept, and take their place when epitown next opens {folder}."
    )
