"""Finished batches on disk, so that a study goes on where it stopped."""

import hashlib
import json
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from epitown.errors import InputError, Interruption, listed
from epitown.files.swap import UNFINISHED
from epitown.files.writing import write_json
from epitown.running.batches import ArmOutput, Batch

_INDEX = "study.json"
_DIGITS = 16
_FORMAT = {"format": "epitown-unfinished", "format_version": 1}


class Checkpoint:
    """`identity` is all that decides the batches' contents, under names that a user would know."""

    def __init__(self, output: Path, identity: dict[str, Any]) -> None:
        self._output, self._folder = output, output / UNFINISHED
        self._identity = json.loads(json.dumps(identity, default=str))
        self._study, self._begun = _digest(json.dumps(self._identity, sort_keys=True).encode()), False
        try:
            saved = json.loads((self._folder / _INDEX).read_bytes())["identity"]
        except (OSError, ValueError, KeyError, TypeError):
            return
        ours = self._identity
        if differing := [key for key in saved | ours if saved.get(key) != ours.get(key)]:
            raise InputError(
                f"{output} holds an unfinished study that differs from this one in {listed(differing, 3)}, "
                "and "
                f"results are never mixed. Finish it with its own command, delete {self._folder}, or name "
                "another folder."
            )

    def saved(self, job: int | None = None) -> Iterator[tuple[int, Batch]]:
        """Each job's number and batch. One that is damaged or from another study is thrown away."""
        for folder in sorted(self._folder.glob("*batch-*" if job is None else f"batch-{job}-*")):
            try:
                yield self._read(folder)
            except (OSError, ValueError, KeyError, TypeError):
                shutil.rmtree(folder, ignore_errors=True)

    def _read(self, folder: Path) -> tuple[int, Batch]:
        text, digest = (folder / "batch.json").read_bytes(), folder.name.rpartition("-")[2]
        about = json.loads(_intact(text, digest))
        if about["study"] != self._study:
            raise ValueError
        arms = [
            ArmOutput(
                {
                    name: pl.read_parquet(_intact((folder / f"{name}-{number}.parquet").read_bytes(), digest))
                    for name, digest in arm["tables"].items()
                },
                arm["facts"],
            )
            for number, arm in enumerate(about["arms"])
        ]
        return about["job"], Batch(range(*about["runs"]), arms)

    def save(self, job: int, batch: Batch) -> None:
        with self._drafting() as draft:
            arms = []
            for number, arm in enumerate(batch.arms):
                files = {name: draft / f"{name}-{number}.parquet" for name in arm.tables}
                for name, file in files.items():
                    arm.tables[name].write_parquet(file, compression="lz4", statistics=False)
                digests = {name: _file_digest(file) for name, file in files.items()}
                arms.append({"tables": digests, "facts": arm.facts})
            runs = [batch.runs.start, batch.runs.stop]
            write_json(draft / "batch.json", {"study": self._study, "job": job, "runs": runs, "arms": arms})
            digest = _digest((draft / "batch.json").read_bytes())
            draft.rename(self._folder / f"batch-{job}-{batch.runs.start}-{digest}")

    @contextmanager
    def _drafting(self) -> Iterator[Path]:
        draft = self._folder / f".batch-{uuid.uuid4().hex[:8]}"
        try:
            draft.mkdir(parents=True)
            if not self._begun:
                write_json(draft / _INDEX, _FORMAT | {"identity": self._identity})
                (draft / _INDEX).replace(self._folder / _INDEX)
                self._begun = True
            yield draft
        except (OSError, pl.exceptions.PolarsError) as error:
            raise Interruption(
                f"Could not write {self._output}: {getattr(error, 'strerror', None) or error}. "
                "Check its permissions and the free disk space."
            ) from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    @property
    def holds_batches(self) -> bool:
        return any(self._folder.glob("batch-*"))

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


def _file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:_DIGITS]


def _intact(content: bytes, digest: str) -> bytes:
    """A power cut can leave a file that has its name but not its contents."""
    if _digest(content) != digest:
        raise ValueError
    return content
