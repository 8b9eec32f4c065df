"""Dealing a census row's households out to the map areas that it covers."""

import numpy as np

from epitown.world.population import COMMUNAL, Population
from epitown.world.readers.areas import Shares
from epitown.world.sampling import Ints, apportion, starts


def deal_dwellings(people: Population, shares: Shares, rng: np.random.Generator) -> Ints:
    """For each dwelling, its position among the shares."""
    size, communal = people.dwelling_size, people.dwelling_kind == COMMUNAL
    first_share = starts(np.bincount(shares.row))
    first_dwelling = starts(np.bincount(people.dwelling_row, minlength=len(first_share) - 1))
    share = first_share[people.dwelling_row]
    for row in np.flatnonzero(np.diff(first_share) > 1):
        own = slice(first_dwelling[row], first_dwelling[row + 1])
        weights = shares.population[first_share[row] : first_share[row + 1]]
        share[own] += _deal(size[own], communal[own], _scaled(weights, size[own].sum()), rng)
    return share


def _scaled(weights: Ints, total: int) -> Ints:
    scaled: Ints = apportion(weights[None], np.array([total]))[0]
    return scaled


def _deal(size: Ints, communal: np.ndarray, room: Ints, rng: np.random.Generator) -> Ints:
    """Large dwellings go first; people who live alone then bring each area to its exact population."""
    area = np.zeros(len(size), np.int64)
    for residence in np.flatnonzero(communal):
        spare = np.maximum(room - size[residence], 0)
        area[residence] = rng.choice(len(room), p=spare / spare.sum()) if spare.any() else room.argmax()
        room[area[residence]] -= size[residence]

    shared = rng.permutation(np.flatnonzero(~communal & (size > 1)))
    housed = starts(size[shared])
    order = np.argsort(room, kind="stable")  # the largest area comes last, and takes up any slack
    due = np.cumsum(_scaled(np.maximum(room[order], 0), housed[-1]))
    taken = 0
    for target, so_far in zip(order, due, strict=True):
        limit = so_far if target == order[-1] else min(so_far, housed[taken] + room[target])
        end = max(int(np.searchsorted(housed, limit, side="right")) - 1, taken)
        area[shared[taken:end]] = target
        room[target] -= housed[end] - housed[taken]
        taken = end

    alone = rng.permutation(np.flatnonzero(~communal & (size == 1)))
    area[alone] = np.repeat(np.arange(len(room)), _scaled(np.maximum(room, 0), len(alone)))
    return area
