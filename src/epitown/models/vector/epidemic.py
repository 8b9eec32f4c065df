"""The time loop."""

from enum import IntEnum

from epitown.engine.counts import binomial
from epitown.engine.keyed import Key, derive, poisson, run_key
from epitown.engine.log import Setting
from epitown.kernels.entry import kernel
from epitown.kernels.pieces import inline
from epitown.models.vector.back_calculation import (
    effective_bites,
    end_day,
    infect_as_given,
    is_given,
    note_bites,
)
from epitown.models.vector.demography import births_and_deaths
from epitown.models.vector.illness import count_the_ill, draw_symptoms, enter_stages
from epitown.models.vector.measures import respond
from epitown.models.vector.mosquitoes import infect_mosquitoes, infectious_bites, renew, settle_mosquitoes
from epitown.models.vector.people import end_cross_protection, infect, settle_people
from epitown.models.vector.records import IMMUNE, STAGES, SUSCEPTIBLE, Evidence, Model, State
from epitown.models.vector.vaccination import pass_time


class Stream(IntEnum):
    """Labels of a day's key. Never renumber these."""

    PEOPLE = 0
    MOSQUITOES = 1
    VACCINES = 2
    RESTED = 3
    INDEX = 4
    IMPORTS = 5
    STAGES = 6
    BITES = 7
    INFECTIONS = 8
    BLOOD = 9
    NEW_STAGES = 10
    SYMPTOMS = 11
    RECOVERY = 12
    RENEWAL = 13
    TURNOVER = 14


@kernel
def play(model: Model, state: State, seed: int, run: int, evidence: Evidence | None) -> None:
    """One run, from a state of zeros. Only a forecast has `evidence`."""
    humans, own = model.humans, run_key(seed, run)
    start = derive(own, -1)
    settle_people(model, state, derive(start, Stream.PEOPLE.value))
    settle_mosquitoes(model, state, derive(start, Stream.MOSQUITOES.value))
    for day in range(len(state.days)):
        key = derive(own, day)
        control = respond(model, state, day)
        pass_time(model, state, state.open, (day - 1, day), derive(key, Stream.VACCINES.value))
        end_cross_protection(model, state, day, derive(key, Stream.RESTED.value))
        if not is_given(evidence, day):
            _introduce(model, state, day, key)
        enter_stages(humans, state, day, derive(key, Stream.STAGES.value))
        _bite(evidence, model, state, day, key)
        enter_stages(humans, state, day, derive(key, Stream.NEW_STAGES.value))
        for rank, cases in enumerate(state.by_rank):
            draw_symptoms(humans, state, day, rank, cases, derive(derive(key, Stream.SYMPTOMS.value), rank))
            state.by_rank[rank] = 0
        count_the_ill(humans, state, day, derive(key, Stream.RECOVERY.value))
        renew(model, state, day, control, derive(key, Stream.RENEWAL.value))
        if len(model.turnover.births):
            births_and_deaths(model, state, day, derive(key, Stream.TURNOVER.value))
        _record_day(model, state, day)
        goes_on, own = end_day(evidence, state, day, own)
        if not goes_on:
            break


@inline
def _introduce(model: Model, state: State, day: int, key: Key) -> None:
    humans = model.humans
    for imported in range(day > 0, 2):
        subkey = derive(key, Stream.INDEX.value + imported)
        left = (
            humans.imports_on_day[day] + poisson(subkey, humans.import_rate)
            if imported
            else humans.index_cases
        )
        setting = Setting.IMPORT.value if imported else Setting.INDEX.value
        for serotype, share in enumerate(humans.serotypes[imported]):
            own = derive(subkey, -1 - serotype)
            cases = binomial(derive(own, -1), left, share)
            left -= cases
            infect(model, state, day, (serotype, setting), cases, own)


@inline
def _bite(evidence: Evidence | None, model: Model, state: State, day: int, key: Key) -> None:
    serotypes = len(state.infectious)
    for turn in range(serotypes):
        serotype = (turn + day) % serotypes  # so that none is always first to reach somebody
        bites = infectious_bites(
            model.vectors, state, day, serotype, derive(derive(key, Stream.BITES.value), serotype)
        )
        subkey = derive(derive(key, Stream.INFECTIONS.value), serotype)
        bites = effective_bites(evidence, day, bites, subkey)
        if is_given(evidence, day):
            note_bites(evidence, model, state, day, serotype, bites)
        else:
            infect(model, state, day, (serotype, Setting.BITE.value), bites, subkey)
    if is_given(evidence, day):
        infect_as_given(evidence, model, state, day, derive(key, Stream.IMPORTS.value))
    infect_mosquitoes(model, state, day, derive(key, Stream.BLOOD.value))


@inline
def _record_day(model: Model, state: State, day: int) -> None:
    """Everybody who is not counted elsewhere is in the lasting stage."""
    row = state.days[day]
    everybody = immune = 0
    for people in state.open.reshape(-1):
        everybody += people
    for group in range(len(state.open)):
        for people in state.open[group, state.open.shape[1] - 1].flat:
            immune += people
    row[IMMUNE], row[SUSCEPTIBLE] = immune, everybody - immune
    rest = state.totals[0]["people"] - everybody
    for stage in model.humans.order:
        for people in state.in_stage[stage].flat:
            row[STAGES + stage - 1] += people
            rest -= people
    row[STAGES + model.humans.lasting_stage - 1] = rest
