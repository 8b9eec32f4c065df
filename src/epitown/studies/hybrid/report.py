"""The study's summary and charts, joined."""

from epitown.reporting.report import Chart, Report
from epitown.studies.hybrid.summary import summarise
from epitown.studies.study import Study


def hybrid_report(study: Study) -> Report:
    return Report(study, study.scenario, summarise(study), _charts)


def _charts() -> dict[str, Chart]:
    from epitown.studies.hybrid.charts import CHARTS

    return CHARTS
