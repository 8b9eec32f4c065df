"""Paired differences between arms that had common random numbers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from epitown.notices import stored
from epitown.results.intervals import independent, mean_interval
from epitown.results.outcomes import OUTCOMES
from epitown.results.results import Results
from epitown.results.summary import chance_column
from epitown.scenario.registry import model_of
from epitown.settings.disease import SUSCEPTIBLE
from epitown.studies.compare.comparison import CASES, Comparison, judged_by
from epitown.studies.compare.economics import Floats, acceptability, frontier, resampled_means, share_best
from epitown.studies.compare.value_of_information import (
    add_information,
    add_parameter_uncertainty,
    drawn_settings,
)
from epitown.studies.variance import expected_excess

_FEWEST_DIFFERING_RUNS = 30  # below this, a skewed difference makes its interval too narrow
_FEWEST_UNANIMOUS_RUNS = 8  # which chance alone would give under 1% of the time
_POINTS_ON_THE_PLANE = 250


def contrast(arms: Mapping[str, Results], seconds: float, notices: list[str]) -> Comparison:
    names, base = list(arms), next(iter(arms.values()))
    shared = [name for name in OUTCOMES if all(name in arm.runs for arm in arms.values())]

    def by_run(column: str) -> Floats:
        return np.column_stack([arm.runs[column].to_numpy() for arm in arms.values()]).astype(float)

    cases, settings = by_run("cases"), drawn_settings(arms.values())
    means = {name: by_run(name).mean(axis=0) for name in shared}
    averted, ill = cases[:, :1] - cases, by_run("symptomatic")
    by_illness = model_of(base.scenario).judged_by_illness
    judged = ill if by_illness else cases
    direct = means.pop("directly_protected", np.full(len(names), np.nan))
    if any(
        SUSCEPTIBLE in after for arm in arms.values() for after in arm.scenario.disease.branches().values()
    ):
        direct = np.full(len(names), np.nan)  # it counts people, and here one person may be spared many times
    (excess,) = _plausible_excess([judged], base.runs, settings)
    unpaired = cases.var(axis=0) + cases[:, 0].var()
    table = pl.DataFrame(
        {
            "arm": names,
            "mean_cases": cases.mean(axis=0),
            **_with_interval("averted", independent(averted, base.runs)),
            "outbreak_share": by_run("outbreak").mean(axis=0),
            **{chance_column(size): (cases >= size).mean(axis=0) for size in base.scenario.outbreak_sizes},
            "chance_best": share_best(-excess) if len(cases) > 1 else np.full(len(names), np.nan),
            "best_in_runs": share_best(-judged),
            "averted_directly": direct - direct[0],
            "averted_indirectly": averted.mean(axis=0) - (direct - direct[0]),
            "variance_saved": np.append(
                np.nan, 1 - averted.var(axis=0)[1:] / np.where(unpaired, unpaired, np.nan)[1:]
            ),
            **means,
            **_with_interval("illnesses_averted", independent(ill[:, :1] - ill, base.runs)),
        }
    ).fill_nan(None)
    summary: dict[str, Any] = {
        "runs": len(cases),
        "seed": base.scenario.seed,
        "arms": names,
        "simulation_seconds": seconds,
        "doubts": _unresolved_pairs(names, judged, base.runs),
        "judged_by": "illnesses" if by_illness else "cases",
        **stored(notices),
    }
    comparison = Comparison(table, None, dict(arms), summary)
    if "qalys_lost" in shared:
        gained = by_run("qalys_lost")[:, :1] - by_run("qalys_lost")
        comparison.table = table.with_columns(
            **_with_interval("qalys_gained", independent(gained, base.runs))
        )
    if settings is not None:
        add_parameter_uncertainty(comparison, judged[:, :1] - judged, -excess)
    if "cost" in shared:
        _add_economics(
            comparison, by_run("cost"), by_run("qalys_lost") if "qalys_lost" in shared else judged, settings
        )
    return comparison


def _plausible_excess(blocks: list[Floats], runs: pl.DataFrame, settings: Floats | None) -> list[Floats]:
    """What each arm's mean excess over the base might be: by draw or, with none, by resample of the runs."""
    if settings is not None:
        return expected_excess(blocks, runs["draw"].to_numpy(), settings)
    return np.hsplit(resampled_means(np.hstack([block - block[:, :1] for block in blocks])), len(blocks))


