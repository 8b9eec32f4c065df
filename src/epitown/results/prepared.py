"""What a study needs of any model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Generic, NamedTuple, Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.errors import InputError, listed
from epitown.results.forecasting import Forecaster
from epitown.results.frames import FrameSource
from epitown.results.results import Keep, Results, ScenarioType
from epitown.results.totals import Outcomes

Tables = dict[str, pl.DataFrame]


class Counted(NamedTuple):
    """Each day's infections, onsets or reported cases, or else the people in some stages at its end."""

    event: str | None = None
    stages: tuple[str, ...] = ()


class RunRecorder(Protocol):
    """One thread's. It takes consecutive runs."""

    def play(self, runs: range) -> None: ...

    def tables(self) -> Tables:
        """Call it once. In `runs`, a column whose name starts with _ is not for users."""


class EnsembleTotals(Protocol):
    """Totals over an ensemble. It does not hold the model, whose memory the tables will need."""

    def add(self, tables: Tables) -> None:
        """Take a batch's totals out of its tables."""

    def finish(self, results: Results, trials: int) -> None:
        """Add the model's own figures and tables. `trials` is how many of the runs count as independent."""


class _NoTotals:
    def add(self, tables: Tables) -> None: ...

    def finish(self, results: Results, trials: int) -> None: ...


class Prepared(ABC, Generic[ScenarioType]):
    """A scenario in its world. Any number of threads can share it."""

    def __init__(self, scenario: ScenarioType, about: dict[str, Any], notices: list[str]) -> None:
        """`about` describes the world, or is what `own_population` gives."""
        self.scenario, self.about, self.notices = scenario, about, notices
        if changed := about.get("changed"):
            self.notices = [f"This world was changed after it was built, in its {listed(changed)}.", *notices]

    @abstractmethod
    def recorder(self, keep: Keep, summed: bool, peaks: bool) -> RunRecorder:
        """`summed` asks for the tables that `totals` takes, and `peaks` for each run's peak."""

    def totals(self) -> EnsembleTotals:
        return _NoTotals()

    @property
    def probability(self) -> float:
        """Of transmission: as given, or as solved for R0."""
        return self.scenario.disease.transmission_probability or 0

    def transmission(self) -> dict[str, Any]:
        """Plain figures of how readily it spreads."""
        return {"transmission_probability": self.probability, "susceptible_share": 1.0}

    def stopping_at(self, cases: int) -> "Prepared[ScenarioType]":
        """One whose runs may be left off once they have so many cases."""
        return self

    def immune_chances(self) -> NDArray[Any]:
        """For each person of the world, at the start. It is empty if nobody is immune."""
        return np.zeros(0)

    def daily(self, runs: range, counted: Counted) -> Iterator[tuple[NDArray[Any], int]]:
        """Each run's count for every day of the scenario, and all its infections. It makes no table."""
        raise InputError(f"The {self.scenario.model} model has no daily counts, so it cannot be fitted.")

    def outcomes(self, runs: range) -> Iterator[Outcomes]:
        """Each run's infections, and what else it counts. It makes no table."""
        raise InputError(
            f"The {self.scenario.model} model has no totals by group, so it cannot be fitted to them."
        )

    @cached_property
    def forecaster(self) -> Forecaster:
        raise InputError(f"The {self.scenario.model} model cannot forecast. Use `run` or `compare`.")

    def frames(self, run: Results) -> FrameSource:
        """`run` holds the cases and days of one run."""
        raise InputError(f"The {self.scenario.model} model has no replay.")


def own_population(name: str, people: int) -> dict[str, Any]:
    """In place of a world's description, for a model that makes its own people."""
    return {"name": name, "made_up": False, "assumptions": [], "sources": [], "fit": {"people": people}}
