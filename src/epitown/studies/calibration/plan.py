"""What a calibration is to do, checked before any run: the settings, and the periods to match."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from epitown.errors import InputError
from epitown.notices import doubtful
from epitown.results.totals import Total
from epitown.scenario.files import Layer, with_changes
from epitown.scenario.schema import Scenario
from epitown.studies.calibration.observation_model import ModelCounts, choose_counted
from epitown.studies.calibration.priors import Priors
from epitown.studies.calibration.settings import DELAY, DELAY_SD, Observation
from epitown.studies.calibration.totals import ModelTotals
from epitown.studies.draws import without_uncertainty
from epitown.studies.observed.counts import Observed

_FEWEST_TO_FORECAST = 3  # or the naive forecast has no spread


@dataclass(frozen=True)
class Plan:
    """`observed` holds the rows that the runs cover, with the column `fitted`."""

    scenario: Scenario
    priors: Priors
    observed: Observed
    model_counts: ModelCounts | ModelTotals
    counts: str  # what the data are set against, in words


def make_plan(
    scenario: Scenario,
    observed: Observed,
    fit: Mapping[str, Any],
    observation: Observation,
    until: datetime.date | None,
    fixed_days: bool,
    notices: list[str],
) -> Plan:
    priors = Priors(scenario, fit, observation, notices)
    scenario, rows = _align(without_uncertainty(scenario), observed, priors, until, fixed_days, notices)
    counted, counts = choose_counted(scenario, observation.counts, observed.prevalence, priors, notices)
    model_counts = ModelCounts(counted, observation, rows["start"].to_numpy(), rows["end"].to_numpy())
    return Plan(scenario, priors, replace(observed, rows=rows), model_counts, counts)


def plan_for_totals(
    scenario: Scenario,
    observed: Observed,
    fit: Mapping[str, Any],
    observation: Observation,
    notices: list[str],
) -> Plan:
    if observation.counts or observation.delay_days or {DELAY, DELAY_SD} & fit.keys():
        raise InputError(
            "Totals name their own outcomes, and have no dates. Leave out observation.counts and its delays."
        )
    # A few totals cannot tell their own scatter.
    observation = observation.model_copy(update={"overdispersion": observation.overdispersion or 0.0})
    asked = tuple(map(Total._make, observed.rows.select(Total._fields).rows()))
    totals = ModelTotals(asked, tuple(observed.rows["people"]), observation)
    priors, counts = Priors(scenario, fit, observation, notices), "each run's totals at its end"
    return Plan(without_uncertainty(scenario), priors, observed, totals, counts)


def _align(
    scenario: Scenario,
    observed: Observed,
    priors: Priors,
    until: datetime.date | None,
    fixed_days: bool,
    notices: list[str],
) -> tuple[Scenario, pl.DataFrame]:
    """The scenario, long enough for the data, and their rows with the column `fitted`."""
    rows, name, is_fitted = observed.rows, observed.path.name, "start" in priors.keys
    start: datetime.date = priors.ends("start")[0] if is_fitted else scenario.start
    last = start + datetime.timedelta(scenario.days - 1)
    latest = (priors.ends("start")[1] if is_fitted else start) + datetime.timedelta(scenario.days - 1)
    if rows.filter(pl.col("start") >= start, pl.col("end") <= latest).is_empty():
        raise InputError(
            f"{name} runs from {rows['start'][0]} to {rows['end'][-1]}, and the scenario from {start} to "
            f"{latest}. Give the date of the first infection with --set start=DATE, or --fit start=FROM:TO."
        )
    if (needed := (rows["end"][-1] - start).days + 1) > scenario.days and not fixed_days:
        notices.append(f"'days' was raised from {scenario.days:,} to {needed:,}, to reach the last count.")
        scenario, last = with_changes(scenario, Layer(name, {"days": needed})), rows["end"][-1]
    # Where the start is fitted, a count before it is evidence against it.
    early = (pl.col("start") < start) & (pl.col("end") < start if is_fitted else True)
    for outside, where, fix in (
        (early, f"begin before the start, {start}", "start earlier"),
        (pl.col("end") > last, f"end after the last day, {last}", "raise 'days'"),
    ):
        if (left := rows.filter(outside)).height:
            cases = "" if observed.prevalence else f", with {left['observed'].sum():,} cases,"
            notices.append(
                doubtful(
                    f"{left.height:,} of the {observed.rows.height:,} counts{cases} {where}, and were left "
                    f"out. To use them, {fix}."
                )
            )
        rows = rows.filter(~outside)
    rows = rows.with_columns(fitted=pl.col("end") <= (until or last))
    if until and rows["fitted"].all():
        raise InputError(
            f"--until {until} leaves nothing to forecast: the counts end on {rows['end'][-1]}. Go earlier."
        )
    if until and 0 < rows["fitted"].sum() < _FEWEST_TO_FORECAST:
        raise InputError(f"--until {until} leaves fewer than {_FEWEST_TO_FORECAST} counts to fit. Go later.")
    if not rows.filter("fitted")["observed"].sum():
        raise InputError(
            f"{name} has no cases from {start} to {until or last}. Change the start"
            + " or --until" * bool(until)
            + "."
        )
    return scenario, rows
