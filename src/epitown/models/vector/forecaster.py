"""The vector model, as a forecast sees it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from epitown.engine.stages import make_course, sample_illnesses
from epitown.errors import InputError, listed
from epitown.kernels import Array
from epitown.models.vector import records
from epitown.models.vector.assembly import whole_days
from epitown.models.vector.epidemic import play
from epitown.models.vector.records import Evidence, State, make_state, reset
from epitown.models.vector.simulation import Simulation
from epitown.results.forecasting import PERSONAL_COLUMNS, History, Outlook, Past, Timing
from epitown.results.outcomes import severe_outcomes

_PERSISTENCE = 0.6  # where dengue is endemic, immunity and the seasons soon bring transmission back


class VectorForecaster:
    pilot_runs = 20  # with infections given, its runs differ little

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, scenario, humans = simulation, simulation.scenario, simulation.model.humans
        self._onsets = whole_days(*scenario.symptoms.onset_days)
        self.reported_share = _reported_share(humans)
        if not self.reported_share:
            raise InputError(
                "No case of this scenario is ever reported. Raise symptoms.reported or detection.share."
            )
        # A female bites, on average, half of what is left of her life after her incubation.
        mosquitoes = scenario.mosquitoes
        incubation = float(np.mean(mosquitoes.incubation_days))
        biting = min(1 / max(mosquitoes.death_chance, 1e-9), max(mosquitoes.max_age_days - incubation, 0)) / 2
        generation = sample_illnesses(make_course(scenario.disease, 1)).generation + incubation + biting
        self.timing = Timing(
            generation,
            float(np.mean(scenario.symptoms.onset_days)),
            1.5 * generation,
            0,
            _PERSISTENCE if scenario.demography.is_open else 1,
        )

    def match(self, cases: pl.DataFrame, notices: list[str]) -> None:
        if unused := [name for name in PERSONAL_COLUMNS if cases[name].count() and name != "id"]:
            notices.append(
                f"The city is one well-mixed place, so no use is made of the cases' {listed(unused)}."
            )

    def player(self, past: Past, replaced: tuple[int, ...]) -> Callable[[History], Outlook]:
        model = self._simulation.model._replace(measures=self._simulation.model.measures.copy())
        model.measures["last_start"][list(replaced)] = past.today
        return partial(self._play, model, make_state(model, 0), past)

    def _play(self, model: records.Model, state: State, past: Past, history: History) -> Outlook:
        scenario, lag, known = self._simulation.scenario, round(self.timing.lag), past.today + 1
        observed = np.bincount(history.onsets, minlength=known)
        evidence = Evidence(
            past.today,
            history.future,
            history.last_day,
            history.factors,
            (observed[: past.imputed_until] + history.unreported)[lag:],
            np.append(np.zeros(scenario.detection.delay_days, np.int64), observed),
            np.zeros(known),
        )
        reset(state)
        play(model, state, scenario.seed, history.run, evidence)
        infections, given = state.days[:, records.NEW_CASES].copy(), len(evidence.infections)
        own = np.append(evidence.expected[:given], infections[given:known])
        ill = state.days[:known, records.NEW_DF : records.NEW_DF + 3].sum(axis=0)
        reportable = ill @ model.humans.reporting[1:], np.convolve(infections, self._onsets)[:known].sum()
        share = (reportable[0] + self.reported_share) / (reportable[1] + 1)
        expected = share * np.convolve(own, self._onsets)[:known] * past.completeness
        outlook = Outlook(expected, reportable, int(state.totals[0]["unplaced"] * self.reported_share))
        return (
            outlook
            if history.last_day == past.today
            else self._with_future(outlook, state, past, history, infections)
        )

    def _with_future(
        self, outlook: Outlook, state: State, past: Past, history: History, infections: Array
    ) -> Outlook:
        scenario, city, days, today = self._simulation.scenario, self._simulation.city, state.days, past.today
        humans, totals = self._simulation.model.humans, state.totals[0]
        # The run's own count of reports was overwritten up to today, so they are drawn again by onset.
        rng = np.random.default_rng([scenario.seed, history.run, history.future, 1])
        unknown = 1 - np.pad(past.completeness, (0, len(days) - today - 1))
        forms = days[:, records.NEW_DF : records.NEW_DF + 3]
        reports = rng.binomial(forms, unknown[:, None] * humans.reporting[1:]).sum(axis=1)
        ill = days[:, records.NEW_SYMPTOMATIC] * (np.arange(len(days)) > today)
        risks = severe_outcomes(city.counts.sum(axis=0, keepdims=True) / city.people, scenario)
        counts = {name: risk[0] * ill.sum() for name, risk in risks.items()} | {
            "symptomatic": ill.sum(),
            "reported": reports[today + 1 :].sum(),
            "doses": totals["doses"] - totals["doses_by_today"],
        }
        infected = days[:, records.STAGES + humans.order - 1].sum(axis=1)
        last = np.flatnonzero(infected + days[:, records.INCUBATING] + days[:, records.INFECTIOUS]).max(
            initial=0
        )
        return outlook._replace(
            infections=infections,
            reports=reports,
            admissions=ill * risks["hospital_admissions"][0],
            infected_today=int(infected[today]),
            last_day=int(last) if last < history.last_day else None,
            outcomes=(counts, state.progress["reached"] - state.progress["reached_by_today"]),
        )


def _reported_share(humans: records.Humans) -> float:
    """Of the infections at the start, whose ranks follow from the serotypes that people have had."""
    count, had = humans.serotypes.shape[1], humans.immune_shares[:, None]
    earlier = np.arange(count)
    ways = np.array([math.comb(count - 1, each) for each in range(count)])
    by_earlier = humans.groups @ (ways * had**earlier * (1 - had) ** (count - earlier)) + 1e-9 * (
        earlier == 0
    )
    forms = humans.forms * np.cumprod(np.insert(1 - humans.forms[:, :-1], 0, 1, axis=1), axis=1)
    return float(
        by_earlier @ (forms @ humans.reporting)[np.minimum(earlier, records.RANKS - 1)] / by_earlier.sum()
    )
