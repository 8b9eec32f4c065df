"""Designs for a sensitivity analysis, and its indices. Every factor runs from 0 to 1."""

from typing import Any

import numpy as np
from scipy import special, stats

from epitown.errors import needs_extra
from epitown.studies.sampling import Floats

_RESAMPLES = 1000
Columns = dict[str, Floats]


def _problem(factors: int) -> dict[str, Any]:
    return {"num_vars": factors, "names": list(map(str, range(factors))), "bounds": [[0, 1]] * factors}


def design(method: str, factors: int, samples: int, seed: int) -> Floats:
    """Points by factors. Each sample is a block of consecutive points."""
    with needs_extra("fit", f"The {method} method"):
        from SALib.sample import morris, sobol
    rng = np.random.default_rng(seed)
    if method == "morris":
        return np.asarray(morris.sample(_problem(factors), samples, seed=rng))
    return np.asarray(sobol.sample(_problem(factors), samples, calc_second_order=False, seed=rng))


def morris_effects(points: Floats, outcome: Floats) -> Columns:
    from SALib.analyze import morris

    found = morris.analyze(_problem(points.shape[1]), points, outcome, _RESAMPLES, seed=1)
    effects = _with_interval("mu_star", found["mu_star"], found["mu_star_conf"])
    effects["mu_star_low"] = np.maximum(effects["mu_star_low"], 0)
    return effects | {name: np.asarray(found[name]) for name in ("mu", "sigma")}


def sobol_indices(points: Floats, outcome: Floats) -> Columns:
    from SALib.analyze import sobol

    found = sobol.analyze(_problem(points.shape[1]), outcome, False, _RESAMPLES, seed=1)
    total = _with_interval("total", found["ST"], found["ST_conf"])
    total["total_low"] = np.maximum(total["total_low"], 0)
    return total | _with_interval("first_order", found["S1"], found["S1_conf"])


def partial_rank_correlations(points: Floats, outcome: Floats) -> Columns:
    """Each factor's rank correlation with the outcome, the others held still, with Fisher's interval."""
    ranks = stats.rankdata(np.column_stack([points, outcome]), axis=0)
    ranks -= ranks.mean(axis=0)
    found = np.zeros(points.shape[1])
    for factor in range(len(found)):
        others, pair = np.delete(ranks[:, :-1], factor, axis=1), ranks[:, [factor, -1]]
        one, other = (pair - others @ np.linalg.lstsq(others, pair)[0]).T
        found[factor] = one @ other / max(np.sqrt((one @ one) * (other @ other)), 1e-6)
    half = special.ndtri(0.975) / np.sqrt(len(points) - len(found) - 2)
    score = np.arctanh(np.clip(found, -1 + 1e-12, 1 - 1e-12))
    return {"prcc": found, "prcc_low": np.tanh(score - half), "prcc_high": np.tanh(score + half)}


def _with_interval(name: str, value: Any, half: Any) -> Columns:
    value, half = np.asarray(value), np.asarray(half)
    return {name: value, f"{name}_low": value - half, f"{name}_high": value + half}
