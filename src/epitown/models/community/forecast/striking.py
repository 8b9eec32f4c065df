"""Striking out the infections that would be in the data by today, and counting them."""

from epitown.engine.keyed import Purpose, derive, uniform
from epitown.engine.log import NEVER
from epitown.engine.stages import FIRST_STAGE, UNINFECTED, next_stage, stage_length
from epitown.kernels.pieces import called, inline
from epitown.models.community.forecast.records import Evidence
from epitown.models.community.infection import is_reported, stage_key
from epitown.models.community.response.records import Action, Stream, measure_draw
from epitown.models.community.state import Model, State
from epitown.settings.values import STEPS_PER_DAY

LEEWAY = 7 * STEPS_PER_DAY  # between an infection's own onset and that of a case whom it may become
_IN_DATA = 4  # a label of a case's key


@called
def course_ahead(model: Model, state: State, person: int) -> tuple[int, int, int]:
    """The steps that they are latent, the stage after that, and its steps to symptoms or else NEVER."""
    course, stage, entry, latent, lead = model.course, FIRST_STAGE, UNINFECTED, 0, 0
    while latent + lead < model.steps:
        facts = course.stages[stage]
        if entry == UNINFECTED and not facts["latent"]:
            entry = stage
        if facts["symptomatic"]:
            return latent, entry, lead
        if not (facts["active"] and facts["ends"]):
            break
        key = stage_key(state, person, stage)
        length = stage_length(course, stage, key)
        latent, lead = latent + length * (entry == UNINFECTED), lead + length * (entry != UNINFECTED)
        stage = next_stage(course, stage, key)
    return latent, entry, NEVER


@inline
def is_struck_out(evidence: Evidence | None, model: Model, state: State, case: int, step: int) -> bool:
    """For a logged infection that would take hold at this step. If so, they stay susceptible."""
    if evidence is None:
        return False
    return step < (evidence.today + 1) * STEPS_PER_DAY and _strike(evidence, model, state, case, step)


@called
def _strike(evidence: Evidence, model: Model, state: State, case: int, step: int) -> bool:
    logged, tally = state.log[case], evidence.tally[0]
    person = logged["person"]
    state.health[person]["infections"] += 1  # for the draws that they would have
    latent, _, lead = course_ahead(model, state, person)
    is_reportable = lead != NEVER and is_reported(model, state, person)
    variate = uniform(stage_key(state, person, UNINFECTED), _IN_DATA)
    state.health[person]["infections"] -= 1
    onset = step + latent + max(lead, 0)
    day = onset // STEPS_PER_DAY
    in_data = is_reportable and day <= evidence.today and variate < evidence.completeness[day]
    is_struck = bool(in_data or day < evidence.imputed_until or evidence.reserved[person])
    if step < evidence.struck_until[person]:
        return is_struck
    tally["infections"] += 1
    tally["reportable"] += is_reportable
    if is_struck and tally["struck"] == len(evidence.struck):
        state.counters[0]["log_full"] = True
    elif is_struck:
        noted = evidence.struck[tally["struck"]]
        noted["person"], noted["infector"], noted["step"] = person, logged["infector"], logged["step"]
        noted["onset"], noted["place"], noted["setting"] = onset, logged["place"], logged["setting"]
        noted["in_data"], evidence.struck_until[person] = in_data, onset
        tally["struck"] += 1
    return is_struck


@inline
def begin_day(evidence: Evidence | None, model: Model, state: State, day: int) -> bool:
    """Returns whether the run goes on."""
    if evidence is None:
        return True
    state.counters[0]["factor"] = evidence.factors[day]
    if day == evidence.today + 1:
        _close_the_past(evidence, model, state)
    return day <= evidence.last_day


@inline
def is_absence_counted(evidence: Evidence | None, step: int) -> bool:
    if evidence is None:
        return True
    return evidence.counts_absence and step >= (evidence.today + 1) * STEPS_PER_DAY


@called
def _close_the_past(evidence: Evidence, model: Model, state: State) -> None:
    counters, response, tally = state.counters[0], state.response, evidence.tally[0]
    for struck in evidence.struck[: tally["struck"]]:
        if struck["in_data"] and not _was_prevented(state, struck["person"], struck["step"]):
            evidence.expected[struck["onset"] // STEPS_PER_DAY] += 1
    tally["infected_today"] = counters["active"]
    for case in evidence.cases:
        if case["observed"] and case["person"] >= 0:
            tally["infected_today"] -= model.course.stages[state.stage[case["person"]]]["active"]
    # Runs that share a past must part here. Who is immune has keys of its own, and stays.
    counters["run_key"] = derive(derive(counters["run_key"], Purpose.FUTURE.value), evidence.future)
    totals = response.totals[0]
    totals["doses"] = 0
    for progress in response.progress:
        progress["reached"] = 0


@inline
def _was_prevented(state: State, person: int, step: int) -> bool:
    """Whether a dose after exposure would have ended the infection."""
    response = state.response
    for number, measure in enumerate(response.plan.measures):
        since = (response.marks[person, number] - 1) * STEPS_PER_DAY - step
        if (
            measure["action"] == Action.VACCINATE
            and 0 < since <= measure["prophylaxis_steps"]
            and measure_draw(response, number, Stream.PROPHYLAXIS, person, 0) < measure["prophylaxis"]
        ):
            return True
    return False
