"""A forecast from one date."""

import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.reporting.measures import describe_measure
from epitown.reporting.numbers import amount, percent
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.studies.draws import without_uncertainty
from epitown.studies.forecast import tables
from epitown.studies.forecast.cases import Cases
from epitown.studies.forecast.filtering import States
from epitown.studies.forecast.mixture import mix
from epitown.studies.forecast.onsets import report_delays
from epitown.studies.forecast.question import Question
from epitown.studies.forecast.scenarios import BASE, with_measures
from epitown.studies.study import Study

_FEW_PASTS = 30
_MANY_UNPLACED = 0.1
_FAR_FACTOR = 2.0
_INFECTIONS_FOLLOWED, _FEWEST_FOLLOWED = 100_000, 100


def run_forecast(question: Question, cases: Cases, notices: list[str]) -> Study:
    delays = report_delays(cases, question.base, notices)
    sampler, scenario, values = question.filter_for(cases, delays, notices)
    timeline, world = sampler.timeline, question.cache.world
    for option in question.options:
        said = question.cache.prepare(with_measures(without_uncertainty(scenario), option)).notices
        notices += [f"{option.name}: {line}" for line in said if line not in notices]
    states = sampler.states(scenario.runs)
    runs, places = sampler.weeks_ahead(states.starts)
    followed = states.starts.take(rows := _followed(runs, scenario, notices))
    counts_absence = bool(question.options) or scenario.has_costs
    arms = {
        option.name if option else BASE: sampler.to_the_end(followed, option, counts_absence)
        for option in (None, *question.options)
    }
    question.advance(len(arms) * (scenario.runs - len(followed.run)))
    mixture = mix(runs, states, cases, timeline.onsets, scenario.seed)
    about, past = question.cache.about(without_uncertainty(scenario)), cases.weekly(cases.today)
    in_weeks = mixture.by_run.sum(axis=1)
    later = arms[BASE]["future_cases"].to_numpy() - arms[BASE]["cases"].to_numpy().sum(axis=1)
    made = {
        "forecast": tables.hub_table(mixture.mixed, cases.today, about["name"]),
        "weeks": tables.weeks_table(
            tables.with_admissions_drawn(runs, mixture, scenario), mixture, cases.today, timeline.past.today
        ),
        "options": tables.options_table(arms, followed, timeline.days),
        "settings": tables.settings_table(values, states, int(timeline.week_of_factor[timeline.past.today])),
        "observed": pl.DataFrame(
            {"end": np.datetime64(cases.today) - 7 * np.arange(len(past))[::-1], "cases": past}
        ).fill_nan(None),
    }
    if world and model_of(scenario).needs_world:
        made["places"] = tables.places_table(places, world, scenario.runs)
    last_day = scenario.start + datetime.timedelta(scenario.days - 1)
    notices.append(
        f"The runs begin on {scenario.start}, and are followed to "
        f"{last_day}. The data take the place of the "
        "scenario's first cases."
    )
    summary = {
        "today": cases.today.isoformat(),
        "last_day": last_day.isoformat(),
        "weeks": question.weeks,
        "seed": scenario.seed,
        "runs": scenario.runs,
        "observed": {"file": cases.name, "cases": cases.rows.height, "dated_by": cases.dated_by},
        "world": about,
        "descriptions": {option.name: option.description for option in question.options},
        "measures": {
            option.name: list(map(describe_measure, option.measures)) for option in question.options
        },
        "in_weeks": tables.band(in_weeks),
        "in_all": tables.band(in_weeks[rows] + later),
        "statistical_weight": mixture.weight,
        **tables.present_state(runs),
        "effective_pasts": states.effective,
        "warnings": _doubts(runs, states, len(timeline.onsets.first), made["settings"]["median"][0]),
    }
    return Study("forecast", made, scenario, summary)


def _followed(runs: pl.DataFrame, scenario: Scenario, notices: list[str]) -> NDArray[np.int64]:
    """The runs to follow to the end: all, unless each follows many people."""
    size = runs["future_infections"].to_numpy().mean() * model_of(scenario).needs_world
    count = int(min(max(_INFECTIONS_FOLLOWED / (size + 1), _FEWEST_FOLLOWED, runs.height / 10), runs.height))
    if count < runs.height:
        notices.append(
            f"The outbreak is large, so the total and the options rest on {count:,} of the runs. Raise "
            "--runs for more."
        )
    return np.arange(count) * runs.height // count


def _doubts(runs: pl.DataFrame, states: States, cases: int, factor: float) -> list[str]:
    doubts = []
    if (unplaced := runs["unplaced"].to_numpy().mean()) > _MANY_UNPLACED * cases:
        doubts.append(
            f"For {percent(min(unplaced / cases, 1))} of the cases, nobody like them was left "
            "susceptible. So more people are at risk than the scenario says, and the forecast is likely to "
            "be too low. Check the world and its coverage."
        )
    if not 1 / _FAR_FACTOR < factor < _FAR_FACTOR:
        doubts.append(
            f"The data need {amount(factor)} times the scenario's transmission. The weekly cases allow for "
            "that, but the total and the options lean more on the scenario. Check its response and its "
            "coverage."
        )
    if states.effective < _FEW_PASTS:
        doubts.append(
            f"The runs rest on about {states.effective:.0f} different pasts, so the bands are rough. Raise "
            "--runs."
        )
    return doubts
