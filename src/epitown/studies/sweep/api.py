"""`epitown.sweep`."""

from collections.abc import Iterable, Mapping
from typing import Any

from epitown.defaults import DEFAULT_PRESET
from epitown.errors import InputError, public
from epitown.files.paths import File
from epitown.results.results import Keep
from epitown.scenario.files import Layer, refuse_overlap, resolve
from epitown.scenario.schema import Scenario
from epitown.studies.arguments import by_key, changes, runner_for, world_for
from epitown.studies.study import STUDY_FOLDERS, Study, saved_study
from epitown.studies.sweep.report import sweep_report
from epitown.studies.sweep.study import Grid, run_sweep
from epitown.world.world import World


@public
@STUDY_FOLDERS["sweep"].as_output
def sweep(
    scenario: File | Scenario = DEFAULT_PRESET,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    world: File | World | None = None,
    runs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    keep: Keep = "summary",
    workers: int | None = None,
    scheduler: str | None = None,
    output: File | None = None,
    progress: bool = False,
) -> Study:
    """Run every combination of the values that `vary` lists for each dotted key.

    The other options are `run`'s, but `runs` is for each point.
    """

    notices: list[str] = []
    layers, lists = changes(settings, world, runs, seed), _value_lists(by_key(vary))
    resolved = resolve(scenario, layers, notices)
    refuse_overlap(resolved, lists, [*layers, *[Layer("--world", {"world": None})] * (world is not None)])
    grid = Grid(resolved, lists, notices)
    with runner_for(STUDY_FOLDERS["sweep"], keep, workers, scheduler, output, progress) as runner:
        study = run_sweep(grid, lambda point: world_for(point, world)[0], runner, notices)
    if isinstance(world, World):
        study.scenario = world_for(study.scenario, world)[1]
    return saved_study(study, output, sweep_report)


def _value_lists(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    for key, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"vary['{key}'] must be a list of values.")
    # NumPy's numbers become Python's.
    return {
        key: [each.item() if hasattr(each, "item") else each for each in own] for key, own in vary.items()
    }
