"""The rooms, neighbourhood by neighbourhood, and where each stands on a floor plan."""

from typing import NamedTuple

import numpy as np

from epitown.engine.log import Setting
from epitown.kernels import Array
from epitown.models.rooms.records import ROOM
from epitown.models.rooms.settings import Daycare

_WALL = 1.5  # patches between rooms, on the plan only


class Layout(NamedTuple):
    """Apart from `rooms`, the room of each child's family. Any room that the classes share is the last."""

    rooms: Array
    home: Array
    classroom: Array
    workspace: Array
    school: Array


def make_layout(daycare: Daycare) -> Layout:
    homes, classes = daycare.class_size, daycare.children // daycare.class_size
    kinds = (
        (Setting.HOME, homes, daycare.home_patches),
        (Setting.DAYCARE, 1, daycare.classroom_patches),
        (Setting.WORK, homes, daycare.workspace_patches),
        (Setting.SCHOOL, -(-homes // daycare.siblings_per_school), daycare.school_patches),
    )
    depth, left, row = max(height for _, _, (_, height) in kinds) + 2 * _WALL, 0.0, []
    for setting, count, (width, height) in kinds:
        stacked = int(depth // (height + _WALL))
        places = (divmod(number, stacked) for number in range(count))
        row += [(width, height, left + x * (width + _WALL), y * (height + _WALL), setting) for x, y in places]
        left = row[-1][2] + width + 4 * _WALL
    rooms = np.tile(np.array(row, ROOM), classes)
    rooms["bottom"] += np.repeat(np.arange(classes)[::-1] * depth, len(row))
    if daycare.shared_minutes:
        rooms["bottom"] += daycare.shared_patches[1] + 2 * _WALL
        rooms = np.append(
            rooms, np.array([(*daycare.shared_patches, row[homes][2], 0, Setting.DAYCARE)], ROOM)
        )
    neighbourhood, number = np.divmod(np.arange(daycare.children), homes)
    first = neighbourhood * len(row)
    schools = first + 2 * homes + 1 + number // daycare.siblings_per_school
    return Layout(rooms, first + number, first + homes, first + homes + 1 + number, schools)
