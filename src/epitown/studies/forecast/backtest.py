"""Forecasts from earlier dates, scored against what followed."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import InputError
from epitown.studies.draws import without_uncertainty
from epitown.studies.forecast import tables
from epitown.studies.forecast.cases import ONSET, CaseFile, Cases
from epitown.studies.forecast.mixture import mix
from epitown.studies.forecast.onsets import report_delays
from epitown.studies.forecast.question import Question
from epitown.studies.scoring import flat_baseline, quantiles, scores, seasonal_baseline

_COMPLETE = 0.95


def earlier_dates(cases: Cases, every: int) -> list[datetime.date]:
    """So many weeks apart, from a week after the first case."""
    last = cases.today - datetime.timedelta(7)
    count = ((last - cases.first).days - 7) // (7 * every) + 1
    if count < 1:
        raise InputError(
            f"A backtest needs two weeks of data, and {cases.name} begins on {cases.first}. Leave out "
            "--backtest."
        )
    return [last - datetime.timedelta(7 * every * number) for number in reversed(range(count))]


def run_backtest(
    question: Question, file: CaseFile, cases: Cases, dates: Sequence[datetime.date], notices: list[str]
) -> dict[str, pl.DataFrame]:
    """Each forecast reads the file as far as its own date."""
    question, rows, made = replace(question, options=(), days=0), [], []
    # Onsets in the file were all reported in the end, and nothing says when.
    is_complete = cases.dated_by == ONSET and not len(cases.delays)
    if cases.dated_by == ONSET:
        waiting = int(np.searchsorted(report_delays(cases, question.base, []).cumsum(), _COMPLETE))
        cases = replace(
            cases, daily=np.where(np.arange(len(cases.daily))[::-1] < waiting, np.nan, cases.daily)
        )
    if is_complete:
        notices.append(
            "The backtest knows every onset up to each of its dates, which nobody did at the time."
        )
    for today in dates:
        try:
            known = file.read(today, [])
        except InputError:
            notices.append(f"The backtest leaves out {today}, by when too little was known.")
            continue
        sampler, scenario, _ = question.filter_for(
            known, np.ones(1) if is_complete else report_delays(known, question.base, []), []
        )
        states = sampler.states(scenario.runs)
        mixture = mix(
            sampler.weeks_ahead(states.starts)[0], states, known, sampler.timeline.onsets, scenario.seed
        )
        truth = cases.weekly(today, question.weeks)[-question.weeks :]
        made.append(
            tables.hub_table(
                mixture.mixed, today, question.cache.about(without_uncertainty(scenario))["name"]
            )
        )
        for model, forecast in (
            {"epitown": mixture.mixed} | mixture.parts | _baselines(known, question.weeks)
        ).items():
            table = pl.DataFrame({"horizon": np.arange(1, question.weeks + 1)} | scores(forecast, truth))
            rows.append(
                table.filter(~np.isnan(truth)).select(
                    pl.lit(today).alias("reference_date"),
                    "horizon",
                    pl.lit(model).alias("model"),
                    "wis",
                    "in_50",
                    "in_90",
                )
            )
    if not rows or not (scored := pl.concat(rows)).height:
        raise InputError(f"{cases.name} has no whole week to score a forecast on. Leave out --backtest.")
    if "seasonal" not in scored["model"]:
        notices.append("There is no seasonal baseline, since the data hold no earlier year.")
    is_part = pl.col("model").is_in(list(mixture.parts))
    return {"scores": scored.filter(~is_part), "parts": scored.filter(is_part), "backtest": pl.concat(made)}


def _baselines(cases: Cases, weeks: int) -> dict[str, NDArray[Any]]:
    past = cases.weekly(cases.today)
    known, made = np.flatnonzero(~np.isnan(past)), {}
    if len(known):
        steps = len(past) - known[-1] + np.arange(weeks)
        made["flat"] = quantiles(flat_baseline(past[known], steps, np.random.default_rng(0)))
    if (seasonal := seasonal_baseline(past, weeks)) is not None:
        made["seasonal"] = seasonal
    return made
