"""The people and mosquitoes behind a run's counts.

Everybody within a count is alike, so dealing its outcomes out at random is the same as following each.
"""

from typing import NamedTuple

import numpy as np

from epitown.engine.log import NEVER, NOBODY, Setting
from epitown.engine.rosters import make_rosters
from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.engine.stages import FIRST_STAGE
from epitown.kernels import Array
from epitown.models.vector import assignment
from epitown.models.vector.records import RANKS, Event, Form, Model, State


class Individuals(NamedTuple):
    """Columns. A mosquito's `source` is a row of the cases."""

    cases: dict[str, Array]
    mosquitoes: dict[str, Array]


def assign_individuals(model: Model, state: State, seed: int, run: int) -> Individuals:
    log, rng = state.log[: state.totals[0]["events"]], np.random.default_rng([seed, run])
    kind, days, humans = np.array(log["event"]), len(state.days), model.humans

    def events(*kinds: Event) -> Array:
        return log[np.isin(kind, kinds)]

    infected = events(Event.INFECTED)
    day = np.repeat(infected["day"], infected["count"])
    history, serotype, guard, setting, rank = (_each(infected, column, np.int8) for column in range(1, 6))
    earlier = np.bitwise_count(history).astype(np.int8)
    cases = {
        "person": _people(model, events(Event.IMMUNE, Event.INFECTED, Event.BORN, Event.DIED), len(day), rng),
        "day": day,
        "setting": setting,
        "serotype": serotype,
        "earlier": earlier,
        **_symptoms(events(Event.SYMPTOMS), events(Event.RECOVERY), RANKS * day + rank, days, rng),
    }
    first_stage = np.where(setting == Setting.INDEX, np.int8(humans.index_stage), np.int8(FIRST_STAGE))
    kinds = serotype.astype(np.int32) * model.guards + guard
    entered, left = _spells(model, events(Event.STAGE), day, kinds, first_stage, rng)
    was_infectious = left.max(axis=1) > 0
    cases["infectious_from"] = np.where(was_infectious, entered.min(axis=1), NEVER)
    cases["infectious_until"] = left.max(axis=1) - 1

    mosquitoes, biters = _mosquitoes(model, log, int((setting == Setting.BITE).sum()), rng)
    cases["mosquito"] = np.full(len(day), NOBODY, np.int32)
    cases["mosquito"][setting == Setting.BITE] = biters
    longest = int((cases["infectious_until"] - day).max(initial=0))
    first, end = (np.searchsorted(day, np.arange(days) + shift) for shift in (-longest, 1))
    weight, bitten = humans.infectiousness[humans.infectiousness > 0], state.bitten
    sources = assignment.Sources(first, end, serotype, guard, entered, left, weight / weight.max(), bitten)
    mosquitoes["source"] = np.empty(len(mosquitoes["serotype"]), np.int32)
    assignment.pick_sources(
        sources, mosquitoes["serotype"], mosquitoes["infected_day"], _key(rng), mosquitoes["source"]
    )
    return Individuals(cases, mosquitoes)


def _key(rng: np.random.Generator) -> np.uint64:
    return np.uint64(rng.integers(2**63))


def _each(events: Array, column: int, kind: type = np.int32) -> Array:
    return np.repeat(events["details"][:, column].astype(kind), events["count"])


def _deal(keys: Array, events: Array, event_keys: Array, rng: np.random.Generator) -> Array:
    """For each individual, one of the events with their key, or -1 where there are too few."""
    rosters = make_rosters(keys, int(keys.max(initial=0)) + 1)
    assignment.shuffle_each(rosters, _key(rng))
    order = np.argsort(event_keys, kind="stable")
    counts, ordered = events["count"][order], event_keys[order]
    before = np.cumsum(counts) - counts
    starts = rosters.first[ordered] + before - before[np.searchsorted(ordered, ordered)]
    positions = np.repeat((starts - before).astype(np.int32), counts) + np.arange(
        counts.sum(), dtype=np.int32
    )
    dealt = np.full(len(keys), -1, np.int32)
    dealt[rosters.members[positions]] = np.repeat(order.astype(np.int32), counts)
    return dealt


def _detail(events: Array, dealt: Array, column: int, otherwise: int, kind: type = np.int32) -> Array:
    return np.asarray(np.append(events["details"][:, column], otherwise).astype(kind)[dealt])


