"""The community model, ready to run."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from epitown.kernels import Array
from epitown.memo import Memo
from epitown.models.community.assembly import assemble
from epitown.models.community.clustering import make_uptake
from epitown.models.community.coverage import national_series
from epitown.models.community.hybrid.plan import make_units
from epitown.models.community.hybrid.records import Units
from epitown.models.community.immunity import Measured, find_protection
from epitown.models.community.log import RUN, STAGE_COUNTS, RunLog
from epitown.models.community.outbreak import NO_PROBE, Runs, simulate
from epitown.models.community.r0.effective import compile_open_share, open_share
from epitown.models.community.r0.small_worlds import with_r0_in_reach
from epitown.models.community.r0.transmission import Transmission
from epitown.models.community.response.plan import make_plan, raised_contacts
from epitown.models.community.response.records import RUNS_AT_ONCE, Plan
from epitown.models.community.selection import make_introductions
from epitown.models.community.settings import CommunitySettings
from epitown.models.community.state import SNAPSHOT, Introductions, Model, Uptake, make_state
from epitown.notices import doubtful
from epitown.settings.values import STEPS_PER_DAY
from epitown.world.world import World

_MANY_INFANTS = 0.15
_SMALL_WORLD = 100_000
_SPARE_ROWS = 1 << 17
_LARGE_LOG = 1 << 21  # handed over whole, as a copy would double the memory


@dataclass(frozen=True)
class Simulation:
    """Read-only, so that any number of threads can share it."""

    world: World
    scenario: CommunitySettings
    model: Model
    introductions: Introductions
    plan: Plan | None
    units: Units | None
    transmission: Transmission
    setup_seconds: float
    notices: list[str]
    has_national_series: bool = False  # in place of the scenario's
    most_cases: int = 0  # at which a run is left off, unless it is 0

    @property
    def re(self) -> float:
        """R0, times the share of those whom a typical case would infect who are not immune."""
        share = open_share(self.model, self.transmission.chains()) if len(self.model.immune_chance) else 1.0
        return self.transmission.measured_r0 * (self.susceptible_share if np.isnan(share) else share)

    @property
    def susceptible_share(self) -> float:
        chance = self.model.immune_chance
        return 1 - float(chance.mean(dtype=np.float64)) if len(chance) else 1.0


def prepare(
    world: World,
    scenario: CommunitySettings,
    measured: Measured,
    memo: Memo,
    probability: float | None = None,
) -> Simulation:
    """`memo` belongs to the world, and keeps the slow parts that its scenarios have in common.

    `probability` spares solving for R0.
    """
    began, notices = time.perf_counter(), []
    if scenario.world_digest not in (None, world.digest):
        notices.append(
            doubtful(f"This scenario was last run on another world than {world.name} as it is now.")
        )
    if not world.is_built_in:
        scenario = scenario.model_copy(update={"world_digest": world.digest})
    model = assemble(world, scenario, memo)
    # Quick in any world, but in a small one they would cost far more than a run.
    kept = int(world.people.height < _SMALL_WORLD)
    key = scenario.key_of("index", "imports", "start", "days")
    introductions = memo.get("introductions", key, lambda: make_introductions(world, scenario), kept)
    if scenario.immunity.clustering.siblings:
        compile_open_share(model)
    scenario, model, transmission = with_r0_in_reach(scenario, model, world, probability, notices)

    def r0() -> float:
        return scenario.disease.r0 or transmission.measured_r0

    def protect() -> tuple[Array, Uptake, list[str]]:
        said: list[str] = []
        protection = find_protection(world, scenario.immunity, scenario.start.year, r0, measured, said)
        return protection.immune.copy(), make_uptake(world, scenario.immunity, protection), said

    herd_r0 = scenario.immunity.mode == "herd" and (scenario.immunity.herd_r0 or r0())
    immune, uptake, said = memo.get(
        "protection", (scenario.key_of("immunity"), scenario.start.year, herd_r0), protect, 1
    )
    notices += said
    if scenario.contacts.mixing == "all_present" and world.about["settings"].get("rules") == "realistic":
        notices.append(
            "The papers that use all_present had no teachers, colleges or groups. To compare with them, "
            "build the world with --set rules=published."
        )
    if scenario.behaviour.clinic_chance and not model.clinic_chance:
        notices.append(
            f"behaviour.clinic_chance has no effect, because {world.name} has no clinics. Build it again."
        )
    if scenario.index.status == "student" and scenario.index.cases and scenario.index.person is None:
        notices += _about_infant_students(world, introductions.eligible, immune)
    plan = make_plan(world, scenario, model.course, notices) if scenario.counts_outcomes else None
    model = model._replace(
        transmission=transmission.probability,
        immune_chance=immune if immune.any() else np.zeros(0, np.float32),
        uptake=uptake,
        spread=model.spread._replace(raised=raised_contacts(plan)),
        reported_share=scenario.detection.share,
        home_is_certain=not (
            model.course.wanes
            or scenario.interventions
            or scenario.hybrid.is_on
            or scenario.disease.susceptibility_by_age
        ),
    )
    units = make_units(world, scenario, model, r0(), memo) if scenario.hybrid.is_on else None
    seconds = time.perf_counter() - began - transmission.seconds
    return Simulation(
        world,
        scenario,
        model,
        introductions,
        plan,
        units,
        transmission,
        seconds,
        notices,
        national_series(world, measured.coverage) is not None,
    )


def _about_infant_students(world: World, eligible: Array, immune: Array) -> list[str]:
    """The first case is drawn from the susceptible, so the better the coverage, the oftener it is a baby."""
    weights = 1 - immune[eligible]
    share = weights[world.people["age"].to_numpy()[eligible] == 0].sum() / max(weights.sum(), 1e-9)
    if share < _MANY_INFANTS:
        return []
    return [
        "Many first cases are babies under one, since those at preschool "
        "count as students. Set index.min_age_years to leave them out."
    ]


class Runner:
    """One thread's working memory."""

    def __init__(self, simulation: Simulation, daily: bool, spare_rows: int = _SPARE_ROWS) -> None:
        self._simulation, model = simulation, simulation.model
        self._snapshots, self._snapshot_steps = np.zeros((0, len(model.society.people)), SNAPSHOT), range(0)
        self._make_room(len(model.society.people) + spare_rows)
        rows = model.steps // STEPS_PER_DAY + spare_rows if daily else 0
        self._days = np.empty(
            (rows, STAGE_COUNTS + len(model.course.stages) - 1 + bool(simulation.units)), np.int32
        )

    def warm_up(self) -> None:
        """Load or compile the kernel, so that no run's time includes that."""
        self._fill(0, np.zeros(0, RUN))

    def batches(self, runs: range) -> Iterator[RunLog]:
        """The runs in order, in as many batches as the working memory needs."""
        records = np.zeros(len(runs), RUN)
        while len(records):
            done = records[: self._fill(runs.stop - len(records), records[:RUNS_AT_ONCE])]
            if not len(done):
                # Runs are keyed, so one that ran out of room is simply done again with more.
                self._make_room(2 * len(self._state.log))
                continue
            response, days = self._state.response, self._days[: done["days"].sum()].copy()
            outcomes = response.outcomes[: len(done)].copy()
            yield RunLog(done, self._take_cases(int(done["cases"].sum())), days, outcomes)
            records = records[len(done) :]

    def snapshots(self, run: int, steps: range) -> Array:
        """Everybody's location and stage at these steps, which the run must reach."""
        self._snapshots, self._snapshot_steps = (
            np.zeros((len(steps), self._snapshots.shape[1]), SNAPSHOT),
            steps,
        )
        self._make_room(len(self._state.log))
        next(self.batches(range(run, run + 1)))
        return self._snapshots

    def _make_room(self, cases: int) -> None:
        self._state = make_state(
            self._simulation.model, cases, 8 * cases, self._simulation.plan, self._simulation.units
        )._replace(snapshots=self._snapshots)
        self._state.counters["first_snapshot"], self._state.counters["snapshot_stride"] = (
            self._snapshot_steps.start,
            self._snapshot_steps.step,
        )

    def _take_cases(self, count: int) -> Array:
        log = self._state.log
        if count < _LARGE_LOG:
            return log[:count].view(np.uint8).copy().view(log.dtype)  # records copy slowly as such
        self._state = self._state._replace(log=np.empty_like(log))
        return log[:count]

    def _fill(self, first_run: int, records: Array) -> int:
        simulation = self._simulation
        first = (simulation.scenario.seed, first_run)
        measures = simulation.scenario.interventions
        has_prophylaxis = any(getattr(each, "post_exposure_effectiveness", 0) for each in measures)
        return simulate(
            simulation.model,
            self._state,
            Runs(
                simulation.introductions, *first, records, self._days, simulation.most_cases, has_prophylaxis
            ),
            NO_PROBE,
        )
