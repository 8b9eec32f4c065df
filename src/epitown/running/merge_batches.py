"""Batches put back in order of run."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from epitown.running.batches import ArmOutput


@dataclass
class MergedBatches:
    """One arm's batches."""

    _tables: dict[str, dict[int, pl.DataFrame]] = field(default_factory=dict)
    _facts: dict[int, dict[str, Any]] = field(default_factory=dict)

    def add(self, runs: range, output: ArmOutput) -> None:
        self._facts[runs.start] = output.facts
        for name, table in output.tables.items():
            self._tables.setdefault(name, {})[runs.start] = table

    def take(self, name: str) -> pl.DataFrame:
        """A table, in order of run. Its parts are used up, to spare memory."""
        parts = self._tables.pop(name)
        return pl.concat([parts.pop(first) for first in sorted(parts)], how="diagonal")

    def take_all(self) -> dict[str, pl.DataFrame]:
        return {
            name: self.take(name) for name in sorted(self._tables, key=lambda name: (name != "series", name))
        }

    @property
    def facts(self) -> dict[str, Any]:
        """What every batch of a job tells alike."""
        return self._facts[min(self._facts)]

    @property
    def cpu_seconds(self) -> float:
        return float(sum(facts["cpu_seconds"] for facts in self._facts.values()))

    @property
    def spells(self) -> list[tuple[float, float]]:
        return [(facts["began"], facts["seconds"]) for facts in self._facts.values()]


def simulation_seconds(arms: Iterable[MergedBatches]) -> float:
    """The time during which any run was going on."""
    spells = sorted(spell for arm in arms for spell in arm.spells)
    total = reached = 0.0
    for began, seconds in spells:
        began -= spells[0][0]
        total += max(began + seconds - max(began, reached), 0)
        reached = max(reached, began + seconds)
    return total
