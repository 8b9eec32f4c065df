"""One run, which can be stopped at any minute, looked at, and continued."""

from collections import Counter
from enum import IntEnum
from functools import partial

import numpy as np
import polars as pl

from epitown.engine.calendar import DayKind
from epitown.engine.log import NEVER
from epitown.engine.rosters import make_rosters
from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.kernels import Array
from epitown.models.rooms.families import dose_days, make_people
from epitown.models.rooms.infection import infect_index_cases, live
from epitown.models.rooms.locations import locate_everybody
from epitown.models.rooms.records import AWAY, CHALLENGE, MINUTES_PER_DAY, NOT_DUE, WALK, Role, State
from epitown.models.rooms.response import (
    MeasureDraws,
    boosters,
    make_response,
    respond,
    start_antibiotics,
    with_symptoms,
)
from epitown.models.rooms.simulation import Simulation, by_stage


class Stream(IntEnum):
    """Labels of a run's streams. Never renumber these."""

    KEY = 0
    PEOPLE = 1
    INDEX = 2
    WEATHER = 3
    REPORTING = 4
    ANTIBIOTICS = 5
    MEASURE = 6


class Outbreak:
    """Every minute before `minute` has been played."""

    def __init__(self, simulation: Simulation, run: int) -> None:
        scenario, model = simulation.scenario, simulation.model
        self.simulation, self.run, self.minute = simulation, run, 0
        people, health = make_people(
            scenario.daycare, scenario.vaccine, simulation.layout, self._rng(Stream.PEOPLE)
        )
        self.first_doses, count, coughing = health["doses"].copy(), len(people), scenario.coughing
        months = pl.Series(np.datetime64(scenario.start) + np.arange(scenario.days)).dt.month().to_numpy()
        swing = self._rng(Stream.WEATHER).uniform(-1, 1, scenario.days) * coughing.daily_range_f
        self.temperature = np.array(coughing.monthly_mean_f)[months - 1] + swing
        degrees = np.maximum(coughing.cold_below_f - self.temperature, 0) * scenario.switches.temperature
        walks = np.zeros(count, WALK)
        walks["minute"] = NEVER
        is_shared = np.isin(people["role"], (Role.CHILD, Role.STAFF)) & bool(scenario.daycare.shared_minutes)
        shared = np.where(is_shared, len(model.rooms) - 1, AWAY).astype(np.int32)
        self.state = State(
            key=self._rng(Stream.KEY).integers(2**63, size=1, dtype=np.uint64),
            people=people,
            health=health,
            members=make_rosters(
                np.column_stack([people["home"], people["place"], shared]), len(model.rooms)
            ),
            due=np.empty(count, np.int32),
            walks=walks,
            cold=coughing.factor_per_degree**degrees,
            kept_home=np.zeros((scenario.days, count), bool),
            log=np.empty(2 * count**2, CHALLENGE),
            logged=np.zeros(1, np.int64),
        )
        self.response = make_response(len(scenario.interventions), count, len(model.rooms))
        self.days = np.zeros(
            (scenario.days, len(model.course.stages) + 1), np.int32
        )  # each stage, then carriers
        self.index = np.sort(
            np.argsort(self._rng(Stream.INDEX).random(scenario.daycare.children))[: scenario.index.cases]
        )
        self._would_report = self._rng(Stream.REPORTING).random(count) < scenario.detection.share
        self._treatment = (
            by_stage(scenario, scenario.care.antibiotics_daily_chance, 0) * scenario.switches.antibiotics
        )
        self.dose_days = dose_days(people, scenario.vaccine)
        self._measure_draws = self._draws_of_measures(count)
        infect_index_cases(model, self.state, self.index)
        self._midnight(0)

    def _rng(self, *labels: int) -> np.random.Generator:
        return np.random.default_rng(
            np.random.SeedSequence(self.simulation.scenario.seed, spawn_key=(self.run, *labels))
        )

    def _draws_of_measures(self, people: int) -> list[MeasureDraws]:
        draws, alike = [], Counter[int]()
        for measure in self.simulation.scenario.interventions:
            label = measure.label
            draws.append(MeasureDraws(partial(self._rng, Stream.MEASURE, label, alike[label]), people))
            alike[label] += 1
        return draws

    @property
    def end(self) -> int:
        return self.simulation.scenario.days * MINUTES_PER_DAY

    @property
    def is_over(self) -> bool:
        return not self.simulation.model.course.stages["active"][self.state.health["stage"]].any()

    @property
    def challenges(self) -> Array:
        return self.state.log[: self.state.logged[0]]

    def play_until(self, minute: int) -> None:
        while self.minute < minute:
            day = self.minute // MINUTES_PER_DAY
            stop = min(minute, (day + 1) * MINUTES_PER_DAY)
            self.minute = live(self.simulation.model, self.state, self.minute, stop)
            if self.minute < stop:
                self.set_challenges(self.challenges)
            elif self.minute % MINUTES_PER_DAY == 0:
                self._close(day)
                if self.minute < self.end:
                    self._midnight(day + 1)

    def play_out(self) -> int:
        """Returns the outbreak's length in days. Measures are followed beyond it, for what they cost."""
        while self.minute < self.end and (self.minute == 0 or not self.is_over):
            self.play_until((self.minute // MINUTES_PER_DAY + 1) * MINUTES_PER_DAY)
        length = self.minute // MINUTES_PER_DAY
        last = self.end if self.simulation.scenario.interventions else self.days_of_reports * MINUTES_PER_DAY
        self.play_until(last)
        return length

    @property
    def days_of_reports(self) -> int:
        """A delayed report may come after the outbreak has ended."""
        return int(self.state.health["report_day"].max()) + 1

    def set_challenges(self, challenges: Array) -> None:
        """With room for more."""
        log = np.empty(2 * (len(challenges) + len(self.state.people) ** 2), CHALLENGE)
        log[: len(challenges)] = challenges
        self.state = self.state._replace(log=log, logged=np.array([len(challenges)]))

    def locate(self) -> tuple[Array, Array]:
        """Everybody's room and, if they are in one, their position in patches."""
        rooms, points = (
            np.empty(len(self.state.people), np.int32),
            np.full((len(self.state.people), 2), np.nan),
        )
        locate_everybody(self.simulation.model, self.state, min(self.minute, self.end - 1), rooms, points)
        return rooms, points

    def days_lost(self) -> tuple[int, int]:
        """Of daycare or school, and of work."""
        role, kinds = self.state.people["role"], self.simulation.model.day_kinds[:, None]
        missed = self.state.kept_home & (
            kinds < np.where(role == Role.SIBLING, DayKind.SCHOOL_HOLIDAY, DayKind.DAY_OFF)
        )
        young = np.isin(role, (Role.CHILD, Role.SIBLING))
        return int(missed[:, young].sum()), int(missed[:, ~young].sum())

    def _close(self, day: int) -> None:
        """Count the day, and report those who came to meet the case definition in it."""
        scenario, health, model = self.simulation.scenario, self.state.health, self.simulation.model
        self.days[day, :-1] = np.bincount(health["stage"], minlength=self.days.shape[1] - 1)
        self.days[day, -1] = np.count_nonzero(health["carrier"] & (health["stage"] != model.lasting_stage))
        met = np.maximum(
            health["reportable"], health["onset"] + round(scenario.care.reported_after_days * MINUTES_PER_DAY)
        )
        meets = (health["reportable"] != NEVER) & (health["onset"] != NEVER) & (met // MINUTES_PER_DAY == day)
        meets &= (health["ended"] == NEVER) | (health["ended"] >= met)
        if day + scenario.detection.delay_days < scenario.days:
            health["report_day"][meets & self._would_report] = day + scenario.detection.delay_days

    def _midnight(self, day: int) -> None:
        scenario, model, state = self.simulation.scenario, self.simulation.model, self.state
        health = state.health
        if day:
            for due in (self.dose_days == day).T:
                self._dose(np.flatnonzero(due), scenario.vaccine.effectiveness, day)
            chance = (
                self._treatment[health["stage"]] * with_symptoms(model, state) * (health["cured"] == NOT_DUE)
            )
            if chance.any():
                cured = day * MINUTES_PER_DAY + round(scenario.care.antibiotics_days * MINUTES_PER_DAY)
                start_antibiotics(
                    model, state, self._rng(Stream.ANTIBIOTICS, day).random(len(health)) < chance, cured
                )
        if scenario.interventions:
            respond(scenario, model, state, self.response, self._measure_draws, day)
            for boosted, effectiveness in boosters(scenario, self.response, day):
                self._dose(np.flatnonzero(boosted), effectiveness, day)
        health["protection"] = self._protection(day)

    def _dose(self, people: Array, effectiveness: float, day: int) -> None:
        """It never lowers the protection that somebody has."""
        if len(people):
            health, better = self.state.health, people[self._protection(day)[people] <= effectiveness]
            health["dose_day"][better], health["dose_effectiveness"][better] = day, effectiveness
            health["doses"][people] += 1

    def _protection(self, day: int) -> Array:
        scenario, health = self.simulation.scenario, self.state.health
        vaccine, years = scenario.vaccine, (day - health["dose_day"]) / DAYS_PER_YEAR
        loss = vaccine.waning_per_year * scenario.switches.waning
        left = (1 - loss) ** years if vaccine.waning == "compounding" else np.maximum(1 - loss * years, 0)
        return np.asarray((health["doses"] > 0) * health["dose_effectiveness"] * left)
