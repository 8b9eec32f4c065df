"""The study's summary and charts, joined."""

from pathlib import Path

from epitown.reporting.report import Chart, Report
from epitown.reporting.sentences import measure_line
from epitown.settings.toml import to_toml
from epitown.studies.compare.comparison import Comparison
from epitown.studies.compare.summary import burden_rows, case_rows, cost_rows, summarise


def comparison_report(comparison: Comparison) -> Report:
    context = {
        "comparison": comparison,
        "world": comparison.base.summary["world"],
        **{each.__name__: each for each in (case_rows, burden_rows, cost_rows, measure_line, to_toml)},
    }
    template = Path(__file__).with_name("report.html")
    return Report(comparison, comparison.base.scenario, summarise(comparison), _charts, template, context)


def _charts() -> dict[str, Chart]:
    from epitown.studies.compare.charts import CHARTS

    return CHARTS
