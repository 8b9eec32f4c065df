"""A run's totals in some groups of people, as a calibration sets them against observed ones."""

from collections.abc import Mapping
from typing import NamedTuple

from epitown.errors import InputError
from epitown.results.forecasting import Array


class Total(NamedTuple):
    outcome: str
    group: str  # one that the model names, or "" for everybody
    youngest: int  # years
    oldest: int


class Outcomes(NamedTuple):
    """Of one run. Each array has an entry for each person, or for each year of age."""

    counts: Mapping[str, Array]  # by outcome
    ages: Array
    people: Array
    groups: Mapping[str, Array]  # who is in each

    def total(self, asked: Total) -> tuple[float, float]:
        """The cases, and the people among whom they are."""
        if asked.outcome not in self.counts:
            raise InputError(
                f"This model has no outcome '{asked.outcome}'. Use one of: {', '.join(self.counts)}."
            )
        if asked.group and asked.group not in self.groups:
            named = f", or one of: {', '.join(self.groups)}" * bool(self.groups)
            raise InputError(f"This model has no group '{asked.group}'. Use ages such as 5-14{named}.")
        chosen = (
            (asked.youngest <= self.ages) & (self.ages <= asked.oldest) & self.groups.get(asked.group, True)
        )
        return float(self.counts[asked.outcome] @ (1.0 * chosen)), float(self.people @ (1.0 * chosen))
