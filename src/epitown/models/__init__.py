"""Who meets whom. Each module or package here is one model, and has a `MODEL`: its `ModelDefinition`."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Generic, TypeVar

import polars as pl

from epitown.files.inputs import Input
from epitown.memo import Memo
from epitown.reporting import sentences
from epitown.reporting.briefs import brief_of
from epitown.reporting.report import Chart, Report
from epitown.reporting.summary import Section, Summary
from epitown.reporting.trace import describe_trace
from epitown.results.chains import trace_person
from epitown.results.forecasting import DailyCounts
from epitown.results.notices import about_unfinished_runs
from epitown.results.prepared import Prepared
from epitown.results.results import Results
from epitown.settings.common import CommonSettings
from epitown.settings.uncertainty import around
from epitown.world.world import World

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Own = TypeVar("Own", bound=CommonSettings)


@dataclass(frozen=True)
class Resources:
    """What a scenario is prepared with."""

    world: World | None
    inputs: Mapping[str, Input]  # the files that it names, by key
    memo: Memo  # keeps the slow parts that the world's scenarios have in common
    probability: float | None = None  # that which gives the scenario's R0, if that is known


class ModelDefinition(ABC, Generic[Own]):
    """All that shared code may ask of a model. Only `name`, `settings` and `prepare` have no default.

    Every command loads every definition, so one imports Numba and Matplotlib only inside its methods.
    """

    name: str
    settings: type[Own]

    def resource(self, name: str) -> Path | None:
        """A file or folder of a model that is a package: `presets`, or the app's `app.toml`."""
        folders = getattr(sys.modules[type(self).__module__], "__path__", ())
        return next((path for folder in folders if (path := Path(folder, name)).exists()), None)

    # Its settings.

    measures: tuple[str, ...] = ()  # the kinds of intervention that it can represent
    optional_keys: tuple[str, ...] = ()  # common settings that it uses, and some other model does not
    replaces: Mapping[str, tuple[str, ...]] = MappingProxyType({})  # giving a key drops these inherited ones
    has_serotypes: bool = False  # so that a vaccine's effect can depend on past infection
    population_key: str | None = None  # the number of people, where it makes its own

    @property
    def own_keys(self) -> set[str]:
        return {
            *self.optional_keys,
            *(self.settings.model_fields.keys() - CommonSettings.model_fields.keys()),
        }

    def check(self, scenario: Own, /) -> None:
        """Raise `ValueError`, with the cause and the fix, for what it cannot represent."""

    def unused_keys(self, scenario: Own, /) -> dict[str, str]:
        """Keys that have no effect in this scenario, and why."""
        return {}

    def main_ranges(self, scenario: Own, /) -> dict[str, tuple[float, float]]:
        """What `sensitivity` varies if it is given nothing."""
        probability = scenario.disease.transmission_probability
        return {"disease.transmission_probability": around(probability, most=1)} if probability else {}

    # Running it.

    needs_world: bool = False  # or else it makes its own people

    def read_input(self, key: str, path: Path, scenario: Own, world: World | None) -> Input:
        """The file that a setting with a `FileKey` names."""
        raise NotImplementedError

    @abstractmethod
    def prepare(self, scenario: Own, resources: Resources) -> Prepared[Own]: ...

    def compile_ahead(self) -> None:
        """Compile what can be before there is a scenario. Another process calls it on a first run."""

    def notices_about_place(self, scenario: Own, country: str, census_year: int | None, /) -> list[str]:
        return []

    def notices_about_runs(self, scenario: Own, runs: pl.DataFrame, /) -> list[str]:
        return about_unfinished_runs(scenario, runs)

    # Comparing and fitting it.

    solves_r0: bool = False  # by simulation, for the transmission probability
    contact_tables: tuple[str, ...] = ()  # a change in these changes that solution
    judged_by_illness: bool = False  # and not by infections
    always_reports: bool = False  # it has reported cases of its own, with or without [detection]
    reporting_keys: tuple[str, ...] = ()  # beside [detection], the tables that bear on reports alone
    r0_figures: Mapping[str, str] = MappingProxyType({})  # of `Prepared.transmission`, and their labels
    sweep_columns: Mapping[str, str] = MappingProxyType({})  # those to print, and their labels
    not_outcomes: tuple[str, ...] = ()  # columns of `runs` that `sensitivity` leaves out
    large_tables: tuple[str, ...] = ()  # of its own, which are not written as CSV too

    def keeps_transmission(self, key: str, /) -> bool:
        """Whether a sweep of this key holds the transmission probability still, and lets R0 move."""
        return False

    def with_fixed_transmission(
        self, arm: Own, base: Own, prepare_base: Callable[[], Prepared[Own]], /
    ) -> Own:
        """The arm with the base's transmission probability, where solving for R0 would give it another."""
        return arm

    def pairing_notice(self, name: str, arm: Own, base: Own, /) -> str | None:
        """What a reader should know of how this arm is paired with the base."""
        return None

    def symptomatic_columns(self, scenario: Own, /) -> tuple[str, ...]:
        """Those of `series` that count people with symptoms."""
        return tuple(stage.name for stage in scenario.disease.stages if stage.symptomatic)

    def for_forecast(
        self,
        scenario: Own,
        counts: DailyCounts,
        prepare: Callable[[Own], Prepared[Own]],
        notices: list[str],
        /,
    ) -> tuple[Own, int | None]:
        """The scenario as it was known on the last day of the counts, with what it learns from past years.

        If that stands in for the older counts, the number says how many of the latest days the runs need.
        """
        return scenario, None

    # Reporting it.

    where: Mapping[str, str] = MappingProxyType(sentences.WHERE)  # each setting of infection, in words

    def limits(self, scenario: Own, /) -> list[str]:
        """Those of the model that could change a decision, for every brief."""
        return []

    def describe_start(self, scenario: Own, /) -> str:
        return sentences.start(scenario)

    def assumptions(self, results: Results[Own], has_measures: bool, /) -> list[str]:
        return sentences.assumptions(results, ())

    def summarise(self, results: Results[Own], /) -> Summary:
        return Summary(
            sentences.title(results),
            brief_of(results, (), self.limits(results.scenario), self.always_reports),
            sentences.set_up(results, self.describe_start(results.scenario)),
            sentences.chance_and_size(results) + sentences.response_findings(results),
            [Section("Charts", charts=tuple(self.charts()))],
            self.assumptions(results, bool(results.scenario.interventions)),
        )

    def charts(self) -> Mapping[str, Chart]:
        from epitown.reporting.charts import CHARTS

        return CHARTS

    def report(self, results: Results[Own]) -> Report:
        return Report(results, results.scenario, self.summarise(results), self.charts)

    def mark_days(self, ax: "Axes", series: pl.DataFrame) -> None:
        """Add any marks of its own to a comparison's curves."""

    def trace(
        self, results: Results[Own], run: int, person: int | None, mosquito: int | None, /
    ) -> pl.DataFrame:
        return trace_person(results, run, person)

    def describe_trace(
        self, results: Results[Own], chain: pl.DataFrame, run: int, person: int, others: Sequence[int]
    ) -> list[str]:
        """`others` were infected, and are named if this person was not."""
        return describe_trace(chain, run, person, others, self.where)
