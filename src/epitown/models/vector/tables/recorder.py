"""Runs of the vector model, played and turned into tables."""

from collections import defaultdict

import numpy as np
import polars as pl

from epitown.errors import InputError
from epitown.kernels import Array
from epitown.models.vector import records
from epitown.models.vector.groups import by_sex_and_age
from epitown.models.vector.individuals import Individuals, assign_individuals
from epitown.models.vector.records import State
from epitown.models.vector.simulation import Runner, Simulation
from epitown.models.vector.tables.individuals import IndividualTables
from epitown.results.outcomes import measure_columns, priced, severe_outcomes
from epitown.results.prepared import Tables
from epitown.results.results import MOST_ROWS, Keep


class Recorder:
    def __init__(self, simulation: Simulation, keep: Keep, summed: bool) -> None:
        self._simulation, self._keep, self._summed = simulation, keep, summed
        self._runner = Runner(simulation, keep == "cases")
        self._runner.warm_up()
        self._runs: list[int] = []
        self._figures: list[dict[str, int]] = []
        self._arrays: dict[str, list[Array]] = defaultdict(list)
        self._individuals: list[Individuals] = []
        if keep == "cases":
            self._namer = IndividualTables(simulation)
            IndividualTables.load_kernels(simulation)

    def play(self, runs: range) -> None:
        simulation = self._simulation
        for run in runs:
            state = self._runner.run(run)
            self._runs.append(run)
            self._figures.append(_figures(state, simulation.model.humans.order))
            for name in ("cases", "progress", *["days", "turnover"] * (self._keep != "summary")):
                self._arrays[name].append(getattr(state, name).copy())
            if self._keep == "cases":
                # A small outbreak says nothing of the other runs, but a large one does.
                if (cases := int(state.cases.sum())) > 10**6 and cases * simulation.scenario.runs > MOST_ROWS:
                    raise InputError(
                        f"A run has {cases:,} cases, and {MOST_ROWS:,} can be kept in all. Use --keep "
                        "series, or lower --runs or population.people."
                    )
                self._individuals.append(
                    assign_individuals(simulation.model, state, simulation.scenario.seed, run)
                )

    def tables(self) -> Tables:
        del self._runner
        by_group = np.array(self._arrays["cases"])
        tables = {"runs": self._runs_table(by_group)}
        if self._summed:
            tables["groups"] = pl.DataFrame({"cases": by_group.sum(axis=0)})
        if self._keep != "summary":
            tables["series"] = self._series_table()
        if self._keep == "cases":
            parts = [self._namer.tables(run, self._individuals.pop(0)) for run in self._runs]
            tables |= {name: pl.concat([part[name] for part in parts]) for name in parts[0]}
        return tables

    def _runs_table(self, by_group: Array) -> pl.DataFrame:
        scenario, city = self._simulation.scenario, self._simulation.city
        figures = pl.DataFrame(self._figures)
        runs = figures.select(pl.Series("run", self._runs, pl.Int32), pl.exclude("doses"))
        peaks = pl.col("peak_week", "reported_peak_week")
        runs = runs.with_columns(pl.when(peaks > 0).then(peaks)).cast(
            {"days": pl.Int32, "outbreak": pl.Boolean, "ended": pl.Boolean}
        )
        if not scenario.counts_outcomes:
            return runs
        by_age = by_sex_and_age(by_group, city, scenario).sum(axis=1)
        ill = runs["symptomatic"].to_numpy() / np.maximum(by_group.sum(axis=1), 1)
        counts = {name: figures[name].to_numpy() for name in ("symptomatic", "reported", "doses")}
        progress = np.array(self._arrays["progress"])
        outcomes = priced(
            counts | severe_outcomes(by_age * ill[:, None], scenario), progress["reached"], scenario
        )
        return runs.with_columns(outcomes).hstack(measure_columns(progress["reached"], progress["first_day"]))

    def _series_table(self) -> pl.DataFrame:
        scenario, runs = self._simulation.scenario, len(self._runs)
        serotypes = [f"new_serotype_{number + 1}" for number in range(scenario.serotypes.count)]
        names = [*records.DAY_COLUMNS, *(stage.name for stage in scenario.disease.stages), *serotypes]
        day = np.tile(np.arange(scenario.days, dtype=np.int32), runs)
        columns = dict(zip(names, np.ascontiguousarray(np.concatenate(self._arrays["days"]).T), strict=True))
        when = {
            "run": np.repeat(np.array(self._runs, np.int32), scenario.days),
            "day": day,
            "date": np.datetime64(scenario.start) + day,
        }
        if scenario.demography.is_open:
            columns |= zip(
                ("people", "born", "died"), np.concatenate(self._arrays["turnover"]).T.copy(), strict=True
            )
        table = pl.DataFrame(when | columns | {"rainy": np.tile(self._simulation.rainy, runs)})
        return table.drop(serotypes) if len(serotypes) == 1 else table


def _figures(state: State, stages: Array) -> dict[str, int]:
    days, totals, sums = state.days, state.totals[0], state.days.sum(axis=0)
    columns = [*(records.STAGES + stages - 1), records.INCUBATING, records.INFECTIOUS]
    present = np.flatnonzero(days[:, columns].any(axis=1))
    last = int(present[-1]) if len(present) else -1
    weekly = np.add.reduceat(days[:, [records.NEW_CASES, records.REPORTED]], np.arange(0, len(days), 7))
    figures = {
        "cases": sums[records.NEW_CASES],
        "outbreak": sums[records.NEW_CASES] > totals["introduced"],
        "days": min(last + 2, len(days)),
        "ended": last < len(days) - 1,
        "symptomatic": sums[records.NEW_SYMPTOMATIC],
        "reported": sums[records.REPORTED],
        "severe": sums[records.NEW_DF + 1] + sums[records.NEW_DF + 2],
        "peak_week": (weekly[:, 0].argmax() + 1) * (sums[records.NEW_CASES] > totals["introduced"]),
        "reported_peak_week": (weekly[:, 1].argmax() + 1) * (sums[records.REPORTED] > 0),
        "doses": totals["doses"],
        "_unplaced": totals["unplaced"],
    }
    return {name: int(value) for name, value in figures.items()}
