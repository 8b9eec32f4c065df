"""Who is immune before the outbreak begins."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from epitown.config import Chance, Settings
from epitown.settings.values import ColumnNames, FileKey, FileName

Factor = Annotated[float, Field(ge=0, le=2)]  # low enough to catch a percentage


class SecondDose(Settings):
    uptake: Chance = Field(0.0, description="no second dose")
    catch_up: Chance = Field(0.0, description="no second dose")
    effectiveness: Chance | None = None
    age_years: int = Field(5, ge=1, le=30, description="ours: school entry")


class UptakeBySocialClass(Settings):
    professional: Factor = 1.0
    managerial: Factor = 1.0
    non_manual: Factor = 1.0
    skilled: Factor = 1.0
    semi_skilled: Factor = 1.0
    unskilled: Factor = 1.0


class Immunity(Settings):
    mode: Literal["cohorts", "none", "all", "herd", "share"] = "none"
    share: Chance | None = None
    herd_r0: Annotated[float, Field(ge=1)] | None = None
    effectiveness: float = Field(0.97, gt=0, le=1, description="Hunter and others 2018")
    maternal: Chance = Field(0.5, description="Hunter and others 2018")
    before_series: Chance = Field(0.99, description="Hunter and others 2018")
    coverage: dict[str, Chance] = Field(default_factory=dict)
    coverage_factor: Factor = Field(1.0, description="the series as it stands")
    coverage_file: Annotated[FileName, FileKey("coverage", "coverage_columns")] = None
    coverage_columns: ColumnNames = Field(default_factory=dict)
    second_dose: SecondDose = SecondDose()
    uptake_by_social_class: UptakeBySocialClass = UptakeBySocialClass()

    @field_validator("coverage", mode="before")
    @classmethod
    def _by_year(cls, coverage: object) -> object:
        if isinstance(coverage, int | float):
            raise ValueError(
                'give it by year, as in { "1985-2022" = 0.85 }, or scale it with immunity.coverage_factor'
            )
        return coverage

    @field_validator("coverage")
    @classmethod
    def _years(cls, coverage: dict[str, float]) -> dict[str, float]:
        for years in coverage:
            if not re.fullmatch(r"\d{4}(-\d{4})?", years) or years[:4] > years[-4:]:
                raise ValueError(f"'{years}' is not a year, such as 2016, or a span, such as 1989-1994")
        return coverage

    @property
    def file_in_use(self) -> str | None:
        return None if "immunity.coverage_file" in self.unused_keys() else self.coverage_file

    def coverage_by_year(self) -> dict[int, float]:
        """A single year wins over a span that holds it."""
        spans = sorted(self.coverage, key=lambda years: int(years[:4]) - int(years[-4:]))
        return {
            year: self.coverage[years]
            for years in spans
            for year in range(int(years[:4]), int(years[-4:]) + 1)
        }

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.mode == "share" and self.share is None:
            raise ValueError("mode 'share' needs immunity.share, from 0 to 1")
        if self.mode == "cohorts" and not (self.coverage or self.coverage_file):
            raise ValueError("mode 'cohorts' needs immunity.coverage or immunity.coverage_file")
        return self

    def unused_keys(self) -> dict[str, str]:
        used = {
            "share": {"share"},
            "cohorts": set(Immunity.model_fields) - {"share", "herd_r0"},
            "herd": set(Immunity.model_fields) - {"share"},
        }.get(self.mode, set())
        return {
            f"immunity.{key}": f"immunity.mode is '{self.mode}'"
            for key in Immunity.model_fields.keys() - used - {"mode"}
        }
