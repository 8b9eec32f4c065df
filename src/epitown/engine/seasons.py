"""Curves that repeat each year."""

import numpy as np

from epitown.kernels import Array

DAYS_PER_YEAR = 365.25


def harmonics(years: Array, count: int) -> Array:
    """The columns of a regression on the time of year: a constant, and so many pairs of waves."""
    angles = 2 * np.pi * years[:, None] * np.arange(1, count + 1)
    return np.hstack([np.ones((len(years), 1)), np.sin(angles), np.cos(angles)])
