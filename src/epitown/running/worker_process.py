"""Tasks done in another process. Building a small town is mostly Python, which threads cannot share."""

import gc
import pickle
import sys
from collections.abc import Callable
from typing import Any

from epitown.helper_process import start_helper
from epitown.running.world_cache import WorldCache

# Otherwise glibc hands each town's arrays back to the system, and the next town pays to get them again.
_KEEP_MEMORY = dict.fromkeys(("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"), str(2**27))
AnyTask = Callable[[WorldCache, Callable[[], bool]], Any]


class WorkerProcess:
    """One thread's. If the process fails, the thread does the work itself."""

    def __init__(self) -> None:
        self._process = start_helper(__name__, POLARS_MAX_THREADS="1", **_KEEP_MEMORY)

    def run(self, task: AnyTask, cache: WorldCache, stop: Callable[[], bool]) -> Any:
        if (process := self._process) and process.stdin and process.stdout:
            try:
                pickle.dump((task, cache), process.stdin)
                process.stdin.flush()
                if (result := pickle.load(process.stdout)) is not None:
                    return result
            except (EOFError, OSError, ValueError, pickle.PickleError):
                self.close()
        # Also after any error of the task's, so that it is raised here.
        return None if stop() else task(cache, stop)

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.set_threshold(200_000)
    while True:
        task, cache = pickle.load(sys.stdin.buffer)  # which ends the process once its parent has gone
        try:
            result = task(cache, lambda: False)
        except Exception:
            result = None
        pickle.dump(result, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
