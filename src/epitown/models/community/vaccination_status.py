"""Who is vaccinated and who is immune in one run, worked out only when asked.

With clustering, a person's attitude is a weighted sum of normal draws: their school's, their group's, their
household's and their own. They are vaccinated if it falls within their chance, so every chance is kept.
"""

import math
from typing import Any

from epitown.engine.keyed import Key, Purpose, below_small, derive, uniform
from epitown.kernels.pieces import called, inline
from epitown.models.community.state import Model, State

_SCHOOL, _GROUP, _HOUSEHOLD, _OWN = range(4)


@inline
def key_immunity(counters: Any, run_key: Key) -> None:
    counters["immunity_key"], counters["uptake_key"] = (
        derive(run_key, Purpose.IMMUNITY.value),
        derive(run_key, Purpose.UPTAKE.value),
    )


@inline
def is_immune(model: Model, state: State, person: int) -> bool:
    """Whether this run made them immune from its start."""
    if len(model.immune_chance) == 0:
        return False
    variate = uniform(state.counters[0]["immunity_key"], person)
    if len(model.uptake.weights):
        return _is_immune_with_clustering(model, state, person, variate)
    return bool(variate < model.immune_chance[person])


@called
def _is_immune_with_clustering(model: Model, state: State, person: int, variate: float) -> bool:
    own = model.uptake.people[person]
    uptake, by_vaccine = _uptake(own), own["immune"] - own["natural"]
    with_it, without = variate * uptake < by_vaccine, variate * (1 - uptake) < own["natural"]
    return bool(with_it if with_it == without or _accepts(model, state, person, uptake) else without)


@inline
def _uptake(own: Any) -> float:
    return float(own["immune"] - own["natural"] + own["failure"] * (1.0 - own["immune"]))


@called
def passes_for_vaccinated(model: Model, state: State, person: int) -> bool:
    """Before the run. Outbreak teams presume it of those who were born before the vaccine."""
    if len(model.uptake.people) == 0:
        return False
    own, counters = model.uptake.people[person], state.counters[0]
    if len(model.uptake.weights):
        return _accepts(model, state, person, _uptake(own))
    variate = uniform(counters["immunity_key"], person)
    if variate < own["immune"]:
        return bool(variate >= own["natural"])
    return bool(uniform(derive(counters["run_key"], Purpose.FAILED_DOSE.value), person) < own["failure"])


@inline
def is_vaccinated(model: Model, state: State, person: int) -> bool:
    return passes_for_vaccinated(model, state, person) and not model.uptake.people[person]["presumed"]


@inline
def refuses_vaccines(model: Model, state: State, person: int) -> bool:
    """Whether their household does: the part of the attitude that all its members share."""
    if len(model.uptake.willing) == 0:
        return False
    home = model.society.people[person]["home"]
    # Each resident of a communal home has an attitude of their own.
    head = person if model.society.people[person]["communal"] else home
    spread = math.sqrt(1 - model.uptake.weights[_OWN] ** 2)
    return bool(_share_below(_shared_attitude(model, state, head) / spread) >= model.uptake.willing[head])


@inline
def _accepts(model: Model, state: State, person: int, uptake: float) -> bool:
    if not 1e-6 < uptake < 1 - 1e-6:
        return uptake > 0.5
    return _share_below(_shared_attitude(model, state, person) + _draw(model, state, _OWN, person)) < uptake


@called
def _shared_attitude(model: Model, state: State, person: int) -> float:
    """With no school or group, the household draws in its place, so that all attitudes vary alike."""
    society, school = model.society, model.uptake.people[person]["school"]
    home = person if society.people[person]["communal"] else society.people[person]["home"]
    group = society.weekly_group[person] if len(society.weekly_group) else -1
    return (
        _draw(model, state, _SCHOOL, school if school >= 0 else -2 - home)
        + _draw(model, state, _GROUP, group if group >= 0 else -2 - home)
        + _draw(model, state, _HOUSEHOLD, home)
    )


@inline
def _draw(model: Model, state: State, level: int, subject: int) -> float:
    uptake = model.uptake
    key = derive(state.counters[0]["uptake_key"], level)
    return float(uptake.weights[level] * uptake.normal[below_small(key, subject, len(uptake.normal))])


@inline
def _share_below(score: float) -> float:
    return 0.5 * math.erfc(-score * math.sqrt(0.5))
