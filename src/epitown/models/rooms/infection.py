"""The minutes of a day: stages end, and the contagious cough."""

from epitown.engine.keyed import Key, Purpose, derive, failures, trial_scale, uniform
from epitown.engine.log import NEVER
from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.engine.stages import FIRST_STAGE, UNINFECTED, next_stage, stage_length
from epitown.kernels import Array
from epitown.kernels.entry import kernel
from epitown.kernels.pieces import called, inline
from epitown.models.rooms.locations import position, room_of
from epitown.models.rooms.records import MINUTES_PER_DAY, NOT_DUE, Model, Outcome, State


@kernel
def live(model: Model, state: State, first: int, end: int) -> int:
    """Play from the first minute, within one day. Returns where it stopped: early, if the log needs room."""
    for person in range(len(state.health)):
        if first % MINUTES_PER_DAY == 0:
            _book_cough(model, state, person, first)  # the day's temperature changes its chance
        _note_due(state, person)
    while True:
        minute = NOT_DUE
        for person in range(len(state.due)):
            minute = min(minute, state.due[person])
        if minute >= end:
            return end
        if len(state.log) - state.logged[0] < len(state.health) ** 2:
            return minute
        for person in range(len(state.due)):
            if state.due[person] == minute:
                _change_stage(model, state, person, minute)
        for person in range(len(state.due)):
            if state.due[person] == minute:
                _cough(model, state, person, minute)
                _book_cough(model, state, person, minute + 1)
                _note_due(state, person)


@inline
def _note_due(state: State, person: int) -> None:
    health = state.health[person]
    state.due[person] = min(health["stage_ends"], health["next_cough"], health["cured"])


@inline
def _change_stage(model: Model, state: State, person: int, minute: int) -> None:
    health = state.health[person]
    if health["cured"] == minute:
        _enter(model, state, person, model.lasting_stage, minute)
    elif health["stage_ends"] == minute:
        after = next_stage(model.course, health["stage"], _stage_key(state, person, health["stage"]))
        _enter(model, state, person, after, minute)


@kernel
def infect_index_cases(model: Model, state: State, people: Array) -> None:
    """They start ill, in the first contagious stage."""
    for person in people:
        stage, stages = FIRST_STAGE, model.course.stages
        while stages[stage]["active"] and stages[stage]["infectiousness"] == 0:
            stage = next_stage(model.course, stage, _stage_key(state, person, stage))
        state.health[person]["infected"] = 0
        _enter(model, state, person, stage, 0)


@inline
def _stage_key(state: State, person: int, stage: int) -> Key:
    return derive(derive(derive(state.key[0], Purpose.CASE.value), person), stage)


@called
def _enter(model: Model, state: State, person: int, stage: int, minute: int) -> None:
    health, facts = state.health[person], model.course.stages[stage]
    health["stage"] = stage
    if facts["ends"]:
        health["stage_ends"] = minute + stage_length(model.course, stage, _stage_key(state, person, stage))
    else:
        health["stage_ends"] = health["cured"] = NOT_DUE
    if not health["carrier"]:
        if facts["symptomatic"] and health["onset"] == NEVER:
            health["onset"] = minute
        if stage == model.reportable_stage:
            health["reportable"] = minute
        if not facts["symptomatic"] and health["onset"] != NEVER and health["ended"] == NEVER:
            health["ended"] = minute
    _book_cough(model, state, person, minute + (health["infected"] == minute and minute > 0))
    _note_due(state, person)


@called
def _book_cough(model: Model, state: State, person: int, minute: int) -> None:
    """The next from this minute on, if it is today. Only the contagious' coughs matter."""
    health = state.health[person]
    health["next_cough"], day = NOT_DUE, minute // MINUTES_PER_DAY
    if model.course.stages[health["stage"]]["infectiousness"] == 0 or day == len(state.cold):
        return
    factor = 1.0 if health["carrier"] else model.stage_factors[health["stage"]]
    chance = min(model.cough_chance * factor * state.cold[day], 1.0)
    if chance > 0:
        key = derive(derive(state.key[0], Purpose.COUGH.value), person)
        wait = failures(uniform(key, minute), trial_scale(chance))
        if minute + wait < (day + 1) * MINUTES_PER_DAY:
            health["next_cough"] = minute + wait


@inline
def _cough(model: Model, state: State, source: int, minute: int) -> None:
    room = room_of(model, state, source, minute)
    if room < 0:
        return
    key = derive(derive(derive(state.key[0], Purpose.CHALLENGE.value), source), minute)
    for person in state.members.members[state.members.first[room] : state.members.first[room + 1]]:
        if state.health[person]["stage"] == UNINFECTED and room_of(model, state, person, minute) == room:
            x, y = position(model, state, person, room, minute)
            source_x, source_y = position(model, state, source, room, minute)
            if (x - source_x) ** 2 + (y - source_y) ** 2 <= model.reach**2:
                _challenge(model, state, (source, person), (room, minute), key)


@inline
def _challenge(model: Model, state: State, pair: tuple[int, int], when: tuple[int, int], key: Key) -> None:
    (source, person), (room, minute) = pair, when
    theirs, health, subkey = state.health[source], state.health[person], derive(key, person)
    facts = model.course.stages[theirs["stage"]]
    years = (state.people[person]["age_days"] + minute // MINUTES_PER_DAY) / DAYS_PER_YEAR
    unseen = theirs["carrier"] or not facts["symptomatic"]
    if uniform(subkey, 0) < years * model.awareness / 100 * (1 - model.unaware_of_carriers * unseen):
        return
    outcome = Outcome.ILL.value
    if uniform(subkey, 1) >= model.transmission * facts["infectiousness"]:
        outcome = Outcome.MISSED.value
    elif uniform(subkey, 2) < health["protection"]:
        outcome = Outcome.CARRIER.value if model.carriers else Outcome.RESISTED.value
    row = state.log[state.logged[0]]
    state.logged[0] += 1
    row["minute"], row["source"], row["person"], row["room"] = minute, source, person, room
    row["x"], row["y"], row["outcome"] = state.walks[person]["x"], state.walks[person]["y"], outcome
    row["doses"], row["protection"] = health["doses"], health["protection"]
    row["by_carrier"], row["by_sneeze"] = theirs["carrier"], uniform(key, -1) < model.sneeze_share
    if outcome <= Outcome.CARRIER.value:
        health["infected"], health["carrier"] = minute, outcome == Outcome.CARRIER.value
        _enter(model, state, person, FIRST_STAGE, minute)
