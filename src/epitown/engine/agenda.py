"""Events waiting in time buckets, so that a quiet step costs next to nothing.

An event is a pair of numbers. A bucket is a chain of blocks, which are reused once read.
"""

from typing import NamedTuple

import numpy as np

from epitown.kernels import Array
from epitown.kernels.pieces import inline

EMPTY = -1
_BLOCK = 32  # the first row of a block links to the bucket's previous block
_USED, _FREE, _FULL = range(3)


class Agenda(NamedTuple):
    last: Array  # each bucket's newest row
    events: Array
    counters: Array


def make_agenda(buckets: int, capacity: int) -> Agenda:
    rows = min((capacity // _BLOCK + buckets) * _BLOCK, 2**31 - _BLOCK)
    return Agenda(np.empty(buckets, np.int32), np.empty((rows, 2), np.int32), np.zeros(3, np.int64))


@inline
def clear(agenda: Agenda) -> None:
    for bucket in range(len(agenda.last)):
        agenda.last[bucket] = EMPTY
    agenda.counters[_USED], agenda.counters[_FREE], agenda.counters[_FULL] = 0, EMPTY, 0


@inline
def overflowed(agenda: Agenda) -> bool:
    """Whether an event was lost, in which case the run must be done again with more room."""
    return bool(agenda.counters[_FULL])


@inline
def schedule(agenda: Agenda, bucket: int, first: int, second: int) -> None:
    row = agenda.last[bucket] + 1
    if row & (_BLOCK - 1) == 0:
        block = agenda.counters[_FREE]
        if block != EMPTY:
            agenda.counters[_FREE] = agenda.events[block, 0]
        elif agenda.counters[_USED] < len(agenda.events):
            block = agenda.counters[_USED]
            agenda.counters[_USED] += _BLOCK
        else:
            agenda.counters[_FULL] = 1
            return
        agenda.events[block, 0] = row - 1
        row = block + 1
    agenda.events[row, 0], agenda.events[row, 1] = first, second
    agenda.last[bucket] = row


@inline
def is_due(agenda: Agenda, bucket: int) -> bool:
    return bool(agenda.last[bucket] != EMPTY)


@inline
def newest_block(agenda: Agenda, bucket: int) -> tuple[int, int]:
    """The first row of a due bucket's newest events, and the row after the last."""
    last = int(agenda.last[bucket])
    return (last & -_BLOCK) + 1, last + 1


@inline
def drop_block(agenda: Agenda, bucket: int) -> None:
    """Be done with those events. Nothing may have joined their bucket in the meantime."""
    block = agenda.last[bucket] & -_BLOCK
    agenda.last[bucket] = agenda.events[block, 0]
    agenda.events[block, 0] = agenda.counters[_FREE]
    agenda.counters[_FREE] = block
