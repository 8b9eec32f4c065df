"""The study's summary and charts, joined."""

from epitown.reporting.report import Chart, Report
from epitown.studies.rank.summary import summarise
from epitown.studies.study import Study


def ranking_report(study: Study) -> Report:
    return Report(study, study.scenario, summarise(study), _charts)


def _charts() -> dict[str, Chart]:
    from epitown.studies.rank.charts import CHARTS

    return CHARTS
