"""The rooms model, as studies see it."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from epitown.engine.log import NEVER
from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.models.rooms.families import roles
from epitown.models.rooms.frames import DaycareFrames
from epitown.models.rooms.outbreak import Outbreak
from epitown.models.rooms.records import MINUTES_PER_DAY, Role
from epitown.models.rooms.settings import RoomsSettings
from epitown.models.rooms.simulation import Simulation
from epitown.models.rooms.tables.effectiveness import effectiveness_table, infants_table
from epitown.models.rooms.tables.recorder import Recorder
from epitown.models.rooms.tables.runs import rooms_table
from epitown.results.frames import FrameSource
from epitown.results.prepared import Counted, Prepared, Tables, own_population
from epitown.results.results import Keep, Results
from epitown.results.totals import Outcomes
from epitown.settings.interventions import KeepHome


class Rooms(Prepared[RoomsSettings]):
    def __init__(self, simulation: Simulation, notices: list[str]) -> None:
        self.simulation, scenario = simulation, simulation.scenario
        about = own_population(scenario.daycare.name, len(roles(scenario.daycare)))
        super().__init__(scenario, about, notices + _about_coughing(scenario))

    def recorder(self, keep: Keep, summed: bool, peaks: bool) -> Recorder:
        return Recorder(self.simulation, keep, summed)

    def daily(self, runs: range, counted: Counted) -> Iterator[tuple[np.ndarray, int]]:
        return (self._daily(run, counted) for run in runs)

    def _daily(self, run: int, counted: Counted) -> tuple[np.ndarray, int]:
        outbreak = Outbreak(self.simulation, run)
        length, health, days = outbreak.play_out(), outbreak.state.health, self.scenario.days
        cases = int((health["infected"] != NEVER).sum())
        if counted.stages:
            columns = [
                n for n, stage in enumerate(self.scenario.disease.stages, 1) if stage.name in counted.stages
            ]
            return np.pad(outbreak.days[:length, columns].sum(axis=1), (0, days - length), "edge"), cases
        minutes = health["infected" if counted.event == "infections" else "onset"]
        when = health["report_day"] if counted.event == "reported" else minutes // MINUTES_PER_DAY
        return np.bincount(when[when >= 0], minlength=days)[:days], cases

    def outcomes(self, runs: range) -> Iterator[Outcomes]:
        for run in runs:
            (outbreak := Outbreak(self.simulation, run)).play_out()
            people, health = outbreak.state.people, outbreak.state.health
            child, staff = people["role"] == Role.CHILD, people["role"] == Role.STAFF
            counts = {
                "infections": health["infected"] != NEVER,
                "symptomatic": health["onset"] != NEVER,
                "reported": health["report_day"] != NEVER,
                "silent": health["carrier"],
            }
            groups = {
                "children": child,
                "staff": staff,
                "family": ~child & ~staff,
                "vaccinated children": child & (outbreak.first_doses > 0),
                "unvaccinated children": child & (outbreak.first_doses == 0),
            }
            yield Outcomes(counts, people["age_days"] // DAYS_PER_YEAR, np.ones(len(people)), groups)

    def frames(self, run: Results[RoomsSettings]) -> FrameSource:
        return DaycareFrames(self.simulation, run)

    def totals(self) -> "Totals":
        return Totals(rooms_table(self.simulation))


def _about_coughing(scenario: RoomsSettings) -> list[str]:
    """Measures that read as standing rules, but are not."""
    said = []
    for name, measure in scenario.named_interventions().items():
        if not measure.whom.coughing or measure.when.threshold:
            continue
        if not isinstance(measure, KeepHome):
            said.append(f"{name} treats only those who cough on its first day.")
        elif measure.duration_days:
            said.append(f"{name} ends for everybody after {measure.duration_days} days.")
    return [f"{line} To act on each reported case, add when.per = 'case'." for line in said]


class Totals:
    def __init__(self, rooms: pl.DataFrame) -> None:
        self._rooms = rooms

    def add(self, tables: Tables) -> None:
        """The cohorts stay with the other tables."""

    def finish(self, results: Results[RoomsSettings], trials: int) -> None:
        cohorts, units = (
            results.extra["cohorts"],
            results.runs.get_column("draw", default=results.runs["run"]).to_numpy(),
        )
        results.extra |= {
            "effectiveness": effectiveness_table(cohorts, units),
            "infants": infants_table(cohorts, units),
            "rooms": self._rooms,
        }
