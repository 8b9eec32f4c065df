"""The executor for a Dask cluster. It assumes no shared disk."""

import logging
import pickle
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any

from epitown.errors import InputError, Interruption, listed, needs_extra
from epitown.version import __version__, source_digest

# A scheduler imports this module, and would stall while Numba loads.
if TYPE_CHECKING:
    from epitown.running.executors import Executor, Result, Task
    from epitown.running.world_cache import WorldCache

_CONNECT_SECONDS = 5
_PATIENCE_SECONDS = 120  # without any worker


class Cluster:
    def __init__(self, client: Any, address: str, most: int | None, say: Callable[[str], None]) -> None:
        self._client, self._address, self._most, self._say = client, address, most, say
        self._pool = client.get_executor(pure=False)
        self._sent: dict[WorldCache, Any] = {}
        self._threads, self._asked, self._staffed = -1, -1.0, time.monotonic()

    def capacity(self) -> tuple[int, int]:
        if (now := time.monotonic()) > self._asked + 1:
            with self._watching():
                workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
            # One that is short of memory is paused, and takes no task until it has more.
            threads = sum(each["nthreads"] for each in workers if each.get("status") != "paused")
            advice = (
                "Every worker is paused for want of memory. Start one with a higher --memory-limit."
                if workers
                else f"Start one with `dask worker {self._address}`."
            )
            if threads or self._threads > 0:
                self._staffed = now
            if not threads and self._threads:
                self._say(f"Waiting for a worker. {advice}")
            self._threads, self._asked = threads, now
            if now > self._staffed + _PATIENCE_SECONDS:
                raise Interruption(
                    f"The scheduler at {self._address} has had no worker for {_PATIENCE_SECONDS} s. {advice}"
                )
        most = self._most or 2 * self._threads
        return min(self._threads, most), min(2 * self._threads, most)

    def submit(self, task: "Task[Result]", cache: "WorldCache") -> "Future[Result]":
        with self._watching(), warnings.catch_warnings():
            if cache not in self._sent:
                # As a task and not by `scatter`: the scheduler then keeps it, and it outlives any worker.
                warnings.filterwarnings("ignore", "Sending large graph")
                self._sent[cache] = self._client.submit(_opened, *_sealed(cache), pure=False)
            future: Future[Result] = self._pool.submit(_perform, *_sealed(task), self._sent[cache])
        return future

    def result(self, future: "Future[Result]") -> "Result":
        from distributed import KilledWorker

        try:
            with self._watching():
                return future.result()
        except KilledWorker as error:
            raise Interruption(
                "Several workers died on one batch, probably for want of memory. Give them more, or fewer "
                "threads."
            ) from error

    def release(self, cache: "WorldCache") -> None:
        self._sent.pop(cache, None)

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise Interruption(
                    f"The connection to the scheduler at {self._address} was lost. Start it again."
                ) from error
            raise


def _sealed(value: object) -> tuple[bytes, bytes]:
    return source_digest().encode(), pickle.dumps(value)


def _opened(source: bytes, value: bytes) -> Any:
    if source.decode() != source_digest():
        raise Interruption(
            "A worker has another build of epitown than this machine. Install the same on all."
        )
    return pickle.loads(value)


def _perform(source: bytes, task: bytes, cache: "WorldCache") -> Any:
    return _opened(source, task)(cache, lambda: False)


@contextmanager
def cluster(address: str, most: int | None, say: Callable[[str], None]) -> "Iterator[Executor]":
    with needs_extra("cluster", "--scheduler"):
        import distributed
    with ExitStack() as stack:
        # Dask logs a traceback for what we report in a sentence.
        for log in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)
        try:
            client = _within_the_limit(
                lambda: distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
            stack.callback(_close, client)
            versions = client.get_versions(packages=["epitown"])
        except Exception as error:
            raise InputError(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler` and give the "
                "address "
                "that it prints, such as tcp://HOST:8786; or leave --scheduler out to use this machine."
            ) from error
        machines = {"the scheduler": versions["scheduler"], **versions["workers"]}
        if odd := [name for name, each in machines.items() if each["packages"]["epitown"] != __version__]:
            raise InputError(f"epitown {__version__} is not installed on {listed(odd)}. Install it there.")
        yield Cluster(client, address, most, say)


def _within_the_limit(connect: Callable[[], Any]) -> Any:
    """Dask's own limit does not cover a port that accepts and then says nothing."""
    outcome: Future[Any] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(connect())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result(_CONNECT_SECONDS + 2)


def _close(client: Any) -> None:
    with suppress(OSError):
        client.close(timeout=_CONNECT_SECONDS)
