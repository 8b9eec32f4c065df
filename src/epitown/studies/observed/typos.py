"""Counts and dates that look mistyped. They are pointed out, and never changed."""

import numpy as np
import polars as pl

from epitown.errors import listed
from epitown.notices import misleading

_FACTOR = 4
_DEVIATIONS = 6  # of a Poisson count, so that small numbers may jump about
_NEIGHBOURS = 3
_LONE_DAYS = 300
_FEWEST_TO_JUDGE, _FEWEST_RISING = 8, 6
_REVISED = 0.95  # a running total may be put down a little


def likely_typos(rows: pl.DataFrame, dates: pl.Series, name: str) -> list[str]:
    notices, counts = [], rows["observed"].to_numpy()
    odd = [
        f"{counts[at]:,} on {rows['start'][at]}" for at in range(1, len(counts) - 1) if _is_odd(counts, at)
    ]
    if odd:
        notices.append(
            misleading(
                f"{name}: {listed(odd, 12)} may be mistyped, being far from the counts either side. Nothing "
                "was changed or left out."
            )
        )
    days = np.unique(dates.to_numpy())
    gaps = np.diff(days).astype(int)
    if len(gaps) >= _FEWEST_TO_JUDGE:
        far = np.concatenate([[True], gaps > max(_LONE_DAYS, 5 * np.median(gaps)), [True]])
        if len(lone := days[far[:-1] & far[1:]]):
            notices.append(
                misleading(f"{name}: {listed(lone)} is far from every other date. Is its year mistyped?")
            )
    rising = (counts[1:] >= _REVISED * counts[:-1]).all()
    if len(counts) >= _FEWEST_RISING and rising and counts[-1] > counts[0]:
        notices.append(
            misleading(f"{name}: the counts keep rising. If they are running totals, add --cumulative.")
        )
    return notices


def _is_odd(counts: np.ndarray, at: int) -> bool:
    before, after = counts[max(at - _NEIGHBOURS, 0) : at], counts[at + 1 : at + 1 + _NEIGHBOURS]
    # One neighbour may be a typo too.
    high, low = max(before[-1], after[0], np.sort([*before, *after])[-2]), min(before[-1], after[0])
    return _dwarfs(counts[at], high) or _dwarfs(low, counts[at])


def _dwarfs(large: int, small: int) -> bool:
    return bool(large > _FACTOR * small and np.sqrt(large) - np.sqrt(small) > _DEVIATIONS / np.sqrt(2))
