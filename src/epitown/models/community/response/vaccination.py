"""A day's doses."""

from epitown.engine.stages import aborted_stage
from epitown.kernels.pieces import inline
from epitown.models.community.infection import set_stage
from epitown.models.community.response.records import (
    HAS_BEEN_ILL,
    SHIELDED,
    Response,
    Stream,
    flag,
    has_had_dose,
    measure_draw,
)
from epitown.models.community.response.target_groups import count_reached
from epitown.models.community.state import Model, State
from epitown.settings.values import STEPS_PER_DAY


@inline
def give_doses(response: Response, model: Model, state: State, number: int, day: int) -> None:
    """First come, first served. Nobody who has had symptoms is given one."""
    measure, progress, given = response.plan.measures[number], response.progress[number], 0
    while given < measure["doses_per_day"] and progress["served"] < progress["queued"]:
        person = response.queues[number, progress["served"]]
        progress["served"] += 1
        if response.flags[person] & HAS_BEEN_ILL or (
            measure["unvaccinated"] and has_had_dose(response, person)
        ):
            continue
        response.marks[person, number] = day + 1
        count_reached(response, number, day, True)
        given += 1
        if _is_in_time(response, model, state, number, person, day):
            set_stage(model, state, person, aborted_stage(model.course), day * STEPS_PER_DAY)
            flag(response, person, SHIELDED)
    response.totals[0]["doses"] += given


@inline
def _is_in_time(response: Response, model: Model, state: State, number: int, person: int, day: int) -> bool:
    """Whether this dose ends an infection that has not yet shown itself."""
    measure = response.plan.measures[number]
    if not model.course.stages[state.stage[person]]["latent"]:
        return False
    since = day * STEPS_PER_DAY - state.log[state.health[person]["case"]]["step"]
    return bool(
        since <= measure["prophylaxis_steps"]
        and measure_draw(response, number, Stream.PROPHYLAXIS, person, 0) < measure["prophylaxis"]
    )
