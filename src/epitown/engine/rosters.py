"""Lists of members for many groups, laid end to end."""

from typing import NamedTuple

import numpy as np

from epitown.kernels import Array
from epitown.kernels.entry import kernel


class Rosters(NamedTuple):
    """Group `g` has the members from `first[g]` up to `first[g + 1]`."""

    first: Array
    members: Array


def make_rosters(groups: Array, count: int) -> Rosters:
    """List each row of `groups` under the group in each of its columns; -1 is no group."""
    groups = np.require(groups, np.int32, ["C", "W"]).reshape(len(groups), *groups.shape[1:] or [1])
    rosters = Rosters(np.zeros(count + 2, np.int32), np.empty(np.count_nonzero(groups >= 0), np.int32))
    _counting_sort(groups, rosters)
    return Rosters(rosters.first[:-1], rosters.members)


@kernel
def _counting_sort(groups: Array, rosters: Rosters) -> None:
    # Counts go two places on, so that filling each group leaves its start where it belongs.
    for group in groups.flat:
        if group >= 0:
            rosters.first[group + 2] += 1
    for group in range(2, len(rosters.first)):
        rosters.first[group] += rosters.first[group - 1]
    for row in range(len(groups)):
        for column in range(groups.shape[1]):
            group = groups[row, column]
            if group >= 0:
                rosters.members[rosters.first[group + 1]] = row
                rosters.first[group + 1] += 1
