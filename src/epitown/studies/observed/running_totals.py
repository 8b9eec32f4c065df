"""Counts that are running totals."""

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.studies.observed.periods import called_by_days

_LEAST_REVISED = 0.75


def differenced(
    totals: pl.DataFrame, asked: str | None, name: str, notices: list[str]
) -> tuple[pl.DataFrame, str]:
    """Running totals as the new cases since the date before."""
    if totals.height < 2:
        raise InputError(f"{name}: running totals need two dates or more. Check the columns and --where.")
    dates, given = totals["date"], totals["observed"].to_numpy()
    if asked == "month" and (dates.dt.day() == 1).all():
        dates = dates.dt.month_end()
    settled = np.minimum.accumulate(given[::-1])[::-1]
    if (wrong := settled < _LEAST_REVISED * given).any():
        raise InputError(
            f"{name}: its running total of {given[wrong][-1]:,} on {dates.filter(wrong)[-1]} later falls by "
            "more than a correction would. If the totals start again, as with a new year, choose one "
            "stretch with --where."
        )
    new, ends = np.diff(settled, prepend=0), dates.to_numpy()
    days = np.diff(ends).astype(int)
    rows = pl.DataFrame({"start": ends - np.append(days[0], days) + 1, "end": ends, "observed": new})
    is_first_whole = new[0] <= new[1]  # or else it holds cases from long before
    notices.append(
        f"{name} holds running totals, so each was taken less the one before, as the new cases up to its "
        "date."
        + ("" if is_first_whole else f" The first, {new[0]:,}, covers an unknown time, and was left out.")
        + " Where a total was later put down, the lower figure was used." * bool((settled != given).any())
    )
    return rows.slice(0 if is_first_whole else 1), called_by_days(int(np.median(days)))
