"""Ranking every town, and what a cluster costs."""

import socket
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import epitown
from benchmarks import measure
from benchmarks.local_cluster import local_cluster
from epitown.running.runner import BATCHES_A_SECOND
from validation.pages import publish
from validation.real_data import ALL_TOWNS, SKULL_2011

_CORES = 1000
# The command line as it is, with a clock on the part that workers share and on its longest batch.
_CLOCKED = """
import json, sys, time
from epitown.cli.main import execute
from epitown.running import executors, runner
times = {}
def clocked(function, name):
    def call(*arguments, **keywords):
        began = time.perf_counter()
        result = function(*arguments, **keywords)
        times[name] = max(times.get(name, 0), time.perf_counter() - began)
        return result
    return call
runner.StudyRunner.play = clocked(runner.StudyRunner.play, "shared")
class ClockedPool(executors.ThreadPoolExecutor):
    def submit(self, function, *arguments):
        return super().submit(clocked(function, "longest"), *arguments)
executors.ThreadPoolExecutor = ClockedPool
try:
    execute(sys.argv[1:])
finally:
    print(json.dumps(times))
"""


def main() -> None:
    measure.run()
    words = ["rank", "measles", *measure.flags(ALL_TOWNS), "--runs", 200, "--workers", 2, "-o", "ranking"]
    rank = measure.python("-c", _CLOCKED, *words)
    towns = measure.places_ranked("ranking")
    alone, longest = rank.seconds - rank.figures["shared"], rank.figures["longest"]
    with tempfile.TemporaryDirectory() as folder, local_cluster(Path(folder), workers=2) as cluster:
        world = epitown.build(**SKULL_2011)
        threads, dask = (_seconds_a_batch(world, address) for address in (None, cluster.address))
        long_threads, long_dask = (
            _seconds(world, 1, 1_000_000, address) for address in (None, cluster.address)
        )
    rows = [
        [
            f"`rank measles`: {towns} towns, 200 runs each",
            f"{rank.seconds:.0f} s, {rank.megabytes / 1000:.1f} GB",
        ],
        ["Of that, reading the files and writing the results, on one core", f"{alone:.0f} s"],
        ["Of that, the longest batch, which builds Dublin", f"{longest:.1f} s"],
        ["A batch of one tiny run, saved: on two threads", f"{1000 * threads:.1f} ms"],
        ["The same on two Dask workers", f"{1000 * dask:.1f} ms"],
        ["So Dask's overhead for each batch", f"{1000 * (dask - threads):.1f} ms"],
        [
            "A million runs in Skull: two threads, two Dask workers",
            f"{long_threads:.1f} s, {long_dask:.1f} s",
        ],
        [
            "A command's error when the scheduler's port is closed, and when it is open but silent",
            f"{_seconds_to_give_up(listens=False):.1f} s, {_seconds_to_give_up(listens=True):.1f} s",
        ],
    ]
    publish("performance.md", "studies", ["Task", "Cost"], rows)

    core_seconds, batch_seconds = 2 * long_threads * 50, _CORES / BATCHES_A_SECOND
    batches = max(core_seconds / batch_seconds, _CORES)
    rows = [
        ["That ranking", f"{rank.seconds:.0f} s", f"{alone + max(longest, _CORES * dask):.0f} s"],
        [
            "Playing 50 million runs in Skull",
            f"{core_seconds / 2:.0f} s",
            f"{max(core_seconds / _CORES, batches * dask):.0f} s",
        ],
        [
            "Any study of 1,000 core-hours",
            "21 days",
            f"{max(3600, 3600 * _CORES / batch_seconds * dask) / 60:.0f} min",
        ],
    ]
    publish(
        "performance.md",
        "estimate",
        ["Study", "Two cores, measured or scaled up", "1,000 cores, estimated"],
        rows,
    )


def _seconds_to_give_up(listens: bool) -> float:
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        return measure.timed(sys.executable, "-m", "epitown", "run", "--scheduler", address, status=2).seconds


def _seconds_a_batch(world: epitown.World, address: str | None) -> float:
    """From the difference between a long sweep and a short one, so that starting and ending do not count."""
    _seconds(world, 50, 1, address)
    return median(
        (_seconds(world, 1050, 1, address) - _seconds(world, 50, 1, address)) / 1000 for _ in range(3)
    )


def _seconds(world: epitown.World, points: int, runs: int, address: str | None) -> float:
    began = time.perf_counter()
    options = {"world": world, "runs": runs, "scheduler": address, "output": measure.WORK / "sweep"}
    epitown.sweep("measles-schull-2012", {"seed": range(points)}, **options)
    return time.perf_counter() - began
