"""Many jobs, each boiled down to a row: what sweeps, sensitivity analyses and rankings share."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from epitown.errors import InputError
from epitown.notices import notices_of, reworded
from epitown.results.outcomes import measure_figures
from epitown.results.results import MOST_ROWS, for_users
from epitown.results.summary import chance_figures, outbreak_figures
from epitown.running.batches import Batch
from epitown.running.merge_batches import MergedBatches, simulation_seconds
from epitown.running.runner import Job, StudyRunner
from epitown.studies.notices import about_runs

MOST_POINTS = 50_000
_HEADLINES = [f"{name}{end}" for name in ("mean_cases", "outbreak_share") for end in ("", "_low", "_high")]


class Points:
    """The jobs, played. `runs`, `facts` and `notices` go by a job's number, and leave out failures."""

    def __init__(self, jobs: Sequence[Job], runner: StudyRunner, tolerant: bool) -> None:
        merged = [[MergedBatches() for _ in job.spec.arms] for job in jobs]

        def take(job: int, batch: Batch) -> None:
            for arm, output in zip(merged[job], batch.arms, strict=True):
                arm.add(batch.runs, output)

        self.failures = dict(sorted(runner.play(jobs, take, tolerant).items()))
        if len(self.failures) == len(jobs):
            raise InputError(self.failures[0])
        self._keep, self._sizes = runner.keep, jobs[0].spec.arms[0].outbreak_sizes
        self.merged = {job: arms for job, arms in enumerate(merged) if job not in self.failures}
        self.runs: dict[int, list[pl.DataFrame]] = {}
        self.measures: dict[
            int, list[list[dict[str, Any]]]
        ] = {}  # for each arm, what each of its measures did
        self.notices: dict[int, list[str]] = {}
        for job, arms in self.merged.items():
            records = [arm.take("runs") for arm in arms]
            self.runs[job] = list(map(for_users, records))
            self.measures[job] = list(map(measure_figures, records, jobs[job].spec.arms))
            said = [line for arm in arms for line in notices_of(arm.facts)]
            for scenario, own in zip(jobs[job].spec.arms, records, strict=True):
                enough = jobs[job].spec.enough_cases or MOST_ROWS
                said += about_runs(scenario, own.with_columns(pl.col("ended") | (pl.col("cases") >= enough)))
            self.notices[job] = list(dict.fromkeys(said))

    def figures(self, job: int) -> dict[str, Any]:
        """Of its first arm: the headline figures, and the mean of every other column."""
        runs = self.runs[job][0]
        found = outbreak_figures(runs)
        others = [name for name in runs.columns if name not in ("run", "cases", "outbreak", "ended")]
        means = {f"mean_{name}": runs[name].rechunk().mean() for name in others}
        most = {"most_cases": found["cases"]["largest"]}
        return {name: found[name] for name in _HEADLINES} | most | self.chances(job) | means

    def chances(self, job: int) -> dict[str, float]:
        return chance_figures(self.runs[job][0], self._sizes)

    def details(self, labels: pl.Series, arm_names: Sequence[str] = ()) -> dict[str, pl.DataFrame]:
        """The tables of runs, days and cases that were kept, each row led by its job's label."""
        tables = defaultdict(list)
        for job, arms in self.merged.items():
            for number, arm in enumerate(arms):
                lead = [pl.lit(labels[job], labels.dtype).alias(labels.name)]
                lead += [pl.lit(name).alias("arm") for name in arm_names[number : number + 1]]
                for name, table in ({"runs": self.runs[job][number]} | arm.take_all()).items():
                    tables[name].append(table.select(*lead, pl.all()))
        return {
            name: pl.concat(parts, how="diagonal", rechunk=name == "runs") for name, parts in tables.items()
        }

    def summary(self) -> dict[str, Any]:
        seconds = simulation_seconds(arm for arms in self.merged.values() for arm in arms)
        return {"keep": self._keep, "simulation_seconds": seconds}


def rows_table(rows: Sequence[Mapping[str, Any]]) -> pl.DataFrame:
    """A column of nothing but missing figures is still one of numbers."""
    return pl.DataFrame(rows, infer_schema_length=None).cast({pl.Null: pl.Float64})


def grouped(notices: Mapping[str, Sequence[str]], things: str) -> list[str]:
    """One line for all the notices, by label, that differ only in their numbers."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for label, lines in notices.items():
        for line in lines:
            groups[re.sub(r"a made-up one|\d[\d,.]*( made-up ones)?", "#", line)].setdefault(label, line)
    lines = []
    for group in groups.values():
        label, line = next(iter(group.items()))
        alike = len(set(group.values())) == 1
        if alike and len(group) == len(notices):
            lines.append(line)
        elif len(group) == 1:
            lines.append(reworded(line, f"{label}: {line}"))
        else:
            lines.append(
                reworded(line, f"{len(group):,} of {len(notices):,} {things}, such as {label}: {line}")
            )
    return lines
