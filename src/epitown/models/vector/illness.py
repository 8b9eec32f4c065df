"""The course of a day's infections: their stages and, apart from those, their symptoms."""

from epitown.engine.counts import binomial
from epitown.engine.keyed import Key, derive
from epitown.kernels.pieces import called, inline
from epitown.models.vector.records import (
    NEW_DF,
    NEW_SYMPTOMATIC,
    REPORTED,
    SYMPTOMATIC,
    Event,
    Form,
    Humans,
    State,
    note,
)


@called
def enter_stages(humans: Humans, state: State, day: int, key: Key) -> None:
    """Those who are due to enter a stage today do, and their next change is booked."""
    for stage in humans.order:
        for serotype in range(state.in_stage.shape[1]):
            for guard in range(state.in_stage.shape[2]):
                people = state.entering[day, stage, serotype, guard]
                state.in_stage[stage, serotype, guard] += people - state.leaving[day, stage, serotype, guard]
                state.entering[day, stage, serotype, guard] = state.leaving[day, stage, serotype, guard] = 0
                if people:
                    subkey = derive(derive(derive(key, stage), serotype), guard)
                    _book(humans, state, day, (stage, serotype, guard), people, subkey)


@inline
def _book(humans: Humans, state: State, day: int, cell: tuple[int, int, int], people: int, key: Key) -> None:
    (stage, serotype, guard), waiting = cell, people
    for length in range(1, humans.lengths.shape[1]):
        leaving = binomial(derive(key, length), waiting, humans.lengths[stage, length])
        waiting -= leaving
        end = min(day + length, len(state.days))
        state.leaving[end, stage, serotype, guard] += leaving
        for after in range(len(humans.branches)):
            going = binomial(derive(derive(key, -length), after), leaving, humans.branches[stage, after])
            leaving -= going
            state.entering[end, after, serotype, guard] += going
            note(state, Event.STAGE, day, going, (stage, serotype, guard, length, after))


@called
def draw_symptoms(humans: Humans, state: State, day: int, rank: int, cases: int, key: Key) -> None:
    """For today's infections of one rank. Those with no symptoms are not logged."""
    left = cases
    for form in range(len(humans.reporting)):
        ill = binomial(derive(key, form), left, humans.forms[rank, form])
        left -= ill
        if form == Form.ASYMPTOMATIC:
            continue
        for delay in range(1, len(humans.onsets)):
            subkey = derive(derive(key, -form), delay)
            starting = binomial(derive(subkey, 0), ill, humans.onsets[delay])
            ill -= starting
            reported, onset = 0, day + delay
            if onset < len(state.days):
                state.days[onset, NEW_SYMPTOMATIC] += starting
                state.days[onset, NEW_DF + form - Form.DF.value] += starting
            if onset + humans.report_delay < len(state.days):
                reported = binomial(derive(subkey, 1), starting, humans.reporting[form])
                state.days[onset + humans.report_delay, REPORTED] += reported
            note(state, Event.SYMPTOMS, day, reported, (rank, form, 1, delay, 0))
            note(state, Event.SYMPTOMS, day, starting - reported, (rank, form, 0, delay, 0))


@inline
def count_the_ill(humans: Humans, state: State, day: int, key: Key) -> None:
    starting = state.days[day, NEW_SYMPTOMATIC]
    before = state.days[day - 1, SYMPTOMATIC] if day else 0
    state.days[day, SYMPTOMATIC] = before + starting - state.recovering[day]
    for length in range(1, len(humans.durations)):
        ending = binomial(derive(key, length), starting, humans.durations[length])
        starting -= ending
        state.recovering[min(day + length, len(state.days))] += ending
        note(state, Event.RECOVERY, day, ending, (length, 0, 0, 0, 0))
