"""Scenarios on one world, each run many times, with full results."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitown.errors import InputError
from epitown.notices import notices_of, stored
from epitown.results.outcomes import OUTCOMES, measure_figures
from epitown.results.prepared import EnsembleTotals
from epitown.results.results import Results, for_users
from epitown.results.summary import outbreak_figures
from epitown.running.batches import Batch, BatchSpec
from epitown.running.merge_batches import MergedBatches, simulation_seconds
from epitown.running.runner import Job, StudyRunner
from epitown.running.world_cache import WorldCache
from epitown.scenario.schema import Scenario
from epitown.studies.draws import Draws, draw_arms
from epitown.studies.notices import about_runs
from epitown.world.world import World


@dataclass(frozen=True)
class _Arm:
    scenario: Scenario
    about: dict[str, Any]
    transmission: dict[str, Any]
    notices: list[str]
    totals: EnsembleTotals
    merged: MergedBatches


def run_ensemble(world: World | None, scenario: Scenario, runner: StudyRunner, notices: list[str]) -> Results:
    (results,), _ = run_ensembles(world, {"": scenario}, runner, notices)
    results.summary |= stored(notices + notices_of(results.summary))
    return results


def run_ensembles(
    world: World | None,
    scenarios: Mapping[str, Scenario],
    runner: StudyRunner,
    notices: list[str],
    peaks: bool = False,
) -> tuple[list[Results], list[MergedBatches]]:
    """Each arm's results and timings. Every scenario is checked before any is run."""
    stated = tuple(scenarios.values())
    draws, cache = draw_arms(scenarios, notices), WorldCache.of(world, stated)
    arms = [_prepared(cache, name, scenario, stated) for name, scenario in scenarios.items()]
    parts = zip(draws.arms, draws.runs, strict=True) if draws else [(stated, range(stated[0].runs))]

    def take(_: int, batch: Batch) -> None:
        for arm, output in zip(arms, batch.arms, strict=True):
            arm.totals.add(output.tables)
            arm.merged.add(batch.runs, output)

    runner.play([Job(cache, BatchSpec(each, summed=True, peaks=peaks), runs) for each, runs in parts], take)
    results = [_tabulate(arm, draws, runner.keep) for arm in arms]
    return results, [arm.merged for arm in arms]


def _prepared(cache: WorldCache, name: str, scenario: Scenario, stated: tuple[Scenario, ...]) -> _Arm:
    try:
        prepared = cache.prepare(scenario, stated[0], len(stated))
    except InputError as error:
        raise InputError(f"{name}: {error}" if name else str(error)) from error
    transmission = prepared.transmission()
    return _Arm(
        prepared.scenario, prepared.about, transmission, prepared.notices, prepared.totals(), MergedBatches()
    )


def _tabulate(arm: _Arm, draws: Draws | None, keep: str) -> Results:
    scenario, tables = arm.scenario, arm.merged.take_all()
    records = tables.pop("runs")
    runs, trials = for_users(records), len(draws.runs) if draws else scenario.runs
    if draws:
        runs = runs.with_columns(
            draw=np.repeat(np.arange(trials, dtype=np.int32), list(map(len, draws.runs)))
        )
    summary = {
        "seed": scenario.seed,
        **outbreak_figures(runs, scenario.outbreak_sizes),
        "keep": keep,
        **arm.transmission,
        "simulation_seconds": simulation_seconds([arm.merged]),
        **stored(arm.notices + about_runs(scenario, records)),
        "world": arm.about,
    }
    if scenario.counts_outcomes:
        summary["outcomes"] = {name: float(runs[name].to_numpy().mean()) for name in OUTCOMES if name in runs}
        summary["interventions"] = measure_figures(records, scenario)
    results = Results(
        scenario, summary, runs.rechunk(), series=tables.pop("series", None), cases=tables.pop("cases", None)
    )
    results.extra, results.draws = tables, draws.table(scenario) if draws else None
    arm.totals.finish(results, trials)
    return results
