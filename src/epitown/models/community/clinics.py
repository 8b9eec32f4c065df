"""A case's visit to a clinic, where they wait among other patients and see the staff."""

from epitown.engine.agenda import drop_block, is_due, newest_block
from epitown.engine.keyed import derive, failures, trial_scale, uniform
from epitown.engine.log import Setting
from epitown.engine.stages import UNINFECTED
from epitown.kernels.pieces import called, inline
from epitown.models.community.exposures import is_susceptible, pair_chance
from epitown.models.community.hybrid.scheduled_changes import still_counts
from epitown.models.community.infection import contact_chance, stage_key, transmit
from epitown.models.community.locations import visits_clinic
from epitown.models.community.response.restrictions import is_barred, location
from epitown.models.community.state import CLINIC_VISITS, PHASES, Model, State

_STAFF_MET = 2.0  # ours: a receptionist and a clinician
_WAITING_ROOM = 8  # a label of the case's key


@inline
def transmit_at_clinics(model: Model, state: State, step: int) -> None:
    bucket = step * PHASES + CLINIC_VISITS
    while model.clinic_chance > 0 and is_due(state.agenda, bucket):
        first, end = newest_block(state.agenda, bucket)
        for row in range(first, end):
            _visit(model, state, state.agenda.events[row, 0], step)
        drop_block(state.agenda, bucket)


@called
def _visit(model: Model, state: State, source: int, step: int) -> None:
    """The other patients are anybody whose clinic it is, and whom no measure keeps away."""
    society, response, clinic = model.society, state.response, model.society.clinic[source]
    if not (visits_clinic(model, state, source, step) and still_counts(state.hybrid, model, state, source)):
        return
    if location(model, state, source, step) != clinic:
        return
    for of_patients in range(2):
        roster = clinic + society.served * of_patients
        first, size = (
            society.rosters.first[roster],
            society.rosters.first[roster + 1] - society.rosters.first[roster],
        )
        meeting = pair_chance(model.mixing.clinic, size) if of_patients else pair_chance(_STAFF_MET, size + 1)
        chance = contact_chance(model, state, source, Setting.CLINIC.value, meeting)
        key = derive(stage_key(state, source, UNINFECTED), _WAITING_ROOM + of_patients)
        trial = failures(uniform(key, 0), trial_scale(chance)) if chance > 0 else size
        while trial < size:
            target = society.rosters.members[first + trial]
            if is_susceptible(model, state, target):
                if of_patients:
                    is_there = not (
                        response.in_use and is_barred(response, model, (target, target), step, clinic, True)
                    )
                else:
                    is_there = location(model, state, target, step) == clinic
                if is_there:
                    transmit(model, state, target, source, step, (Setting.CLINIC.value, clinic))
            trial += 1 + failures(uniform(key, trial + 1), trial_scale(chance))
