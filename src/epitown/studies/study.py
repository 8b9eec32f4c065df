"""The results of a study of many points or towns, and their folder on disk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from epitown.display import Displayed
from epitown.errors import public
from epitown.files.folders import FolderFormat
from epitown.files.paths import File
from epitown.files.swap import REPORT_FILE
from epitown.files.writing import write_csv
from epitown.reporting.briefs import limits, response_of
from epitown.reporting.report import Report
from epitown.reporting.summary import Brief, Rows
from epitown.results.results import write_scenario
from epitown.results.summary import sizeable
from epitown.scenario.files import stored_scenario
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.studies.rendering import render

STUDY_FOLDERS = {
    kind: FolderFormat(kind, "summary.json", version=1, made_by=f"epitown {command}")
    for kind, command in {
        "sweep": "sweep",
        "sensitivity": "sensitivity",
        "ranking": "rank",
        "hybrid": "hybrid",
        "calibration": "calibrate",
        "forecast": "forecast",
    }.items()
}
_NOT_FOR_SPREADSHEETS = ("runs", "series", "cases")


@dataclass(eq=False)
class Study(Displayed):
    """`tables` holds every table, by its file's name. The first is the answer, and is also `table`."""

    kind: str
    tables: dict[str, pl.DataFrame] = field(repr=False)
    scenario: Scenario = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    folder: Path | None = None

    @property
    def table(self) -> pl.DataFrame:
        return next(iter(self.tables.values()))


def saved_study(study: Study, output: File | None, report: Callable[[Study], Report]) -> Study:
    if output is not None:
        _save(study, Path(output), render(report(study)))
    return study


def _save(study: Study, folder: Path, page: str) -> None:
    with STUDY_FOLDERS[study.kind].writing(folder, study.summary | {"tables": list(study.tables)}) as draft:
        for name, table in study.tables.items():
            table.write_parquet(draft / f"{name}.parquet")
            if name not in (*_NOT_FOR_SPREADSHEETS, *model_of(study.scenario).large_tables):
                write_csv(draft / f"{name}.csv", table)
        write_scenario(study.scenario, draft, folder)
        (draft / REPORT_FILE).write_text(page, encoding="utf-8")
    study.folder = folder.resolve()


@public
def load_study(folder: str | Path) -> Study:
    """Open a folder that `sweep`, `sensitivity`, `rank`, `hybrid`, `calibrate` or `forecast` wrote."""
    folder = Path(folder)
    unknown = FolderFormat(
        "study",
        "summary.json",
        version=1,
        made_by="epitown sweep`, `sensitivity`, `rank`, `hybrid`, `calibrate` or `forecast",
    )
    form = next((each for each in STUDY_FOLDERS.values() if each.holds(folder)), unknown)
    summary = form.read_index(folder)
    tables = {name: form.read_table(folder / f"{name}.parquet") for name in summary["tables"]}
    return Study(form.name, tables, stored_scenario(folder), summary, folder.resolve())


def world_assumptions(study: Study) -> list[str]:
    return ["Cases are all infections, reported or not.", *study.summary["world"]["assumptions"]]


def main_chance(study: Study) -> str:
    """The column of the chance to lead with. A study from the first release has only that of any spread."""
    column = sizeable(study.scenario.outbreak_sizes)
    return column if column in study.table else "outbreak_share"


def study_brief(
    study: Study,
    question: str,
    answer: str,
    charts: tuple[str, ...],
    own_limits: Sequence[str],
    rows: Rows | None = None,
) -> Brief:
    scenario = study.scenario
    own = [*own_limits, *model_of(scenario).limits(scenario)]
    return Brief(
        question,
        answer,
        charts,
        response_of(scenario, model_of(scenario).always_reports),
        limits(scenario, study.summary.get("world"), own),
        rows or [],
    )
