"""One run as frames, for the app to replay."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import TYPE_CHECKING, Protocol

import numpy as np

if TYPE_CHECKING:  # it loads Numba
    from epitown.engine.stages import Course


class Appearance(IntEnum):
    SUSCEPTIBLE = 0
    IMMUNE = 1
    LATENT = 2
    SILENT = 3
    ILL = 4
    RECOVERED = 5


@dataclass(frozen=True)
class Frames:
    """By frame and mark. A position is NaN for somebody who is not on the map."""

    looks: np.ndarray
    positions: np.ndarray | None = None


@dataclass(frozen=True)
class Scene:
    """What stays the same throughout. A mark is a person or, in a region, an area."""

    kind: str
    frames: int
    minutes: int  # from one frame to the next
    marks: int
    bounds: list[float] = field(default_factory=list)
    people: np.ndarray | None = None  # whom the marks stand for, if not everybody
    scenery: list[dict[str, object]] = field(default_factory=list)
    rates: tuple[
        int, ...
    ] = ()  # for areas: the recent cases for each thousand people that divide the colours
    recent_days: int = 0


class FrameSource(Protocol):
    scene: Scene

    def frames(self, numbers: range) -> Frames: ...


def appearance_of_stages(course: "Course") -> np.ndarray:
    stages = course.stages
    cases = [
        np.arange(len(stages)) == 0,
        stages["symptomatic"],
        stages["infectiousness"] > 0,
        stages["latent"],
    ]
    return np.select(
        cases,
        [Appearance.SUSCEPTIBLE, Appearance.ILL, Appearance.SILENT, Appearance.LATENT],
        Appearance.RECOVERED,
    ).astype(np.uint8)
