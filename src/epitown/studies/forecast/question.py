"""What is asked of a forecast, and the filter that answers it from any date."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epitown.results.forecasting import DailyCounts, Past
from epitown.running.runner import StudyRunner
from epitown.running.world_cache import WorldCache
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.studies.draws import without_uncertainty
from epitown.studies.forecast.cases import Cases
from epitown.studies.forecast.filtering import Filter
from epitown.studies.forecast.histories import Timeline
from epitown.studies.forecast.onsets import Onsets
from epitown.studies.forecast.scenarios import Option, draw_settings, in_its_dates


@dataclass(frozen=True)
class Question:
    base: Scenario
    options: Sequence[Option]
    weeks: int
    days: int  # for which the runs are followed after today
    cache: WorldCache
    runner: StudyRunner
    advance: Callable[[int], None]

    def filter_for(
        self, cases: Cases, delays: NDArray[Any], notices: list[str]
    ) -> tuple[Filter, Scenario, dict[str, Any]]:
        """With the scenario in the outbreak's dates, and its drawn values."""
        stated, counts = without_uncertainty(self.base), DailyCounts(cases.daily, cases.today)
        base, days = model_of(stated).for_forecast(stated, counts, self.cache.trial, notices)
        base, cases = (
            base.model_copy(update={"uncertainty": self.base.uncertainty}),
            cases.latest(days) if days else cases,
        )
        first = cases.first - datetime.timedelta(len(delays))
        last = cases.today + datetime.timedelta(max(self.days, 7 * self.weeks))
        scenario = in_its_dates(base, first, last, self.options)
        scenarios, values = draw_settings(scenario, notices)
        prepared = self.cache.prepare(without_uncertainty(scenario))
        forecaster, onsets = prepared.forecaster, Onsets.of(cases, scenario.start, delays)
        notices += prepared.notices
        timing, today = forecaster.timing, onsets.today
        # Unreported cases are worked out from the data until the runs can make their own.
        free = today + 1 - round(timing.checked or np.searchsorted(delays.cumsum(), 0.5))
        sourced = int(onsets.earliest + timing.run_in) + 1
        people = forecaster.match(cases.rows, notices)
        past = Past(today, onsets.completeness, min(max(free, sourced), today + 1), people)
        timeline = Timeline(onsets, past, timing, self.weeks, scenario.days)
        return Filter(timeline, scenarios, self.cache, self.runner, self.advance), scenario, values
