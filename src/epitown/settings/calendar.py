"""Public holidays and school holidays."""

import datetime
import re
from typing import Annotated

from pydantic import AfterValidator, Field

from epitown.config import Settings

SCHOOL_BREAKS = ("february", "easter", "summer", "halloween", "christmas")


def _school_break(text: str) -> str:
    if text not in SCHOOL_BREAKS:
        yearly = re.fullmatch(r"\d\d-\d\d/\d\d-\d\d", text)
        try:
            first, last = (
                datetime.date.fromisoformat(f"2000-{end}" if yearly else end) for end in text.split("/")
            )
        except ValueError:
            forms = "a span such as '07-01/08-31' or '2022-05-02/2022-05-06'"
            raise ValueError(f"write {forms}, or one of {', '.join(SCHOOL_BREAKS)}") from None
        if last < first and not yearly:
            raise ValueError("put the earlier date first")
    return text


class Calendar(Settings):
    country: str | None = None
    public_holidays: bool = Field(True, description="ours: the `holidays` package")
    school_holidays: tuple[Annotated[str, AfterValidator(_school_break)], ...] = Field(
        SCHOOL_BREAKS, description="ours: the usual Irish school year"
    )
