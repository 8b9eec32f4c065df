"""`epitown.forecast`."""

import datetime
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from epitown.errors import InputError, public
from epitown.files.column_map import wanted_rows
from epitown.files.paths import File, Frame, source_of
from epitown.notices import stored
from epitown.progress import progress_bar
from epitown.running.world_cache import WorldCache
from epitown.scenario.schema import Scenario
from epitown.studies.arguments import arm_names, changes, date_argument, runner_for, world_for
from epitown.studies.forecast.backtest import earlier_dates, run_backtest
from epitown.studies.forecast.cases import ONSET, REPORT, CaseFile
from epitown.studies.forecast.filtering import Filter
from epitown.studies.forecast.question import Question
from epitown.studies.forecast.report import forecast_report
from epitown.studies.forecast.scenarios import BASE, resolve_base, with_options
from epitown.studies.forecast.study import run_forecast
from epitown.studies.observed.counts import Reading
from epitown.studies.study import STUDY_FOLDERS, Study, saved_study
from epitown.world.world import World

_MOST_WEEKS, _FEWEST_RUNS, _MOST_RUNS = 52, 20, 100_000
_FEWEST_DAYS = 35  # after today, as Rt needs a whole generation
_RUNS, _FEW_RUNS = 500, 100  # a scenario with fewer has them for `run`, where each is costly


@public
@STUDY_FOLDERS["forecast"].as_output
def forecast(
    scenario: File | Scenario,
    observed: File | Frame,
    *,
    line_list: bool = False,
    today: datetime.date | str | None = None,
    weeks: int = 6,
    options: Sequence[File] | Mapping[str, File | Scenario] = (),
    backtest: bool = False,
    every: int | None = None,
    dated_by: str | None = None,
    date_column: str | None = None,
    count_column: str | None = None,
    where: Mapping[str, Any] | None = None,
    period: str | None = None,
    period_ending: bool = False,
    date_order: str | None = None,
    sum_rows: bool = False,
    cumulative: bool = False,
    sheet: str | None = None,
    world: File | World | None = None,
    runs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    output: File | None = None,
    progress: bool = False,
) -> Study:
    """Forecast an outbreak from its cases so far. The study's `table` is in the forecast hubs' layout.

    Each of `options` is a scenario whose interventions are added from tomorrow. `backtest` repeats the
    forecast from earlier dates, `every` so many weeks, and scores it. The file is read as by `calibrate`.
    """
    notices: list[str] = []
    _check(weeks, backtest, every, dated_by, line_list and period)
    layers = changes(settings, world, runs, seed)
    base, days = resolve_base(scenario, layers, notices)
    if "runs" not in base.model_fields_set:
        base = base.model_copy(update={"runs": _RUNS})
    elif runs is None and base.runs < _FEW_RUNS:
        notices.append(f"The scenario's {base.runs} runs are too few for a forecast, so it has {_RUNS}.")
        base = base.model_copy(update={"runs": _RUNS})
    if not _FEWEST_RUNS <= base.runs <= _MOST_RUNS:
        raise InputError(
            f"A forecast takes {_FEWEST_RUNS} to {_MOST_RUNS:,} runs, not {base.runs:,}. Set --runs."
        )
    reading = Reading(
        date_column,
        count_column,
        wanted_rows(where, "where"),
        False,
        line_list,
        period,
        period_ending,
        date_order,
        sum_rows,
        cumulative,
        sheet,
    )
    file = CaseFile(source_of(observed, "observed"), reading, dated_by, base.start)
    cases = file.read(date_argument(today, "--today"), notices)
    base, choices = with_options(base, _named(options), layers, cases.today, notices)
    dates = earlier_dates(cases, every or 2) if backtest else []
    with runner_for(STUDY_FOLDERS["forecast"], "summary", workers, scheduler, output, progress) as runner:
        world, base = world_for(base, world)
        digest = hashlib.sha256(
            (cases.rows.write_csv() + str([cases.unknown.to_list(), cases.delays.tolist()])).encode()
        )
        asked = {
            "the data": asdict(reading) | {"digest": digest.hexdigest()},
            "--today": cases.today.isoformat(),
            "--weeks": weeks,
            "--option": repr(choices),
        }
        runner.begin_rounds(cache := WorldCache.of(world, [base]), base, asked)
        total = Filter.runs_needed(base.runs, 1 + len(choices)) + len(dates) * Filter.runs_needed(
            base.runs, 0
        )
        with progress_bar("Forecasting", total, progress) as advance:
            question = Question(base, choices, weeks, max(days, _FEWEST_DAYS), cache, runner, advance)
            study = run_forecast(question, cases, notices)
            if backtest:
                study.tables |= run_backtest(question, file, cases, dates, notices)
    study.summary |= stored(notices)
    return saved_study(study, output, forecast_report)


def _check(weeks: int, backtest: bool, every: int | None, dated_by: str | None, period: object) -> None:
    for flag, value in (("--weeks", weeks), ("--every", 1 if every is None else every)):
        if not (isinstance(value, int) and 1 <= value <= _MOST_WEEKS):
            raise InputError(f"{flag} {value} is out of range. Use 1 to {_MOST_WEEKS} weeks.")
    if every and not backtest:
        raise InputError("--every has no meaning without --backtest. Add that, or leave it out.")
    if dated_by not in (None, ONSET, REPORT):
        raise InputError(f"--dated-by {dated_by} is not known. Use {ONSET} or {REPORT}.")
    if period:
        raise InputError(
            "--period has no meaning with --line-list, whose cases keep their own days. Leave it out."
        )


def _named(options: Sequence[File] | Mapping[str, File | Scenario]) -> Mapping[str, File | Scenario]:
    if not isinstance(options, Mapping):
        given = [options] if isinstance(options, str | Path | Scenario) else list(options)
        options = dict(zip(arm_names([BASE, *given], None)[1:], given, strict=True))
    if BASE in options:
        raise InputError(f"'{BASE}' is the name of going on as now. Give that option another.")
    return options
