"""Kinds of value that several parts of a scenario use."""

import datetime
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field

from epitown.config import fields
from epitown.world.vocabulary import Status, names

ANY = "any"
STEPS_PER_DAY = 12


def _calendar_date(value: Any) -> Any:
    if isinstance(value, str):
        try:
            value = datetime.date.fromisoformat(value.strip())
        except ValueError:
            value = None
    if not isinstance(value, datetime.date) or not 1900 <= value.year <= 2100:
        raise ValueError("write a real date between 1900 and 2100 as year-month-day, such as 2022-09-12")
    return value


def in_order(ends: tuple[Any, Any]) -> tuple[Any, Any]:
    if ends[0] > ends[1]:
        raise ValueError("give the least and then the most, as in [8, 12]")
    return ends


def _status(status: str) -> str:
    if status not in (ANY, *names(Status)):
        raise ValueError(f"it must be one of {', '.join((ANY, *names(Status)))}")
    return status


Date = Annotated[datetime.date, BeforeValidator(_calendar_date)]
Age = Annotated[int, Field(ge=0, le=120)]
StatusName = Annotated[str, AfterValidator(_status)]


def _window(steps: tuple[int, int]) -> tuple[int, int]:
    if not 0 <= steps[0] <= steps[1] < STEPS_PER_DAY:
        raise ValueError("give the first and last two-hour step, from 0 to 11, as in [4, 7]")
    return steps


Window = Annotated[tuple[int, int], AfterValidator(_window)]
PerStep = Annotated[float, Field(ge=0, le=1000)]


@dataclass(frozen=True)
class FileKey:
    """Marks a setting that names a file. Results keep a copy of it under this name."""

    stored_as: str


@cache
def file_keys(model: type[BaseModel]) -> dict[str, FileKey]:
    return {key: mark for key, field in fields(model) for mark in field.metadata if isinstance(mark, FileKey)}
