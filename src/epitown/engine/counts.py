"""Keyed draws of how many, at a cost that does not grow with the number."""

import math

import numpy as np

from epitown.engine.keyed import Key, uniform
from epitown.kernels import Array
from epitown.kernels.pieces import called, inline

_LONGEST_SEARCH = 20


@inline
def binomial(key: Key, trials: int, chance: float) -> int:
    if trials <= 0 or chance <= 0:
        return 0
    if chance >= 1:
        return int(trials)
    successes = _binomial(key, trials, min(chance, 1 - chance))
    return successes if chance <= 0.5 else int(trials - successes)


@called
def _binomial(key: Key, trials: int, chance: float) -> int:
    odds = chance / (1 - chance)
    if trials * chance < _LONGEST_SEARCH:
        variate, mass, count = uniform(key, 0), math.exp(trials * math.log1p(-chance)), 0
        while variate >= mass > 0 and count < trials:
            variate -= mass
            count += 1
            mass *= odds * (trials - count + 1) / count
        return count
    # Transformed rejection, with the constants of Hörmann (1993).
    spread = math.sqrt(trials * chance * (1 - chance))
    slope = 1.15 + 2.53 * spread
    tail, mode, attempt = -0.0873 + 0.0248 * slope + 0.01 * chance, int((trials + 1) * chance), 0
    while True:
        across, height = uniform(key, attempt) - 0.5, uniform(key, attempt + 1)
        edge, attempt = 0.5 - abs(across) + 1e-300, attempt + 2
        point = (2 * tail / edge + slope) * across + trials * chance + 0.5
        if not 0 <= point < trials + 1:
            continue
        count = int(point)
        if edge >= 0.07 and height <= 0.92 - 4.2 / slope:
            return count
        height *= (2.83 + 5.1 / slope) * spread / (tail / edge**2 + slope)
        ratio = (
            math.lgamma(mode + 1)
            + math.lgamma(trials - mode + 1)
            - math.lgamma(count + 1)
            - math.lgamma(trials - count + 1)
        )
        if math.log(height + 1e-300) <= ratio + (count - mode) * math.log(odds):
            return count


@inline
def normal(key: Key) -> float:
    return math.sqrt(-2 * math.log(1 - uniform(key, 0))) * math.cos(2 * math.pi * uniform(key, 1))


def hazards(shares: Array) -> Array:
    """Along the last axis, each share of itself and all after it: a multinomial as a run of binomials."""
    rest = np.cumsum(shares[..., ::-1], axis=-1)[..., ::-1]
    return np.ascontiguousarray(shares / np.where(rest > 0, rest, 1), float)
