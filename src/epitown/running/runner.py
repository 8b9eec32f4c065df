"""Every study is a list of jobs. This shares them out in batches, and saves each batch as it comes."""

import hashlib
import json
import time
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any, get_args

from epitown.errors import InputError, Interruption
from epitown.progress import note_progress, progress_bar, say
from epitown.results.results import MOST_ROWS, Keep
from epitown.running.batches import Batch, BatchSpec, run_batch
from epitown.running.checkpoint import Checkpoint
from epitown.running.cluster import cluster
from epitown.running.executors import Executor, threads
from epitown.running.pending_runs import PendingRuns
from epitown.running.world_cache import WorldCache
from epitown.scenario.files import flattened
from epitown.scenario.schema import Scenario
from epitown.version import source_digest

BATCHES_A_SECOND = 25
_POLL_SECONDS = 0.1  # with Polars loaded, Ctrl-C does not wake a wait that has no timeout
_NO_EFFECT_ON_RUNS = {"world", "description", "caution"}

# Plays as many of the runs as fit in the seconds, and asks now and then whether to give up.
Play = Callable[[range, float, WorldCache, Callable[[], bool]], Batch]


@dataclass(frozen=True)
class Job:
    cache: WorldCache
    spec: BatchSpec
    runs: range


@dataclass(frozen=True)
class RunOptions:
    """How a study is carried out, as against what it asks."""

    keep: Keep
    workers: int | None
    scheduler: str | None
    output: Path | None
    progress: bool

    def __post_init__(self) -> None:
        if self.keep not in get_args(Keep):
            raise InputError(f"--keep {self.keep} is not a level. Use one of: {', '.join(get_args(Keep))}.")
        if self.workers is not None and self.workers < 1:
            raise InputError(
                f"--workers {self.workers} is too few. Use 1 or more, or leave it out for all cores."
            )
        if self.scheduler is not None and not self.scheduler.strip():
            raise InputError(
                "--scheduler is empty. Give an address such as tcp://HOST:8786, or leave it out."
            )


