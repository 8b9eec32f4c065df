"""How many a typical case infects, at every transmission probability up to one, from a single probe.

An exposure at probability p would also have happened at f x p, with chance f. So somebody who is exposed k
times in the probe would be infected with chance 1 - (1 - f)^k, and only those counts need be kept.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epitown.kernels import Array
from epitown.models.community.r0.prober import Prober, distinct
from epitown.world.sampling import systematic_sample

_PRECISION, _PRECISION_WITH_SUPERSPREADING = 0.006, 0.008  # the standard error to aim for, as a share
# With superspreading, the variance between seeds is about this share of what `_variation` makes it.
_OVERSTATED = 0.7
_ROUGH_SOURCES, _FIRST_SOURCES, _MOST_SOURCES = 100, 500, 60_000
_MOST_REPEATS = 255  # more exposures of one person count as this many
_FRACTIONS = np.geomspace(2**-16, 1, 193)
_USUAL_FRACTION = 0.5
_CHAINS = 3000
_FACTOR_BANDS = 20


class Chains(NamedTuple):
    """Some typical cases, who exposed each, and whom they exposed. Weights are chances of infection."""

    infector: Array
    case: Array
    weight: Array
    first: Array  # each case's contacts run from here to the next one's
    contact: Array
    contact_weight: Array
    sampling_weight: Array  # of each case


NO_CHAINS = Chains(*np.zeros((7, 0), np.int32))._replace(
    first=np.zeros(1, np.int32), sampling_weight=np.zeros(0)
)


@dataclass(frozen=True)
class OffspringCurve:
    probabilities: Array
    offspring: Array
    _chains: Chains  # with numbers of exposures for weights

    def chains(self, probability: float) -> Chains:
        escape = 1 - min(probability / self.probabilities[-1], 1)
        chance = 1 - escape ** np.arange(_MOST_REPEATS + 1)
        return self._chains._replace(
            weight=chance[self._chains.weight] * self._chains.sampling_weight,
            contact_weight=chance[self._chains.contact_weight],
        )

    def at(self, probability: float) -> float:
        """Far enough down, the curve is a straight line through 0."""
        return probability * float(
            np.interp(probability, self.probabilities, self.offspring / self.probabilities)
        )

    def probability_for(self, r0: float) -> float:
        """Infinite if the probe's own probability is too low."""
        if r0 > self.offspring[-1]:
            return math.inf
        rising = np.maximum.accumulate(self.offspring)
        return r0 * float(np.interp(r0, rising, self.probabilities / rising))


def probe_offspring(prober: Prober, probability: float, precise: bool) -> OffspringCurve:
    """A typical case is somebody whom a random person infected. The first few tell how many it takes."""
    infections, cases, variation, chains = _sample(
        prober, probability, _FIRST_SOURCES if precise else _ROUGH_SOURCES
    )
    precision = _PRECISION_WITH_SUPERSPREADING if prober.has_superspreading else _PRECISION
    variation *= _OVERSTATED if prober.has_superspreading else 1
    if precise and (more := min(round(variation / precision**2), _MOST_SOURCES) - _FIRST_SOURCES) > 0:
        more_infections, more_cases, _, longer = _sample(prober, probability, more)
        chains = longer if more > _FIRST_SOURCES else chains
        infections, cases = infections + more_infections, cases + more_cases
    return OffspringCurve(probability * _FRACTIONS, infections / np.maximum(cases, 1e-300), chains)


def _sample(prober: Prober, probability: float, size: int) -> tuple[Array, Array, float, Chains]:
    """Expected infections and cases at each fraction, a case's squared relative spread, and chains."""
    # Superspreaders are sampled more and each exposes many, so fewer first cases give the same precision.
    firsts = prober.anybody(size // (5 if prober.has_superspreading else 3) + 1)
    factors, weight = prober.case_factors(len(firsts))
    infector, infected, repeats = _exposed(prober, firsts, factors, probability)
    if not len(infected):
        return 0 * _FRACTIONS, 0 * _FRACTIONS, _MOST_SOURCES, NO_CHAINS
    if np.ptp(weight):
        candidates = systematic_sample(weight[infector], min(len(infected), 4 * size), prober.rng)
        infector, infected, repeats = infector[candidates], infected[candidates], repeats[candidates]
    chosen = prober.representative(infected, size)
    factors, weight = prober.case_factors(size)
    source, contact, passed_on = _exposed(prober, infected[chosen], factors, probability)
    most = int(max(repeats.max(), passed_on.max(initial=0))) + 1
    chance = 1 - (1 - _FRACTIONS[:, None]) ** np.arange(most)
    pairs = np.bincount(repeats[chosen][source] * most + passed_on, weight[source], most * most).reshape(
        most, most
    )
    variation = _variation(weight * np.bincount(source, 1 - _USUAL_FRACTION**passed_on, size), factors)
    cases = chance @ np.bincount(repeats[chosen], minlength=most)
    stride = -(-size // _CHAINS)
    kept, own = chosen[::stride], source % stride == 0
    chains = Chains(
        firsts[infector[kept]].astype(np.int32),
        infected[kept].astype(np.int32),
        repeats[kept].astype(np.uint8),
        np.searchsorted(source[own], np.arange(len(kept) + 1) * stride).astype(np.int32),
        contact[own].astype(np.int32),
        passed_on[own].astype(np.uint8),
        weight[::stride],
    )
    return ((chance @ pairs) * chance).sum(axis=1), cases, variation, chains


def _variation(each: Array, factors: Array) -> float:
    """Neighbours are in the same stratum, so their differences leave out what stratifying removes.

    The factors are evenly spread too, so their own effect is taken out first.
    """
    band = np.searchsorted(np.quantile(factors, np.linspace(0, 1, _FACTOR_BANDS + 1)[1:-1]), factors)
    rest = each - (np.bincount(band, each) / np.maximum(np.bincount(band), 1))[band]
    return float((np.diff(rest) ** 2).mean() / 2 / max(each.mean(), 1 / len(each)) ** 2)


def _exposed(
    prober: Prober, sources: Array, factors: Array, probability: float
) -> tuple[Array, Array, Array]:
    """For each source and each person whom they expose: its position, that person, and how many times."""
    log = prober.exposures(sources, probability, factors=factors)
    pairs, repeats = distinct(log.source * prober.people + log["person"])
    source, person = np.divmod(pairs, prober.people)
    return source, person, np.minimum(repeats, _MOST_REPEATS)
