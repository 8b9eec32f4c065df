"""A worker's task in a calibration: a scenario for each row of values, and one thing measured in it."""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.results.prepared import Prepared
from epitown.running.batches import ArmOutput, Batch
from epitown.running.world_cache import WorldCache
from epitown.scenario.files import Layer, with_changes
from epitown.scenario.schema import Scenario
from epitown.studies.calibration.settings import TABLE
from epitown.studies.sampling import Floats

SOLVED = "the transmission probability"  # a column of values, where R0 need not be solved for


class Measurement(Protocol):
    @property
    def width(self) -> int: ...
    def __call__(self, prepared: Prepared, trial: int, values: Mapping[str, Any], /) -> Floats: ...


@dataclass(frozen=True)
class Trials:
    """The first row of `values` is trial `first`. A row that the model refuses reads NaN, with the reason."""

    scenario: Scenario
    values: pl.DataFrame
    first: int
    measurement: Measurement

    def __call__(self, runs: range, seconds: float, cache: WorldCache, stop: Callable[[], bool]) -> Batch:
        began, clock = time.time(), time.perf_counter()
        readings: list[Floats] = []
        refusals: list[str | None] = []
        for run, values in zip(
            runs, self.values.slice(runs.start - self.first).iter_rows(named=True), strict=False
        ):
            if stop():
                raise CancelledError
            try:
                readings.append(
                    self.measurement(cache.trial(self.scenario_at(values), values.get(SOLVED)), run, values)
                )
                refusals.append(None)
            except InputError as error:
                readings.append(np.full(self.measurement.width, np.nan))
                refusals.append(str(error).removeprefix("--fit: "))
            if time.perf_counter() > clock + seconds:
                break
        table = pl.DataFrame(
            [pl.Series("reading", np.array(readings)), pl.Series("refusal", refusals, pl.String)]
        )
        facts = {"began": began, "seconds": time.perf_counter() - clock}
        return Batch(runs[: len(readings)], [ArmOutput({"trials": table}, facts)])

    def scenario_at(self, values: Mapping[str, Any]) -> Scenario:
        if values.get(SOLVED, 0) > 1:
            raise InputError("R0 cannot be reached in this world, even if every contact transmits.")
        own = {
            key: value for key, value in values.items() if key != SOLVED and not key.startswith(f"{TABLE}.")
        }
        return with_changes(self.scenario, Layer("--fit", own))


@dataclass(frozen=True)
class Probability:
    """That which gives the scenario's R0."""

    width = 1

    def __call__(self, prepared: Prepared, *_: object) -> Floats:
        return np.array([prepared.probability])


@dataclass(frozen=True)
class Figures:
    names: tuple[str, ...]

    @property
    def width(self) -> int:
        return len(self.names)

    def __call__(self, prepared: Prepared, *_: object) -> Floats:
        figures = prepared.transmission()
        return np.array([figures[name] for name in self.names], float)
