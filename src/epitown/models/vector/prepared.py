"""The vector model, as studies see it."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from epitown.models.vector.forecaster import VectorForecaster
from epitown.models.vector.frames import CityFrames
from epitown.models.vector.groups import AGE_BANDS, by_sex_and_age
from epitown.models.vector.records import DAY_COLUMNS, NEW_CASES, NEW_SYMPTOMATIC, REPORTED
from epitown.models.vector.settings import VectorSettings
from epitown.models.vector.simulation import Runner, Simulation
from epitown.models.vector.tables.recorder import Recorder
from epitown.results.forecasting import Forecaster
from epitown.results.frames import FrameSource
from epitown.results.prepared import Counted, Prepared, Tables
from epitown.results.results import Keep, Results
from epitown.results.totals import Outcomes
from epitown.world.vocabulary import Sex, band_names, names

_COLUMN_OF_EVENT = {"infections": "new_cases", "onsets": "new_symptomatic", "reported": "reported"}


class Vector(Prepared[VectorSettings]):
    def __init__(self, simulation: Simulation) -> None:
        super().__init__(simulation.scenario, simulation.city.about, simulation.notices)
        self.simulation = simulation

    def recorder(self, keep: Keep, summed: bool, peaks: bool) -> Recorder:
        return Recorder(self.simulation, keep, summed)

    def daily(self, runs: range, counted: Counted) -> Iterator[tuple[np.ndarray, int]]:
        names = [*DAY_COLUMNS, *(stage.name for stage in self.scenario.disease.stages)]
        columns = [names.index(name) for name in counted.stages or [_COLUMN_OF_EVENT[counted.event or ""]]]
        for state in map(Runner(self.simulation, False).run, runs):
            yield state.days[:, columns].sum(axis=1), int(state.days[:, NEW_CASES].sum())

    def outcomes(self, runs: range) -> Iterator[Outcomes]:
        """Symptoms and reports are spread over the ages as infections are."""
        city = self.simulation.city
        for state in map(Runner(self.simulation, False).run, runs):
            by_age = by_sex_and_age(state.cases, city, self.scenario).sum(axis=0)
            columns = {"infections": NEW_CASES, "symptomatic": NEW_SYMPTOMATIC, "reported": REPORTED}
            counts = {
                name: by_age * state.days[:, each].sum() / max(state.cases.sum(), 1)
                for name, each in columns.items()
            }
            yield Outcomes(counts, np.arange(len(by_age)), city.counts.sum(axis=0), {})

    @cached_property
    def forecaster(self) -> Forecaster:
        return VectorForecaster(self.simulation)

    def frames(self, run: Results[VectorSettings]) -> FrameSource:
        return CityFrames(run)

    def transmission(self) -> dict[str, Any]:
        model, r0 = self.simulation.model, self.simulation.daily_r0()
        biting, humans = model.vectors.biting, model.humans
        return {
            "transmission_probability": model.humans.transmission,
            "susceptible_share": float(
                1 - humans.groups @ humans.immune_shares**self.scenario.serotypes.count / humans.people
            ),
            "bites_per_day": biting.mean / biting.cycle_days,
            "r0_lowest": float(r0.min()),
            "r0_highest": float(r0.max()),
        }

    def totals(self) -> "Totals":
        return Totals(self.simulation)


class Totals:
    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._cases = simulation, np.zeros(1, np.int64)

    def add(self, tables: Tables) -> None:
        self._cases = self._cases + tables.pop("groups")["cases"].to_numpy()

    def finish(self, results: Results[VectorSettings], trials: int) -> None:
        city, scenario = self._simulation.city, results.scenario
        people, cases = (
            np.add.reduceat(each, AGE_BANDS, axis=1).ravel()
            for each in (city.counts, by_sex_and_age(self._cases / scenario.runs, city, scenario))
        )
        labels = [(sex, band) for sex in names(Sex) for band in band_names(AGE_BANDS)]
        ages = pl.DataFrame(labels, ["sex", "ages"], orient="row").with_columns(
            people=people, mean_cases=cases
        )
        results.extra["ages"] = ages
        results.summary["mean_reported"] = float(results.runs["reported"].to_numpy().mean())
