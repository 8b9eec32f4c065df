"""The people who can be infected, and their infection."""

import math

from epitown.engine.counts import binomial
from epitown.engine.keyed import Key, derive, uniform
from epitown.engine.log import Setting
from epitown.engine.stages import FIRST_STAGE
from epitown.kernels.pieces import called, inline
from epitown.models.vector.demography import death_chance, die, years_of_age
from epitown.models.vector.records import NEW_CASES, RANKS, Action, Event, Model, State, note
from epitown.models.vector.vaccination import pass_time


@inline
def settle_people(model: Model, state: State, key: Key) -> None:
    """Split each group by prior immunity, to each serotype apart, and by the use of each repellent."""
    histories, state.totals[0]["people"] = state.open.shape[1], model.humans.people
    for group, size in enumerate(model.humans.groups):
        cells, subkey = state.open[group], derive(key, group)
        cells[0, 0, 0] = size
        for history in range(1, histories):
            fewer = history - _highest_bit(history)
            cells[history, 0, 0] = binomial(
                derive(subkey, history), cells[fewer, 0, 0], model.humans.immune_shares[group]
            )
            cells[fewer, 0, 0] -= cells[history, 0, 0]
        for history in range(1, histories):
            note(state, Event.IMMUNE, 0, cells[history, 0, 0], (group, history, 0, 0, 0))
        for number, measure in enumerate(model.measures):
            if measure["action"] == Action.REPELLENT and model.eligible[number, group, 1] > 0:
                bit = 1 << measure["slot"]
                for history in range(histories):
                    for guard in range(bit):
                        own = derive(derive(subkey, -1 - history), guard + bit)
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
def infect(model: Model, state: State, day: int, source: tuple[int, int], tries: int, key: Key) -> None:
    """`source` is a serotype and a setting; `tries` is bites, or cases to place."""
    serotype, setting = source
    if tries == 0:
        return
    by_bite, (groups, histories, guards, doses) = setting == Setting.BITE, state.open.shape
    left, room, unsorted = tries, 2**62, float(state.totals[0]["people"])
    if not by_bite:
        room, unsorted = _open_to(model, state, source)
        left = min(tries, room)
        state.totals[0]["introduced"] += left
        state.totals[0]["unplaced"] += tries - left
    # Cohorts are many and most are missed, so among them we skip to the next that is hit.
    skips = len(model.turnover.births) > 0
    gap = _first_hit(key, left, unsorted)
    for history in range(histories):
        for kind in range(guards * doses * (1 - (history >> serotype & 1))):
            guard, dose = kind // doses, kind % doses
            exposure = model.humans.transmission * state.bitten[day, guard] if by_bite else 1.0
            susceptibility = _susceptibility(model, history, dose, setting)
            for group in range(groups * (susceptibility > 0 and left > 0)):
                people = state.open[group, history, guard, dose]
                share = people * (exposure * susceptibility)
                room -= people
                if people == 0 or (skips and share <= gap and left <= room):
                    gap, unsorted = gap - share, unsorted - share
                    continue
                subkey = derive(derive(derive(derive(key, history), group), guard), dose)
                if not skips:
                    hits = binomial(derive(subkey, 0), left, share / max(unsorted, share, 1e-300))
                elif share > gap and left > 0:
                    hits = 1 + binomial(
                        derive(subkey, 0), left - 1, (share - gap) / (max(unsorted, share) - gap)
                    )
                else:
                    hits = 0
                unsorted -= share
                if by_bite:
                    cases = _distinct(derive(subkey, 1), hits, people)
                else:
                    cases = hits = min(max(hits, left - room), people)
                left -= hits
                gap = _first_hit(derive(subkey, 2), left, unsorted) if skips else 0.0
                _take_hold(model, state, day, (group, history, guard, dose), source, cases)


@inline
def _first_hit(key: Key, hits: int, length: float) -> float:
    """The least of so many points that fall at random along this length."""
    return -length * math.expm1(math.log1p(-uniform(key, -2)) / hits) if hits else math.inf


@inline
def _susceptibility(model: Model, history: int, dose: int, setting: int) -> float:
    """Index cases were infected before any dose."""
    return 1.0 if setting == Setting.INDEX else float(model.susceptibility[min(history, 1), dose])


@inline
def _open_to(model: Model, state: State, source: tuple[int, int]) -> tuple[int, float]:
    """The people whom it can infect, and their total susceptibility."""
    (serotype, setting), people, total = source, 0, 0.0
    groups, histories, guards, doses = state.open.shape
    for history in range(histories):
        for kind in range(guards * doses * (1 - (history >> serotype & 1))):
            guard, dose, count = kind // doses, kind % doses, 0
            for group in range(groups):
                count += state.open[group, history, guard, dose]
            susceptibility = _susceptibility(model, history, dose, setting)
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
    is_open = len(model.turnover.births) > 0
    if is_open or after < state.open.shape[1] - 1:
        state.resting[day % len(state.resting), group, after, guard, dose] += cases
    stage = model.humans.index_stage if setting == Setting.INDEX else FIRST_STAGE
    state.entering[day, stage, serotype, guard] += cases
    state.cases[years_of_age(model, group, day) if is_open else group] += cases
    rank = min((history > 0) + (history & (history - 1) > 0) + model.primed[dose], RANKS - 1)
    state.by_rank[rank] += cases
    state.days[day, NEW_CASES] += cases
    state.days[day, state.days.shape[1] - len(state.by_serotype) + serotype] += cases
    note(state, Event.INFECTED, day, cases, (group, history, serotype, guard, setting, rank))


@inline
def end_cross_protection(model: Model, state: State, day: int, key: Key) -> None:
    since = day - model.humans.cross_protection
    if since < 0 or model.humans.cross_protection == 0:
        return
    rested = state.resting[day % len(state.resting)]
    pass_time(model, state, rested, (since, day), key)
    waiting, open_ = rested.reshape(-1), state.open.reshape(-1)
    each = len(waiting) // len(rested)
    for cell in range(len(waiting)):
        if waiting[cell]:
            open_[cell] += waiting[cell]
            if len(model.turnover.births):
                chance = death_chance(model, cell // each, day, model.humans.cross_protection)
                die(state, day, cell, binomial(derive(key, -1 - cell), waiting[cell], chance))
            waiting[cell] = 0
