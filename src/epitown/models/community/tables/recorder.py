"""Runs of the community model, played and turned into tables."""

import numpy as np
import polars as pl

from epitown.engine.stages import longest_illness
from epitown.kernels import Array
from epitown.models.community.simulation import Runner, Simulation
from epitown.models.community.tables.outcomes import burdens, outcome_columns
from epitown.models.community.tables.rt import rt_by_day
from epitown.models.community.tables.runs import (
    case_records,
    cases_table,
    hybrid_columns,
    peak_columns,
    runs_table,
    series_table,
)
from epitown.models.community.tables.tally import add_runs, as_table, empty_tally, make_geography
from epitown.results.results import Keep
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.vocabulary import MAX_AGE


class Recorder:
    def __init__(self, simulation: Simulation, keep: Keep, summed: bool, peaks: bool) -> None:
        self._simulation, self._runner = simulation, Runner(simulation, peaks or keep != "summary")
        self._runner.warm_up()
        self._geography = make_geography(simulation.world) if summed else None
        self._tally = empty_tally(simulation.world, self._geography) if self._geography else None
        self._ill_by_age = self._tally.ill_by_age if self._tally else np.zeros(MAX_AGE + 1, np.int64)
        kept = {"summary": (), "series": ("days",), "cases": ("days", "cases")}[keep]
        self._parts: dict[str, list[Array]] = {name: [] for name in ("runs", "outcomes", *kept)}
        self._burdens: list[Array] = []
        self._rt: list[Array] = []
        self._infected_on = np.empty(simulation.world.people.height if kept else 0, np.int32)
        self._peaks: list[pl.DataFrame] | None = [] if peaks else None
        self._first: int | None = None

    def play(self, runs: range) -> None:
        first, plan = runs.start, self._simulation.plan
        self._first = first if self._first is None else self._first
        for batch in self._runner.batches(runs):
            if self._tally and self._geography:
                add_runs(self._tally, self._geography, first, batch.runs, batch.cases, STEPS_PER_DAY)
            if plan:
                self._burdens.append(burdens(batch, plan.age, self._simulation.scenario, self._ill_by_age))
            if self._peaks is not None:
                infectious = self._simulation.model.course.stages["infectiousness"]
                self._peaks.append(peak_columns(batch.runs, batch.days, infectious))
            if "days" in self._parts:
                longest = longest_illness(self._simulation.model.course) // STEPS_PER_DAY + 1
                self._rt.append(rt_by_day(batch, self._infected_on, longest))
            for name, parts in self._parts.items():
                parts.append(getattr(batch, name))
            first += len(batch.runs)

    def tables(self) -> dict[str, pl.DataFrame]:
        del self._runner, self._geography  # the tables need their memory
        scenario, parts, first = self._simulation.scenario, self._parts, self._first or 0
        runs = _joined(parts["runs"])
        tables = {"runs": runs_table(runs, first)}
        if self._peaks:
            tables["runs"] = tables["runs"].hstack(pl.concat(self._peaks))
        if scenario.hybrid.is_on:
            tables["runs"] = tables["runs"].hstack(hybrid_columns(runs))
        if self._burdens:
            columns = outcome_columns(_joined(self._burdens), _joined(parts["outcomes"]), scenario)
            tables["runs"] = tables["runs"].hstack(columns)
        if "days" in parts:
            stages = [stage.name for stage in scenario.disease.stages] + [
                "under_equations"
            ] * scenario.hybrid.is_on
            tables["series"] = series_table(
                runs, first, _joined(parts["days"]), _joined(self._rt), stages, scenario.start
            )
        if "cases" in parts:
            tables["cases"] = case_records(runs, first, _joined(parts["cases"]))
            if not self._tally:  # or whoever sums them has the world, and does this
                tables["cases"] = cases_table(tables["cases"], self._simulation.world)
        if self._tally:
            tables["tally"], self._tally = as_table(self._tally), None
        return tables


def _joined(parts: list[Array]) -> Array:
    """The parts are used up, to spare memory."""
    taken, parts[:] = parts[:], []
    if len(taken) == 1:
        return taken[0]
    return np.concatenate([part.view(np.uint8) for part in taken]).view(taken[0].dtype)
