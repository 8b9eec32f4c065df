"""Tables that a scenario names, read once, so that they can go to a machine without the files."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl


@dataclass(frozen=True)
class Input:
    path: Path
    digest: str
    rows: pl.DataFrame
    notices: list[str]
