"""The headline figures of an ensemble."""

from typing import Any

import polars as pl

from epitown.results.intervals import effective_trials, independent, mean_interval, share_interval, spread


def outbreak_figures(runs: pl.DataFrame) -> dict[str, Any]:
    cases, outbreaks = runs["cases"].to_numpy(), runs.filter("outbreak")
    share_low, share_high = share_interval(
        outbreaks.height / runs.height, effective_trials(runs["outbreak"].to_numpy(), runs)
    )
    low, high = mean_interval(independent(cases, runs))
    return {
        "runs": runs.height,
        "outbreak_share": outbreaks.height / runs.height,
        "outbreak_share_low": float(share_low),
        "outbreak_share_high": float(share_high),
        "mean_cases": float(cases.mean()),
        "mean_cases_low": low and max(low, 0.0),
        "mean_cases_high": high,
        "cases": spread(cases),
        "outbreak_cases": spread(outbreaks["cases"].to_numpy()),
        "outbreak_days": spread(outbreaks["days"].to_numpy()),
        "unfinished_runs": int((~runs["ended"]).sum()),
    }
