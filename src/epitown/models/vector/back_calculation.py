"""A forecast's past: infections worked back from the data, in place of those that the bites would give."""

from epitown.engine.counts import binomial
from epitown.engine.keyed import Key, derive, uniform
from epitown.engine.log import Setting
from epitown.kernels.pieces import inline
from epitown.models.vector.people import infect
from epitown.models.vector.records import REPORTED, Evidence, Model, State


@inline
def is_given(evidence: Evidence | None, day: int) -> bool:
    if evidence is None:
        return False
    return day < len(evidence.infections)


@inline
def effective_bites(evidence: Evidence | None, day: int, bites: int, key: Key) -> int:
    if evidence is None:
        return bites
    return int(bites * evidence.factors[day] + uniform(key, -1))


@inline
def note_bites(
    evidence: Evidence | None, model: Model, state: State, day: int, serotype: int, bites: int
) -> None:
    """Count the infections that they would give, and the imports without which a serotype could be lost."""
    if evidence is None:
        return
    reached, (groups, histories, guards, doses) = 0.0, state.open.shape
    for history in range(histories):
        for kind in range(guards * doses * (1 - (history >> serotype & 1))):
            guard, dose, people = kind // doses, kind % doses, 0
            for group in range(groups):
                people += state.open[group, history, guard, dose]
            reached += people * state.bitten[day, guard] * model.susceptibility[min(history, 1), dose]
    state.by_serotype[serotype] = (
        bites * model.humans.transmission * reached / max(state.totals[0]["people"], 1)
    )
    state.by_serotype[serotype] += model.humans.import_rate * _imported_share(model, serotype)
    evidence.expected[day] += state.by_serotype[serotype]


@inline
def infect_as_given(evidence: Evidence | None, model: Model, state: State, day: int, key: Key) -> None:
    """Serotypes share them as they do the bites or, with none yet, as at the start."""
    if evidence is None:
        return
    left, rest = evidence.infections[day], evidence.expected[day]
    for serotype, own in enumerate(state.by_serotype):
        share = model.humans.serotypes[0, serotype]
        if evidence.expected[day] > 0:
            share = own / max(rest * (1 - 1e-12), own, 1e-300)
        cases = binomial(derive(key, -1 - serotype), left, share)
        left, rest = left - cases, rest - own
        infect(model, state, day, (serotype, Setting.IMPORT.value), cases, derive(key, serotype))


@inline
def end_day(evidence: Evidence | None, state: State, day: int, key: Key) -> tuple[bool, Key]:
    """Whether the run goes on, and its key from now on."""
    if evidence is None:
        return True, key
    if day <= evidence.today:
        state.days[day, REPORTED] = evidence.reports[day]
    if day != evidence.today:
        return day < evidence.last_day, key
    state.totals[0]["doses_by_today"] = state.totals[0]["doses"]
    for progress in state.progress:
        progress["reached_by_today"] = progress["reached"]
    return day < evidence.last_day, derive(derive(key, -2), evidence.future)


@inline
def _imported_share(model: Model, serotype: int) -> float:
    share = float(model.humans.serotypes[1, serotype])
    for earlier in range(serotype):
        share *= 1 - model.humans.serotypes[1, earlier]
    return share
