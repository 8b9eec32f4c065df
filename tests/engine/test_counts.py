import numpy as np
import pytest
from scipy import stats

from epitown.engine.counts import binomial, hazards
from epitown.engine.keyed import run_key
from epitown.kernels.entry import kernel


@kernel
def draw(trials, chance, counts):
    for number in range(len(counts)):
        counts[number] = binomial(run_key(1, number), trials, chance)


@pytest.mark.parametrize(
    ("trials", "chance"), [(1, 0.3), (30, 0.2), (41, 0.5), (90, 0.75), (10**6, 1e-5), (10**9, 0.2)]
)
def test_keyed_binomials_have_the_right_distribution(trials, chance):
    draw(trials, chance, counts := np.empty(200_000, np.int64))
    edges = np.unique(stats.binom.ppf([0.0005, *np.linspace(0.02, 0.98, 30), 0.9995], trials, chance))
    edges = edges[edges < trials]
    expected = np.diff(stats.binom.cdf(edges, trials, chance), prepend=0, append=1) * len(counts)
    assert stats.chisquare(np.bincount(np.searchsorted(edges, counts)), expected).pvalue > 0.001


def test_hazards_give_back_their_shares():
    assert hazards(np.array([0, 1, 1, 2, 0])).tolist() == pytest.approx([0, 1 / 4, 1 / 3, 1, 0])
