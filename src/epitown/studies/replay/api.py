"""The public functions that step through one run, minute by minute."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from epitown.errors import InputError, public
from epitown.files.paths import File
from epitown.forks import refuse_if_forked
from epitown.models.rooms import MODEL
from epitown.models.rooms.replay import Replay, start_replay
from epitown.phrasing import in_python
from epitown.results.results import Results
from epitown.scenario.files import resolve, stored_scenario
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.studies.arguments import changes
from epitown.studies.draws import scenario_of_run

__all__ = ["Replay", "load_replay", "replay"]

_PRESET = "pertussis-leon-2013"


@public
def replay(
    scenario: File | Scenario | Results = _PRESET,
    *,
    run: int = 0,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Replay:
    """The start of one run of a scenario or of its results. It is the run of that number in `epitown.run`."""

    refuse_if_forked()
    notices: list[str] = []
    source = scenario.scenario if isinstance(scenario, Results) else scenario
    resolved = resolve(source, changes(settings, None, None, seed), notices)
    if model_of(resolved) is not MODEL:
        raise InputError(
            f"Only the rooms model can be replayed, and this is '{resolved.model}'. Try '{_PRESET}'."
        )
    if run < 0:
        raise InputError(f"There is no run {run}. Runs count from 0.")
    for notice in notices:
        warnings.warn(in_python(notice), stacklevel=3)
    return start_replay(scenario_of_run(resolved, run), run)


@public
def load_replay(folder: File) -> Replay:
    """Open a folder that `Replay.save` wrote, at the minute when it did."""
    from epitown.models.rooms.saved_state import load_outbreak

    return Replay(load_outbreak(Path(folder), stored_scenario))
