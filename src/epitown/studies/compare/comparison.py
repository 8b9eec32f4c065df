"""Several scenarios side by side, and their folder on disk."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from epitown.display import Displayed
from epitown.errors import public
from epitown.files.folders import FolderFormat
from epitown.files.swap import REPORT_FILE
from epitown.results.results import RESULTS_FOLDER, Results, write_tables
from epitown.scenario.schema import Scenario
from epitown.studies.ensemble.api import load_results

COMPARISON_FOLDER = FolderFormat("comparison", "summary.json", version=1, made_by="epitown compare")
_OPTIONAL = ("acceptability", "information")


@dataclass(eq=False)
class Comparison(Displayed):
    """`table` has a row for each arm, the base first. `arms` has each one's full results, by name."""

    table: pl.DataFrame = field(repr=False)
    acceptability: pl.DataFrame | None = field(repr=False)
    arms: dict[str, Results[Scenario]] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    folder: Path | None = None
    information: pl.DataFrame | None = field(repr=False, default=None)

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.arms)}>"

    @property
    def base(self) -> Results[Scenario]:
        return next(iter(self.arms.values()))


class Endpoint(NamedTuple):
    """What arms may be judged by: its words, and its columns of the table."""

    one: str
    many: str
    mean: str
    averted: str


CASES = Endpoint("case", "cases", "mean_cases", "averted")
ILLNESSES = Endpoint("illness", "illnesses", "symptomatic", "illnesses_averted")


def judged_by(comparison: Comparison) -> Endpoint:
    return ILLNESSES if comparison.summary.get("judged_by") == ILLNESSES.many else CASES


def save_comparison(comparison: Comparison, folder: Path, page: str) -> None:
    with COMPARISON_FOLDER.writing(folder, comparison.summary) as draft:
        comparison.table.write_parquet(draft / "comparison.parquet")
        for name in _OPTIONAL:
            if (table := getattr(comparison, name)) is not None:
                table.write_parquet(draft / f"{name}.parquet")
        for number, results in enumerate(comparison.arms.values()):
            with RESULTS_FOLDER.writing(draft / f"arm-{number}", results.summary) as arm:
                write_tables(results, arm, folder / f"arm-{number}")
        (draft / REPORT_FILE).write_text(page, encoding="utf-8")
    comparison.folder = folder.resolve()
    for number, results in enumerate(comparison.arms.values()):
        results.folder = comparison.folder / f"arm-{number}"


@public
def load_comparison(folder: str | Path) -> Comparison:
    """Open a folder that `compare` wrote."""
    folder = Path(folder)
    summary = COMPARISON_FOLDER.read_index(folder)
    table = COMPARISON_FOLDER.read_table(folder / "comparison.parquet")
    curves, information = (
        COMPARISON_FOLDER.read_table(folder / file) if file in summary["files"] else None
        for file in (f"{name}.parquet" for name in _OPTIONAL)
    )
    arms = {name: load_results(folder / f"arm-{number}") for number, name in enumerate(table["arm"])}
    return Comparison(table, curves, arms, summary, folder.resolve(), information)
