"""People and mosquitoes in a city. The engine moves counts, and individuals are assigned afterwards."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import polars as pl

from epitown.files.column_map import ColumnMap
from epitown.files.inputs import Input
from epitown.models import ModelDefinition, Resources
from epitown.models.vector import rules
from epitown.models.vector.report import summary
from epitown.models.vector.report.trace import describe_chain
from epitown.models.vector.settings import MOST_PER_PERSON, VectorSettings
from epitown.models.vector.tables.chains import trace_through_mosquitoes
from epitown.notices import doubtful
from epitown.reporting.numbers import counted
from epitown.reporting.report import Chart
from epitown.results.forecasting import DailyCounts
from epitown.results.notices import runs_with
from epitown.results.prepared import Prepared
from epitown.results.results import Results
from epitown.settings.values import column_map, column_map_key
from epitown.world.world import World


class VectorModel(ModelDefinition[VectorSettings]):
    name = "vector"
    settings = VectorSettings
    measures = ("vector_control", "repellent", "vaccinate", "wolbachia")
    optional_keys = ("index.share",)
    replaces = MappingProxyType(
        {
            "index.cases": ("index.share",),
            "population.file": ("population.people", "population.name"),
            "population.age_bands": ("population.file", "population.name"),
            "immunity.share": (
                "serotypes.force_of_infection",
                "serotypes.recent_forces",
            ),
        }
    )
    population_key = "population.people"
    has_serotypes = True
    always_reports = True
    reporting_keys = ("symptoms.reported",)
    r0_figures = MappingProxyType(
        {"r0_lowest": "R0 with the fewest mosquitoes", "r0_highest": "R0 with the most mosquitoes"}
    )
    sweep_columns = MappingProxyType(
        {"r0_highest": "Highest R0", "mean_reported": "Reported", "mean_peak_week": "Peak week"}
    )
    not_outcomes = ("reported_peak_week",)
    large_tables = ("mosquitoes",)

    check = staticmethod(rules.check)
    unused_keys = staticmethod(rules.unused_keys)
    main_ranges = staticmethod(rules.main_ranges)
    describe_start = staticmethod(summary.start)
    limits = staticmethod(summary.limits)
    assumptions = staticmethod(summary.assumptions)
    summarise = staticmethod(summary.summarise)
    trace = staticmethod(trace_through_mosquitoes)

    def read_input(self, key: str, path: Path, scenario: VectorSettings, world: World | None) -> Input:
        from epitown.models.vector.readers.abundance import read_abundance
        from epitown.models.vector.readers.age_sex import read_age_sex
        from epitown.models.vector.readers.weather import read_weather

        own = ColumnMap.of(column_map(scenario, key), column_map_key(scenario, key))
        if key == "population.file":
            return read_age_sex(path, own)
        if key == "mosquitoes.weather_file":
            return read_weather(path, own)
        return read_abundance(path, own, MOST_PER_PERSON)

    def prepare(self, scenario: VectorSettings, resources: Resources) -> Prepared[VectorSettings]:
        from epitown.models.vector.prepared import Vector
        from epitown.models.vector.simulation import prepare

        return Vector(prepare(resources.world, scenario, resources.inputs, resources.memo))

    def for_forecast(
        self,
        scenario: VectorSettings,
        counts: DailyCounts,
        prepare: Callable[[VectorSettings], Prepared[VectorSettings]],
        notices: list[str],
        /,
    ) -> tuple[VectorSettings, int | None]:
        from epitown.models.vector.past_years import with_past_years

        return with_past_years(scenario, counts, prepare, notices)

    def notices_about_runs(self, scenario: VectorSettings, runs: pl.DataFrame, /) -> list[str]:
        """Dengue is meant to outlast a run, so that needs no notice."""
        unplaced = runs_with(runs, "_unplaced")
        notice = doubtful(
            f"In {counted(unplaced, 'run')} too few people were susceptible for all the index and imported "
            "cases."
        )
        return [notice] if unplaced else []

    def pairing_notice(self, name: str, arm: VectorSettings, base: VectorSettings, /) -> str | None:
        from epitown.models.vector.groups import counts_alike

        if counts_alike(arm, base):
            return None
        return (
            f"{name} counts people in other groups than the base, by age or by use of a repellent, so its "
            "runs differ by chance even before it acts. The intervals allow for that."
        )

    def symptomatic_columns(self, scenario: VectorSettings, /) -> tuple[str, ...]:
        return ("symptomatic",)

    def charts(self) -> Mapping[str, Chart]:
        from epitown.models.vector.report.charts import CHARTS

        return CHARTS

    def describe_trace(
        self,
        results: Results[VectorSettings],
        chain: pl.DataFrame,
        run: int,
        person: int,
        others: Sequence[int],
    ) -> list[str]:
        if chain.is_empty():
            return super().describe_trace(results, chain, run, person, others)
        return describe_chain(results, chain, run)


MODEL = VectorModel()
