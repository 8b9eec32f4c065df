"""What a user can take away from a result."""

import io
import zipfile
from pathlib import Path

import polars as pl

from epitown.app.results import ResultView
from epitown.errors import InputError
from epitown.files.writing import write_csv
from epitown.outputs.report import report_of
from epitown.results.results import Results
from epitown.settings.toml import to_toml


def download(result: ResultView, name: str) -> bytes:
    results, comparison = result.results, result.comparison
    scenarios = {"scenario.toml": results} | ({"pinned.toml": comparison.base} if comparison else {})
    if name in scenarios:
        # Seen from the root, every path is whole, so the file runs from wherever it is saved.
        return to_toml(scenarios[name].scenario, Path(Path.cwd().anchor)).encode()
    if name == "report.html":
        from epitown.reporting.page import render_page

        return render_page(report_of(comparison or results)).encode()
    if name != "tables.zip":
        raise InputError(f"There is no download called '{name}'.")
    tables = _tables(results)
    if comparison:
        tables |= {"comparison": comparison.table} | {
            f"pinned/{key}": own for key, own in _tables(comparison.base).items()
        }
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for key, table in tables.items():
            write_csv(text := io.BytesIO(), table.drop("geometry", strict=False))
            archive.writestr(f"{key}.csv", text.getvalue())
    return content.getvalue()


def _tables(results: Results) -> dict[str, pl.DataFrame]:
    tables = {name: getattr(results, name) for name in ("runs", "series", "areas", "towns", "sites")}
    return {name: table for name, table in (tables | results.extra).items() if table.width}
