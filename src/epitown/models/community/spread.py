"""How transmission differs between cases, settings and ages."""

from functools import lru_cache

import numpy as np

from epitown.engine.log import Setting
from epitown.kernels import Array
from epitown.models.community.society import SETTING_OF_KIND
from epitown.models.community.state import Spread
from epitown.settings.by_age import by_year_of_age
from epitown.settings.disease import Disease

_FACTORS, _GRID = 2048, 2**17


def make_spread(disease: Disease, ages: Array | None = None) -> Spread:
    factors = dict(disease.transmission_by_setting)
    by_setting = np.array([factors.get(each.name.lower(), factors["community"]) for each in Setting])
    by_kind = by_setting[np.where(SETTING_OF_KIND == Setting.CLINIC, Setting.WORK, SETTING_OF_KIND)]
    susceptibility = np.zeros(0, np.float32)
    if disease.susceptibility_by_age and ages is not None:
        susceptibility = by_year_of_age(disease.susceptibility_by_age).astype(np.float32)[ages]
    return Spread(
        by_setting,
        by_kind,
        gamma_factors(disease.dispersion) if disease.dispersion else np.zeros(0),
        susceptibility,
        0.0,
    )


@lru_cache(maxsize=16)
def gamma_factors(shape: float) -> Array:
    """The means of equally likely slices of a gamma distribution with mean 1. SciPy is slow to load."""
    logs = np.linspace(-20 / shape - 5 / shape**0.5, np.log1p(30 / shape + 6 / shape**0.5), _GRID)
    values = np.exp(logs)
    density = np.exp(shape * (logs - values + 1))
    below, held = (np.append(0, np.cumsum(each)) / each.sum() for each in (density, density * values))
    return np.asarray(np.diff(np.interp(np.linspace(0, 1, _FACTORS + 1), below, held)) * _FACTORS)
