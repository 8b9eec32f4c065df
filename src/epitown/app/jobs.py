"""Long work in the background, with its progress, until it ends or is cancelled."""

import logging
import threading
import uuid
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from epitown.errors import InputError
from epitown.kernels.entry import on_first_compile
from epitown.progress import watched

_AT_ONCE = 3  # a cancelled build or compile goes on to its end, and must not hold up the next job
_MOST_WAITING = 12
_KEPT = 8


@dataclass
class Job:
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    status: str = "running"  # or done, failed or cancelled
    done: int = 0
    total: int = 0
    compiling: bool = False
    answer: dict[str, Any] = field(default_factory=dict)
    product: Any = None  # what later requests may need
    ended: threading.Event = field(default_factory=threading.Event)

    def note_progress(self, done: int, total: int) -> None:
        if self.status == "cancelled":
            raise CancelledError
        self.done, self.total, self.compiling = done, total, self.compiling and not done

    def describe(self) -> dict[str, Any]:
        progress = {"done": self.done, "total": self.total, "compiling": self.compiling}
        return {
            "id": self.id,
            "status": self.status,
            **progress,
            **(self.answer if self.status != "running" else {}),
        }


Work = Callable[[], tuple[dict[str, Any], Any]]


class Jobs:
    def __init__(self, explain: Callable[[InputError], dict[str, Any]]) -> None:
        self._explain, self._pool, self._lock = explain, ThreadPoolExecutor(_AT_ONCE), threading.Lock()
        self._jobs: OrderedDict[str, Job] = OrderedDict()

    def start(self, work: Work) -> Job:
        with self._lock:
            if sum(each.status == "running" for each in self._jobs.values()) >= _MOST_WAITING:
                raise InputError("Too many jobs are under way. Cancel some, or wait.")
            # Of each kind, so that moving a slider does not lose a forecast.
            ended = [each for each in self._jobs.values() if each.status != "running"]
            for kind in {type(each.product) for each in ended}:
                for old in [each for each in ended if type(each.product) is kind][:-_KEPT]:
                    del self._jobs[old.id]
            job = Job()
            self._jobs[job.id] = job
        self._pool.submit(self._carry_out, job, work)
        return job

    def _carry_out(self, job: Job, work: Work) -> None:
        status, product = "failed", None
        try:
            job.note_progress(0, 0)
            with watched(job.note_progress), on_first_compile(lambda: setattr(job, "compiling", True)):
                (result, product), status = work(), "done"
            answer: dict[str, Any] = {"result": result}
        except CancelledError:
            return
        except InputError as error:
            answer = {"error": self._explain(error)}
        except Exception as error:
            logging.getLogger(__name__).exception("A job failed")
            answer = {
                "error": {"message": f"epitown itself failed ({error!r}). Its terminal has the details."}
            }
        with self._lock:
            if job.status == "running":
                job.answer, job.product, job.status = answer, product, status
        job.ended.set()

    def holds(self, name: str) -> bool:
        return name in self._jobs

    def find(self, name: str) -> Job:
        """One that is used is kept longer."""
        with self._lock:
            if name not in self._jobs:
                raise InputError("That result is no longer held. Run it again.")
            self._jobs.move_to_end(name)
            return self._jobs[name]

    def cancel(self, name: str) -> None:
        with self._lock:
            if (job := self._jobs.get(name)) and job.status == "running":
                job.status = "cancelled"
                job.ended.set()

    def close(self) -> None:
        for name in list(self._jobs):
            self.cancel(name)
        self._pool.shutdown(wait=False, cancel_futures=True)
