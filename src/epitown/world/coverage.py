"""A coverage file, matched to areas, so that it can go to a machine that does not have the file."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from epitown.errors import InputError, listed
from epitown.files.inputs import Input
from epitown.files.paths import digest_of
from epitown.world.gazetteer import Gazetteer
from epitown.world.readers.coverage import read_coverage


@dataclass(frozen=True)
class Coverage(Input):
    """`rows` are those for everywhere."""

    local: list[tuple[frozenset[str], pl.DataFrame]]  # area ids and their rows; later ones win

    def within(self, areas: Collection[str]) -> "Coverage":
        """What bears on these areas alone."""
        local = [(ids.intersection(areas), rows) for ids, rows in self.local if not ids.isdisjoint(areas)]
        return replace(self, local=local, notices=[])


def locate_coverage(path: Path, columns: Mapping[str, Any], gazetteer: Gazetteer) -> Coverage:
    notices: list[str] = []
    rows, header, unknown = read_coverage(path, columns, gazetteer.has, notices)
    local = {
        str(name): own for (name,), own in rows.drop_nulls("area").partition_by("area", as_dict=True).items()
    }
    found = {name: gazetteer.find(name, header) for name in local}
    if unknown and not local:
        raise InputError(
            f"{path}: none of its areas ({listed(unknown)}) is in {gazetteer.name}. Use area ids or town "
            "names."
        )
    if unknown:
        notices.append(
            f"{len(unknown):,} areas of {path.name} are not in {gazetteer.name}: {listed(unknown)}."
        )
    # Large places first, so that an area's own rows win over its town's.
    known = sorted(found, key=lambda name: -len(found[name]))
    return Coverage(
        path,
        digest_of(path),
        rows.filter(pl.col("area").is_null()),
        notices,
        [(frozenset(gazetteer.ids.gather(found[name])), local[name]) for name in known],
    )
