"""`epitown.sensitivity`."""

from collections.abc import Mapping
from typing import Any

from epitown.defaults import DEFAULT_PRESET
from epitown.errors import public
from epitown.files.paths import File
from epitown.results.results import Keep
from epitown.scenario.files import Layer, refuse_overlap, resolve
from epitown.scenario.schema import Scenario
from epitown.settings.uncertainty import parse_distribution
from epitown.studies.arguments import by_key, changes, runner_for, world_for
from epitown.studies.sensitivity.report import sensitivity_report
from epitown.studies.sensitivity.study import Design, run_sensitivity
from epitown.studies.study import STUDY_FOLDERS, Study, saved_study
from epitown.world.world import World


@public
@STUDY_FOLDERS["sensitivity"].as_output
def sensitivity(
    scenario: File | Scenario = DEFAULT_PRESET,
    vary: Mapping[str, Any] | None = None,
    *,
    method: str = "morris",
    samples: int | None = None,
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
    """Find which uncertain settings matter, by the method "morris", "sobol" or "probabilistic".

    `vary` adds to the scenario's `[uncertainty]`. It gives a dotted key a `(low, high)` pair, or a
    distribution such as `"beta(0.8,0.05)"` or `{"distribution": "normal", "mean": 15, "sd": 2}`.
    """

    notices: list[str] = []
    layers = changes(settings, world, runs, seed)
    if vary := by_key(vary):
        refuse_overlap(resolve(scenario, [], []), vary, layers)
        # First, so that --set can correlate them.
        uncertainty = [parse_distribution(key, given) for key, given in vary.items()]
        layers.insert(0, Layer("--vary", {"uncertainty.settings": uncertainty}))
    resolved = resolve(scenario, layers, notices)
    with runner_for(STUDY_FOLDERS["sensitivity"], keep, workers, scheduler, output, progress) as runner:
        world, resolved = world_for(resolved, world)
        study = run_sensitivity(world, Design(resolved, method, samples, notices), runner, notices)
    return saved_study(study, output, sensitivity_report)
