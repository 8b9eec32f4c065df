"""Intervals against SciPy."""

import numpy as np
import pytest
from scipy import stats

from epitown.results.intervals import mean_interval, share_interval


@pytest.mark.parametrize("hits", [0, 7, 50])
def test_intervals_match_scipy(hits):
    assert share_interval(hits / 50, 50) == pytest.approx(
        tuple(stats.binomtest(hits, 50).proportion_ci(method="wilson")), abs=1e-6
    )
    values = np.arange(hits + 2) ** 2
    assert mean_interval(values) == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()))


@pytest.mark.parametrize("count", [2, 60, 61, 500])
def test_the_interval_of_a_mean_is_students_at_any_size(count):
    values = np.arange(count) ** 0.5
    assert mean_interval(values) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval(), rel=1e-8
    )
