"""Values of uncertain settings."""

import zlib
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import InputError
from epitown.settings.uncertainty import Uncertain, Uncertainty
from epitown.studies.distributions import Law, law_of

Floats = NDArray[np.float64]


def latin_hypercube(uncertainty: Uncertainty, count: int, seed: int) -> dict[str, Floats]:
    """Quantiles by key, one in each of `count` equal strata, and paired by a Gaussian copula."""
    # Each key has its own stream, so that adding another changes nothing. Samples share theirs.
    labels = {each.key: "sample" if each.values else each.key for each in uncertainty.settings}
    rngs = [np.random.default_rng([seed, zlib.crc32(labels[key].encode())]) for key in uncertainty.keys]
    scores = np.linalg.cholesky(uncertainty.normal_correlations()) @ [rng.normal(size=count) for rng in rngs]
    return {
        key: (own.argsort().argsort() + rng.random(count)) / count
        for key, own, rng in zip(uncertainty.keys, scores, rngs, strict=True)
    }


def values_at(setting: Uncertain, quantiles: Floats, whole: bool) -> NDArray[Any]:
    if setting.values:
        values = pl.Series(setting.values, strict=False).to_numpy()
        return np.asarray(values[np.minimum((quantiles * len(values)).astype(int), len(values) - 1)])
    low, high = _ends(setting)
    if whole and setting.distribution == "uniform":  # or each end would have half the chance of the rest
        low, high = np.ceil(low), np.floor(high)
        if low >= high:
            raise InputError(
                f"{setting.key} is a whole number, and its range holds fewer than two. Widen it."
            )
        return np.array(np.minimum(low + np.floor(quantiles * (high - low + 1)), high), np.int64)
    law, below, above = cut_off_law(setting)
    values = np.clip(law.ppf(below + quantiles * (above - below)), low, high)
    return np.asarray(values.round().astype(np.int64) if whole else values)


def _ends(setting: Uncertain) -> tuple[float, float]:
    return -np.inf if setting.low is None else setting.low, np.inf if setting.high is None else setting.high


@lru_cache(maxsize=256)
def cut_off_law(setting: Uncertain) -> tuple[Law, float, float]:
    """Its distribution, and its quantiles at `low` and `high`."""
    law = law_of(setting)
    below, above = law.cdf(np.array(_ends(setting)))
    return law, below, above
