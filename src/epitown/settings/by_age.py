"""Settings that differ by band of age."""

import re
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, BeforeValidator

from epitown.config import Chance, NonNegative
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
