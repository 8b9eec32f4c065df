"""Which cases are reported, how severe they are, and what everything costs."""

from typing import Annotated

from pydantic import Field

from epitown.config import Chance, NonNegative, Settings
from epitown.settings.by_age import AmountByAge, ChanceByAge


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
