"""Runs of the rooms model, played and turned into tables."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from epitown.engine.log import NEVER
from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.kernels import Array
from epitown.models.rooms.outbreak import Outbreak
from epitown.models.rooms.records import MINUTES_PER_DAY, Role
from epitown.models.rooms.response import is_unfinished
from epitown.models.rooms.simulation import Simulation
from epitown.models.rooms.tables.effectiveness import cohort_counts
from epitown.models.rooms.tables.runs import cases_table, challenges_table, series_table
from epitown.results.outcomes import measure_columns, priced, severe_outcomes
from epitown.results.prepared import Tables
from epitown.results.results import Keep
from epitown.world.vocabulary import MAX_AGE


class Recorder:
    """For full results, each run is also played with carriers switched the other way."""

    def __init__(self, simulation: Simulation, keep: Keep, summed: bool) -> None:
        self._simulation, self._keep, self._summed = simulation, keep, summed
        self._switched = replace(
            simulation, model=simulation.model._replace(carriers=not simulation.model.carriers)
        )
        self._runs: list[dict[str, Any]] = []
        self._cohorts: list[dict[str, Any]] = []
        self._outcomes: dict[str, list[Any]] = defaultdict(list)
        self._tables: dict[str, list[pl.DataFrame]] = defaultdict(list)
        Outbreak(simulation, 0).play_until(1)  # loads the kernels, so that no run's time includes that

    def play(self, runs: range) -> None:
        for run in runs:
            outbreak = Outbreak(self._simulation, run)
            length = outbreak.play_out()
            self._runs.append(_figures(outbreak, length))
            for name, value in _outcomes(outbreak).items():
                self._outcomes[name].append(value)
            if self._keep != "summary":
                self._tables["series"].append(series_table(outbreak, max(length, outbreak.days_of_reports)))
            if self._keep == "cases":
                self._tables["challenges"].append(challenges := challenges_table(outbreak))
                self._tables["cases"].append(cases_table(outbreak, challenges))
            if self._summed:
                other = Outbreak(self._switched, run)
                other.play_out()
                self._cohorts += [
                    {"run": run, "carriers": each.simulation.model.carriers, **cohort_counts(each)}
                    for each in (outbreak, other)
                ]

    def tables(self) -> Tables:
        scenario, runs = (
            self._simulation.scenario,
            pl.DataFrame(self._runs).cast({"run": pl.Int32, "days": pl.Int32}),
        )
        if scenario.counts_outcomes:
            counts = {name: np.array(values) for name, values in self._outcomes.items()}
            counts |= severe_outcomes(counts.pop("ill_by_age"), scenario)
            counts |= {name: runs[name].to_numpy() for name in ("symptomatic", "reported")}
            runs = runs.with_columns(priced(counts, counts["reached"], scenario)).with_columns(
                _cut_off=counts["cut_off"]
            )
            runs = runs.hstack(measure_columns(counts["reached"], counts["first_day"]))
        tables = {"runs": runs} | {
            name: pl.concat(parts, rechunk=True) for name, parts in self._tables.items()
        }
        return tables | ({"cohorts": pl.DataFrame(self._cohorts)} if self._summed else {})


def _figures(outbreak: Outbreak, length: int) -> dict[str, Any]:
    health, role, log = outbreak.state.health, outbreak.state.people["role"], outbreak.challenges
    cases, reported = int((health["infected"] != NEVER).sum()), health["report_day"] != NEVER
    counted = {
        "silent": health["carrier"],
        "symptomatic": health["onset"] != NEVER,
        "reported": reported,
        "reported_children": reported & (role == Role.CHILD),
        "reported_staff": reported & (role == Role.STAFF),
        "reported_family": reported & (role != Role.CHILD) & (role != Role.STAFF),
        "challenges_by_carriers": log["by_carrier"],
        "challenges_by_the_ill": ~log["by_carrier"],
    }
    figures = {
        "run": outbreak.run,
        "cases": cases,
        "outbreak": cases > len(outbreak.index),
        "days": length,
        "ended": outbreak.is_over,
    }
    return figures | {name: int(flags.sum()) for name, flags in counted.items()}


def _outcomes(outbreak: Outbreak) -> dict[str, Array | int]:
    health, response, measures = (
        outbreak.state.health,
        outbreak.response,
        outbreak.simulation.scenario.interventions,
    )
    ages = (outbreak.state.people["age_days"] + health["onset"] // MINUTES_PER_DAY) // DAYS_PER_YEAR
    school, work = outbreak.days_lost()
    return {
        "ill_by_age": np.bincount(
            np.minimum(ages[health["onset"] != NEVER], MAX_AGE).astype(int), minlength=MAX_AGE + 1
        ),
        "doses": sum(
            int(people)
            for people, each in zip(response.reached, measures, strict=True)
            if each.kind == "vaccinate"
        ),
        "school_days_lost": school,
        "work_days_lost": work,
        "reached": response.reached,
        "first_day": response.first_day,
        "cut_off": outbreak.is_over and is_unfinished(outbreak.simulation.scenario, outbreak.state, response),
    }
