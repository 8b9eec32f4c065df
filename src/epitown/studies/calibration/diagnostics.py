"""What the posterior says of each setting, and where it should not be trusted."""

import datetime
from typing import Any, Final

import numpy as np
import polars as pl
from scipy import special, stats

from epitown.errors import listed
from epitown.studies.calibration.priors import Priors
from epitown.studies.calibration.settings import OVERDISPERSION
from epitown.studies.sampling import Floats

INTERVAL = (0.05, 0.5, 0.95)
_UNBIASED: Final = "weibull"  # the usual rule holds under 90% of what few particles stand for
_RANGE = (0.0001, 0.9999)
_LITTLE_LEARNT = 0.8  # of the prior's interval
_TIED = 0.8  # of a setting's variance that the others explain
_NEAR_A_BOUND = 0.07  # of the interval: as for a normal whose mean is one sd inside


def estimates(priors: Priors, points: Floats) -> list[dict[str, Any]]:
    """`narrowed_to` is the share of the prior's 90% that the posterior's 90% spans."""
    quantiles, rows = priors.quantiles(points), []
    scores = special.ndtri((stats.rankdata(quantiles, axis=0) - 0.5) / len(points))
    for number, key in enumerate(priors.keys):
        ends = np.quantile(quantiles[:, number], INTERVAL, method=_UNBIASED)
        low, median, high = map(_plain, priors.at(key, ends))
        width = ends[2] - ends[0]
        rows.append(
            {
                "key": key,
                "median": median,
                "low": low,
                "high": high,
                "prior": priors.describe(key),
                "range": list(map(_plain, priors.at(key, np.array(_RANGE)))),
                "narrowed_to": float(width / 0.9),
                "little_learnt": bool(width > 0.9 * _LITTLE_LEARNT),
                "presses_on": _pressed_bound(priors, key, ends),
                "trades_off_with": _partners(scores, number, priors.keys),
            }
        )
    return rows


def _plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date) else value


def _pressed_bound(priors: Priors, key: str, ends: Floats) -> str | None:
    low, median, high = ends
    if low < _NEAR_A_BOUND * (high - low) and median < 0.35 and priors.settings[key].low is not None:
        # No overdispersion is just Poisson counts.
        return None if key == OVERDISPERSION and not priors.settings[key].low else "low"
    if 1 - high < _NEAR_A_BOUND * (high - low) and median > 0.65 and priors.settings[key].high is not None:
        return "high"
    return None


def _partners(scores: Floats, number: int, keys: list[str]) -> list[str]:
    """The others that matter most, if together they nearly fix this one."""
    others = [each for each in range(len(keys)) if each != number and scores[:, each].std()]
    own = scores[:, number]
    if not others or not own.std():
        return []
    slopes = np.linalg.lstsq(scores[:, others], own)[0]
    if (own - scores[:, others] @ slopes).var() > (1 - _TIED) * own.var():
        return []
    order = np.argsort(-np.abs(slopes))
    return [keys[others[each]] for each in order if abs(slopes[each]) >= 0.5 * np.abs(slopes).max()]


def warnings(rows: list[dict[str, Any]], asked: list[str]) -> list[str]:
    said = []
    if vague := [row["key"] for row in rows if row["little_learnt"] and row["key"] != OVERDISPERSION]:
        said.append(f"The data say little of {listed(vague, 12)}: the interval is nearly the range you gave.")
    groups: list[list[str]] = []
    for row in rows:
        if row["trades_off_with"]:
            group = [row["key"], *row["trades_off_with"]]
            joined = [key for other in groups if set(other) & set(group) for key in other]
            groups = [other for other in groups if not set(other) & set(group)]
            groups.append(list(dict.fromkeys(joined + group)))
    said += [
        f"The data cannot separate {listed(group, 12)}: a change in one is made up by the rest. Use them "
        "together, as the fitted scenario does, or fix some from other evidence."
        for group in groups
    ]
    for row in rows:
        if row["presses_on"] and row["key"] == OVERDISPERSION and OVERDISPERSION not in asked:
            said.append(
                "The counts scatter widely round the fitted curve, so the model may not suit them. Look at "
                "the figure, the ranges and the start date."
            )
        elif row["presses_on"]:
            said.append(
                f"{row['key']} presses on the {row['presses_on']} end of its range, {row['prior']}. Unless "
                "that is a true limit, widen it: the answer depends on it."
            )
    return said


def interval(values: Floats | pl.Series) -> dict[str, float]:
    return dict(
        zip(
            ("low", "median", "high"),
            map(float, np.nanquantile(np.asarray(values), INTERVAL, method=_UNBIASED)),
            strict=True,
        )
    )
