"""A run's cases and infectious mosquitoes, as the tables that users read."""

import numpy as np
import polars as pl

from epitown.engine.log import NOBODY, Setting
from epitown.engine.rosters import make_rosters
from epitown.engine.seasons import DAYS_PER_YEAR
from epitown.kernels import Array
from epitown.models.vector.individuals import Individuals, assign_individuals
from epitown.models.vector.population import sex_and_age
from epitown.models.vector.records import Form, Origin, make_state
from epitown.models.vector.simulation import Simulation
from epitown.results.prepared import Tables
from epitown.world.vocabulary import Sex, labelled, optional

_SPREAD = (5**0.5 - 1) / 2  # puts birthdays evenly through the year
_ORIGINS = pl.Series(["mother", "index", "person"], dtype=pl.Enum(["person", "index", "mother"]))


class IndividualTables:
    """The engine numbers people group by group, and then the newborn. A world has numbers of its own."""

    def __init__(self, simulation: Simulation) -> None:
        self._world, self._counts = simulation.city.world, simulation.city.counts
        self._born_by = simulation.model.turnover.births.cumsum()
        grid = np.arange(self._counts.size, dtype=np.uint8).reshape(self._counts.shape)
        cells = (grid.T if len(self._born_by) else grid).ravel()
        self._cell, self._ids = np.repeat(cells, self._counts.ravel()[cells]), None
        if self._world is not None:
            self._ids = make_rosters(np.argsort(cells)[sex_and_age(self._world)], len(cells)).members

    def _people(self, number: Array, day: Array) -> tuple[Array, Array, Array]:
        """Each one's id, sex, and age on that day."""
        resident = np.minimum(number, len(self._cell) - 1)
        sex, age = np.divmod(self._cell[resident], np.uint8(self._counts.shape[1]))
        is_newborn = number != resident
        person = number if self._ids is None else np.where(is_newborn, number, self._ids[resident])
        if not len(self._born_by):
            return person, sex, age
        birth = np.searchsorted(self._born_by, number - len(self._cell), side="right")
        at_start = np.where(is_newborn, -birth / DAYS_PER_YEAR, age + number * _SPREAD % 1)
        return (
            person,
            np.where(is_newborn, number % 2, sex),
            (at_start + day / DAYS_PER_YEAR).astype(np.int16),
        )

    @staticmethod
    def load_kernels(simulation: Simulation) -> None:
        """So that no run's time includes that."""
        assign_individuals(simulation.model, make_state(simulation.model, 0), 0, 0)

    def tables(self, run: int, individuals: Individuals) -> Tables:
        cases, mosquitoes = individuals
        ids, sex, age = self._people(cases["person"], cases["day"])
        person = pl.Series(ids)
        source = np.append(person.to_numpy(), np.int32(NOBODY))[mosquitoes["source"]]
        area = (
            pl.lit(None, pl.String)
            if self._world is None
            else self._world.people["area"].gather(person.set(person >= len(self._cell), None))
        )
        origin = np.minimum(mosquitoes["infected_day"], 0) - Origin.MOTHER
        return {
            "cases": pl.select(
                run=pl.repeat(run, len(person), dtype=pl.Int32),
                person=person,
                infector=pl.lit(None, pl.Int32),
                day=pl.Series(cases["day"]),
                setting=labelled(Setting, cases["setting"]),
                age=pl.Series(age, dtype=pl.Int16),
                area=area,
                sex=labelled(Sex, sex.astype(np.int8)),
                mosquito=optional(cases["mosquito"]),
                serotype=pl.Series(cases["serotype"] + 1),
                earlier_serotypes=pl.Series(cases["earlier"]),
                severity=labelled(Form, cases["form"]),
                reported=pl.Series(cases["reported"]),
                onset_day=optional(cases["onset"]),
            ).hstack(
                [
                    optional(cases[name]).alias(name)
                    for name in ("ill_until", "infectious_from", "infectious_until")
                ]
            ),
            "mosquitoes": pl.select(
                run=pl.repeat(run, len(source), dtype=pl.Int32),
                mosquito=pl.int_range(len(source), dtype=pl.Int32),
                serotype=pl.Series(mosquitoes["serotype"] + 1),
                origin=_ORIGINS.gather(origin),
                infector=optional(source),
                born_day=pl.Series(mosquitoes["born_day"]),
            ).hstack(
                [
                    optional(mosquitoes[name]).alias(name)
                    for name in ("infected_day", "infectious_day", "death_day")
                ]
            ),
        }
