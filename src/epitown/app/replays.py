"""One run as the page replays it: the scene, its frames, and each person's story."""

import base64
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from epitown.app.hints import hints_for
from epitown.app.requests import FieldError
from epitown.app.results import ResultView
from epitown.errors import InputError
from epitown.outputs.trace import trace
from epitown.results.frames import FrameSource
from epitown.results.results import Results
from epitown.running.world_cache import keeping_in
from epitown.scenario.registry import model_of
from epitown.studies.replay.frames import replay_run
from epitown.world.world import World

_CELLS = 250_000  # marks by frames, in one answer
_MOST_FRAMES = 240
_MOST_LISTED = 200


@dataclass(frozen=True)
class ReplayView:
    run: int
    results: Results
    source: FrameSource
    world: World | None

    def frames(self, first: int, stride: int) -> dict[str, Any]:
        """Positions are 32-bit floats from the corner of the scene's bounds."""
        scene = self.source.scene
        if not (0 <= first < scene.frames and 0 < stride <= scene.frames + 1440):
            raise InputError(f"This run has frames 0 to {scene.frames - 1}. Ask for one of those.")
        frames = self.source.frames(range(first, scene.frames, stride)[: _chunk(scene.marks)])
        arrays = {"looks": frames.looks}
        if frames.positions is not None:
            arrays["positions"] = (frames.positions - scene.bounds[:2]).astype("<f4")
        return {name: base64.b64encode(array.tobytes()).decode() for name, array in arrays.items()}

    def story(self, person: int) -> list[str]:
        chain = trace(self.results, run=self.run, person=person)
        model = model_of(self.results.scenario)
        lines = model.describe_trace(self.results, chain, self.run, person, ())
        if chain.is_empty() and self.world and model.needs_world:
            age, sex, status = self.world.people.select("age", "sex", "status").row(person)
            lines.append(f"Age {age}, {sex}, {status.replace('_', ' ')}.")
        return lines

    def cases(self, area: int | None = None) -> list[dict[str, Any]]:
        """The first of them, in the whole world or one area."""
        cases = self.results.cases
        assert cases is not None
        if area is not None:
            if not (self.world and 0 <= area < self.world.areas.height):
                raise InputError(f"This world has no area {area}.")
            cases = cases.filter(area=self.world.areas["area"][area])
        elif self.source.scene.people is not None:
            cases = cases.filter(pl.col("person").is_in(self.source.scene.people.tolist()))
        return cases.head(_MOST_LISTED).select("person", "day", "age").to_dicts()


def _chunk(marks: int) -> int:
    return int(np.clip(_CELLS // marks, 8, _MOST_FRAMES))


def show(result: ResultView, run: int, arm: int) -> tuple[dict[str, Any], ReplayView]:
    if not -1 <= arm < len(result.arms):
        raise InputError(f"This result has no option {arm}. Run it again.")
    if not 0 <= run < result.results.runs.height:
        raise FieldError(f"There is no run {run}. Give 0 to {result.results.runs.height - 1}.", "run")
    with keeping_in(result.prepared.memo):
        results, source = replay_run(result.prepared.world, list(result.arms.values())[arm], run)
    view, series = ReplayView(run, results, source, result.prepared.world), results.series
    assert series is not None and results.cases is not None
    return vars(source.scene) | {
        "people": None if source.scene.people is None else source.scene.people.tolist(),
        "population": results.summary["world"]["fit"]["people"],
        "run": run,
        "infections": results.cases.height,
        "start": results.scenario.start.isoformat(),
        "chunk": _chunk(source.scene.marks),
        "daily": {name: series[name].to_list() for name in hints_for(results.scenario.model).daily},
        "cases": view.cases(),
    }, view
