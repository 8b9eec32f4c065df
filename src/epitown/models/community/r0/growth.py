"""How much larger one generation is than the last, in chains that use up their own contacts."""

import math
from collections.abc import Callable

import numpy as np

from epitown.models.community.r0.prober import Prober, distinct

_INFECTIONS_TO_COUNT = 60_000  # gives the ratio to about 0.6%
_LARGEST_CHAIN = 20  # a longer chain would start to use up a village, and not just its households
_POINTS_A_DOUBLING = 2


def generations_for(r0: float) -> int:
    return int(np.clip(math.log(_LARGEST_CHAIN) / math.log(max(r0, 1.01)), 2, 4))


def measure_growth(prober: Prober, probability: float, generations: int) -> float:
    """A few chains first, to learn how many it takes."""
    pilot = 500
    _, last = _chains(prober, probability, generations, pilot)
    chains = int(np.clip(_INFECTIONS_TO_COUNT * pilot / max(last, 1), 300, _INFECTIONS_TO_COUNT))
    before, last = _chains(prober, probability, generations, chains)
    return last / max(before, 1)


def _chains(prober: Prober, probability: float, generations: int, chains: int) -> tuple[int, int]:
    """The cases of the last generation but one, and of the last."""
    latest = infected = np.arange(chains) * prober.people + prober.anybody(chains)
    before = 0
    for _ in range(generations):
        if not len(latest):
            break
        chain, sources = np.divmod(latest, prober.people)
        log = prober.exposures(sources, probability)
        reached, _ = distinct(chain[log.source] * prober.people + log["person"])
        is_new = infected[np.minimum(np.searchsorted(infected, reached), len(infected) - 1)] != reached
        before, latest = len(latest), reached[is_new]
        infected = np.sort(np.concatenate([infected, latest]))
    return before, len(latest)


def solve_growth(growth_at: Callable[[float], float], r0: float, guess: float) -> float:
    """Between two of a fixed set of probabilities, which every R0 shares. Infinite if none will do."""

    def point(number: int) -> tuple[float, float]:
        probability = 2 ** (number / _POINTS_A_DOUBLING)
        return probability, growth_at(probability)

    upper = min(math.ceil(_POINTS_A_DOUBLING * math.log2(guess)), 0)
    while point(upper)[1] < r0:
        if upper == 0:
            return math.inf
        upper += 1
    while point(upper - 1)[1] >= r0:
        upper -= 1
    (low, least), (high, most) = point(upper - 1), point(upper)
    if not least:
        return high * r0 / most
    return float(low * (high / low) ** (math.log(r0 / least) / math.log(most / least)))