def _with_interval(name: str, differences: Floats) -> dict[str, pl.Series]:
    low, high = zip(*map(mean_interval, differences.T), strict=True)
    columns = {name: differences.mean(axis=0), f"{name}_low": low, f"{name}_high": high}
    return {key: pl.Series(values, dtype=pl.Float64) for key, values in columns.items()}


def _add_economics(comparison: Comparison, cost: Floats, endpoint: Floats, settings: Floats | None) -> None:
    """`endpoint` is QALYs lost where there are any, and else what the arms are judged by."""
    extra, gain, runs = cost - cost[:, :1], endpoint[:, :1] - endpoint, comparison.base.runs
    dominated, ratios = frontier(extra.mean(axis=0), gain.mean(axis=0))
    table = comparison.table.with_columns(**_with_interval("extra_cost", independent(extra, runs)))
    judged = judged_by(comparison)
    units = {f"cost_per_{each.one}_averted": each.averted for each in (CASES, judged)}
    units["cost_per_qaly"] = "qalys_gained"
    comparison.table = table.with_columns(
        **{
            name: pl.when(pl.col(unit) > 0).then(pl.col("extra_cost") / pl.col(unit))
            for name, unit in units.items()
            if unit in table
        },
        dominated=pl.Series(dominated, dtype=pl.String).is_not_null(),
        dominance=pl.Series(dominated, dtype=pl.String),
        icer=pl.Series(ratios, dtype=pl.Float64),
    )
    comparison.summary["effect"] = "QALY" if "qalys_gained" in table else f"{judged.one} averted"
    if len(cost) == 1:
        return
    costs, endpoints = _plausible_excess([cost, endpoint], runs, settings)
    gains = 0 - endpoints
    worth = comparison.base.scenario.costs.worth_per_qaly
    comparison.acceptability = acceptability(
        list(comparison.arms), costs, gains, [each for each in (*ratios, worth) if each]
    )
    if settings is not None:
        add_information(comparison, np.hstack([extra, gain]), np.hstack([costs, gains]))
    comparison.summary["plane"] = {
        "extra_cost": costs[:_POINTS_ON_THE_PLANE].T.tolist(),
        "gain": gains[:_POINTS_ON_THE_PLANE].T.tolist(),
    }
    if worth:
        comparison.table = comparison.table.with_columns(
            net_benefit=(worth * gain - extra).mean(axis=0),
            chance_best_value=share_best(worth * gains - costs),
        )


def _unresolved_pairs(names: list[str], cases: Floats, table: pl.DataFrame) -> list[dict[str, Any]]:
    """The pairs that these runs cannot tell apart: each arm against the base, and against the leader."""
    leader, runs = int(cases.mean(axis=0).argmin()), len(cases)
    doubts = []
    for one, other in sorted(
        {(min(a, b), max(a, b)) for a in (0, leader) for b in range(len(names)) if a != b}
    ):
        difference = cases[:, one] - cases[:, other]
        units = independent(difference, table)
        low, high = mean_interval(units)
        differing = int(np.count_nonzero(difference))
        unanimous = runs >= _FEWEST_UNANIMOUS_RUNS and abs(np.sign(difference).sum()) == runs
        if (
            low is None
            or high is None
            or low <= 0 <= high
            or (differing < _FEWEST_DIFFERING_RUNS and not unanimous)
        ):
            needed = None
            if difference.mean() and runs > 1:
                # For an 80% chance of telling, if the true difference is the one seen.
                for_power = (2.8 * units.std(ddof=1) / difference.mean()) ** 2 * runs / len(units)
                needed = math.ceil(
                    max(for_power, 1.5 * runs * _FEWEST_DIFFERING_RUNS / differing, 1.5 * runs)
                )
            doubts.append(
                {"arms": [names[one], names[other]], "differing_runs": differing, "runs_needed": needed}
            )
    return doubts
