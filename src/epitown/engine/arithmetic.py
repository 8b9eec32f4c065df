"""Whole-number division for the busiest loops, where nothing is negative."""

import numpy as np

from epitown.kernels.pieces import inline


@inline
def divide(number: int, by: int) -> tuple[int, int]:
    """Like `divmod`, without its corrections for signs."""
    quotient = np.int64(np.uint64(number) // np.uint64(by))
    return int(quotient), int(number - quotient * by)
