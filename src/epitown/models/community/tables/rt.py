"""Rt: how many people the cases of each day went on to infect."""

import numpy as np

from epitown.kernels import Array
from epitown.kernels.entry import kernel
from epitown.models.community.log import NEW_CASES, RunLog
from epitown.settings.values import STEPS_PER_DAY


def rt_by_day(batch: RunLog, infected_on: Array, longest_days: int) -> Array:
    """NaN for a day with no case, or whose cases may be cut off. `infected_on` is working memory."""
    offspring, days = np.zeros(len(batch.days), np.float32), batch.runs["days"]
    _count_offspring(batch.runs, batch.cases, infected_on, offspring)
    ends = np.cumsum(days)
    # Equations name no infector.
    unknown = np.where(batch.runs["equation_cases"] > 0, days, np.where(batch.runs["ended"], 0, longest_days))
    is_known = np.arange(len(offspring)) < np.repeat(ends - unknown, days)
    cases = batch.days[:, NEW_CASES]
    return np.divide(offspring, cases, np.full(len(cases), np.nan, np.float32), where=is_known & (cases > 0))


@kernel
def _count_offspring(runs: Array, cases: Array, infected_on: Array, offspring: Array) -> None:
    first_case, first_day = 0, 0
    for run in runs:
        for case in cases[first_case : first_case + run["cases"]]:
            if case["infector"] >= 0:
                offspring[infected_on[case["infector"]]] += 1
            infected_on[case["person"]] = first_day + case["step"] // STEPS_PER_DAY
        first_case, first_day = first_case + run["cases"], first_day + run["days"]
