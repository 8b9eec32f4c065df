"""A scenario over a grid of settings."""

import datetime
import json
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import polars as pl

from epitown.dotted_keys import value_at
from epitown.errors import InputError, listed
from epitown.notices import stored
from epitown.running.batches import BatchSpec
from epitown.running.runner import Job, StudyRunner
from epitown.running.world_cache import WorldCache
from epitown.scenario.files import changes_from, flattened, resolve
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.settings.toml import path_keys
from epitown.studies.draws import at_stated_values
from epitown.studies.points import MOST_POINTS, Points, grouped, rows_table
from epitown.studies.study import Study
from epitown.world.world import World


class Grid:
    """Every point is checked before any is run. The last key changes fastest."""

    def __init__(self, scenario: Scenario, vary: Mapping[str, Sequence[Any]], notices: list[str]) -> None:
        _check(vary)
        self.keys, self.scenario = list(vary), at_stated_values(scenario, "sweep", notices)
        self.points = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
        self.scenarios = [self._at(point, notices) for point in self.points]
        self.table = self._tabulate()
        for key, values in vary.items():
            if self.table[key].n_unique() < len(values):
                raise InputError(f"--vary {key} has the same value twice. Keep one.")
        self.baselines: list[Scenario | None] = [None] * len(self.points)
        mixing = [key for key in vary if model_of(scenario).keeps_transmission(key)]
        if mixing:
            self.baselines = [
                self._at({k: v for k, v in each.items() if k not in mixing}, []) for each in self.points
            ]
        if mixing and any(each.disease.r0 for each in self.scenarios):
            notices.append(
                f"R0 holds at the scenario's own {listed(mixing)}. Other values keep that transmission "
                "probability, so that their effect shows."
            )

    def _at(self, point: Mapping[str, Any], notices: list[str]) -> Scenario:
        return resolve(self.scenario, [changes_from("--vary", point)], notices)

    def _tabulate(self) -> pl.DataFrame:
        columns = [
            pl.Series(
                key,
                [
                    _shown(each, key, point[key])
                    for each, point in zip(self.scenarios, self.points, strict=True)
                ],
                strict=False,
            )
            for key in self.keys
        ]
        return pl.DataFrame([*columns, pl.Series("point", range(len(self.points)), pl.Int32)])


def _check(vary: Mapping[str, Sequence[Any]]) -> None:
    if not vary:
        raise InputError("There is nothing to sweep. Add --vary KEY=V1,V2,...")
    for key, values in vary.items():
        if not values:
            raise InputError(f"--vary {key} has no values. List them, as in {key}=1,2,3.")
        if key == "model":
            raise InputError("--vary model: each model needs a scenario of its own. Sweep them one by one.")
        if key.partition(".")[0] == "uncertainty":
            raise InputError(f"--vary {key}: a sweep draws nothing. Use `sensitivity` or `compare`.")
    if (count := math.prod(map(len, vary.values()))) > MOST_POINTS:
        raise InputError(
            f"This grid has {count:,} points, and {MOST_POINTS:,} is the most. Use fewer, or `sensitivity`."
        )


def _shown(scenario: Scenario, key: str, given: Any) -> Any:
    """A plain value as the scenario reads it, and any other as text."""
    value = given
    if key not in path_keys(Scenario):
        with suppress(KeyError):  # a name that the sweep itself changes
            value = value_at(scenario, key)[0]
    for each in (value, given):
        if each is None or isinstance(each, int | float | str | datetime.date):
            return each
    plain = dict(flattened({"_": given})).get("_", given)
    return (
        json.dumps(plain, default=str, ensure_ascii=False)
        if isinstance(given, list | tuple | dict)
        else str(given)
    )


def run_sweep(
    grid: Grid, find_world: Callable[[Scenario], World | None], runner: StudyRunner, notices: list[str]
) -> Study:
    table, caches = grid.table, {}
    for place, example in {(each.world, each.rules): each for each in grid.scenarios}.items():
        caches[place] = WorldCache.of(
            find_world(example), (each for each in grid.scenarios if (each.world, each.rules) == place)
        )
    jobs = [
        Job(caches[each.world, each.rules], BatchSpec((each,), baseline, probed=True), range(each.runs))
        for each, baseline in zip(grid.scenarios, grid.baselines, strict=True)
    ]
    points = Points(jobs, runner, tolerant=True)
    labels = [", ".join(f"{key} = {row[key]}" for key in grid.keys) for row in table.iter_rows(named=True)]
    rows, said = [], {}
    for number, job in enumerate(jobs):
        if number in points.failures:
            rows.append({"runs": 0})
            continue
        probed = points.merged[number][0].facts["transmission"]
        probed.pop("r0", None)
        rows.append({"runs": len(job.runs), **points.figures(number), **probed})
        said[labels[number]] = points.notices[number]
    notices += grouped(
        {labels[n]: [f"No result. {why}"] for n, why in points.failures.items()} | said, "points"
    )
    table = table.hstack(rows_table(rows).drop(grid.keys, strict=False))
    for key in grid.keys:
        if (
            table[key].n_unique() > 1
            and table.drop(key, "point").n_unique() * table[key].n_unique() <= table.height
        ):
            notices.append(f"{key} changed none of these figures.")
    first = min(points.runs)
    summary = {
        "keys": grid.keys,
        "points": len(jobs),
        "runs": grid.scenario.runs,
        "seed": grid.scenario.seed,
        **points.summary(),
        "failed_points": list(points.failures),
        **stored(notices),
        "world": jobs[first].cache.about(grid.scenarios[first]),
    }
    tables = {
        "sweep": table,
        **points.details(table["point"]),
    }
    return Study("sweep", tables, grid.scenario, summary)
