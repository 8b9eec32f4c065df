"""The results of an ensemble, and their folder on disk."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, Literal

import polars as pl
from typing_extensions import TypeVar

from epitown.display import Displayed
from epitown.files.folders import FolderFormat
from epitown.files.swap import REPORT_FILE
from epitown.settings.common import CommonSettings
from epitown.settings.toml import to_toml
from epitown.settings.values import file_keys

RESULTS_FOLDER = FolderFormat("results", "summary.json", version=1, made_by="epitown run")
Keep = Literal["summary", "series", "cases"]
MOST_ROWS = 60_000_000  # about 6 GB at its peak
_TABLES = ("runs", "areas", "towns", "sites", "series", "cases", "draws")


ScenarioType = TypeVar("ScenarioType", bound=CommonSettings, covariant=True, default=Any)


@dataclass(eq=False)
class Results(Displayed, Generic[ScenarioType]):
    """What an ensemble found. `series` and `cases` are None unless kept, and `draws` unless any were made.

    A model without a map leaves `areas`, `towns` and `sites` empty, and has its own tables in `extra`.
    """

    scenario: ScenarioType = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    runs: pl.DataFrame = field(repr=False)
    areas: pl.DataFrame = field(repr=False, default_factory=pl.DataFrame)
    towns: pl.DataFrame = field(repr=False, default_factory=pl.DataFrame)
    sites: pl.DataFrame = field(repr=False, default_factory=pl.DataFrame)
    series: pl.DataFrame | None = field(repr=False, default=None)
    cases: pl.DataFrame | None = field(repr=False, default=None)
    folder: Path | None = None
    draws: pl.DataFrame | None = field(repr=False, default=None)
    extra: dict[str, pl.DataFrame] = field(repr=False, default_factory=dict)

    def __repr__(self) -> str:
        summary, cases = self.summary, self.runs["cases"].to_numpy()
        chances = ", ".join(
            f"{(cases >= size).mean():.0%} reach {size:,}" for size in self.scenario.outbreak_sizes
        )
        return (
            f"<Results of {summary['runs']:,} runs in {summary['world']['name']}: "
            f"{summary['mean_cases']:.1f} cases on average; {chances}>"
        )


def save_results(results: Results, folder: Path, page: str) -> None:
    """Write the tables, a scenario that reruns to them, and the report."""
    with RESULTS_FOLDER.writing(folder, results.summary) as draft:
        write_tables(results, draft, folder)
        (draft / REPORT_FILE).write_text(page, encoding="utf-8")
    results.folder = folder.resolve()


def write_tables(results: Results, draft: Path, destination: Path) -> None:
    for name, table in ({name: getattr(results, name) for name in _TABLES} | results.extra).items():
        if table is not None and table.width:
            table.write_parquet(draft / f"{name}.parquet")
    write_scenario(results.scenario, draft, destination)


def write_scenario(scenario: CommonSettings, draft: Path, destination: Path) -> None:
    for key, source in scenario.files_in_use().items():
        copy = shutil.copyfile(
            source, draft / f"{file_keys(type(scenario))[key].stored_as}{Path(source).suffix}"
        ).name
        table, name = key.split(".")
        scenario = scenario.model_copy(
            update={table: getattr(scenario, table).model_copy(update={name: copy})}
        )
    (draft / "scenario.toml").write_text(to_toml(scenario, destination), encoding="utf-8")


def for_users(runs: pl.DataFrame) -> pl.DataFrame:
    """A column whose name starts with _ is only for the notices and the summary."""
    return runs.drop(name for name in runs.columns if name.startswith("_"))


def read_results(folder: Path, read_scenario: Callable[[Path], ScenarioType]) -> Results[ScenarioType]:
    summary = RESULTS_FOLDER.read_index(folder, ["files"])
    names = [name.removesuffix(".parquet") for name in summary["files"] if name.endswith(".parquet")]
    extra = {name: RESULTS_FOLDER.read_table(folder / f"{name}.parquet") for name in names}
    tables = {name: extra.pop(name) for name in _TABLES if name in extra}
    return Results(read_scenario(folder), summary, folder=folder.resolve(), extra=extra, **tables)
