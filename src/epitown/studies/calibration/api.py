"""`epitown.calibrate`."""

import datetime
import hashlib
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from epitown.config import validated
from epitown.errors import InputError, public
from epitown.files.column_map import wanted_rows
from epitown.files.paths import File, Frame, source_of
from epitown.results.results import Keep
from epitown.running.world_cache import WorldCache
from epitown.scenario.files import flattened, refuse_overlap, resolve
from epitown.scenario.schema import Scenario
from epitown.studies.arguments import changes, date_argument, runner_for, world_for
from epitown.studies.calibration.plan import make_plan, plan_for_totals
from epitown.studies.calibration.problem import Fitting
from epitown.studies.calibration.report import calibration_report
from epitown.studies.calibration.settings import DELAY, DELAY_SD, TABLE, Observation, Observing
from epitown.studies.calibration.study import Budget, run_calibration
from epitown.studies.calibration.totals import ModelTotals, read_totals
from epitown.studies.observed.counts import Reading, read_observed
from epitown.studies.study import STUDY_FOLDERS, Study, saved_study
from epitown.world.world import World

_FRESH_RUNS = 200


@public
@STUDY_FOLDERS["calibration"].as_output
def calibrate(
    scenario: File | Scenario,
    observed: File | Frame,
    fit: Mapping[str, Any],
    *,
    date_column: str | None = None,
    count_column: str | None = None,
    where: Mapping[str, Any] | None = None,
    prevalence: bool = False,
    line_list: bool = False,
    totals: bool = False,
    period: str | None = None,
    period_ending: bool = False,
    date_order: str | None = None,
    sum_rows: bool = False,
    cumulative: bool = False,
    sheet: str | None = None,
    until: datetime.date | str | None = None,
    budget: int | None = None,
    minutes: float | None = None,
    world: File | World | None = None,
    runs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    keep: Keep = "summary",
    workers: int | None = None,
    scheduler: str | None = None,
    output: File | None = None,
    progress: bool = False,
) -> Study:
    """Fit settings to counts. The study's `table` is the posterior, and its `scenario` draws from that.

    `fit` gives each dotted key a `(low, high)` pair of numbers or dates, or a distribution as for
    `sensitivity`. It and `settings` also take the keys of the observation model, such as
    `observation.share`. `budget` is the most points to try, and `runs` those made afresh at the end.
    With `totals`, the rows of `observed` are an outbreak's totals and attack rates by group.
    """

    notices: list[str] = []
    if not (fit and isinstance(fit, Mapping)):
        raise InputError("There is nothing to fit. Add --fit KEY=LOW:HIGH.")
    given, last_fitted = dict(flattened(settings or {})), date_argument(until, "--until")
    observation = _observation(given, fit)
    layers, allowed = changes(given, world, runs, seed), Budget(budget, minutes, runs or _FRESH_RUNS)
    resolved = resolve(scenario, layers, notices)
    refuse_overlap(resolved, fit, layers)
    reading = Reading(
        date_column,
        count_column,
        wanted_rows(where, "where"),
        prevalence,
        line_list,
        period,
        period_ending,
        date_order,
        sum_rows,
        cumulative,
        sheet,
    )
    if totals and until:
        raise InputError("--until has no meaning with --totals, which have no dates. Leave it out.")
    source = source_of(observed, "observed")
    data = (
        read_totals(source, reading, notices)
        if totals
        else read_observed(source, reading, notices, last_fitted, resolved.start)
    )
    with runner_for(STUDY_FOLDERS["calibration"], keep, workers, scheduler, output, progress) as runner:
        world, resolved = world_for(resolved, world)
        if totals:
            plan = plan_for_totals(resolved, data, fit, observation, notices)
        else:
            plan = make_plan(resolved, data, fit, observation, last_fitted, "days" in given, notices)
        about_data = asdict(reading) | {
            "file": data.path.name,
            "digest": hashlib.sha256(plan.observed.rows.write_csv().encode()).hexdigest(),
            "period": data.period,
            "counts": plan.counts,
        }
        asked = {
            "--fit": [each.model_dump() for each in plan.priors.settings.values()],
            "--budget": budget,
            "the data": about_data,
            TABLE: observation.model_dump(),
        }
        runner.begin_rounds(cache := WorldCache.of(world, [plan.scenario]), plan.scenario, asked)
        if isinstance(plan.model_counts, ModelTotals):
            plan.model_counts.check(cache.trial(plan.scenario))
        study = run_calibration(Fitting(plan, cache, runner), allowed, keep, progress, notices)
    study.summary["observed"] = about_data
    return saved_study(study, output, calibration_report)


def _observation(settings: dict[str, Any], fit: Mapping[str, Any]) -> Observation:
    """Its keys are taken out of `settings`."""
    own = {key: settings.pop(key) for key in list(settings) if key.startswith(f"{TABLE}.")}
    for key in own.keys() & fit.keys():
        raise InputError(f"{key} is both fitted and set. Leave one out.")
    values = {key.partition(".")[2]: value for key, value in own.items()}
    observation = validated(Observing, {TABLE: values}, "--set").observation
    if DELAY_SD in {*own, *fit} and not (observation.delay_days or DELAY in fit):
        raise InputError(f"{DELAY_SD} has no effect without {DELAY}. Give that too.")
    return observation
