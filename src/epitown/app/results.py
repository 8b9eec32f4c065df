"""A run or a comparison, as the figures and curves that the page shows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from epitown.app.hints import hints_for
from epitown.app.requests import CheckedRequest, RunRequest, locate, prepare
from epitown.app.workspace import Workspace
from epitown.errors import InputError
from epitown.reporting.numbers import amount, percent
from epitown.reporting.summary import outcome_name, with_interval
from epitown.results.results import Results
from epitown.results.summary import chance_figures, size_of
from epitown.running.world_cache import keeping_in
from epitown.scenario.registry import model_of
from epitown.studies.compare.api import compare
from epitown.studies.compare.comparison import Comparison, judged_by
from epitown.studies.compare.report import comparison_report
from epitown.studies.ensemble.api import run

ARMS = ("Pinned", "This result")
_MOST_SIZES = 200


@dataclass(frozen=True)
class ResultView:
    prepared: CheckedRequest
    results: Results
    comparison: Comparison | None


def play(
    request: RunRequest, pinned: RunRequest | None, workspace: Workspace
) -> tuple[dict[str, Any], ResultView]:
    """Against the pinned request on common random numbers, if the two have a model and a world in common."""
    try:
        own, comparison = prepare(request, workspace), None
        base = prepare(pinned, workspace) if pinned and pinned.world == request.world else None
        with keeping_in(own.memo):
            if base and base.scenario.model == own.scenario.model and base.scenario != own.scenario:
                paired: dict[str, Any] = {"runs": own.scenario.runs, "seed": own.scenario.seed}
                comparison = compare(
                    base.scenario, own.scenario, names=ARMS, world=own.world, keep="series", **paired
                )
            results = (
                comparison.arms[ARMS[1]] if comparison else run(own.scenario, world=own.world, keep="series")
            )
    except InputError as error:
        raise locate(error, request) from error
    view = _view(results) | {"command": own.command, "world": request.world}
    view["notices"] = own.notices + (comparison or results).summary["notices"]
    if comparison:
        text = comparison_report(comparison).summary
        view["pinned"], view["command"] = _view(comparison.base), "epitown compare pinned.toml scenario.toml"
        endpoint, arm = judged_by(comparison), comparison.table.row(1, named=True)
        view["comparison"] = {
            "averted": _tile(f"{endpoint.many.capitalize()} averted", arm, endpoint.averted, amount),
            "findings": text.findings,
            "tables": [section.rows for section in text.sections],
        }
    return view, ResultView(own, results, comparison)


def _view(results: Results) -> dict[str, Any]:
    summary, text = results.summary, model_of(results.scenario).summarise(results)
    outbreaks = results.runs.filter("outbreak") if results.runs["outbreak"].any() else results.runs
    by_size = outbreaks.sort("cases", "run")["run"]
    return {
        "model": results.scenario.model,
        "title": text.title,
        "lead": " ".join(filter(None, (results.scenario.caution, text.warning, text.lead))),
        "findings": text.findings,
        "assumptions": text.assumptions,
        "third_chart": hints_for(results.scenario.model).third_chart,
        "tiles": _tiles(results),
        "figures": {
            name: summary[name] for name in ("runs", "outbreak_share", "mean_cases", "chance_at_least")
        },
        "start": results.scenario.start.isoformat(),
        "curves": _curves(results),
        "sizes": _sizes(results.runs["cases"]),
        "attack_rates": results.areas["attack_rate"].fill_nan(None).to_list()
        if results.areas.width
        else None,
        "typical_run": by_size[len(by_size) // 2],
        "largest_run": by_size[-1],
    }


def _tile(label: str, row: dict[str, Any], name: str, show: Any) -> dict[str, str]:
    value, _, interval = with_interval(row, name, show).partition(" (")
    return {"label": label, "value": value, "detail": interval and f"95% interval {interval[:-1]}"}


def _tiles(results: Results) -> list[dict[str, str]]:
    summary = results.summary
    chances = chance_figures(results.runs, results.scenario.outbreak_sizes)
    tiles = [
        *(
            _tile(outcome_name(name).capitalize(), chances, name, percent)
            for name in chances
            if size_of(name)
        ),
        _tile("Mean infections", summary, "mean_cases", amount),
    ]
    if size := summary["outbreak_cases"]:
        detail = f"95% have {size['low']:,} to {size['high']:,}"
        tiles.append({"label": "A typical outbreak", "value": f"{size['median']:,}", "detail": detail})
    if model_of(results.scenario).always_reports:
        reported = amount(results.runs["reported"].to_numpy().mean())
        tiles.append(
            {"label": "Mean reported cases", "value": reported, "detail": "the rest are never counted"}
        )
    return tiles


def _curves(results: Results) -> dict[str, dict[str, list[float]]]:
    """By week, over all runs. A week that is cut short would look like a fall, so it is left out."""
    series, runs = results.series, results.runs.height
    assert series is not None
    last = int(np.quantile(results.runs["days"].to_numpy(), 0.99, method="higher"))
    weeks = max(min(-(-last // 7), results.scenario.days // 7), 1)
    series = series.filter(pl.col("day") < 7 * weeks)
    cells, curves = series["run"].to_numpy() * weeks + series["day"].to_numpy() // 7, {}
    hints = hints_for(results.scenario.model)
    for name, days in (dict.fromkeys(hints.weekly_totals, 1) | dict.fromkeys(hints.weekly_means, 7)).items():
        counts = np.bincount(cells, series[name].to_numpy(), runs * weeks).reshape(runs, weeks) / days
        low, high = np.quantile(counts, [0.05, 0.95], axis=0)
        curves[name] = {"mean": counts.mean(axis=0).tolist(), "low": low.tolist(), "high": high.tolist()}
    return curves


def _sizes(cases: pl.Series) -> dict[str, list[float]]:
    """The chance of at least each number of cases."""
    sizes, counts = np.unique(cases.to_numpy(), return_counts=True)
    shown = np.unique(np.linspace(0, len(sizes) - 1, _MOST_SIZES).astype(int))
    return {
        "cases": sizes[shown].tolist(),
        "chance": (counts[::-1].cumsum()[::-1] / len(cases))[shown].tolist(),
    }
