"""The community model, as a forecast sees it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from epitown.engine.log import NEVER
from epitown.engine.stages import sample_illnesses
from epitown.errors import InputError
from epitown.kernels import Array
from epitown.models.community.forecast.matching import Matches, match_cases
from epitown.models.community.forecast.records import ANYBODY, GIVEN_CASE, STRUCK, TALLY, Evidence
from epitown.models.community.log import RUN
from epitown.models.community.outbreak import NO_PROBE, Runs, simulate
from epitown.models.community.response.records import BY_MEASURE
from epitown.models.community.simulation import Simulation
from epitown.models.community.state import make_state
from epitown.models.community.tables.outcomes import response_counts
from epitown.results.forecasting import History, Outlook, Past, Timing
from epitown.results.outcomes import risks_by_age
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.vocabulary import SCHOOL_KINDS

_SPARE_ROWS = 1 << 15
_MOST_CHECKED_DAYS = 21


class CommunityForecaster:
    pilot_runs = 200

    def __init__(self, simulation: Simulation) -> None:
        if simulation.scenario.hybrid.is_on:
            raise InputError(
                "A forecast follows people, which the hybrid does not. Set hybrid.threshold = 1."
            )
        self._simulation, illnesses = simulation, sample_illnesses(simulation.model.course)
        ill = illnesses.onset >= 0
        self.reported_share = simulation.scenario.detection.share * float(ill.mean())
        if not self.reported_share:
            raise InputError(
                "No case of this scenario is ever reported. Mark a stage as symptomatic, and set "
                "detection.share above 0."
            )
        self._leads = (illnesses.onset - illnesses.latent)[ill]
        generation = illnesses.generation / STEPS_PER_DAY
        lag = (illnesses.since_stage + illnesses.onset[ill].mean()) / STEPS_PER_DAY
        self.timing = Timing(generation, lag, 0.6 * generation, min(2 * generation, _MOST_CHECKED_DAYS))

    def match(self, cases: pl.DataFrame, notices: list[str]) -> Matches:
        return match_cases(self._simulation.world, cases, self._simulation.introductions.eligible, notices)

    def player(self, past: Past, replaced: tuple[int, ...]) -> Callable[[History], Outlook]:
        return _Player(self._simulation, self._leads, self._people, past, replaced)

    @cached_property
    def _people(self) -> tuple[Array, Array, Array]:
        """Each one's age, school or -1, and area."""
        world = self._simulation.world
        place, is_school = (
            world.people["place"].fill_null(-1).to_numpy(),
            world.places["kind"].is_in(SCHOOL_KINDS),
        )
        school = np.where(np.append(is_school, False)[place], place, -1)
        return world.people["age"].to_numpy(), school, world.home_area()


class _Player:
    def __init__(
        self,
        simulation: Simulation,
        leads: Array,
        people: tuple[Array, Array, Array],
        past: Past,
        replaced: tuple[int, ...],
    ) -> None:
        world, introductions = simulation.world, simulation.introductions
        assert simulation.plan is not None
        self._scenario, self._leads, self._past = simulation.scenario, leads, past
        self._plan = simulation.plan._replace(measures=simulation.plan.measures.copy())
        self._plan.measures["last_start"][list(replaced)] = past.today
        # Somebody whose infection was struck out can be exposed again.
        self._model = simulation.model._replace(home_is_certain=False)
        self._introductions = introductions._replace(
            index_cases=0, last_import_day=max(introductions.last_import_day, past.today)
        )
        self._risks, self._people = risks_by_age(self._scenario), people
        named = past.people.cases["person"]
        self._reserved = np.zeros(world.people.height, bool)
        self._reserved[named[named != ANYBODY]] = True
        self._struck_until, self._booked = np.zeros((2, world.people.height), np.int32)
        self._make_room(world.people.height + _SPARE_ROWS)

    def _make_room(self, cases: int) -> None:
        self._state, self._struck = (
            make_state(self._model, cases, 8 * cases, self._plan),
            np.empty(cases, STRUCK),
        )

    def __call__(self, history: History) -> Outlook:
        record = np.zeros(1, RUN)
        runs = Runs(self._introductions, self._scenario.seed, history.run, record, np.zeros((0, 0), np.int32))
        while True:
            evidence = self._evidence(history)
            is_done = simulate(self._model, self._state._replace(evidence=evidence), runs, NO_PROBE)
            tally = evidence.tally[0]
            self._struck_until[self._struck["person"][: tally["struck"]]] = 0
            if is_done:
                break
            self._make_room(2 * len(self._struck))
        outlook = Outlook(evidence.expected, (tally["reportable"], tally["infections"]), tally["unplaced"])
        return (
            outlook if history.last_day == evidence.today else self._with_future(outlook, evidence, record[0])
        )

    def _evidence(self, history: History) -> Evidence:
        past, observed = self._past, len(history.onsets)
        days = np.append(history.onsets, np.repeat(np.arange(len(history.unreported)), history.unreported))
        cases, rng = (
            np.zeros(len(days), GIVEN_CASE),
            np.random.default_rng([self._scenario.seed, history.run, 1]),
        )
        cases[:observed], cases[observed:] = past.people.cases, (0, 0, *[ANYBODY] * 4, False)
        cases["onset"] = days * STEPS_PER_DAY + rng.integers(STEPS_PER_DAY, size=len(days))
        cases["step"] = np.maximum(
            cases["onset"] - self._leads[rng.integers(len(self._leads), size=len(days))], 0
        )
        return Evidence(
            past.today,
            history.future,
            history.last_day,
            history.counts_absence,
            past.imputed_until,
            past.completeness,
            history.factors,
            cases[np.argsort(cases["step"], kind="stable")],
            past.people.profiles,
            self._reserved,
            np.full(observed, ANYBODY, np.int32),
            self._struck,
            self._struck_until,
            self._booked,
            np.zeros(past.today + 1),
            np.zeros(1, TALLY),
        )

    def _with_future(self, outlook: Outlook, evidence: Evidence, run: Any) -> Outlook:
        log, days, (ages, schools, areas) = self._state.log[: run["cases"]], self._scenario.days, self._people
        person, infected, onset = log["person"], log["step"] // STEPS_PER_DAY, log["onset"] // STEPS_PER_DAY
        is_given = np.isin(person, evidence.cases["person"][evidence.cases["observed"]])
        is_new = (log["onset"] != NEVER) & ~(is_given & (infected <= evidence.today))
        later, reported = is_new & (onset > evidence.today), is_new & log["reported"]
        risks = {name: risk[ages[person[later]]] for name, risk in self._risks.items()}
        row, to_come = self._state.response.outcomes[0], person[later & reported]
        counts = {name: risk.sum() for name, risk in risks.items()} | response_counts(
            row, self._scenario, evidence.counts_absence
        )
        return outlook._replace(
            infections=np.bincount(infected, minlength=days)[:days],
            reports=np.bincount(onset[reported], minlength=days),
            admissions=np.bincount(onset[later], risks["hospital_admissions"], days),
            infected_today=evidence.tally[0]["infected_today"],
            last_day=int(run["days"]) - 1 if run["ended"] else None,
            outcomes=(
                counts | {"symptomatic": later.sum(), "reported": len(to_come)},
                row[BY_MEASURE::2].copy(),
            ),
            next_cases=np.column_stack([onset[later & reported], schools[to_come], areas[to_come]]),
        )
