"""Tables in which some counts are of a day, and others of a week."""

from itertools import groupby

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import listed
from epitown.studies.observed.periods import tell_of_gaps

_WEEKS_IN_A_ROW = 3


def _weeks_among_days(dates: pl.Series, ending: bool) -> NDArray[np.bool_]:
    """Which dates stand for a week, if others stand for a day."""
    gaps = dates.diff().drop_nulls().dt.total_days().to_numpy()
    weekly = np.zeros(len(dates), bool)
    if not ((gaps[1:] == 1) & (gaps[:-1] == 1)).any():
        return weekly
    first = 0
    for gap, run in groupby(gaps):
        last = first + len(list(run))
        # Inside a daily table, a gap or two of seven days may be chance.
        if gap == 7 and last - first >= _WEEKS_IN_A_ROW - (first == 0 or last == len(gaps)):
            weekly[first + (ending and first > 0) : last + (ending or last == len(gaps))] = True
        first = last
    return weekly


def without_filler_days(
    counts: pl.DataFrame, ending: bool, name: str, notices: list[str]
) -> tuple[pl.DataFrame, bool]:
    """Weekly totals may stand in a daily table, with a blank or 0 for the other days.

    Also returns whether a date ends its period.
    """
    filled = counts["observed"].is_not_null()
    if filled.all():
        filled = counts["observed"] > 0
        days = counts["date"].filter(filled)
        if (
            len(days) <= _WEEKS_IN_A_ROW
            or days.dt.weekday().n_unique() > 1
            or counts["observed"].sum() < 2 * len(days)
        ):
            return counts, ending
        filled = counts["date"].dt.weekday() == days.dt.weekday()[0]
    dates = counts["date"].filter(filled)
    gaps = dates.diff().drop_nulls().dt.total_days().to_numpy()
    all_weekly = len(gaps) > 0 and (gaps % 7 == 0).all()
    is_daily = (counts["date"].diff().dt.total_days() == 1).sum() > counts.height / 2
    if not (is_daily and (all_weekly or _weeks_among_days(dates, True).any())):
        return counts, ending
    at = filled.arg_true()
    # A total is usually written on the day that closes it, unless the blanks come after.
    ending = ending or at[0] >= counts.height - 1 - at[-1]
    notices.append(
        f"{name} has a row for each day, but some counts come only once a week. Each of those was read as "
        f"the total of the week that {'ends' if ending else 'starts'} on its date. If it is of one day, add "
        "--period day."
    )
    return counts.filter(filled), ending


def days_and_weeks(counts: pl.DataFrame, ending: bool, name: str, notices: list[str]) -> pl.DataFrame | None:
    """The start and last day of each date's period, or None unless there are both days and weeks."""
    dates = counts["date"]
    if not _weeks_among_days(dates, ending).any():
        return None

    def roughness(as_ending: bool) -> float:
        daily = counts["observed"].to_numpy() / (1 + 6 * _weeks_among_days(dates, as_ending))
        return float(np.nansum(np.diff(np.log1p(daily)) ** 2))

    # The date where days give way to weeks could be either. Taken for the wrong one, its count stands out.
    ending = ending or roughness(True) < roughness(False) - 1
    weekly, days = _weeks_among_days(dates, ending), dates.to_numpy()
    start, end = (days - 6 * weekly, days) if ending else (days, days + 6 * weekly)
    notices.append(
        f"{name} mixes days and weeks. The counts of {listed(dates.filter(weekly), 3)} were read as those "
        f"of the week that {'ends' if ending else 'starts'} on that date. "
        + "If it ends there, add --period-ending. " * (not ending)
        + "If every count is of one day, add --period day."
    )
    tell_of_gaps(pl.Series(start), pl.Series(end + 1), name, notices)
    return pl.DataFrame({"start": start, "end": end})
