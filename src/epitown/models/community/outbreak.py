"""The time loop."""

from typing import NamedTuple

import numpy as np

from epitown.engine.agenda import clear, overflowed
from epitown.engine.keyed import Key, Purpose, derive, run_key
from epitown.engine.log import Setting
from epitown.engine.stages import FIRST_STAGE, UNINFECTED, aborted_stage
from epitown.kernels import Array
from epitown.kernels.entry import kernel
from epitown.kernels.pieces import called, inline
from epitown.models.community.forecast.placing import place_cases
from epitown.models.community.forecast.striking import begin_day
from epitown.models.community.hybrid.equations import apply_flows, step_equations
from epitown.models.community.hybrid.switching import (
    begin_hybrid,
    record_hybrid_day,
    record_hybrid_run,
    switch_units,
)
from epitown.models.community.introductions import import_cases, infect_index_cases, introduce
from epitown.models.community.log import IMMUNE, NEW_CASES, RUN, STAGE_COUNTS
from epitown.models.community.replay.snapshots import take_snapshot
from epitown.models.community.response.outcomes import count_absence, record_outcomes, reset_outcomes
from epitown.models.community.response.triggers import is_unfinished, respond
from epitown.models.community.state import Introductions, Model, State, put_in_stage
from epitown.models.community.stepping import advance, confirm_infections
from epitown.models.community.vaccination_status import is_immune, key_immunity
from epitown.settings.values import STEPS_PER_DAY

_QUICK_TO_COUNT, _PEOPLE_A_CASE = 5000, 200


class Runs(NamedTuple):
    introductions: Introductions
    seed: int
    first: int
    records: Array  # to fill in, one for each run
    days: Array  # to fill in too, unless it is empty
    most_cases: int = 0  # a run is left off on the day that it has so many, unless this is 0
    has_prophylaxis: bool = False


class Probe(NamedTuple):
    """Sources to follow one at a time. All their exposures are logged, and none takes hold."""

    seed: int
    sources: Array
    onsets: Array
    factors: Array  # each source's on its contacts outside the home, or 0 for the engine to draw it
    ends: Array  # to fill in: the length of the log after each source


NO_RUNS = Runs(
    Introductions(0, np.zeros(0, np.int32), 0.0, np.zeros(0, np.int64), 0, np.zeros(0, np.int32)),
    0,
    0,
    np.zeros(0, RUN),
    np.zeros((0, 0), np.int32),
)
NO_PROBE = Probe(0, np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64))


@kernel
def simulate(model: Model, state: State, runs: Runs, probe: Probe) -> int:
    """Returns how many runs or sources there was room for. Their cases are in the state's log.

    The two tasks share nearly all their code, which as one kernel is compiled once.
    """
    return _probe_cases(model, state, probe) if len(probe.sources) else _run_outbreaks(model, state, runs)


@inline
def _run_outbreaks(model: Model, state: State, runs: Runs) -> int:
    introductions, days = runs.introductions, runs.days
    counters, day_row = state.counters[0], 0
    counters["logged"] = 0
    for number, run in enumerate(runs.records):
        first_case = counters["logged"]
        if (
            len(state.log) - first_case < len(state.stage)
            or 0 < len(days) < day_row + model.steps // STEPS_PER_DAY
        ):
            return number
        _begin_run(model, state, run_key(runs.seed, runs.first + number))
        # With clustering, counting a large world would cost far more than most runs do.
        is_expected = len(model.uptake.weights) > 0 and len(state.stage) > _QUICK_TO_COUNT
        if len(days):
            counters["immune"] = model.uptake.expected_immune if is_expected else _count_immune(model, state)
        run["forced"] = infect_index_cases(model, state, introductions)
        series = days[day_row:]
        run["days"] = day = _play(model, state, runs, first_case, series)
        if (
            len(days)
            and is_expected
            and (counters["logged"] - first_case) * _PEOPLE_A_CASE > len(state.stage)
        ):
            _correct_immune(series[:day], _count_immune(model, state) - model.uptake.expected_immune)
        record_outcomes(state.response, model, state, number, first_case, series)
        run["cases"], run["ended"] = counters["logged"] - first_case, counters["active"] == 0
        record_hybrid_run(state.hybrid, state, run, first_case)
        run["introduced"] = _forget_run(state, first_case)
        if overflowed(state.agenda) or counters["log_full"]:
            return number
        day_row += day
    return len(runs.records)


