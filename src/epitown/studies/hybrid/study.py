"""What each setting of the hybrid saves in time, and costs in fidelity, against agents alone."""

from collections.abc import Sequence
from itertools import product
from typing import Any, get_args

import numpy as np
import polars as pl
from scipy import stats

from epitown.config import validated
from epitown.errors import InputError
from epitown.models.community.cautions import EVEN_MIXING
from epitown.models.community.hybrid.plan import unit_of_area
from epitown.models.community.hybrid.settings import Hybrid, Level, Mode
from epitown.models.community.tables.summary import hybrid_figures
from epitown.notices import doubtful, notices_of, stored
from epitown.phrasing import in_words
from epitown.results.intervals import mean_interval
from epitown.results.results import Results
from epitown.running.runner import StudyRunner
from epitown.scenario.files import changes_from, resolve
from epitown.scenario.schema import Scenario
from epitown.studies.ensemble.study import run_ensembles
from epitown.studies.hybrid.settings import AGENTS, FIDELITY
from epitown.studies.points import grouped, rows_table
from epitown.studies.study import Study
from epitown.world.world import World

THRESHOLDS = (0.05, 0.1, 0.2, 0.35)
_LEAST_SAVING = 0.1  # less is within the noise of a timing, and not worth any error
_FEWEST_RUNS = 20


def hybrid_grid(
    world: World,
    scenario: Scenario,
    levels: Sequence[str] | None,
    thresholds: Sequence[float] | None,
    modes: Sequence[str] | None,
    notices: list[str],
) -> dict[str, Scenario]:
    """Agents alone, and then every setting. A level that was not asked for may be left out, with a notice."""
    agents = scenario.model_copy(update={"hybrid": Hybrid()})
    arms, refusals = {AGENTS: agents}, []
    for mode, level, threshold in product(
        modes or get_args(Mode), levels or _distinct_levels(world, notices), thresholds or THRESHOLDS
    ):
        setting = validated(
            Hybrid, {"mode": mode, "level": level, "threshold": threshold}, lambda key: f"--{key}"
        )
        try:
            arm = resolve(agents, [changes_from(f"By {level}", {"hybrid": setting.model_dump()})], [])
        except InputError as error:
            if levels:
                raise
            refusals.append(str(error))
            continue
        arms[f"{mode}, {level}, {100 * setting.threshold:g}%"] = arm
    if len(arms) == 1:
        raise InputError(refusals[0])
    notices += (f"Left out. {why}" for why in dict.fromkeys(refusals))
    return arms


def _distinct_levels(world: World, notices: list[str]) -> list[str]:
    by_count: dict[int, str] = {}
    for level in ("town", "region", "area"):
        same = by_count.setdefault(len(np.unique(unit_of_area(world, level))), level)
        if same != level:
            notices.append(f"In this world, switching by {level} is the same as by {same}, and was left out.")
    return [level for level in get_args(Level) if level in by_count.values()]


def run_fidelity(
    world: World, arms: dict[str, Scenario], tolerance: float, runner: StudyRunner, notices: list[str]
) -> Study:
    if not 0 < tolerance < 1:
        raise InputError(
            f"--tolerance {tolerance:g} is not a share. Use one above 0 and below 1, such as 0.05."
        )
    ensembles, merged = run_ensembles(world, arms, runner, notices, peaks=True)
    results, agents = dict(zip(arms, ensembles, strict=True)), ensembles[0]
    seconds = {name: each.cpu_seconds for name, each in zip(arms, merged, strict=True)}
    differences = rows_table(
        [
            {"variant": name, "measure": measure, **difference(arm.runs[measure], agents.runs[measure])}
            for name, arm in results.items()
            for measure in FIDELITY
        ]
    )
    towns = _stacked({name: _reach(arm, agents) for name, arm in results.items()})
    table = rows_table(
        [_row(name, arm, agents, seconds[name], seconds[AGENTS]) for name, arm in results.items()]
    )
    table = table.join(_errors(differences, towns), "variant", maintain_order="left")
    enough = agents.scenario.runs >= _FEWEST_RUNS
    table = table.with_columns(
        within_tolerance=(pl.col("error_bound") <= tolerance).fill_null(False) & enough
    )
    if not enough:
        notices.append(
            doubtful(
                f"With fewer than {_FEWEST_RUNS} runs, no setting can be shown to be within the tolerance."
            )
        )
    notices += grouped(
        {
            name: [line for line in notices_of(arm.summary) if line != in_words(EVEN_MIXING)]
            for name, arm in results.items()
        },
        "settings",
    )
    summary = {
        "runs": agents.scenario.runs,
        "seed": agents.scenario.seed,
        "tolerance": tolerance,
        "least_saving": _LEAST_SAVING,
        "recommended": recommend(table),
        "keep": runner.keep,
        "simulation_seconds": sum(seconds.values()),
        **stored(notices),
        "world": world.about,
    }
    tables = {"hybrid": table, "differences": differences, "towns": towns}
    for name in ("runs", "series", "cases"):
        if getattr(agents, name) is not None:
            tables[name] = _stacked({setting: getattr(arm, name) for setting, arm in results.items()})
    return Study("hybrid", tables, agents.scenario, summary)


