"""The distributions of uncertain settings. `scipy.stats` has them all, but takes a second to load."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epitown.settings.uncertainty import Uncertain

Curve = Callable[[NDArray[np.float64]], Any]


class Law(NamedTuple):
    cdf: Curve
    ppf: Curve
    logpdf: Curve  # up to a constant, and only within its range


def law_of(setting: Uncertain) -> Law:
    low, high, mode, mean, sd = (
        getattr(setting, name) or 0 for name in ("low", "high", "mode", "mean", "sd")
    )
    match setting.distribution:
        case "uniform":
            return _uniform(low, high)
        case "loguniform":
            return _exponentiated(_uniform(np.log(low), np.log(high)))
        case "triangular":
            return _triangular(low, mode, high)
        case "normal":
            return _normal(mean, sd)
        case "lognormal":
            variance = np.log1p((sd / mean) ** 2)
            return _exponentiated(_normal(np.log(mean) - variance / 2, np.sqrt(variance)))
        case "gamma":
            return _gamma((mean / sd) ** 2, sd**2 / mean)
    size = mean * (1 - mean) / sd**2 - 1
    return _beta(mean * size, (1 - mean) * size)


def _uniform(low: float, high: float) -> Law:
    return Law(
        lambda x: np.clip((x - low) / (high - low), 0, 1), lambda q: low + q * (high - low), np.zeros_like
    )


def _exponentiated(law: Law) -> Law:
    def log(x: Any) -> Any:
        return np.log(np.maximum(x, 1e-300))

    return Law(lambda x: law.cdf(log(x)), lambda q: np.exp(law.ppf(q)), lambda x: law.logpdf(log(x)) - log(x))


def _triangular(low: float, mode: float, high: float) -> Law:
    rising, falling = (max((high - low) * side, 1e-300) for side in (mode - low, high - mode))

    def cdf(x: Any) -> Any:
        x = np.clip(x, low, high)
        return np.where(
            x < mode,
            np.minimum(x - low, mode - low) ** 2 / rising,
            1 - (high - np.maximum(x, mode)) ** 2 / falling,
        )

    def ppf(q: Any) -> Any:
        is_early = q * (high - low) < mode - low
        return np.where(is_early, low + np.sqrt(q * rising), high - np.sqrt((1 - q) * falling))

    def logpdf(x: Any) -> Any:
        return np.log(np.maximum(np.where(x < mode, (x - low) / rising, (high - x) / falling), 1e-300))

    return Law(cdf, ppf, logpdf)


def _normal(mean: float, sd: float) -> Law:
    from scipy.special import ndtr, ndtri

    return Law(
        lambda x: ndtr((x - mean) / sd),
        lambda q: mean + sd * ndtri(q),
        lambda x: -(((x - mean) / sd) ** 2) / 2,
    )


def _gamma(shape: float, scale: float) -> Law:
    from scipy.special import gammainc, gammaincinv, xlogy

    return Law(
        lambda x: gammainc(shape, np.maximum(x, 0) / scale),
        lambda q: scale * gammaincinv(shape, q),
        lambda x: xlogy(shape - 1, x) - x / scale,
    )


def _beta(a: float, b: float) -> Law:
    from scipy.special import betainc, betaincinv, xlog1py, xlogy

    return Law(
        lambda x: betainc(a, b, np.clip(x, 0, 1)),
        lambda q: betaincinv(a, b, q),
        lambda x: xlogy(a - 1, x) + xlog1py(b - 1, -x),
    )
