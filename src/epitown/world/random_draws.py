"""Random draws for compiled code that lays out a world. Seed `random` in the kernel first."""

import random

from epitown.kernels import Array
from epitown.kernels.pieces import inline


@inline
def any_of(count: int) -> int:
    return int(random.random() * count)


@inline
def shuffle(values: Array) -> None:
    for position in range(len(values) - 1, 0, -1):
        other = any_of(position + 1)
        values[position], values[other] = values[other], values[position]
