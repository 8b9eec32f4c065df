"""`epitown.run`, and opening its results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epitown.defaults import DEFAULT_PRESET
from epitown.errors import public
from epitown.files.paths import File
from epitown.results.results import RESULTS_FOLDER, Keep, Results, read_results, save_results
from epitown.scenario.files import resolve, stored_scenario
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.studies.arguments import changes, runner_for, world_for
from epitown.studies.ensemble.study import run_ensemble
from epitown.studies.rendering import render
from epitown.world.world import World


@public
@RESULTS_FOLDER.as_output
def run(
    scenario: File | Scenario = DEFAULT_PRESET,
    *,
    world: File | World | None = None,
    runs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    keep: Keep = "cases",
    workers: int | None = None,
    scheduler: str | None = None,
    output: File | None = None,
    progress: bool = False,
) -> Results[Scenario]:
    """Play a scenario many times, and save the results and a report if `output` names a folder.

    `scenario` is a preset's name, a TOML file or a `Scenario`; `settings` changes its dotted keys.
    With no world here or in the scenario, a made-up town is used. `scheduler` is a Dask scheduler's address.
    Runs are saved in `output` as they finish, and the same call goes on from there after an interruption.
    """

    notices: list[str] = []
    resolved = resolve(scenario, changes(settings, world, runs, seed), notices)
    with runner_for(RESULTS_FOLDER, keep, workers, scheduler, output, progress) as runner:
        world, resolved = world_for(resolved, world)
        results = run_ensemble(world, resolved, runner, notices)
    if output is not None:
        save_results(results, Path(output), render(model_of(resolved).report(results)))
    return results


@public
def load_results(folder: str | Path) -> Results[Scenario]:
    """Open a folder that `run` wrote."""
    return read_results(Path(folder), stored_scenario)
