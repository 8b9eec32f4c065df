"""The study's summary and charts, joined."""

from epitown.reporting.report import Chart, Report
from epitown.studies.study import Study
from epitown.studies.sweep.summary import summarise


def sweep_report(study: Study) -> Report:
    return Report(study, study.scenario, summarise(study), _charts)


def _charts() -> dict[str, Chart]:
    from epitown.studies.sweep.charts import CHARTS

    return CHARTS
