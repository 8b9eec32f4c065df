"""How much of R0 is left by the immunity that people have, where they have it."""

import math
from typing import Any, NamedTuple

import numpy as np

from epitown.engine.keyed import run_key
from epitown.kernels import Array
from epitown.kernels.entry import is_unused, kernel, load
from epitown.kernels.pieces import inline
from epitown.models.community.r0.offspring import NO_CHAINS, Chains
from epitown.models.community.society import Society
from epitown.models.community.state import COUNTERS, Model, Uptake
from epitown.models.community.vaccination_status import is_immune, key_immunity

_DRAWS = 150  # of everybody's immunity


def open_share(model: Model, chains: Chains) -> float:
    """Of those whom a case would infect, bar their infector, the share who are not immune. NaN with no case.

    A case and their infector were both susceptible, so cases are where the susceptible cluster.
    """
    owner = np.repeat(np.arange(len(chains.case)), np.diff(chains.first))
    onward = chains.contact_weight * (chains.contact != chains.infector[owner])
    if len(model.uptake.weights):
        _count_open(*(arguments := _arguments(model, chains._replace(contact_weight=onward))))
        reached, is_open = arguments[-1]
    else:
        susceptible = 1 - model.immune_chance[chains.infector], 1 - model.immune_chance[chains.case]
        weight = (chains.weight * susceptible[0] * susceptible[1])[owner] * onward
        reached, is_open = weight.sum(), (weight * (1 - model.immune_chance[chains.contact])).sum()
    return float(is_open / reached) if reached else math.nan


class _Population(NamedTuple):
    """As much of a model as immunity needs."""

    immune_chance: Array
    uptake: Uptake
    society: Society


class _Run(NamedTuple):
    counters: Array


@kernel
def _count_open(people: Any, run: Any, chains: Chains, known: Array, totals: Array) -> None:
    for draw in range(1, _DRAWS + 1):
        key_immunity(run.counters[0], run_key(1, draw - 1))
        for number, case in enumerate(chains.case):
            if not _is_open(people, run, case, draw, known):
                continue
            if not _is_open(people, run, chains.infector[number], draw, known):
                continue
            for at in range(chains.first[number], chains.first[number + 1]):
                weight = chains.weight[number] * chains.contact_weight[at]
                totals[0] += weight
                totals[1] += weight * _is_open(people, run, chains.contact[at], draw, known)


@inline
def _is_open(people: Any, run: Any, person: int, draw: int, known: Array) -> bool:
    """A small town's people come up again and again, so `known` keeps the draw, negative if immune."""
    if abs(known[person]) != draw:
        known[person] = -draw if is_immune(people, run, person) else draw
    return bool(known[person] > 0)


def compile_open_share(model: Model) -> None:
    """On a first run this fills the wait for the main kernel, which a helper is compiling."""
    if is_unused(_count_open):
        chains = NO_CHAINS._replace(weight=np.zeros(0), contact_weight=np.zeros(0))
        load(_count_open, *_arguments(model, chains))


def _arguments(model: Model, chains: Chains) -> tuple[Any, ...]:
    people = _Population(model.immune_chance, model.uptake, model.society)
    return (
        people,
        _Run(np.zeros(1, COUNTERS)),
        chains,
        np.zeros(len(model.immune_chance), np.int16),
        np.zeros(2),
    )
