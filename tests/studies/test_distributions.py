"""Our distributions against SciPy's."""

import numpy as np
import pytest
from scipy import stats

from epitown.settings.uncertainty import Uncertain
from epitown.studies.distributions import law_of


@pytest.mark.parametrize(
    ("given", "theirs"),
    [
        ({"distribution": "uniform", "low": -1, "high": 3}, stats.uniform(-1, 4)),
        ({"distribution": "loguniform", "low": 0.01, "high": 3}, stats.loguniform(0.01, 3)),
        *(
            ({"distribution": "triangular", "low": 1, "mode": m, "high": 5}, stats.triang((m - 1) / 4, 1, 4))
            for m in (1, 2, 5)
        ),
        ({"distribution": "normal", "mean": 2, "sd": 3}, stats.norm(2, 3)),
        ({"distribution": "lognormal", "mean": 4, "sd": 3}, stats.lognorm(np.log(25 / 16) ** 0.5, scale=3.2)),
        ({"distribution": "gamma", "mean": 6, "sd": 3}, stats.gamma(4, scale=1.5)),
        ({"distribution": "beta", "mean": 0.8, "sd": 0.1}, stats.beta(12, 3)),
    ],
)
def test_quantiles_chances_and_densities(given, theirs):
    law, shares = law_of(Uncertain(key="disease.r0", **given)), np.linspace(0.001, 0.999, 50)
    values = theirs.ppf(shares)
    assert law.ppf(shares) == pytest.approx(values)
    assert law.cdf(np.array([-np.inf, *values, np.inf])) == pytest.approx([0, *shares, 1])
    assert np.diff(law.logpdf(values)) == pytest.approx(np.diff(theirs.logpdf(values)), abs=1e-9)