def _people(model: Model, events: Array, cases: int, rng: np.random.Generator) -> Array:
    humans, births = model.humans, model.turnover.births
    cohorts = (np.arange(len(births)) / DAYS_PER_YEAR).astype(int) + len(model.turnover.death_rates)
    first = np.append(
        0, np.cumsum(humans.groups + np.bincount(cohorts, births, len(humans.groups)).astype(int))
    )
    order, remembered = np.arange(first[-1], dtype=np.int32), first[-1] * (humans.cross_protection > 0)
    hosts = assignment.Hosts(
        first,
        first.copy(),
        first[:-1] + humans.groups,
        order,
        np.zeros(remembered, np.int8),
        np.zeros(remembered, np.int32),
    )
    assignment.pick_people(
        events, hosts, humans.cross_protection, _key(rng), picked := np.empty(cases, np.int32)
    )
    return picked


def _symptoms(
    events: Array, recoveries: Array, keys: Array, days: int, rng: np.random.Generator
) -> dict[str, Array]:
    dealt = _deal(keys, events, RANKS * events["day"] + events["details"][:, 0], rng)
    onset = keys // RANKS + _detail(events, dealt, 3, days)
    onset[onset >= days] = NEVER
    length = _detail(recoveries, _deal(onset, recoveries, recoveries["day"], rng), 0, 0)
    return {
        "form": _detail(events, dealt, 1, Form.ASYMPTOMATIC, np.int8),
        "reported": _detail(events, dealt, 2, 0, bool),
        "onset": onset,
        "ill_until": onset + length - (length > 0),
    }


def _spells(
    model: Model, events: Array, day: Array, kinds: Array, first_stage: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """By case and infectious stage: the day of entering it, and of leaving it (0 if never in it)."""
    humans, days = model.humans, model.days
    infectious, width = (
        np.flatnonzero(humans.infectiousness).tolist(),
        humans.serotypes.shape[1] * model.guards,
    )
    entered, left = (np.full((len(day), len(infectious)), value, np.int32) for value in (days, 0))
    stage, since = first_stage, day
    for code in humans.order:
        own, here = events[events["details"][:, 0] == code], (stage == code) & (since < days)
        own_keys = own["day"] * width + own["details"][:, 1] * model.guards + own["details"][:, 2]
        dealt = _deal(np.where(here, since * width + kinds, -1), own, own_keys, rng)
        until = since + _detail(own, dealt, 3, 0)
        if code in infectious:
            entered[:, infectious.index(code)] = np.where(here, since, days)
            left[:, infectious.index(code)] = until * here
        stage, since = np.where(here, _detail(own, dealt, 4, 0, np.int8), stage), until
    return entered, left


def _mosquitoes(
    model: Model, log: Array, bitten: int, rng: np.random.Generator
) -> tuple[dict[str, Array], Array]:
    by_bite = (log["event"] == Event.INFECTED) & (log["details"][:, 4] == Setting.BITE)
    events, ages = (
        log[by_bite | np.isin(log["event"], (Event.INFECTIOUS, Event.BITES, Event.DEATHS))],
        len(model.vectors.ages),
    )
    serotypes = model.humans.serotypes.shape[1]
    broods = (events["details"][:, 1] + ages) * serotypes + events["details"][:, 0]
    ready = events[events["event"] == Event.INFECTIOUS]
    rosters = make_rosters(
        np.repeat(broods[events["event"] == Event.INFECTIOUS], ready["count"]),
        (model.days + 1 + ages) * serotypes,
    )
    last_day = np.full(len(rosters.members), NEVER, np.int32)
    infectious = assignment.InfectiousMosquitoes(
        rosters,
        rosters.first.copy(),
        rosters.first.copy(),
        np.zeros(ages, np.int64),
        np.zeros(ages, np.int64),
        last_day,
    )
    assignment.pick_mosquitoes(events, broods, infectious, _key(rng), picked := np.empty(bitten, np.int32))
    columns = {
        "serotype": _each(ready, 0, np.int8),
        "born_day": _each(ready, 1),
        "infected_day": _each(ready, 2),
        "infectious_day": np.repeat(ready["day"], ready["count"]),
        "death_day": last_day,
    }
    return columns, picked
