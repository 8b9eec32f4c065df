"""A world cut into units, with each one's rates."""

import math

import numpy as np

from epitown.engine.log import Setting
from epitown.engine.rosters import Rosters, make_rosters
from epitown.engine.stages import infectious_steps, visits
from epitown.kernels import Array
from epitown.memo import Memo
from epitown.models.community.hybrid.records import Units
from epitown.models.community.r0.prober import Prober
from epitown.models.community.settings import CommunitySettings
from epitown.models.community.state import Model
from epitown.models.community.timetable import Lifestyle
from epitown.world.world import World

_SOURCES = 150_000


def unit_of_area(world: World, level: str) -> Array:
    if level == "region":
        return np.zeros(world.areas.height, np.int32)
    return world.town_of_area if level == "town" else np.arange(world.areas.height, dtype=np.int32)


def make_units(world: World, scenario: CommunitySettings, model: Model, r0: float, memo: Memo) -> Units:
    hybrid = scenario.hybrid
    key = (scenario.key_of("disease", "behaviour", "routine", "movement", "contacts"), hybrid.level)
    units = memo.get("units", key, lambda: _cut(world, scenario, model, r0), most=3)
    return units._replace(threshold=hybrid.threshold, fitted=hybrid.mode == "fitted")


def _cut(world: World, scenario: CommunitySettings, model: Model, r0: float) -> Units:
    inhabited, unit = world.areas["population"].to_numpy() > 0, unit_of_area(world, scenario.hybrid.level)
    unit = np.searchsorted(np.unique(unit[inhabited]), unit).astype(np.int32)
    of_person, course = unit[world.home_area()], model.course
    count, lengths = int(of_person.max()) + 1, course.lengths.mean(axis=1)
    residents = make_rosters(of_person, count)
    source, target, setting = _sample_infections(model, scenario, residents)
    source, far = of_person[source], of_person[source] != of_person[target]
    far_share = np.bincount(source, far, count) / np.maximum(np.bincount(source, minlength=count), 1)
    by_source = make_rosters(source[far], count)
    where = np.zeros((2, len(Lifestyle), len(Setting)))
    np.add.at(where, (far.astype(int), model.society.people["lifestyle"][target], setting), 1)
    where[..., Setting.HOME] += ~where.any(axis=2)
    site, area = np.full(count, -1, np.int32), world.area_index(world.places["area"])
    outings = np.flatnonzero((model.society.places["setting"] == Setting.COMMUNITY) & inhabited[area])
    site[unit[area[outings]]] = outings
    return Units(
        residents=residents,
        of_person=of_person,
        beta=r0 / infectious_steps(course) * np.column_stack([1 - far_share, far_share]),
        neighbours=by_source._replace(members=of_person[target[far]][by_source.members]),
        site=site,
        leaving=np.where(course.stages["ends"], 1 / np.maximum(lengths, 1), 0.0),
        branching=np.diff(course.branches, axis=1, prepend=0),
        settings=np.cumsum(where, axis=2) / where.sum(axis=2, keepdims=True),
        memory=math.exp(-1 / (visits(course) @ (lengths * course.stages["active"]))),
    )


def _sample_infections(
    model: Model, scenario: CommunitySettings, residents: Rosters
) -> tuple[Array, Array, Array]:
    """Source, target and setting, for lone cases from all over the world and from every unit."""
    prober, sizes = Prober(model, scenario.routine, seed=4), np.diff(residents.first)[:, None]
    sources = prober.anybody(4000)
    if len(sizes) > 1:
        each = int(np.clip(_SOURCES // len(sizes), 8, 200))
        picks = residents.first[:-1, None] + (np.arange(each) + prober.rng.random()) * sizes // each
        sources = np.concatenate(
            [prober.anybody(prober.people // 50 + 1), residents.members[picks.astype(int).ravel()]]
        )
    log = prober.exposures(sources, model.transmission)
    sample = log.source
    _, first = np.unique(sample * prober.people + log["person"], return_index=True)
    return sources[sample[first]], log["person"][first], log["setting"][first]
