"""The report of any study's output."""

from pathlib import Path
from typing import TYPE_CHECKING

from epitown.errors import InputError, public
from epitown.files.paths import File
from epitown.files.swap import REPORT_FILE
from epitown.files.writing import replace_file
from epitown.outputs.loading import Output, opened_output
from epitown.reporting.report import Report
from epitown.results.results import Results
from epitown.scenario.registry import model_of
from epitown.studies.calibration.report import calibration_report
from epitown.studies.compare.comparison import Comparison
from epitown.studies.compare.report import comparison_report
from epitown.studies.forecast.report import forecast_report
from epitown.studies.hybrid.report import hybrid_report
from epitown.studies.rank.report import ranking_report
from epitown.studies.sensitivity.report import sensitivity_report
from epitown.studies.study import Study
from epitown.studies.sweep.report import sweep_report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_STUDIES = {
    "sweep": sweep_report,
    "sensitivity": sensitivity_report,
    "ranking": ranking_report,
    "hybrid": hybrid_report,
    "calibration": calibration_report,
    "forecast": forecast_report,
}


@public
def report(results: File | Results | Comparison | Study, output: File | None = None) -> Path:
    """Write the report page, by default into the results' own folder. Returns its path."""
    from epitown.reporting.page import render_page

    results = opened_output(results)
    if output is None and results.folder is None:
        raise InputError("These results are not saved. Give `output`, the name of the page to write.")
    path = Path(output) if output is not None else Path(results.folder or "") / REPORT_FILE
    replace_file(path, render_page(report_of(results)).encode())
    return path


@public
def figures(results: File | Results | Comparison | Study) -> "dict[str, Figure]":
    """The report's figures by name, as far as the kept tables allow."""
    from epitown.reporting.pictures import draw_figures

    return draw_figures(report_of(opened_output(results)))


def report_of(output: Output) -> Report:
    if isinstance(output, Results):
        return model_of(output.scenario).report(output)
    if isinstance(output, Comparison):
        return comparison_report(output)
    return _STUDIES[output.kind](output)
