"""A city's people and mosquitoes, and what dengue does beyond its stages."""

import datetime
import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from epitown.config import Chance, NonNegative, Settings
from epitown.settings.common import CommonSettings
from epitown.settings.values import ColumnNames, Date, FileKey, FileName, in_order
from epitown.world.vocabulary import band_years

MOST_PEOPLE = 200_000_000
MOST_PER_PERSON = 100
MOST_RAIN_LAG = 120
_PAPER = "Miksch and others 2019"


def _bands(table: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    for band in table:
        if not re.fullmatch(r"\d{1,2}(-\d{1,2}|\+)?", band) or int(band.split("-")[-1].rstrip("+")) < int(
            re.split(r"\D", band)[0]
        ):
            raise ValueError(f'\'{band}\' is not an age band; write "0", "1-4" or "65+"')
    ages = sorted(age for band in table for age in band_years(band))
    if ages != list(range(len(ages))):
        raise ValueError(
            "its bands overlap or leave a gap; cover every age from 0 once, with [0, 0] for none"
        )
    if not any(map(any, table.values())):
        raise ValueError("it holds nobody; give each age band its males and females")
    return table


Day = Annotated[int, Field(ge=1, le=120)]
DayRange = Annotated[tuple[Day, Day], AfterValidator(in_order)]
Second = Annotated[int, Field(ge=1, le=5000)]
SecondRange = Annotated[tuple[Second, Second], AfterValidator(in_order)]
Factor = Annotated[float, Field(gt=0, le=100)]
Force = Annotated[float, Field(ge=0, le=20)]
Ratio = Annotated[float, Field(ge=0, le=MOST_PER_PERSON)]


class Population(Settings):
    name: str | None = None
    people: Annotated[int, Field(ge=1, le=MOST_PEOPLE)] | None = None
    age_bands: Annotated[dict[str, tuple[NonNegative, NonNegative]], AfterValidator(_bands)] | None = None
    file: Annotated[FileName, FileKey("population", "columns")] = None
    columns: ColumnNames = Field(default_factory=dict)


class Demography(Settings):
    """With births, people age and die too."""

    births_per_1000: Annotated[float, Field(ge=0, le=100)] | None = None
    life_expectancy_years: float = Field(70.0, ge=20, le=90, description="ours")

    @property
    def is_open(self) -> bool:
        return self.births_per_1000 is not None


class Mosquitoes(Settings):
    dry_ratio: Ratio = Field(1.0, description=_PAPER)
    rainy_ratio: Ratio = Field(3.5, description=_PAPER)
    rains_from: Date = Field(datetime.date(2010, 5, 14), description=f"{_PAPER}: day 131")
    rains_until: Date = Field(datetime.date(2010, 8, 11), description=f"{_PAPER}: day 220")
    ratio_file: Annotated[FileName, FileKey("ratios", "ratio_columns")] = None
    ratio_columns: ColumnNames = Field(default_factory=dict)
    mean_ratio: Ratio | None = None
    monthly_factors: Annotated[tuple[Factor, ...], Field(min_length=12, max_length=12)] | None = None
    weather_file: Annotated[FileName, FileKey("weather", "weather_columns")] = None
    weather_columns: ColumnNames = Field(default_factory=dict)
    weather_until: Date | None = None
    reference_temperature_c: float = Field(27.0, ge=18, le=34, description="ours: a tropical city")
    rain_effect: float = Field(0.3, ge=0, le=3, description="ours")
    rain_lag_days: int = Field(14, ge=0, le=MOST_RAIN_LAG, description="ours")
    female_share: Chance = Field(0.5, description="ours")
    death_chance: Chance = Field(0.2, description=_PAPER)
    max_age_days: Day = Field(33, description=_PAPER)
    decline: Literal["stop_births", "higher_death"] = Field("stop_births", description="ours")
    decline_death_chance: Chance = Field(0.3, description="ours: the paper gives no rate")
    min_births_per_person: Ratio = Field(0.0, description="no floor")
    max_births_per_person: Ratio | None = None
    cycle_days: Day = Field(4, description=_PAPER)
    feeding_seconds: SecondRange = Field((200, 1400), description=_PAPER)
    bite_seconds: SecondRange = Field((5, 90), description=_PAPER)
    infection_probability: Chance = Field(0.3, description=_PAPER)
    incubation_days: DayRange = Field((8, 12), description=_PAPER)
    infected_share: Chance = Field(0.001, description=_PAPER)
    vertical_probability: Chance = Field(0.0, description="born uninfected")

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if self.max_births_per_person is not None and self.max_births_per_person < self.min_births_per_person:
            raise ValueError("max_births_per_person is below min_births_per_person; swap them")
        if self.decline == "higher_death" and self.decline_death_chance <= self.death_chance:
            raise ValueError("decline_death_chance must be above death_chance, or numbers never fall")
        if self.feeding_seconds[1] > 500 * sum(self.bite_seconds):
            raise ValueError("that is over a thousand bites a cycle; lengthen bite_seconds")
        return self


class Forms(Settings):
    """Dengue fever, haemorrhagic fever and shock syndrome."""

    df: Chance = Field(0.68893, description=f"ours: what gives the reported mix of {_PAPER}")
    dhf: Chance = Field(0.30614, description="as above")
    dss: Chance = Field(0.00493, description="as above")


class Reporting(Settings):
    df: Chance = Field(0.25, description=_PAPER)
    dhf: Chance = Field(1.0, description=_PAPER)
    dss: Chance = Field(1.0, description=_PAPER)


class Symptoms(Settings):
    share: Chance = Field(0.2, description=_PAPER)
    onset_days: DayRange = Field((3, 10), description=_PAPER)
    duration_days: DayRange = Field((2, 7), description=_PAPER)
    forms: Forms = Forms()
    reported: Reporting = Reporting()

    @model_validator(mode="after")
    def _some_form(self) -> Self:
        if not self.forms.df + self.forms.dhf + self.forms.dss:
            raise ValueError("every one of forms is 0; give one a share")
        return self


class Serotypes(Settings):
    count: int = Field(1, ge=1, le=4, description=_PAPER)
    cross_protection_days: int = Field(180, ge=1, le=3650, description="ours")
    second_severe_factor: float = Field(3.0, ge=0, le=1000, description="ours")
    second_symptom_factor: float = Field(1.0, ge=0, le=100, description="no difference")
    later_symptom_factor: float = Field(1.0, ge=0, le=100, description="no difference")
    force_of_infection: Force = Field(0.0, description="no past infection")
    recent_forces: tuple[Force, ...] = Field((), max_length=200)
    at_start: tuple[NonNegative, ...] | None = None
    imported: tuple[NonNegative, ...] | None = None

    @model_validator(mode="after")
    def _one_each(self) -> Self:
        for name in ("at_start", "imported"):
            shares = getattr(self, name)
            if shares is not None and (len(shares) != self.count or not any(shares)):
                raise ValueError(
                    f"{name} needs a share for each of the {self.count} serotypes, and not all 0"
                )
        return self


class VectorSettings(CommonSettings):
    population: Population = Population()
    demography: Demography = Demography()
    mosquitoes: Mosquitoes = Mosquitoes()
    symptoms: Symptoms = Symptoms()
    serotypes: Serotypes = Serotypes()
