"""`epitown.compare`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from epitown.errors import InputError, public
from epitown.files.paths import File
from epitown.results.results import Keep
from epitown.scenario.files import keys_ever_uncertain, resolve_arms
from epitown.scenario.schema import Scenario
from epitown.studies.arguments import arm_names, changes, runner_for, world_for
from epitown.studies.compare.arms import run_arms
from epitown.studies.compare.comparison import COMPARISON_FOLDER, Comparison, save_comparison
from epitown.studies.compare.report import comparison_report
from epitown.studies.rendering import render
from epitown.world.world import World


@public
@COMPARISON_FOLDER.as_output
def compare(
    base: File | Scenario,
    *others: File | Scenario,
    names: Sequence[str] | None = None,
    world: File | World | None = None,
    runs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    keep: Keep = "cases",
    workers: int | None = None,
    scheduler: str | None = None,
    output: File | None = None,
    progress: bool = False,
) -> Comparison:
    """Run scenarios on common random numbers, and set each against the first.

    Arms go by their files' names unless `names` are given. The other options are `run`'s, and apply to all.
    """

    if not others:
        raise InputError("There is nothing to compare with. Name a base scenario and at least one other.")
    notices: list[str] = []
    sources = dict(zip(arm_names([base, *others], names), [base, *others], strict=True))
    arms = resolve_arms(sources, changes(settings, world, runs, seed), notices)
    decided = {name: keys_ever_uncertain(source) for name, source in sources.items()}
    with runner_for(COMPARISON_FOLDER, keep, workers, scheduler, output, progress) as runner:
        first = next(iter(arms))
        if isinstance(world, World):
            arms = {name: world_for(arm, world)[1] for name, arm in arms.items()}
        world, arms[first] = world_for(arms[first], world)
        comparison = run_arms(world, arms, decided, runner, notices)
    if output is not None:
        save_comparison(comparison, Path(output), render(comparison_report(comparison)))
    return comparison
