"""Whether a vaccine or safer contact stops an exposure from infecting."""

import math
from enum import IntEnum

from epitown.engine.log import NOBODY
from epitown.kernels.pieces import inline
from epitown.models.community.response.records import SHIELDED, Action, Response, Stream, flag, measure_draw
from epitown.settings.values import STEPS_PER_DAY


class Stop(IntEnum):
    """Whose measure stops an exposure."""

    NOTHING = 0
    THEIR_OWN = 1
    THE_SOURCES = 2


@inline
def is_stopped(response: Response, source: int, target: int, step: int, setting: int) -> bool:
    if not response.in_use:
        return False
    stop = what_stops(response, source, target, step, setting)
    shield(response, target, stop == Stop.THEIR_OWN)
    return bool(stop != Stop.NOTHING)


@inline
def what_stops(response: Response, source: int, target: int, step: int, setting: int) -> int:
    for number, measure in enumerate(response.plan.measures):
        mark, stopped = response.marks[target, number], False
        if measure["action"] == Action.VACCINATE and mark > 0:
            stopped = _vaccine_holds(response, number, source, target, step)
        elif measure["action"] == Action.SCALE_CONTACTS and measure["settings"] >> setting & 1:
            covered = step < mark or step < response.marks[source, number]
            stopped = covered and _contact_draw(response, number, source, target, step) >= measure["factor"]
            mark *= step < mark
        if stopped:
            return Stop.THEIR_OWN.value if mark else Stop.THE_SOURCES.value
    return Stop.NOTHING.value


@inline
def resists_import(response: Response, person: int, step: int) -> bool:
    """Like immunity from before the run, a dose sends an imported infection to somebody else."""
    if not response.in_use:
        return False
    for number, measure in enumerate(response.plan.measures):
        dosed = measure["action"] == Action.VACCINATE and response.marks[person, number] > 0
        if dosed and _vaccine_holds(response, number, NOBODY, person, step):
            return True
    return False


@inline
def shield(response: Response, person: int, spared: bool) -> None:
    """Note whether a measure on this very person spared them an infection."""
    if not response.in_use:
        return
    if spared:
        flag(response, person, SHIELDED)


@inline
def _vaccine_holds(response: Response, number: int, source: int, target: int, step: int) -> bool:
    measure = response.plan.measures[number]
    protected_for = step - (response.marks[target, number] - 1 + measure["protection_delay"]) * STEPS_PER_DAY
    if protected_for < 0:
        # A dose just before an exposure must do as well as one just after it, or delay would pay.
        return bool(measure_draw(response, number, Stream.PROPHYLAXIS, target, 0) < measure["prophylaxis"])
    if measure_draw(response, number, Stream.WANING, target, 0) >= math.exp(
        -measure["waning"] * protected_for
    ):
        return False
    if measure["leaky"]:
        return bool(_contact_draw(response, number, source, target, step) < measure["effectiveness"])
    return bool(measure_draw(response, number, Stream.TAKE, target, 0) < measure["effectiveness"])


@inline
def _contact_draw(response: Response, number: int, source: int, target: int, step: int) -> float:
    return measure_draw(response, number, Stream.CONTACT, target, (source + 1) * 2**24 + step)


@inline
def raised_by(response: Response, source: int, target: int, step: int, setting: int) -> float:
    """The factor of the measures that raise contacts for either of the two."""
    factor = 1.0
    for number, measure in enumerate(response.plan.measures):
        raises = (
            measure["action"] == Action.SCALE_CONTACTS
            and measure["factor"] > 1
            and measure["settings"] >> setting & 1
        )
        if raises and step < max(response.marks[source, number], response.marks[target, number]):
            factor *= measure["factor"]
    return factor
