"""The runs that are still to do, and how many to hand out at a time."""

import math
from collections import deque
from collections.abc import Sequence

_SHORTEST_SECONDS = 0.03  # a shorter batch costs more to send and save than to run


class PendingRuns:
    def __init__(self, jobs: Sequence[range]) -> None:
        self._gaps = [[runs] for runs in jobs]
        self._queue: deque[int] = deque(range(len(jobs)))
        self._runs_per_second: dict[int, float] = {}
        self.runs = sum(map(len, jobs))

    def remove(self, job: int, done: range) -> bool:
        """Take these runs off, if all of them are still to do."""
        for number, gap in enumerate(self._gaps[job]):
            if gap.start <= done.start and done.stop <= gap.stop:
                rest = (range(gap.start, done.start), range(done.stop, gap.stop))
                self._gaps[job][number : number + 1] = filter(None, rest)
                self.runs -= len(done)
                return True
        return False

    def claim(self, workers: int, seconds: float) -> tuple[int, range]:
        while not self._gaps[job := self._queue[0]]:
            self._queue.popleft()
        # Smaller towards the end, so that the workers finish together.
        size = self.runs / workers
        if rate := self._runs_per_second.get(job):
            size = min(max(size, rate * _SHORTEST_SECONDS), rate * seconds)
        runs = self._gaps[job][0][: math.ceil(size)]
        self.remove(job, runs)
        return job, runs

    def settle(self, job: int, claimed: range, done: range, seconds: float) -> None:
        """Learn a job's pace, and take back what its batch had no time for."""
        self._runs_per_second[job] = len(done) / max(seconds, 1e-6)
        if rest := range(done.stop, claimed.stop):
            self._gaps[job].insert(0, rest)
            self._queue.appendleft(job)
            self.runs += len(rest)

    def abandon(self, job: int) -> None:
        self.runs -= sum(map(len, self._gaps[job]))
        self._gaps[job] = []
