"""What a user can take away from a result."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from epitown.app.options import file_names
from epitown.app.results import ARMS, ResultView
from epitown.app.words import for_the_app
from epitown.errors import InputError
from epitown.files.workbooks import workbook
from epitown.files.writing import write_csv
from epitown.outputs.report import report_of
from epitown.outputs.tables import tables_of
from epitown.results.results import Results
from epitown.settings.toml import to_toml
from epitown.studies.study import Study

_TOO_LONG_FOR_A_SHEET = ("series", "sites")


def download(result: ResultView | Study, name: str) -> bytes:
    subject = result if isinstance(result, Study) else result.comparison or result.results
    if name == "report.html":
        from epitown.reporting.page import render_page

        notices = list(map(for_the_app, subject.summary["notices"]))
        return render_page(
            report_of(replace(subject, summary=subject.summary | {"notices": notices}))
        ).encode()
    if name == "tables.xlsx":
        tables = {
            key: table for key, table in tables_of(subject)[0].items() if key not in _TOO_LONG_FOR_A_SHEET
        }
        return workbook({key: table.drop("geometry", strict=False) for key, table in tables.items()})
    if name == "tables.zip":
        tables = result.tables if isinstance(result, Study) else _tables_of_arms(result)
        return _zipped({f"{key}.csv": _csv(table) for key, table in tables.items()})
    if isinstance(result, ResultView):
        first, *_ = scenarios = [_toml(each) for each in result.arms.values()]
        if name == "scenarios.zip":
            return _zipped(dict(zip(file_names(list(result.arms)), scenarios, strict=True)))
        if name == "scenario.toml" or (name == "pinned.toml" and result.comparison):
            return first if name == "pinned.toml" else scenarios[-1]
    raise InputError(f"There is no download called '{name}'.")


def _toml(results: Results) -> bytes:
    """Seen from the root, every path is whole, so the file runs from wherever it is saved."""
    return to_toml(results.scenario, Path(Path.cwd().anchor)).encode()


def _csv(table: pl.DataFrame) -> bytes:
    write_csv(text := io.BytesIO(), table.drop("geometry", strict=False))
    return text.getvalue()


def _zipped(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def _tables_of_arms(result: ResultView) -> dict[str, pl.DataFrame]:
    """A folder for each arm. Beside a pinned result, the other one needs none."""
    tables = {"comparison": result.comparison.table} if result.comparison else {}
    folders = [name.removesuffix(".toml") + "/" for name in file_names(list(result.arms))]
    if tuple(result.arms) == ARMS or not result.comparison:
        folders = ["pinned/", ""][-len(result.arms) :]
    for folder, arm in zip(folders, result.arms.values(), strict=True):
        tables |= {folder + name: table for name, table in tables_of(arm)[0].items()}
    return tables
