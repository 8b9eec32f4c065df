"""The community model, as studies see it."""

import copy
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from epitown.engine.log import NEVER
from epitown.models.community.cautions import notices_about_place
from epitown.models.community.log import STAGE_COUNTS
from epitown.models.community.settings import CommunitySettings
from epitown.models.community.simulation import Runner, Simulation
from epitown.models.community.tables.places import areas_table, sites_table, towns_table
from epitown.models.community.tables.recorder import Recorder
from epitown.models.community.tables.runs import cases_table
from epitown.models.community.tables.summary import (
    contact_matrix,
    hybrid_figures,
    index_school,
    transmission_figures,
    who_and_where,
)
from epitown.models.community.tables.tally import add_table, empty_tally, make_geography
from epitown.results.forecasting import Forecaster
from epitown.results.frames import FrameSource
from epitown.results.prepared import Counted, Prepared, Tables
from epitown.results.results import Keep, Results
from epitown.results.totals import Outcomes
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.world import NATIONAL_AVERAGES


class Community(Prepared[CommunitySettings]):
    def __init__(self, simulation: Simulation) -> None:
        self.simulation, about = simulation, simulation.world.about
        cautions = notices_about_place(
            simulation.scenario, about["country"], about["census_year"], simulation.has_national_series
        )
        cautions += [line for line in about["assumptions"][:1] if line.startswith(NATIONAL_AVERAGES)]
        super().__init__(simulation.scenario, about, simulation.notices + cautions)

    def recorder(self, keep: Keep, summed: bool, peaks: bool) -> Recorder:
        return Recorder(self.simulation, keep, summed, peaks)

    @cached_property
    def forecaster(self) -> Forecaster:
        from epitown.models.community.forecast.forecaster import CommunityForecaster

        return CommunityForecaster(self.simulation)

    def stopping_at(self, cases: int) -> "Community":
        own = copy.copy(self)
        own.simulation = replace(self.simulation, most_cases=cases)
        return own

    def immune_chances(self) -> np.ndarray:
        return self.simulation.model.immune_chance

    def daily(self, runs: range, counted: Counted) -> Iterator[tuple[np.ndarray, int]]:
        days, stages = self.scenario.days, enumerate(self.scenario.disease.stages, STAGE_COUNTS + 1)
        columns = [column for column, stage in stages if stage.name in counted.stages]
        for batch in Runner(self.simulation, bool(columns), spare_rows=days * len(runs)).batches(runs):
            logs = np.split(batch.cases, np.cumsum(batch.runs["cases"])[:-1])
            people = np.split(batch.days[:, columns].sum(axis=1), np.cumsum(batch.runs["days"])[:-1])
            for cases, present in zip(logs, people, strict=True):
                if columns:
                    yield np.pad(present, (0, days - len(present)), "edge"), len(cases)
                else:
                    yield np.bincount(self._days_of(counted.event, cases), minlength=days)[:days], len(cases)

    def outcomes(self, runs: range) -> Iterator[Outcomes]:
        ages = self.simulation.world.people["age"].to_numpy()
        people = np.bincount(ages)
        for batch in Runner(self.simulation, False, spare_rows=len(runs)).batches(runs):
            for cases in np.split(batch.cases, np.cumsum(batch.runs["cases"])[:-1]):
                weights = {
                    "infections": None,
                    "symptomatic": cases["onset"] != NEVER,
                    "reported": cases["reported"],
                }
                counts = {
                    name: np.bincount(ages[cases["person"]], each, len(people))
                    for name, each in weights.items()
                }
                yield Outcomes(counts, np.arange(len(people)), people, {})

    def _days_of(self, event: str | None, cases: np.ndarray) -> Any:
        if event == "infections":
            return cases["step"] // STEPS_PER_DAY
        if event == "onsets":
            return cases["onset"][cases["onset"] != NEVER] // STEPS_PER_DAY
        return cases["onset"][cases["reported"]] // STEPS_PER_DAY + self.scenario.detection.delay_days

    @property
    def probability(self) -> float:
        return self.simulation.model.transmission

    def frames(self, run: Results[CommunitySettings]) -> FrameSource:
        from epitown.models.community.replay.frames import MOST_MOVING, Region, Town

        return (Town if self.simulation.world.people.height <= MOST_MOVING else Region)(self.simulation, run)

    def transmission(self) -> dict[str, Any]:
        return transmission_figures(self.simulation)

    def totals(self) -> "Totals":
        return Totals(self.simulation)


class Totals:
    def __init__(self, simulation: Simulation) -> None:
        self._world, self._immune_chance = simulation.world, simulation.model.immune_chance
        self._tally = empty_tally(self._world, make_geography(self._world))
        self._figures = {
            "contact_matrix": contact_matrix(simulation),
            **index_school(simulation),
            "setup_seconds": simulation.setup_seconds,
            "r0_seconds": simulation.transmission.seconds,
        }

    def add(self, tables: Tables) -> None:
        add_table(self._tally, tables.pop("tally"))

    def finish(self, results: Results[CommunitySettings], trials: int) -> None:
        world, tally, scenario, geography = (
            self._world,
            self._tally,
            results.scenario,
            make_geography(self._world),
        )
        results.summary |= self._figures | who_and_where(world, scenario, self._immune_chance, tally)
        if scenario.hybrid.is_on:
            results.summary["hybrid"] = hybrid_figures(results.runs)
        results.areas = areas_table(world, geography, tally, scenario.runs, trials)
        results.towns = towns_table(world, geography, tally, scenario.runs, trials)
        results.sites = sites_table(world, tally, scenario.runs)
        if results.cases is not None:
            results.cases = cases_table(results.cases, world)