def recommend(table: pl.DataFrame) -> str:
    """A setting that never switches is the agent model, whatever its time."""
    fit = table.filter(
        "within_tolerance", pl.col("time_saved") >= _LEAST_SAVING, pl.col("switched_share") > 0
    )
    return AGENTS if fit.is_empty() else str(fit.sort("seconds", "variant")["variant"][0])


def difference(ours: pl.Series, agents: pl.Series) -> dict[str, Any]:
    """The runs are paired. The rank-sum test, which the paper used, ignores that and so misses more."""
    values, base = ours.to_numpy().astype(float), agents.to_numpy().astype(float)
    same, scale = np.array_equal(values, base), base.mean()
    ranks = stats.mannwhitneyu(values, base, method="asymptotic")
    change = (values - base).mean() / scale if scale else None if values.any() else 0.0
    # The delta method, since the agents' mean is an estimate too.
    low, high = (
        mean_interval(change + (values - (1 + change) * base) / scale)
        if scale and change is not None
        else (change, change)
    )
    return {
        "mean": values.mean(),
        **dict(zip(("low", "median", "high"), np.quantile(values, [0.025, 0.5, 0.975]), strict=True)),
        "change": change,
        "change_low": low,
        "change_high": high,
        "cliffs_delta": 2 * ranks.statistic / len(values) ** 2 - 1,
        "p_rank_sum": 1.0 if same else ranks.pvalue,
        "p_signed_rank": 1.0 if same else stats.wilcoxon(values, base).pvalue,
    }


def _reach(arm: Results, agents: Results) -> pl.DataFrame:
    columns = arm.towns.select("town", "population", "^reached_share.*$", "arrival_day", "mean_cases")
    return columns.with_columns(reached_change=arm.towns["reached_share"] - agents.towns["reached_share"])


def _row(name: str, arm: Results, agents: Results, seconds: float, agent_seconds: float) -> dict[str, Any]:
    hybrid, days = arm.scenario.hybrid, int(arm.runs["days"].sum())
    time = max(seconds, 1e-9) / max(agent_seconds, 1e-9)
    return {
        "variant": name,
        "mode": None if name == AGENTS else hybrid.mode,
        "level": None if name == AGENTS else hybrid.level,
        "threshold": hybrid.threshold,
        **hybrid_figures(arm.runs),
        "seconds": seconds,
        "time_saved": 1 - time,
        "time_per_step": time * int(agents.runs["days"].sum()) / days,
        **{f"mean_{measure}": arm.runs[measure].mean() for measure in FIDELITY},
    }


def _errors(differences: pl.DataFrame, towns: pl.DataFrame) -> pl.DataFrame:
    """A setting's largest error, and the largest that its intervals allow."""
    ends = pl.max_horizontal(pl.col("change_low", "change_high").abs())
    means = differences.group_by("variant").agg(
        error=pl.col("change").abs().max(), error_bound=pl.when(ends.is_not_null().all()).then(ends.max())
    )
    gaps = towns.group_by("variant").agg(largest_reach_change=pl.col("reached_change").abs().max())
    return means.join(gaps, "variant").with_columns(
        pl.when(pl.col(name).is_not_null()).then(pl.max_horizontal(name, "largest_reach_change")).alias(name)
        for name in ("error", "error_bound")
    )


def _stacked(tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    led = (table.select(pl.lit(name).alias("variant"), pl.all()) for name, table in tables.items())
    return pl.concat(led, how="diagonal")
