"""Vaccination: a campaign among those of its ages, and then each cohort that grows into them."""

from epitown.engine.counts import binomial
from epitown.engine.keyed import Key, derive
from epitown.engine.log import NEVER
from epitown.kernels import Array
from epitown.kernels.pieces import called, inline
from epitown.models.vector.records import PROTECTED, UNPROTECTED, Action, Model, State, note_reach

_GAIN, _NEVER_HAD, _HAS = range(3)


@inline
def vaccinate(model: Model, state: State, number: int, day: int, in_force: bool) -> None:
    """Row `day + 1` of `protection` is that day's."""
    measure, progress, shares = model.measures[number], state.progress[number], state.protection[number]
    if day == 0:
        shares[0, _NEVER_HAD] = 1
    if in_force and progress["started"] == NEVER:
        progress["started"] = day
        for group, days in enumerate(model.eligible[number]):
            if days[0] <= day < days[1]:
                progress["eligible"] += _group_size(model, state, group)
        progress["offered"] = int(progress["eligible"] * measure["uptake"] + 0.5)
    doses = in_force * min(measure["doses_per_day"], progress["offered"] - progress["given"])
    progress["given"] += doses
    routine = 0
    for group, days in enumerate(model.eligible[number]):
        if in_force and progress["started"] < days[0] == day:
            routine += int(_group_size(model, state, group) * measure["uptake"] + 0.5)
    note_reach(state, number, doses + routine, day)
    state.totals[0]["doses"] += doses + routine
    if day + measure["protection_delay"] + 1 < len(shares):
        shares[day + measure["protection_delay"] + 1, _GAIN] = (
            doses * measure["take"] / max(progress["eligible"], 1)
        )
    gain = shares[day + 1, _GAIN]
    shares[day + 1, _NEVER_HAD] = max(shares[day, _NEVER_HAD] - gain, 0)
    shares[day + 1, _HAS] = shares[day, _HAS] * measure["lasting"] + gain


@called
def _group_size(model: Model, state: State, group: int) -> int:
    if len(model.turnover.births) == 0:
        return int(model.humans.groups[group])
    people = 0
    for count in state.open[group].flat:
        people += count
    for slot in range(len(state.resting)):
        for count in state.resting[slot, group].flat:
            people += count
    return people


@called
def pass_time(model: Model, state: State, people: Array, days: tuple[int, int], key: Key) -> None:
    """Bring these people's protection by vaccines from the first day to the second."""
    for number, measure in enumerate(model.measures):
        started = state.progress[number]["started"]
        if measure["action"] != Action.VACCINATE or started == NEVER:
            continue
        then, now = state.protection[number, days[0] + 1], state.protection[number, days[1] + 1]
        lasting, gained = measure["lasting"] ** (days[1] - days[0]), then[_NEVER_HAD] - now[_NEVER_HAD]
        kept = (now[_HAS] - then[_HAS] * lasting) / gained if gained > 0 and lasting < 1 else 1.0
        for group, eligible in enumerate(model.eligible[number]):
            gaining, keeping, due = (
                gained / max(then[_NEVER_HAD], 1e-300),
                kept,
                eligible[0] + measure["protection_delay"],
            )
            if eligible[1] <= started or eligible[0] > min(measure["last_day"], days[1]):
                continue
            if eligible[0] > started:
                gaining = measure["uptake"] * measure["take"] * (days[0] < due <= days[1])
                keeping = measure["lasting"] ** max(days[1] - due, 0)
            for history in range(people.shape[1] * (gaining > 0 or lasting < 1)):
                chances = gaining, keeping * measure["holds"][min(history, 1)], lasting
                for guard in range(people.shape[2]):
                    subkey = derive(derive(derive(derive(key, number), group), history), guard)
                    _protect(people[group, history, guard], 3 ** measure["slot"], chances, subkey)


@inline
def _protect(by_doses: Array, step: int, chances: tuple[float, float, float], key: Key) -> None:
    gaining, keeping_the_new, keeping_the_old = chances
    for doses in range(len(by_doses)):
        if doses // step % 3 == UNPROTECTED:
            subkey, protected = derive(key, doses), doses + PROTECTED * step
            gained = binomial(derive(subkey, 0), by_doses[doses], gaining)
            waned = binomial(derive(subkey, 1), by_doses[protected], 1 - keeping_the_old)
            waned += binomial(derive(subkey, 2), gained, 1 - keeping_the_new)
            by_doses[doses] -= gained
            by_doses[protected] += gained - waned
            by_doses[protected + step] += waned
