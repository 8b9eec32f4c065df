"""Everybody's place and stage at chosen steps of a run."""

from epitown.engine.stages import UNINFECTED
from epitown.kernels.pieces import inline
from epitown.models.community.response.restrictions import location
from epitown.models.community.state import Model, State
from epitown.models.community.vaccination_status import is_immune

IMMUNE_FROM_THE_START = -1


@inline
def take_snapshot(model: Model, state: State, step: int) -> None:
    """An ordinary run has no frames."""
    if len(state.snapshots) == 0:
        return
    frame, off = divmod(step - state.counters[0]["first_snapshot"], state.counters[0]["snapshot_stride"])
    if off == 0 and 0 <= frame < len(state.snapshots):
        for person, seen in enumerate(state.snapshots[frame]):
            seen["location"], seen["stage"] = location(model, state, person, step), state.stage[person]
            if state.stage[person] == UNINFECTED and is_immune(model, state, person):
                seen["stage"] = IMMUNE_FROM_THE_START
