"""What an endemic city's past counts say of its reporting, its immunity and its seasons.

The counts are played through the model as infections, and set against those that its bites would have given.
A regression of the ratio on the time of year and on the rain gives the mosquitoes that the city must have.
"""

import calendar
import datetime
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from epitown.engine.seasons import DAYS_PER_YEAR, harmonics
from epitown.errors import InputError
from epitown.kernels import Array
from epitown.models.vector.forecaster import VectorForecaster
from epitown.models.vector.prepared import Vector
from epitown.models.vector.seasons import MID_MONTHS, time_of_year
from epitown.models.vector.settings import MOST_PER_PERSON, Mosquitoes, VectorSettings
from epitown.models.vector.simulation import Simulation
from epitown.notices import doubtful, misleading
from epitown.reporting.numbers import percent
from epitown.results.forecasting import DailyCounts, History, Past
from epitown.results.prepared import Prepared

_FEWEST_YEARS, _MOST_YEARS = 2, 20
_DAYS_PLAYED = 210  # by each run of the forecast: longer than the usual cross-protection
_RUN_UP = 30  # days by which those runs begin sooner
_DAYS_TO_A_BITE = 3  # from the end of her incubation, on average
_HARMONICS, _ROUNDS = 2, 2
_LAGS = range(0, 85, 7)
_WEEKLY_VARIANCE = 0.1  # of the ratio's logarithm, beside that of the counts


def with_past_years(
    scenario: VectorSettings,
    counts: DailyCounts,
    prepare: Callable[[VectorSettings], Prepared[VectorSettings]],
    notices: list[str],
) -> tuple[VectorSettings, int | None]:
    mosquitoes, cases = scenario.mosquitoes, counts.cases[-int(_MOST_YEARS * DAYS_PER_YEAR) :]
    if mosquitoes.weather_file:
        scenario = _changed(
            scenario, "mosquitoes", weather_until=min(mosquitoes.weather_until or counts.last, counts.last)
        )
    if not (scenario.demography.is_open and scenario.serotypes.force_of_infection):
        return scenario, None
    is_known = ~np.isnan(cases)
    if is_known.sum() < int(_FEWEST_YEARS * DAYS_PER_YEAR) - 7:
        notices.append(
            doubtful(
                f"The data hold under {_FEWEST_YEARS} years, so the seasons and the share reported are the "
                "scenario's, and not this city's. Add earlier years if you have them."
            )
        )
        return scenario, None

    def simulation_of(own: VectorSettings) -> Simulation:
        past = {
            "start": counts.last - datetime.timedelta(len(cases) - 1),
            "days": len(cases),
            "interventions": (),
        }
        quiet = _changed(own, "imports", dates=()).model_copy(update=past)
        return cast(Vector, prepare(quiet)).simulation

    cases = np.interp(np.arange(len(cases)), np.flatnonzero(is_known), cases[is_known])
    scenario = _changed(scenario, "serotypes", recent_forces=())
    first = simulation_of(scenario)
    scenario, share = _with_reporting(scenario, first, cases, notices)
    if mosquitoes.ratio_file:
        notices.append("mosquitoes.ratio_file gives the seasons, so they are not learnt from the past years.")
    else:
        ratio = float(first.reachable_ratios().mean())
        scenario = _changed(scenario, "mosquitoes", mean_ratio=ratio, monthly_factors=None, rain_effect=0.0)
        for number in range(_ROUNDS):
            scenario = _with_seasons(
                scenario, simulation_of(scenario), cases, is_known, share, with_rain=number == 0
            )
        notices.append(_about_the_seasons(scenario.mosquitoes, len(cases)))
    forces = _yearly_forces(scenario, first.city.counts.sum(axis=0), cases[: -_DAYS_PLAYED - _RUN_UP] / share)
    return _changed(scenario, "serotypes", recent_forces=forces), _DAYS_PLAYED


def _changed(scenario: VectorSettings, table: str, **values: Any) -> VectorSettings:
    return scenario.model_copy(update={table: getattr(scenario, table).model_copy(update=values)})


def _with_reporting(
    scenario: VectorSettings, simulation: Simulation, cases: Array, notices: list[str]
) -> tuple[VectorSettings, float]:
    """And the share of infections that are reported. Births bound the infections, so the counts tell that."""
    humans, serotypes, symptoms = simulation.model.humans, scenario.serotypes, scenario.symptoms
    infections = serotypes.force_of_infection * float(humans.groups @ (1 - humans.immune_shares))
    share = float(cases.mean()) * DAYS_PER_YEAR / infections
    needed = scenario.detection.share * share / VectorForecaster(simulation).reported_share
    if symptoms.share * needed * max(serotypes.second_symptom_factor, serotypes.later_symptom_factor, 1) > 1:
        raise InputError(
            f"The data have {share * infections:,.0f} cases a year, and {humans.people:,} people would have "
            f"only about {infections:,.0f} infections, most of them mild. Set population.people to all whom "
            "the counts cover."
        )
    notices.append(
        misleading(
            f"The data have {share * infections:,.0f} cases a year. Among {humans.people:,} people, with the "
            f"force of infection of {serotypes.force_of_infection:g}, that is {percent(share)} of "
            "infections. Check population.people."
        )
    )
    scenario = _changed(scenario, "symptoms", share=_rounded(symptoms.share * max(needed, 1)))
    return _changed(scenario, "detection", share=_rounded(min(needed, 1))), share