@inline
def _probe_cases(model: Model, state: State, probe: Probe) -> int:
    counters = state.counters[0]
    counters["logged"] = 0
    for number, source in enumerate(probe.sources):
        first_case, step = counters["logged"], probe.onsets[number]
        _begin_run(model, state, run_key(probe.seed, number))
        counters["given_factor"] = probe.factors[number]
        introduce(model, state, source, step, Setting.INDEX)
        while counters["active"] and step < model.steps:
            advance(model, state, step)
            step += 1
        _forget_run(state, first_case)
        probe.ends[number] = counters["logged"]
        if overflowed(state.agenda) or counters["log_full"]:
            return number
    return len(probe.sources)


@inline
def _play(model: Model, state: State, runs: Runs, first_case: int, series: Array) -> int:
    """Returns the outbreak's length in days. Measures are followed beyond it, for what they cost."""
    counters, introductions, length, counted = state.counters[0], runs.introductions, 0, first_case
    for day in range(model.steps // STEPS_PER_DAY):
        spreading = counters["active"] > 0 or day <= introductions.last_import_day
        if (
            not begin_day(state.evidence, model, state, day)
            or not (spreading or is_unfinished(state.response, day))
            or _has_enough_cases(model, state, runs, counted - first_case)
        ):
            break
        respond(state.response, model, state, day)
        import_cases(model, state, introductions, day)
        for step in range(day * STEPS_PER_DAY, (day + 1) * STEPS_PER_DAY):
            place_cases(state.evidence, model, state, step)
            first_new = counters["logged"]
            switch_units(state.hybrid, model, state, step)
            advance(model, state, step)
            take_snapshot(model, state, step)
            step_equations(state.hybrid, model, state, step)
            count_absence(state.response, model, state, step)
            confirm_infections(model, state, first_new, step + 1)
            apply_flows(state.hybrid, model, state, step + 1)
        if spreading:
            if len(series):
                _record_day(state, series[day], counters["logged"] - counted)
            length, counted = day + 1, counters["logged"]
    return length


@inline
def _has_enough_cases(model: Model, state: State, runs: Runs, infections: int) -> bool:
    """An infection that prophylaxis has ended, or still could, is no case."""
    if runs.has_prophylaxis:
        infections -= state.in_stage[aborted_stage(model.course)]
        for stage in range(FIRST_STAGE, len(model.course.stages)):
            infections -= state.in_stage[stage] * model.course.stages[stage]["latent"]
    return bool(0 < runs.most_cases <= infections)


@inline
def _begin_run(model: Model, state: State, key: Key) -> None:
    counters = state.counters[0]
    counters["run_key"], counters["factor"] = key, 1.0
    key_immunity(counters, key)
    counters["stay_home_key"], counters["outing_key"] = (
        derive(key, Purpose.STAY_HOME.value),
        derive(key, Purpose.OUTING.value),
    )
    counters["active"], counters["immune"], counters["log_full"], counters["lists_stale"] = 0, 0, False, True
    for stage in range(len(state.in_stage)):
        state.in_stage[stage] = len(state.stage) if stage == UNINFECTED else 0
    clear(state.agenda)
    reset_outcomes(state.response, key)
    begin_hybrid(state.hybrid, key)


@inline
def _forget_run(state: State, first_case: int) -> int:
    """Reset only the people whom the run touched. Returns how many came from outside."""
    introduced = 0
    for case in state.log[first_case : state.counters[0]["logged"]]:
        put_in_stage(state, case["person"], UNINFECTED)
        state.health[case["person"]]["infections"] = 0
        introduced += case["setting"] == Setting.INDEX or case["setting"] == Setting.IMPORT
    return introduced


@called
def _count_immune(model: Model, state: State) -> int:
    immune = 0
    for person in range(len(model.immune_chance)):
        immune += is_immune(model, state, person)
    return immune


@inline
def _correct_immune(series: Array, more: int) -> None:
    for row in series:
        row[IMMUNE] += more
        row[STAGE_COUNTS + UNINFECTED] -= more


@inline
def _record_day(state: State, row: Array, new_cases: int) -> None:
    row[NEW_CASES], row[IMMUNE] = new_cases, state.counters[0]["immune"]
    for stage, count in enumerate(state.in_stage[:-1]):
        row[STAGE_COUNTS + stage] = count
    row[STAGE_COUNTS + UNINFECTED] -= row[IMMUNE]
    row[IMMUNE] += state.in_stage[-1]  # those whose infection prophylaxis ended
    record_hybrid_day(state.hybrid, row)
