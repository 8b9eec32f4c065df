"""What a batch of runs leaves behind: a record for each run, each case and each day."""

from typing import NamedTuple

import numpy as np

from epitown.kernels import Array

RUN = np.dtype(
    [
        ("cases", "i4"),
        ("introduced", "i4"),  # index and imported cases
        ("forced", "i4"),  # index cases who were immune, for want of any other
        ("days", "i4"),
        ("equation_steps", "i4"),  # this and the next two are the hybrid's
        ("equation_cases", "i4"),
        ("most_switched", "i4"),
        ("ended", "?"),
    ],
    align=True,
)
# The columns of a day's record; a count for each stage follows, the uninfected first.
# The hybrid adds the people who are under equations.
NEW_CASES, IMMUNE, STAGE_COUNTS = range(3)


class RunLog(NamedTuple):
    """Consecutive runs. Their cases and days lie end to end, in order of run."""

    runs: Array
    cases: Array
    days: Array
    outcomes: Array  # a row for each run, with no columns unless outcomes are counted