class StudyRunner:
    def __init__(self, command: str, options: RunOptions, executor: Executor) -> None:
        self._command, self._options, self._executor = command, options, executor
        self.keep = options.keep
        self.checkpoint: Checkpoint | None = None
        self._rows: Counter[str] = Counter()

    def play(
        self, jobs: Sequence[Job], take: Callable[[int, Batch], None], tolerant: bool = False
    ) -> dict[int, str]:
        """Hand every batch to `take`, with its job's number, in any order.

        If `tolerant`, a job that fails does not stop the rest, and the reasons are returned.
        """
        pending, left = PendingRuns([job.runs for job in jobs]), [len(job.runs) for job in jobs]
        if pending.runs > MOST_ROWS:
            raise InputError(
                f"This study has {pending.runs:,} runs, and {MOST_ROWS:,} is the most. Use fewer."
            )
        users, failures = Counter(job.cache for job in jobs), {}
        if self._options.output is not None:
            self.checkpoint = Checkpoint(self._options.output, _identity(self._command, self.keep, jobs))
        with progress_bar("Running", pending.runs, self._options.progress) as advance:

            def count(job: int, runs: int) -> None:
                advance(runs)
                left[job] -= runs
                users[cache := jobs[job].cache] -= not left[job]
                if not users[cache]:
                    self._executor.release(cache)
                    cache.clear()

            plays = [(job.cache, partial(run_batch, job.spec, self.keep)) for job in jobs]
            for job, batch in chain(self._saved(pending), self._fresh(pending, plays)):
                if job in failures:
                    continue
                if isinstance(batch, Batch):
                    self._check_size(batch)
                    count(job, len(batch.runs))  # first, as it may free the model
                    take(job, batch)
                elif tolerant:
                    failures[job] = str(batch) if isinstance(batch, InputError) else f"Unexpected {batch!r}"
                    count(job, left[job])
                else:
                    raise batch
        return failures

    def begin_rounds(self, cache: WorldCache, scenario: Scenario, asked: dict[str, Any]) -> None:
        """For a study whose every round follows from the last. `asked` is all else that decides them."""
        if self._options.output is not None:
            identity = _identity(self._command, "summary", [Job(cache, BatchSpec((scenario,)), range(0))])
            self.checkpoint = Checkpoint(self._options.output, asked | identity)
            if self.checkpoint.holds_batches and self._options.progress:
                say("Going on where this study stopped.")

    def play_round(self, cache: WorldCache, play: Play, runs: range, contents: str) -> Iterator[Batch]:
        """In any order. Saved batches serve only a round with the same `contents`."""
        pending, name = PendingRuns([runs]), zlib.crc32(f"{runs} {contents}".encode())
        for _, batch in self.checkpoint.saved(name) if self.checkpoint else ():
            if pending.remove(0, batch.runs):
                yield batch
        for _, outcome in self._fresh(pending, [(cache, play)], name):
            if isinstance(outcome, Exception):
                raise outcome
            yield outcome

    def _saved(self, pending: PendingRuns) -> Iterator[tuple[int, Batch]]:
        total = pending.runs
        for job, batch in self.checkpoint.saved() if self.checkpoint else ():
            if pending.remove(job, batch.runs):
                yield job, batch
        if pending.runs < total and self._options.progress:
            say(f"Going on where this study stopped: {total - pending.runs:,} of {total:,} runs were saved.")

    def _fresh(
        self, pending: PendingRuns, jobs: Sequence[tuple[WorldCache, Play]], first_name: int = 0
    ) -> Iterator[tuple[int, Batch | Exception]]:
        under_way: dict[Future[Batch], tuple[int, range]] = {}
        began, failed, total = time.monotonic(), set(), pending.runs
        while pending.runs or under_way:
            note_progress(total - pending.runs - sum(len(runs) for _, runs in under_way.values()), total)
            workers, most = self._executor.capacity()
            # A stop loses a second or 1% of the work, and batches come no faster than they can be saved.
            seconds = max(1, workers / BATCHES_A_SECOND, min((time.monotonic() - began) / 100, 60))
            while pending.runs and len(under_way) < most:
                job, runs = pending.claim(workers, seconds)
                cache, play = jobs[job]
                under_way[self._executor.submit(partial(play, runs, 1.5 * seconds), cache)] = job, runs
            if not under_way:
                time.sleep(_POLL_SECONDS)
            for future in wait(under_way, _POLL_SECONDS, FIRST_COMPLETED).done:
                job, runs = under_way.pop(future)
                try:
                    batch = self._executor.result(future)
                except Interruption:
                    raise
                except Exception as error:
                    failed.add(job)
                    pending.abandon(job)
                    yield job, error
                    continue
                if job not in failed:
                    pending.settle(job, runs, batch.runs, batch.seconds)
                    if self.checkpoint:
                        self.checkpoint.save(first_name + job, batch)
                    yield job, batch

    def _check_size(self, batch: Batch) -> None:
        for level, lower in (("series", "summary"), ("cases", "series")):
            self._rows[level] += max(len(arm.tables.get(level, ())) for arm in batch.arms)
            if self._rows[level] > MOST_ROWS:
                raise InputError(
                    f"The {level} table passed {MOST_ROWS:,} rows. Use --keep {lower}, or lower --runs."
                )


@contextmanager
def open_runner(command: str, options: RunOptions) -> Iterator[StudyRunner]:
    workers, address, shown = options.workers, options.scheduler, options.progress
    with (
        threads(workers) if address is None else cluster(address, workers, say if shown else lambda _: None)
    ) as executor:
        runner = StudyRunner(command, options, executor)
        try:
            yield runner
        except (InputError, KeyboardInterrupt) as error:
            if runner.checkpoint is None:
                raise
            # Bad input would only fail again, and its batches would bar the mended command.
            if not (isinstance(error, Interruption | KeyboardInterrupt) and runner.checkpoint.holds_batches):
                runner.checkpoint.discard()
                raise
            advice = "The finished runs are saved, and the same command goes on from them."
            if isinstance(error, Interruption):
                raise Interruption(f"{error} {advice}") from error
            if shown:
                say(f"Stopped. {advice}")
            raise


def _identity(command: str, keep: Keep, jobs: Sequence[Job]) -> dict[str, Any]:
    """The first job in full, so that a difference can be named, and all as a digest."""
    caches = {cache: cache.describe() for cache in dict.fromkeys(job.cache for job in jobs)}
    digest = hashlib.sha256()
    for job in jobs:
        digest.update(json.dumps([caches[job.cache], job.runs.start, job.runs.stop]).encode())
        for scenario in filter(None, (*job.spec.arms, job.spec.baseline)):
            digest.update(scenario.model_dump_json(exclude=_NO_EFFECT_ON_RUNS).encode())
    return {
        "the command": command,
        "--keep": keep,
        "the software": [source_digest(), *map(version, ("numba", "numpy", "polars", "holidays"))],
        **caches[jobs[0].cache],
        **dict(flattened(jobs[0].spec.arms[0].model_dump(exclude=_NO_EFFECT_ON_RUNS))),
        "the scenarios that it runs": digest.hexdigest(),
    }
