"""A daycare and its families: rooms, routines, coughing, vaccination and treatment."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from epitown.config import Chance, NonNegative, Settings
from epitown.settings.common import CommonSettings
from epitown.settings.values import in_order

_PAPER = "Mills"


def _clock_time(text: str) -> str:
    if not (match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", text)):
        raise ValueError('write a time of day, such as "07:30"')
    return f"{int(match[1]):02}:{match[2]}"


def minutes(time: str) -> int:
    return 60 * int(time[:2]) + int(time[3:])


Time = Annotated[str, BeforeValidator(str), AfterValidator(_clock_time)]
Patches = Annotated[int, Field(ge=1, le=500)]
Size = tuple[Patches, Patches]
Years = Annotated[float, Field(ge=0, le=100)]
AgeRange = Annotated[tuple[Years, Years], AfterValidator(in_order)]
Journey = Annotated[int, Field(ge=0, le=180)]
Turn = Annotated[float, Field(ge=0, le=360)]
Rate = Annotated[float, Field(ge=0, le=1440)]


class Daycare(Settings):
    name: str = "a daycare"
    children: int = Field(120, ge=1, le=144, description=_PAPER)
    age_gap_months: float = Field(0.5, gt=0, le=6, description=_PAPER)
    staff_per_class: int = Field(2, ge=0, le=12, description=_PAPER)
    siblings_per_school: int = Field(4, ge=1, le=144, description=_PAPER)
    parent_ages_years: AgeRange = Field((23, 40), description=_PAPER)
    sibling_ages_years: AgeRange = Field((5, 18), description="ours")
    staff_ages_years: AgeRange = Field((23, 40), description="ours")
    patch_m: float = Field(2.0, gt=0, le=100, description=_PAPER)
    home_patches: Size = Field((8, 10), description=_PAPER)
    classroom_patches: Size = Field((20, 24), description=_PAPER)
    shared_minutes: int = Field(0, ge=0, le=1440, description="the paper's classes never meet")
    shared_from: Time = Field("10:00", description="ours")
    shared_patches: Size = Field((10, 12), description="ours")
    workspace_patches: Size = Field((8, 15), description=_PAPER)
    school_patches: Size = Field((33, 20), description=_PAPER)
    minutes_to_daycare: tuple[Journey, ...] = Field(
        (2, 2, 7, 12, 18, 23, 29, 34, 40, 45, 51, 56), min_length=1, description=_PAPER
    )
    minutes_to_work: tuple[Journey, ...] = Field(
        (2, 8, 16, 24, 30, 38, 8, 13, 19, 26, 34, 41), description=_PAPER
    )
    minutes_to_school: Journey = Field(6, description=_PAPER)
    rising: Time = Field("06:00", description=_PAPER)
    child_bedtime: Time = Field("20:00", description=_PAPER)
    bedtime: Time = Field("21:00", description=_PAPER)
    caregiver_leaves: tuple[Time, Time] = Field(("07:00", "16:59"), description=_PAPER)
    parent_works: tuple[Time, Time] = Field(("08:59", "14:59"), description=_PAPER)
    sibling_away: tuple[Time, Time] = Field(("08:00", "15:00"), description=_PAPER)
    child_turn_degrees: Turn = Field(360.0, description=_PAPER)
    sibling_turn_degrees: Turn = Field(270.0, description=_PAPER)
    adult_turn_degrees: Turn = Field(180.0, description=_PAPER)

    @property
    def class_size(self) -> int:
        return len(self.minutes_to_daycare)

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if len(self.minutes_to_work) != self.class_size:
            raise ValueError(
                "minutes_to_daycare and minutes_to_work each list the homes of a class; make them as long"
            )
        if self.children % self.class_size:
            raise ValueError(f"children come in classes of {self.class_size}; use a multiple of that")
        journey, work = max(self.minutes_to_daycare) + max(self.minutes_to_work), max(self.minutes_to_work)
        arrived, collected = (minutes(time) for time in self.caregiver_leaves)
        arrived, collected = arrived + max(self.minutes_to_daycare), collected + min(self.minutes_to_work)
        if (
            self.shared_minutes
            and not arrived <= minutes(self.shared_from) <= collected - self.shared_minutes
        ):
            raise ValueError(
                "shared_from and shared_minutes must fall while every child is at the daycare; change them"
            )
        spans = {
            "caregiver_leaves": (0, journey, journey),
            "parent_works": (work, 0, work),
            "sibling_away": (0, 2 * self.minutes_to_school, 0),
        }
        for key, (before, between, after) in spans.items():
            first, last = map(minutes, getattr(self, key))
            bed = minutes(
                min(self.bedtime, self.child_bedtime) if key == "caregiver_leaves" else self.bedtime
            )
            if not minutes(self.rising) <= first - before <= first + between < last <= bed - after:
                raise ValueError(
                    f"{key} and its journeys must fit, in order, between rising and bedtime; change the times"
                )
        return self


class Coughing(Settings):
    coughs_per_day: Rate = Field(2.0, description=_PAPER)
    sneezes_per_day: Rate = Field(1.2, description=_PAPER)
    stage_factors: dict[str, Rate] = Field(default_factory=dict)
    reach_m: NonNegative = Field(4.0, description=_PAPER)
    awareness: NonNegative = Field(1.0, description=_PAPER)
    unaware_of_carriers: Chance = Field(0.25, description=_PAPER)
    monthly_mean_f: tuple[Annotated[float, Field(ge=-100, le=150)], ...] = Field(
        (51, 60, 60, 66, 74, 80, 82, 82, 78, 69, 60, 53), min_length=12, max_length=12, description=_PAPER
    )
    daily_range_f: float = Field(10.0, ge=0, le=100, description=_PAPER)
    cold_below_f: float = Field(70.0, ge=-100, le=150, description="ours")
    factor_per_degree: float = Field(1.01, gt=0, le=2, description="ours")


class Vaccine(Settings):
    children: Chance = Field(0.95, description=_PAPER)
    siblings: Chance = Field(0.81, description=_PAPER)
    parents: Chance = Field(0.07, description=_PAPER)
    staff: Chance = Field(0.07, description="ours: as parents")
    dose_ages_months: tuple[NonNegative, ...] = Field(
        (2, 4, 6, 15, 48), min_length=1, max_length=20, description=_PAPER
    )
    sibling_last_dose_years: AgeRange = Field((4, 6), description=_PAPER)
    effectiveness: Chance = Field(0.85, description=_PAPER)
    waning_per_year: Chance = Field(0.27, description=_PAPER)
    waning: Literal["compounding", "linear"] = Field("compounding", description="ours")


class Care(Settings):
    antibiotics_daily_chance: dict[str, Chance] = Field(default_factory=dict)
    antibiotics_days: float = Field(5.0, gt=0, le=365, description=_PAPER)
    reported_from_stage: str | None = None
    reported_after_days: float = Field(14.0, ge=0, le=365, description="ours: the surveillance definition")


class Switches(Settings):
    carriers: bool = Field(True, description=_PAPER)
    waning: bool = Field(True, description=_PAPER)
    antibiotics: bool = Field(True, description=_PAPER)
    temperature: bool = Field(True, description=_PAPER)


class RoomsSettings(CommonSettings):
    daycare: Daycare = Daycare()
    coughing: Coughing = Coughing()
    vaccine: Vaccine = Vaccine()
    care: Care = Care()
    switches: Switches = Switches()
