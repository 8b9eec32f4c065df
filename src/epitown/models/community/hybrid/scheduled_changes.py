"""Stage changes and exposures on the agenda, which the published equations can overtake or hold back.

Everybody always has an end booked for their stage. One that falls due while those equations rule is
renewed, so on a return to agents each person has part of a real stage length left.
"""

from enum import IntEnum

from epitown.engine.log import NEVER
from epitown.kernels.pieces import inline, prefetch
from epitown.models.community.hybrid.records import Hybrid
from epitown.models.community.state import Model, State

# On the agenda in place of a stage: draw the exposures that the equations stood in for.
CATCH_UP = -1


class Turn(IntEnum):
    ENTER = 0
    RENEW = 1
    CATCH_UP = 2
    STALE = 3


@inline
def book(hybrid: Hybrid | None, person: int, step: int, stage: int) -> None:
    if hybrid is not None:
        hybrid.people[person]["due"], hybrid.next_stage[person] = step, stage


@inline
def booked_end(hybrid: Hybrid | None, person: int) -> int:
    if hybrid is None:
        return NEVER
    return int(hybrid.people[person]["due"])


@inline
def read_booking(hybrid: Hybrid | None, state: State, person: int, stage: int, step: int) -> tuple[int, int]:
    """What an event on the agenda comes to now, and for which stage."""
    if hybrid is None:
        return Turn.ENTER.value, stage
    who, now = hybrid.people[person], int(state.stage[person])
    if stage == CATCH_UP:
        return Turn.CATCH_UP.value, now
    if who["due"] != step:
        return Turn.STALE.value, now
    who["due"] = NEVER
    if (
        hybrid.next_stage[person] != now
        and hybrid.units[who["unit"]]["on_equations"]
        and not hybrid.plan.fitted
    ):
        return Turn.RENEW.value, now
    return Turn.ENTER.value, int(hybrid.next_stage[person])


@inline
def first_undrawn(hybrid: Hybrid | None, person: int, step: int, end: int) -> int:
    """The step from which this person needs exposures, up to `end`. Under equations they need none."""
    if hybrid is None:
        return step
    who = hybrid.people[person]
    if hybrid.units[who["unit"]]["on_equations"]:
        return end
    first, who["drawn_until"] = max(step, who["drawn_until"]), max(end, who["drawn_until"])
    return int(first)


@inline
def still_counts(hybrid: Hybrid | None, model: Model, state: State, source: int) -> bool:
    """Since the draw, the unit may have switched, or its equations have ended the source's illness."""
    if hybrid is None:
        return True
    is_agent = not hybrid.units[hybrid.people[source]["unit"]]["on_equations"]
    return bool(is_agent and model.course.stages[state.stage[source]]["infectiousness"] > 0)


@inline
def prefetch_resident(hybrid: Hybrid | None, person: int) -> None:
    if hybrid is not None:
        prefetch(hybrid.people, person)
        prefetch(hybrid.next_stage, person)
