"""People in their homes, and the places that they belong to, while a world is being built."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.world.population import Population
from epitown.world.sampling import Floats, Ints


@dataclass(frozen=True)
class Residents:
    people: Population
    status: NDArray[np.int8]
    dwelling_area: Ints
    dwelling_point: Floats
    are_made_up: bool = True  # or else the user's table says who works in a residence

    @property
    def area(self) -> Ints:
        return self.dwelling_area[self.people.dwelling]


@dataclass
class Destinations:
    """Places, kind by kind, and each person's place, class and group among them; -1 for none."""

    place: Ints
    classroom: Ints
    group: Ints
    cares_at: Ints  # a dwelling. Communal residences are the last places to be added
    places: list[pl.DataFrame] = field(default_factory=list)
    fit: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def none(cls, people: int) -> "Destinations":
        return cls(*np.full((4, people), -1))

    def area_of(self, people: Ints) -> Ints:
        """The area of the place that each of these people attends."""
        return np.concatenate([places["area"].to_numpy() for places in self.places])[self.place[people]]

    def add(self, places: pl.DataFrame) -> int:
        """Append places, and return the id of the first."""
        self.places.append(places)
        return sum(each.height for each in self.places[:-1])
