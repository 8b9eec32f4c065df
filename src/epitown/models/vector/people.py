"""The people who can be infected, and their infection."""

import math

from epitown.engine.counts import binomial
from epitown.engine.keyed import Key, derive
from epitown.engine.log import Setting
from epitown.engine.stages import FIRST_STAGE
from epitown.kernels.pieces import called, inline
from epitown.models.vector.measures import pass_time
from epitown.models.vector.records import IMMUNE, NEW_CASES, Action, Event, Model, State, note


@inline
def settle_people(model: Model, state: State, key: Key) -> None:
    """Split each group by prior immunity, to each serotype apart, and by the use of each repellent."""
    histories = state.open.shape[1]
    for group, size in enumerate(model.humans.groups):
        cells, luck = state.open[group], derive(key, group)
        cells[0, 0, 0] = size
        for history in range(1, histories):
            fewer = history - _highest_bit(history)
            cells[history, 0, 0] = binomial(
                derive(luck, history), cells[fewer, 0, 0], model.humans.immune_share
            )
            cells[fewer, 0, 0] -= cells[history, 0, 0]
        for history in range(1, histories):
            note(state, Event.IMMUNE, 0, cells[history, 0, 0], (group, history, 0, 0, 0))
        state.days[0, IMMUNE] += cells[histories - 1, 0, 0]
        cells[histories - 1, 0, 0] = 0
        for number, measure in enumerate(model.measures):
            if measure["action"] == Action.REPELLENT and model.eligible[number, group]:
                bit = 1 << measure["slot"]
                for history in range(histories):
                    for guard in range(bit):
                        own = derive(derive(luck, -1 - history), guard + bit)
                        users = binomial(own, cells[history, guard, 0], measure["uptake"])
                        cells[history, guard + bit, 0] = users
                        cells[history, guard, 0] -= users


@inline
def _highest_bit(number: int) -> int:
    bit = 1
    while 2 * bit <= number:
        bit *= 2
    return bit


@called
def infect(model: Model, state: State, day: int, source: tuple[int, int], tries: int, key: Key) -> int:
    """`source` is a serotype and a setting; `tries` is bites, or cases to place. Returns second cases."""
    serotype, setting = source
    if tries == 0:
        return 0
    by_bite, (groups, histories, guards, doses) = setting == Setting.BITE, state.open.shape
    left, second, room, unsorted = tries, 0, 0, float(model.humans.people)
    if not by_bite:
        room, unsorted = _open_to(model, state, source)
        left = min(tries, room)
        state.totals[0]["introduced"] += left
        state.totals[0]["unplaced"] += tries - left
    for history in range(histories):
        for cell in range(groups * guards * doses * (1 - (history >> serotype & 1))):
            group, guard, dose = cell // (guards * doses), cell // doses % guards, cell % doses
            people = state.open[group, history, guard, dose]
            susceptibility = _susceptibility(model, dose, setting)
            if people == 0 or susceptibility == 0:
                continue
            exposure = model.humans.transmission * state.bitten[day, guard] if by_bite else 1.0
            share = people * (exposure * susceptibility)
            luck = derive(derive(derive(derive(key, history), group), guard), dose)
            hits = binomial(derive(luck, 0), left, share / max(unsorted, share))
            unsorted -= share
            if by_bite:
                cases = _distinct(derive(luck, 1), hits, people)
            else:
                room -= people
                cases = hits = min(max(hits, left - room), people)
            left -= hits
            _take_hold(model, state, day, (group, history, guard, dose), source, cases)
            second += cases * (history > 0 and history & (history - 1) == 0)
    return second


@inline
def _susceptibility(model: Model, dose: int, setting: int) -> float:
    """Index cases were infected before any dose."""
    return 1.0 if setting == Setting.INDEX else float(model.susceptibility[dose])


@inline
def _open_to(model: Model, state: State, source: tuple[int, int]) -> tuple[int, float]:
    """The people whom it can infect, and their total susceptibility."""
    (serotype, setting), people, total = source, 0, 0.0
    for group in range(state.open.shape[0]):
        for history in range(state.open.shape[1]):
            if not history >> serotype & 1:
                for cell, count in enumerate(state.open[group, history].flat):
                    susceptibility = _susceptibility(model, cell % state.open.shape[3], setting)
                    people, total = people + count * (susceptibility > 0), total + count * susceptibility
    return people, total


@inline
def _distinct(key: Key, hits: int, people: int) -> int:
    """Some transmitting bites land on the same person."""
    if hits <= 1 or people == 1:
        return min(hits, 1)
    expected = -people * math.expm1(hits * math.log1p(-1 / people))
    most = min(hits, people)
    return 1 + binomial(key, most - 1, (expected - 1) / (most - 1))


@inline
def _take_hold(
    model: Model, state: State, day: int, cell: tuple[int, int, int, int], source: tuple[int, int], cases: int
) -> None:
    (group, history, guard, dose), (serotype, setting) = cell, source
    state.open[group, history, guard, dose] -= cases
    after = history | 1 << serotype
    if after < state.open.shape[1] - 1:
        state.resting[day % len(state.resting), group, after, guard, dose] += cases
    stage = model.humans.index_stage if setting == Setting.INDEX else FIRST_STAGE
    state.entering[day, stage, serotype, guard] += cases
    state.cases[group] += cases
    state.days[day, NEW_CASES] += cases
    state.days[day, state.days.shape[1] - len(state.by_serotype) + serotype] += cases
    note(state, Event.INFECTED, day, cases, (group, history, serotype, guard, setting))


@inline
def end_cross_protection(model: Model, state: State, day: int, key: Key) -> None:
    since = day - model.humans.cross_protection
    if since < 0 or model.humans.cross_protection == 0:
        return
    rested = state.resting[day % len(state.resting)]
    pass_time(model, state, rested, (since, day), key)
    for group in range(rested.shape[0]):
        for history in range(rested.shape[1]):
            for guard in range(rested.shape[2]):
                for dose in range(rested.shape[3]):
                    state.open[group, history, guard, dose] += rested[group, history, guard, dose]
                    rested[group, history, guard, dose] = 0
