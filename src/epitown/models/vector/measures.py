"""When measures act, and vector control and repellents."""

from epitown.engine.log import NEVER
from epitown.kernels.pieces import inline
from epitown.models.vector.records import REPORTED, Action, Model, State, note_reach
from epitown.models.vector.vaccination import vaccinate


@inline
def respond(model: Model, state: State, day: int) -> tuple[float, float]:
    """Start and carry on the measures. Returns their factor on mosquito numbers, and on survival."""
    numbers = survival = 1.0
    for guard in range(model.guards):
        state.bitten[day, guard] = 1
    for number, measure in enumerate(model.measures):
        progress = state.progress[number]
        if day == 0:
            progress["first_day"] = progress["started"] = NEVER
        if _is_set_off(model, state, number, day):
            progress["ends"] = min(day + measure["duration"], measure["last_day"] + 1)
        in_force = day < progress["ends"]
        # By the round, or one that reports keep renewing would go on for nothing.
        if in_force and measure["action"] != Action.VACCINATE and day >= progress["paid_until"]:
            note_reach(state, number, measure["offered"], day)
            progress["paid_until"] = day + measure["duration"]
        if measure["action"] == Action.VACCINATE:
            vaccinate(model, state, number, day, in_force)
        elif in_force and measure["action"] == Action.VECTOR_CONTROL:
            numbers *= 1 - measure["uptake"] * (1 - measure["factor"])
            survival *= 1 - measure["uptake"] * measure["death_chance"]
        elif in_force and measure["action"] == Action.REPELLENT:
            for guard in range(model.guards):
                state.bitten[day, guard] *= measure["factor"] if guard >> measure["slot"] & 1 else 1.0
    return numbers, survival


@inline
def _is_set_off(model: Model, state: State, number: int, day: int) -> bool:
    measure, progress = model.measures[number], state.progress[number]
    if measure["threshold"] == 0:
        return bool(day == measure["first_day"] <= measure["last_start"])
    latest = day - 1 - measure["lag"]  # a report comes in by the end of its day
    news = state.days[latest, REPORTED] if latest >= 0 else 0
    progress["reports"] += news - (
        state.days[latest - measure["window"], REPORTED] if latest >= measure["window"] else 0
    )
    return bool(
        measure["first_day"] <= day <= measure["last_start"]
        and (news > 0 or day == measure["first_day"])
        and progress["reports"] >= measure["threshold"]
        and (measure["repeat"] or progress["ends"] == 0)
    )
