"""Each run's illness, doses and days lost."""

import numpy as np
import polars as pl

from epitown.engine.log import NEVER
from epitown.kernels import Array
from epitown.models.community.log import RunLog
from epitown.models.community.response import records
from epitown.models.community.settings import CommunitySettings
from epitown.results.outcomes import measure_columns, priced, risks_by_age

_BURDENS = ("symptomatic", "reported", "hospital_admissions", "deaths", "qalys_lost_by_death")


def burdens(batch: RunLog, ages: Array, scenario: CommunitySettings, ill_by_age: Array) -> Array:
    """For each run, the columns of `_BURDENS`."""
    ill = batch.cases["onset"] != NEVER
    run, age = (
        np.repeat(np.arange(len(batch.runs)), batch.runs["cases"])[ill],
        ages[batch.cases["person"][ill]],
    )
    ill_by_age += np.bincount(age, minlength=len(ill_by_age))
    weights = (None, batch.cases["reported"][ill], *(each[age] for each in risks_by_age(scenario).values()))
    return np.column_stack([np.bincount(run, each, len(batch.runs)) for each in weights]).astype(float)


def response_counts(
    outcomes: Array, scenario: CommunitySettings, with_absence: bool = True
) -> dict[str, Array]:
    """Of one run, or of each."""
    school, work = (
        last + 1 - first for first, last in (scenario.routine.school_steps, scenario.routine.work_steps)
    )
    absence = {
        "school_days_lost": outcomes[..., records.SCHOOL_STEPS_LOST] / school,
        "work_days_lost": outcomes[..., records.WORK_STEPS_LOST] / work,
    }
    return {"doses": outcomes[..., records.DOSES].copy()} | (absence if with_absence else {})


def outcome_columns(burden: Array, outcomes: Array, scenario: CommunitySettings) -> pl.DataFrame:
    counts = dict(zip(_BURDENS, burden.T, strict=True)) | {
        **response_counts(outcomes, scenario),
        "directly_protected": outcomes[:, records.PROTECTED],
        "aborted_infections": outcomes[:, records.ABORTED],
    }
    reached, first_day = (outcomes[:, records.BY_MEASURE + column :: 2] for column in (0, 1))
    table = priced(counts, reached, scenario).with_columns(_cut_off=outcomes[:, records.CUT_OFF] > 0)
    return table.hstack(measure_columns(reached, first_day))
