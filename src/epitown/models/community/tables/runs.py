"""The tables of runs, cases and days."""

import datetime
from collections.abc import Sequence

import numpy as np
import polars as pl

from epitown.engine.log import Setting
from epitown.kernels import Array
from epitown.models.community.log import STAGE_COUNTS
from epitown.settings.disease import SUSCEPTIBLE
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.sampling import rank_in_group
from epitown.world.vocabulary import labelled, optional
from epitown.world.world import World


def runs_table(runs: Array, first: int) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "run": _numbers(runs, first),
            "cases": runs["cases"].astype(np.int64),
            "outbreak": runs["cases"] > runs["introduced"],
            "days": np.array(runs["days"]),
            "ended": np.array(runs["ended"]),
            "_forced": runs["forced"] > 0,
        }
    )


def hybrid_columns(runs: Array) -> pl.DataFrame:
    counts = {name: np.array(runs[name]) for name in ("equation_steps", "equation_cases", "most_switched")}
    return pl.DataFrame({"switched": runs["most_switched"] > 0, **counts})


def peak_columns(runs: Array, days: Array, infectious: Array) -> pl.DataFrame:
    """The most people infectious at the end of a day, and the first day with so many."""
    people = days[:, STAGE_COUNTS + np.flatnonzero(infectious)].sum(axis=1)
    firsts = np.cumsum(runs["days"]) - runs["days"]
    peak = np.maximum.reduceat(people, firsts)
    at_peak = np.flatnonzero(people == np.repeat(peak, runs["days"]))
    return pl.DataFrame({"peak": peak, "peak_day": at_peak[np.searchsorted(at_peak, firsts)] - firsts})


def _numbers(runs: Array, first: int) -> Array:
    return np.arange(first, first + len(runs), dtype=np.int32)


def case_records(runs: Array, first: int, cases: Array) -> pl.DataFrame:
    """The cases without what the world can tell, so that they are cheap to send and save."""
    columns = {name: np.array(cases[name]) for name in cases.dtype.names or ()}
    del cases  # a nation's log is large
    return pl.DataFrame({"run": np.repeat(_numbers(runs, first), runs["cases"]), **columns})


def cases_table(records: pl.DataFrame, world: World) -> pl.DataFrame:
    person, step = records["person"], records["step"]
    return pl.DataFrame(
        {
            "run": records["run"],
            "person": person,
            "infector": optional(records["infector"].to_numpy()),
            "day": step // STEPS_PER_DAY,
            "setting": labelled(Setting, records["setting"].to_numpy()),
            "age": world.people["age"].gather(person),
            "area": world.people["area"].gather(person),
            "status": world.people["status"].gather(person),
            "hour": (step % STEPS_PER_DAY * (24 // STEPS_PER_DAY)).cast(pl.Int8),
            "onset_day": optional(records["onset"].to_numpy() // STEPS_PER_DAY),
            "reported": records["reported"],
            "place": optional(records["place"].to_numpy()),
            "vaccinated": records["vaccinated"],
        }
    )


def series_table(
    runs: Array, first: int, days: Array, rt: Array, stages: Sequence[str], start: datetime.date
) -> pl.DataFrame:
    run = np.repeat(np.arange(len(runs), dtype=np.int32), runs["days"])
    day = rank_in_group(run).astype(np.int32)
    counts = dict(
        zip(["new_cases", "immune", SUSCEPTIBLE, *stages], np.ascontiguousarray(days.T), strict=True)
    )
    return pl.DataFrame(
        {"run": run + first, "day": day, "date": np.datetime64(start) + day, **counts}
    ).with_columns(pl.Series("rt", rt, nan_to_null=True) if "rt" not in stages else ())