def _with_seasons(
    scenario: VectorSettings,
    simulation: Simulation,
    cases: Array,
    is_known: Array,
    share: float,
    with_rain: bool,
) -> VectorSettings:
    mosquitoes, forecaster, days = scenario.mosquitoes, VectorForecaster(simulation), len(cases)
    timing = forecaster.timing
    # The runs begin with today's people, so they are that much more than the city had at the time.
    scale = simulation.people[-1] / simulation.people[0]
    infections = np.diff(np.rint(cases.cumsum() * scale / share), prepend=0).astype(np.int64)
    history = History(0, np.zeros(0, np.int64), infections, np.ones(days), 0, days - 1, False)
    outlook = forecaster.player(Past(days - 1, np.ones(days), days, None), ())(history)
    expected = outlook.expected * share / scale / np.divide(*outlook.reportable)
    ends = np.arange(days - 1 - 2 * round(timing.lag), 2 * timing.run_in, -7).astype(int)
    week = ends[:, None] - np.arange(7)
    week = week[is_known[week].all(axis=1)]
    seen, due = cases[week].sum(axis=1) + 0.5, expected[week].sum(axis=1) + 0.5
    weights = (1 / due + _WEEKLY_VARIANCE) ** -0.5
    # Mosquitoes count on the day that they take up the virus.
    bitten = week[:, 3] - round(timing.lag + float(np.mean(mosquitoes.incubation_days)) + _DAYS_TO_A_BITE)
    season = harmonics(time_of_year(np.datetime64(simulation.scenario.start) + bitten), _HARMONICS)

    def fit(terms: Array) -> tuple[float, Array]:
        slopes = np.linalg.lstsq(terms * weights[:, None], np.log(seen / due) * weights)[0]
        return float((((np.log(seen / due) - terms @ slopes) * weights) ** 2).sum()), slopes

    slopes, rain = fit(season)[1], {}
    if with_rain and (weather := simulation.weather):
        fits = [
            (*fit(np.column_stack([season, weather.wetness(lag).mean(axis=0)[bitten]])), lag) for lag in _LAGS
        ]
        if wet := [each for each in fits if each[1][-1] > 0]:
            _, slopes, lag = min(wet, key=lambda each: each[0])
            rain = {"rain_effect": _rounded(min(slopes[-1], 3)), "rain_lag_days": lag}
    logs = harmonics(MID_MONTHS, _HARMONICS) @ slopes[: season.shape[1]] + np.log(
        mosquitoes.monthly_factors or 1
    )
    ratio = _rounded(min((mosquitoes.mean_ratio or 0) * np.exp(logs.mean()), MOST_PER_PERSON))
    return _changed(
        scenario,
        "mosquitoes",
        mean_ratio=ratio,
        monthly_factors=tuple(map(_rounded, np.exp(logs - logs.mean()))),
        **rain,
    )


def _yearly_forces(scenario: VectorSettings, people: Array, infections: Array) -> tuple[float, ...]:
    """The force of infection in each whole year, the latest last. `people` are by year of age."""
    count, force, forces = scenario.serotypes.count, scenario.serotypes.force_of_infection, []
    escaped = np.exp(-force / count * (np.arange(len(people)) + 0.5))
    for year in infections[len(infections) % 365 :].reshape(-1, 365).sum(axis=1):
        escape = 1 - min(year / (count * people @ escaped), 0.9)
        escaped = np.append(escape**0.5, escaped[:-1] * escape)
        forces.append(_rounded(-count * np.log(escape)) + 0.0)
    return tuple(forces)


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _about_the_seasons(mosquitoes: Mosquitoes, days: int) -> str:
    factors = np.array(mosquitoes.monthly_factors)
    most, fewest = (calendar.month_name[int(each) + 1] for each in (factors.argmax(), factors.argmin()))
    rain = ""
    if mosquitoes.weather_file:
        rain = (
            f" Beyond that, they follow the rain of {mosquitoes.rain_lag_days} days before, to the power of "
            f"{mosquitoes.rain_effect:g}."
            if mosquitoes.rain_effect
            else " The rain explains nothing beyond that."
        )
    return (
        f"From {days / DAYS_PER_YEAR:.1f} years of counts: {mosquitoes.mean_ratio:g} mosquitoes a person, "
        f"{factors.max() / factors.min():.1f} times as many in {most} as in {fewest}.{rain} "
        "The forecast's scenario holds these values."
    )
