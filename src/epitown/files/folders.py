"""Output folders: written whole or not at all, and never over somebody else's files."""

import glob
import hashlib
import json
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import polars as pl

from epitown.errors import InputError
from epitown.version import __version__

REPORT_FILE = "report.html"
UNFINISHED = "epitown-unfinished"  # inside an output folder, until its study ends


@dataclass(frozen=True)
class FolderFormat:
    """A kind of folder, known by a JSON index that names the format and lists its files."""

    name: str
    index: str
    version: int
    made_by: str

    def holds(self, folder: Path) -> bool:
        return self._index(folder) is not None

    def read_index(self, folder: Path) -> dict[str, Any]:
        index = self._index(folder)
        if index is None and (folder / UNFINISHED).is_dir():
            raise InputError(f"The study in {folder} is unfinished. Run its command again to finish it.")
        if index is None:
            cause = f"it has no readable {self.index}" if folder.exists() else "it does not exist"
            raise InputError(
                f"{folder} is not an epitown {self.name} folder: {cause}. "
                f"Name a folder that `{self.made_by}` wrote."
            )
        if index["format_version"] > self.version:
            raise InputError(
                f"{folder} has format version {index['format_version']}, from a later epitown than this "
                f"one ({__version__}). Upgrade epitown to open it."
            )
        return index

    def read_table(self, path: Path, without: Sequence[str] = ()) -> pl.DataFrame:
        try:
            with path.open("rb") as file:
                return pl.scan_parquet(file).drop(without).collect()
        except (OSError, pl.exceptions.PolarsError) as error:
            raise InputError(f"{path} is missing or damaged. Run `{self.made_by}` again.") from error

    def edited(self, folder: Path, index: dict[str, Any]) -> dict[str, str]:
        """The scenario files that have changed since they were written, and their hashes now."""
        written = index.get("scenario_hashes", {})
        now = {name: _hash(folder / name) for name in written if (folder / name).is_file()}
        return {name: digest for name, digest in now.items() if digest != written[name]}

    def check_writable(self, folder: Path) -> None:
        """Refuse a folder that is not ours to replace. Cheap, so call it before long work."""
        target = folder.resolve()
        if Path.cwd().is_relative_to(target):
            raise InputError(f"{folder} holds the current folder, so it cannot be replaced. Name a new one.")
        if target.exists() and not target.is_dir():
            raise InputError(f"{folder} is a file. Name a new folder for the output.")
        if any(path.name != UNFINISHED for path in target.glob("*")) and self._index(target) is None:
            raise InputError(
                f"{folder} already holds files and is not an epitown {self.name} folder, "
                "so it was left alone. Name a new or empty folder for the output."
            )

    @contextmanager
    def writing(self, folder: Path, index: dict[str, Any]) -> Iterator[Path]:
        """Yield an empty draft folder, which takes the place of `folder` if all goes well."""
        self.check_writable(folder)
        target = folder.resolve()
        draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.partial")
        try:
            draft.mkdir(parents=True)
            yield draft
            stamp: dict[str, Any] = {
                "format": f"epitown-{self.name}",
                "format_version": self.version,
                "package_version": __version__,
                "files": sorted([self.index, *_files_in(draft)]),
            }
            stamp["scenario_hashes"] = {
                name: _hash(draft / name) for name in _files_in(draft) if name.endswith(".toml")
            }
            whole = stamp | {key: value for key, value in index.items() if key not in stamp}
            write_json(draft / self.index, whole)
            self._swap(draft, target)
        except (OSError, pl.exceptions.ComputeError) as error:
            raise InputError(
                f"Could not write {folder}: {getattr(error, 'strerror', None) or error}. "
                "Check its permissions and the free disk space, or name another folder."
            ) from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def _swap(self, draft: Path, target: Path) -> None:
        if not target.exists():
            draft.rename(target)
            return
        index = self._index(target) or {}
        ours = set(index.get("files", []))
        # A page that `epitown report` added to an arm would be out of date, so it goes too.
        users = {
            name: name
            for name in _files_in(target)
            if not (name in ours or _is_arm_report(name, ours) or name.startswith(f"{UNFINISHED}/"))
        }
        for name in users:
            if (draft / name).exists():
                raise InputError(f"{target / name} is not epitown's and would be replaced. Move it first.")
        for name, now in self.edited(target, index).items():
            users[name] = name.replace(".toml", f".edited-{now[:6]}.toml")
        previous = draft.with_suffix(".previous")
        target.rename(previous)
        try:
            draft.rename(target)
        except BaseException:
            previous.rename(target)
            raise
        for name, kept_as in users.items():
            (target / kept_as).parent.mkdir(parents=True, exist_ok=True)
            (previous / name).replace(target / kept_as)
        shutil.rmtree(previous)

    def _index(self, folder: Path) -> dict[str, Any] | None:
        try:
            index = json.loads((folder / self.index).read_bytes())
        except (OSError, ValueError):
            return None
        ours = isinstance(index, dict) and index.get("format") == f"epitown-{self.name}"
        return index if ours and isinstance(index.get("format_version"), int) else None


def remove_drafts(folder: Path) -> None:
    """Those that a killed process left beside it."""
    target = folder.resolve()
    for draft in target.parent.glob(f".{glob.escape(target.name)}.????????.partial"):
        shutil.rmtree(draft, ignore_errors=True)


def _hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _files_in(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())
    return [path.relative_to(folder).as_posix() for path in found]


def _is_arm_report(name: str, ours: set[str]) -> bool:
    return name.endswith(f"/{REPORT_FILE}") and name.replace(REPORT_FILE, "summary.json") in ours


def write_json(path: Path, content: dict[str, Any]) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def write_csv(path: Path | IO[bytes], table: pl.DataFrame) -> None:
    """Spreadsheets need the mark to read accents, and a quote to keep text from running as a formula."""
    text = pl.col(pl.String).str.replace(r"^(\s*[=+\-@]|[\t\r])", "'$1")
    table.with_columns(text).write_csv(path, include_bom=True)


def replace_file(path: Path, content: bytes) -> None:
    """Write one file whole or not at all."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Could not write {path}: {error.strerror}. Check the folder and disk.") from error
    finally:
        draft.unlink(missing_ok=True)
