"""Which cases are reported, how severe they are, and what everything costs."""

import re
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator, Field

from epitown.config import Chance, NonNegative, Settings
from epitown.world.vocabulary import MAX_AGE, band_years


def _for_all_ages(value: Any) -> Any:
    return {"0+": value} if isinstance(value, int | float) else value


def _every_age_once(table: dict[str, float]) -> dict[str, float]:
    for band in table:
        if not re.fullmatch(r"\d{1,3}(-\d{1,3}|\+)?", band):
            raise ValueError(f'\'{band}\' is not an age band; write "0", "1-4" or "65+"')
    for age in range(MAX_AGE + 1):
        bands = sum(age in band_years(band) for band in table)
        if bands != 1:
            raise ValueError(
                f'age {age} is in {bands} bands; cover every age once, ending with one like "65+"'
            )
    return table


ChanceByAge = Annotated[dict[str, Chance], BeforeValidator(_for_all_ages), AfterValidator(_every_age_once)]
AmountByAge = Annotated[
    dict[str, NonNegative], BeforeValidator(_for_all_ages), AfterValidator(_every_age_once)
]


def by_year_of_age(table: dict[str, float] | None) -> NDArray[np.float64]:
    values = np.zeros(MAX_AGE + 1)
    for band, value in (table or {}).items():
        values[band_years(band).start : band_years(band).stop] = value
    return values


class Detection(Settings):
    share: Chance = Field(1.0, description="ours: every case with symptoms is reported")
    delay_days: int = Field(0, ge=0, le=365, description="ours: on the day that they start")


class Severity(Settings):
    """Chances for a case with symptoms."""

    hospital_chance: ChanceByAge | None = None
    death_chance: ChanceByAge | None = None


class Costs(Settings):
    currency: str = Field("", max_length=12)
    per_case: NonNegative = 0.0
    per_hospital_admission: NonNegative = 0.0
    per_death: NonNegative = 0.0
    per_dose: NonNegative = 0.0
    per_school_day_lost: NonNegative = 0.0
    per_work_day_lost: NonNegative = 0.0
    worth_per_qaly: Annotated[float, Field(gt=0)] | None = None


class Qalys(Settings):
    lost_per_case: NonNegative = 0.0
    lost_per_hospital_admission: NonNegative = 0.0
    lost_per_death: AmountByAge | None = None
