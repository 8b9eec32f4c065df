"""A worker's task: some runs of each arm of a job, as tables."""

import math
import time
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass
from typing import Any

import polars as pl

from epitown.notices import stored
from epitown.results.results import Keep
from epitown.running.world_cache import WorldCache
from epitown.scenario.schema import Scenario
from epitown.world.world import World

_STRETCH_SECONDS = 0.1  # long enough to hide Python, short enough for a prompt Ctrl-C


@dataclass(frozen=True)
class BatchSpec:
    """Scenarios to run on common random numbers, and what to bring back."""

    arms: tuple[Scenario, ...]
    baseline: Scenario | None = None  # in which R0 holds; by default the first arm
    summed: bool = False  # the totals that full results need
    peaks: bool = False  # each run's, whatever is kept
    probed: bool = False  # contacts and the measured R0
    profile: Callable[[World], pl.DataFrame] | None = None  # makes a table that describes the world
    enough_cases: int = 0  # beyond which a run's size does not matter, unless it is 0


@dataclass(frozen=True)
class ArmOutput:
    """One arm's share of a batch."""

    tables: dict[str, pl.DataFrame]
    facts: dict[str, Any]


@dataclass(frozen=True)
class Batch:
    runs: range
    arms: list[ArmOutput]

    @property
    def seconds(self) -> float:
        return float(sum(arm.facts["seconds"] for arm in self.arms))


def run_batch(
    spec: BatchSpec, keep: Keep, runs: range, seconds: float, cache: WorldCache, stop: Callable[[], bool]
) -> Batch:
    """As many of the runs as fit in about this time, from the first."""
    arms: list[ArmOutput] = []
    for scenario in spec.arms:
        prepared = cache.prepare(scenario, spec.baseline or spec.arms[0], len(spec.arms))
        prepared = prepared.stopping_at(spec.enough_cases) if spec.enough_cases else prepared
        recorder = prepared.recorder(keep, spec.summed, spec.peaks)
        began, clock, cpu = time.time(), time.perf_counter(), time.thread_time()
        runs = _play(recorder.play, runs, math.inf if arms else seconds / len(spec.arms), stop)
        facts = {
            "began": began,
            "seconds": time.perf_counter() - clock,
            "cpu_seconds": time.thread_time() - cpu,
            **stored(prepared.notices),
        }
        tables = recorder.tables()
        if spec.probed and not arms:
            facts["transmission"] = prepared.transmission()
        if spec.profile and cache.world and not arms:
            tables["profile"] = spec.profile(cache.world)
            facts |= stored([*prepared.about["assumptions"], *prepared.notices])
        arms.append(ArmOutput(tables, facts))
    return Batch(runs, arms)


def _play(play: Callable[[range], None], runs: range, seconds: float, stop: Callable[[], bool]) -> range:
    done, wanted, deadline = runs.start, 1, time.perf_counter() + seconds
    while done < runs.stop and (done == runs.start or time.perf_counter() < deadline):
        if stop():
            raise CancelledError
        stretch, began = range(done, min(done + wanted, runs.stop)), time.perf_counter()
        play(stretch)
        wanted = max(int(len(stretch) * min(_STRETCH_SECONDS / (time.perf_counter() - began + 1e-9), 16)), 1)
        done = stretch.stop
    return range(runs.start, done)
