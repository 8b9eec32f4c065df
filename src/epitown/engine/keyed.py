"""Keyed random numbers: every draw is a hash of what it is for.

No draw depends on how many came before it. So results do not change with workers or order,
anything can be asked about anyone at any time, and two scenarios have common random numbers.
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from epitown.kernels.pieces import inline

Key = Any  # a uint64

# The constants of SplitMix64 (Steele, Lea and Flood 2014).
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)
_NEVER = 1e15
# A logarithm for every draw was a fifth of all the time. Between these points a straight line will do.
_POINTS = 2048
_EXPONENTIAL = -np.log1p(-np.arange(_POINTS) / _POINTS)


class Purpose(IntEnum):
    """Never renumber these: stored scenarios would rerun to other tables."""

    IMMUNITY = 1
    INDEX = 2
    IMPORT = 3
    CASE = 4
    STAY_HOME = 5
    OUTING = 6
    TRIP = 7
    MEASURE = 8
    BIRTH_MONTH = 9
    FAILED_DOSE = 10
    EQUATION = 11
    WALK = 12
    COUGH = 13
    CHALLENGE = 14
    UPTAKE = 15
    SUSCEPTIBILITY = 16
    RAISED_CONTACT = 17
    OBSERVED_CASE = 18
    FUTURE = 19


@inline
def derive(key: Key, label: int) -> Key:
    """A key that is independent of its parent and of every other label's."""
    bits = key + (np.uint64(label) + np.uint64(1)) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@inline
def run_key(seed: int, run: int) -> Key:
    return derive(derive(np.uint64(0), seed), run)


@inline
def uniform(key: Key, label: int) -> float:
    """From 0 up to, but not including, 1."""
    return float(np.int64(derive(key, label) >> np.uint64(11))) * 2.0**-53


@inline
def below(key: Key, label: int, count: int) -> int:
    return int(uniform(key, label) * count)


@inline
def trial_scale(chance: float) -> float:
    """What `failures` needs to know of a chance above 0."""
    if chance < 0.05:  # the same to eight digits, and several times as fast
        return -1 / chance + 1 / 2 + chance * (1 / 12 + chance * (1 / 24 + chance * 19 / 720))
    return 1 / math.log1p(-chance) if chance < 1 else 0.0


@inline
def failures(variate: float, scale: float) -> int:
    """How many trials fail before one succeeds, so that those need no draw of their own."""
    return int(min(-_exponential(variate) * scale, _NEVER))


@inline
def _exponential(variate: float) -> float:
    if variate >= 31 / 32:  # the tail bends too much
        return -math.log(1 - variate)
    point = np.uint32(variate * _POINTS)
    low, high = _EXPONENTIAL[point], _EXPONENTIAL[point + np.uint32(1)]
    return float(low + (high - low) * (variate * _POINTS - point))


@inline
def poisson(key: Key, mean: float) -> int:
    count, waited = 0, _exponential(uniform(key, 0))
    while waited < mean:
        count += 1
        waited += _exponential(uniform(key, count))
    return count


@inline
def two_uniforms(key: Key, label: int) -> tuple[float, float]:
    """For the price of one. The second has only 24 bits."""
    bits = derive(key, label)
    return float(np.int64(bits >> np.uint64(24))) * 2.0**-40, float(np.int64(bits) & 0xFFFFFF) * 2.0**-24


@inline
def below_small(key: Key, label: int, count: int) -> int:
    """Like `below`, but quicker, for a count of no more than a few million."""
    return int(np.int64((derive(key, label) >> np.uint64(32)) * np.uint64(count) >> np.uint64(32)))
