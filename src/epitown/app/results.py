"""A run or a comparison, as the figures and curves that the page shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from epitown.app.curves import exceedance, weekly_curves
from epitown.app.hints import hints_for
from epitown.app.options import baseline_name, file_names, located, prepare_arms
from epitown.app.requests import CheckedRequest, Option, RunRequest, command_for, prepare
from epitown.app.words import for_the_app, page_of
from epitown.app.workspace import Workspace
from epitown.notices import is_caution, notices_of, stored
from epitown.outputs.report import report_of
from epitown.reporting.briefs import is_always_large, size_classes
from epitown.reporting.numbers import amount, percent
from epitown.reporting.summary import outcome_name, with_interval
from epitown.results.results import Results
from epitown.results.summary import chance_figures, size_of, sizeable
from epitown.results.weekly import days_shown
from epitown.running.world_cache import keeping_in
from epitown.scenario.registry import model_of
from epitown.studies.compare.api import compare
from epitown.studies.compare.comparison import Comparison, judged_by
from epitown.studies.ensemble.api import run

ARMS = ("Pinned", "This result")


@dataclass(frozen=True)
class ResultView:
    prepared: CheckedRequest
    arms: dict[str, Results]  # the baseline first
    comparison: Comparison | None

    @property
    def results(self) -> Results:
        return list(self.arms.values())[-1]


def play(
    order: RunRequest, options: Sequence[Option], pinned: RunRequest | None, workspace: Workspace
) -> tuple[dict[str, Any], ResultView]:
    """The order is the baseline of any options. Otherwise `pinned` is, if it has the same model and world."""
    asked = prepare_arms(order, options, baseline_name(order, options), workspace)
    own, files = next(iter(asked.values())), file_names(list(asked))
    with located(order, options), keeping_in(own.memo):
        if pinned and not options and pinned.world == order.world:
            base = prepare(pinned, workspace)
            if base.scenario.model == own.scenario.model and base.scenario != own.scenario:
                asked, files = dict(zip(ARMS, (base, own), strict=True)), ["pinned.toml", "scenario.toml"]
        result = _played(asked, own)
    output = result.comparison or result.results
    for each in (output, *result.arms.values()):
        each.summary |= stored(
            [*notices_of(each.summary), *(line for arm in asked.values() for line in arm.notices)]
        )
    report, days = report_of(output), days_shown(result.arms.values())
    arms = [_view(results, days) | {"name": name} for name, results in result.arms.items()]
    view = arms[-1] | {"arms": arms, "page": page_of(report), "world": order.world, "command": own.command}
    view["school"] = own.scenario.index.school
    view["notices"] = output.summary["notices"]
    if comparison := result.comparison:
        endpoint, arm = judged_by(comparison), comparison.table.row(-1, named=True)
        view["pinned"], view["command"] = arms[0], command_for(["compare", *files], order.world, own.world)
        view["comparison"] = {
            "averted": _tile(f"{endpoint.many.capitalize()} averted", arm, endpoint.averted, amount),
            "findings": report.summary.findings,
            "tables": [section.rows for section in report.summary.sections],
        }
    return view, result


def _played(asked: Mapping[str, CheckedRequest], own: CheckedRequest) -> ResultView:
    if len(asked) == 1:
        return ResultView(own, {next(iter(asked)): run(own.scenario, world=own.world, keep="series")}, None)
    base, *others = (each.scenario for each in asked.values())
    paired: dict[str, Any] = {"runs": own.scenario.runs, "seed": own.scenario.seed}
    comparison = compare(base, *others, names=list(asked), world=own.world, keep="series", **paired)
    return ResultView(own, comparison.arms, comparison)


def _idle_measures(results: Results) -> dict[str, str]:
    """By name, why a measure does nothing here."""
    cautions = list(filter(is_caution, notices_of(results.summary)))
    return {
        name: for_the_app(line)
        for name in results.scenario.named_interventions()
        for line in reversed(cautions)
        if line.startswith(f"{name} ")
    }


def _view(results: Results, days: int) -> dict[str, Any]:
    summary, text = results.summary, model_of(results.scenario).summarise(results)
    labels, shares = size_classes(results)
    outbreaks = results.runs.filter("outbreak") if results.runs["outbreak"].any() else results.runs
    sizeable_runs = results.runs.filter(pl.col("cases") >= size_of(sizeable(results.scenario.outbreak_sizes)))
    outbreaks = outbreaks if sizeable_runs.is_empty() else sizeable_runs
    by_size = outbreaks.sort("cases", "run")["run"]
    return {
        "model": results.scenario.model,
        "title": text.title,
        "lead": text.lead,
        "findings": text.findings,
        "assumptions": text.assumptions,
        "third_chart": hints_for(results.scenario.model).third_chart,
        "tiles": _tiles(results),
        "figures": {
            name: summary[name] for name in ("runs", "outbreak_share", "mean_cases", "chance_at_least")
        },
        "start": results.scenario.start.isoformat(),
        "curves": weekly_curves(results, days),
        "sizes": exceedance(results.runs["cases"]),
        "is_always_large": is_always_large(results),
        "classes": {"labels": labels, "shares": shares.tolist()},
        "idle": _idle_measures(results),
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
    chances = (
        {} if is_always_large(results) else chance_figures(results.runs, results.scenario.outbreak_sizes)
    )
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
        tiles.append({"label": "Median outbreak", "value": f"{size['median']:,}", "detail": detail})
    if model_of(results.scenario).always_reports:
        reported = amount(results.runs["reported"].to_numpy().mean())
        tiles.append(
            {"label": "Mean reported cases", "value": reported, "detail": "the rest are never counted"}
        )
    return tiles
