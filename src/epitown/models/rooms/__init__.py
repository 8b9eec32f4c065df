"""A daycare and its families, minute by minute."""

from collections.abc import Mapping
from types import MappingProxyType

from epitown.models import ModelDefinition, Resources
from epitown.models.rooms import rules
from epitown.models.rooms.report import summary
from epitown.models.rooms.settings import RoomsSettings
from epitown.reporting.report import Chart
from epitown.results.prepared import Prepared


class RoomsModel(ModelDefinition[RoomsSettings]):
    name = "rooms"
    settings = RoomsSettings
    measures = ("vaccinate", "antibiotics", "keep_home")
    optional_keys = ("calendar",)
    population_key = "daycare.children"
    judged_by_illness = (
        True  # its vaccine leaves infections alone, so their count would hide all that it does
    )
    always_reports = True
    sweep_columns = MappingProxyType({"mean_reported": "Reported"})
    large_tables = ("challenges",)
    where = summary.WHERE

    check = staticmethod(rules.check)
    unused_keys = staticmethod(rules.unused_keys)
    main_ranges = staticmethod(rules.main_ranges)
    describe_start = staticmethod(summary.start)
    limits = staticmethod(summary.limits)
    assumptions = staticmethod(summary.assumptions)
    summarise = staticmethod(summary.summarise)

    def prepare(self, scenario: RoomsSettings, resources: Resources) -> Prepared[RoomsSettings]:
        from epitown.models.rooms.prepared import Rooms
        from epitown.models.rooms.simulation import prepare

        world = resources.world
        notices = [f"The rooms model makes its own people, so {world.name} is not used."] if world else []
        return Rooms(prepare(scenario), notices)

    def charts(self) -> Mapping[str, Chart]:
        from epitown.models.rooms.report.charts import CHARTS

        return CHARTS


MODEL = RoomsModel()
