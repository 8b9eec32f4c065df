"""Airborne spread through homes, schools, work and outings, from a village to a nation."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

import polars as pl

from epitown.files.column_map import ColumnMap
from epitown.files.inputs import Input
from epitown.models import ModelDefinition, Resources
from epitown.models.community import cautions, fixed_transmission, rules
from epitown.models.community.report import summary
from epitown.models.community.report.page import TEMPLATE, page_context
from epitown.models.community.settings import CONTACT_TABLES, CommunitySettings
from epitown.reporting.report import Chart, Report
from epitown.results.prepared import Prepared
from epitown.results.results import Results
from epitown.settings.values import column_map, column_map_key
from epitown.world.world import World

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CommunityModel(ModelDefinition[CommunitySettings]):
    name = "community"
    settings = CommunitySettings
    measures = (
        "vaccinate",
        "keep_home",
        "exclude",
        "close",
        "scale_contacts",
        "limit_outings",
        "limit_travel",
        "gathering",
    )
    optional_keys = (
        *("calendar", "rules", "imports.areas", "immunity.clustering", "immunity.refusers"),
        *(
            f"disease.{key}"
            for key in ("r0_method", "dispersion", "transmission_by_setting", "susceptibility_by_age")
        ),
    )
    needs_world = True
    solves_r0 = True
    contact_tables = CONTACT_TABLES
    r0_figures = MappingProxyType({"measured_r0": "R0, as measured"})
    sweep_columns = MappingProxyType({"measured_r0": "Measured R0", "re": "Re", "mean_reported": "Reported"})
    where = summary.WHERE

    check = staticmethod(rules.check)
    unused_keys = staticmethod(rules.unused_keys)
    main_ranges = staticmethod(rules.main_ranges)
    notices_about_place = staticmethod(cautions.notices_about_place)
    notices_about_runs = staticmethod(cautions.notices_about_runs)
    keeps_transmission = staticmethod(fixed_transmission.keeps_transmission)
    with_fixed_transmission = staticmethod(fixed_transmission.with_fixed_transmission)
    pairing_notice = staticmethod(fixed_transmission.pairing_notice)
    limits = staticmethod(summary.limits)
    assumptions = staticmethod(summary.assumptions)
    summarise = staticmethod(summary.summarise)

    def read_input(self, key: str, path: Path, scenario: CommunitySettings, world: World | None) -> Input:
        from epitown.world.coverage import locate_coverage

        if key == "immunity.serosurvey_file":
            from epitown.world.readers.serosurvey import read_serosurvey

            return read_serosurvey(
                path, ColumnMap.of(column_map(scenario, key), column_map_key(scenario, key))
            )
        assert world is not None
        schools = world.schools_by_key | world.districts_by_key
        return locate_coverage(
            path, scenario.immunity.coverage_columns, world.gazetteer, world.about["country"], schools
        )

    def prepare(self, scenario: CommunitySettings, resources: Resources) -> Prepared[CommunitySettings]:
        from epitown.models.community.immunity import Measured
        from epitown.models.community.prepared import Community
        from epitown.models.community.simulation import prepare
        from epitown.world.coverage import Coverage

        world, coverage = resources.world, resources.inputs.get("immunity.coverage_file")
        assert world is not None and isinstance(coverage, Coverage | None)
        measured = Measured(coverage, resources.inputs.get("immunity.serosurvey_file"))
        return Community(prepare(world, scenario, measured, resources.memo, resources.probability))

    def compile_ahead(self) -> None:
        from epitown.models.community.compile_ahead import compile_ahead

        compile_ahead()

    def charts(self) -> Mapping[str, Chart]:
        from epitown.models.community.report.charts import CHARTS

        return CHARTS

    def report(self, results: Results[CommunitySettings]) -> Report:
        return replace(super().report(results), template=TEMPLATE, context=page_context(results))

    def mark_days(self, ax: "Axes", series: pl.DataFrame) -> None:
        from epitown.models.community.report.curves import shade_equations

        shade_equations(ax, series)


MODEL = CommunityModel()
