"""The floor plan, minute by minute."""

import numpy as np

from epitown.models.rooms.outbreak import Outbreak
from epitown.models.rooms.records import MINUTES_PER_DAY
from epitown.models.rooms.settings import RoomsSettings
from epitown.models.rooms.simulation import Simulation
from epitown.models.rooms.tables.runs import rooms_table
from epitown.results.frames import Appearance, Frames, Scene, appearance_of_stages
from epitown.results.results import Results


class DaycareFrames:
    def __init__(self, simulation: Simulation, run: Results[RoomsSettings]) -> None:
        assert run.series is not None
        self._simulation, self._run, plan = simulation, run.series["run"][0], rooms_table(simulation)
        self._corners = plan.select("left", "bottom").to_numpy()
        bounds = [0.0, 0.0, *(self._corners + plan.select("width", "height").to_numpy()).max(axis=0).tolist()]
        people, frames = run.summary["world"]["fit"]["people"], run.series.height * MINUTES_PER_DAY
        self.scene = Scene(
            "daycare", frames, 1, people, bounds, scenery=plan.drop("room", "neighbourhood").to_dicts()
        )

    def frames(self, numbers: range) -> Frames:
        outbreak, of_stage = (
            Outbreak(self._simulation, self._run),
            appearance_of_stages(self._simulation.model.course),
        )
        looks, positions = [], []
        for minute in numbers:
            outbreak.play_until(minute)
            (rooms, points), health = outbreak.locate(), outbreak.state.health
            look = of_stage[health["stage"]]
            looks.append(np.where(health["carrier"] & (look == Appearance.ILL), Appearance.SILENT, look))
            positions.append(
                self._corners[np.maximum(rooms, 0)] + points * self._simulation.scenario.daycare.patch_m
            )
        return Frames(np.array(looks, np.uint8), np.array(positions))
