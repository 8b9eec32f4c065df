"""`epitown.hybrid`."""

from collections.abc import Mapping, Sequence
from typing import Any

from epitown.defaults import HYBRID_PRESET
from epitown.errors import InputError, public
from epitown.files.paths import File
from epitown.results.results import Keep
from epitown.scenario.files import Layer, resolve
from epitown.scenario.schema import Scenario
from epitown.studies.arguments import changes, require_world, runner_for, world_for
from epitown.studies.draws import at_stated_values
from epitown.studies.hybrid.report import hybrid_report
from epitown.studies.hybrid.study import hybrid_grid, run_fidelity
from epitown.studies.study import STUDY_FOLDERS, Study, saved_study
from epitown.world.world import World


@public
@STUDY_FOLDERS["hybrid"].as_output
def hybrid(
    scenario: File | Scenario = HYBRID_PRESET,
    *,
    levels: Sequence[str] | None = None,
    thresholds: Sequence[float] | None = None,
    modes: Sequence[str] | None = None,
    tolerance: float = 0.05,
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
    """Run a grid of the hybrid's settings against agents, and recommend the fastest within the tolerance.

    The grid takes the place of the scenario's own `[hybrid]`. By default it has every level and both modes.
    """

    notices: list[str] = []
    layers = changes(settings, world, runs, seed)
    for key in layers[0].values:
        if key.startswith("hybrid."):
            raise InputError(f"--set {key}: this command varies it. Use --{key.partition('.')[2]}.")
    layers.append(Layer("the grid", {"hybrid.threshold": 1.0}))
    resolved = at_stated_values(resolve(scenario, layers, notices), "hybrid", notices)
    require_world(resolved, "hybrid")
    notices = [line for line in notices if not line.startswith("hybrid.")]
    with runner_for(STUDY_FOLDERS["hybrid"], keep, workers, scheduler, output, progress) as runner:
        world, resolved = world_for(resolved, world)
        assert world is not None
        arms = hybrid_grid(world, resolved, _listed(levels), _listed(thresholds), _listed(modes), notices)
        study = run_fidelity(world, arms, tolerance, runner, notices)
    return saved_study(study, output, hybrid_report)


def _listed(values: Any) -> list[Any]:
    return [] if values is None else [values] if isinstance(values, str | float | int) else list(values)
