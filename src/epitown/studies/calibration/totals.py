"""Fitting to an outbreak's totals and attack rates, in place of its curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.files.ages import OPEN_ENDED, age_band
from epitown.files.column_map import chosen_rows, where_columns
from epitown.files.paths import Source
from epitown.files.tables import TableFile
from epitown.results.prepared import Prepared
from epitown.results.totals import Total
from epitown.studies.calibration.observation_model import MOST_RUNS
from epitown.studies.calibration.settings import Observation
from epitown.studies.observed.counts import Observed, Reading
from epitown.studies.sampling import Floats
from epitown.world.vocabulary import MAX_AGE

TOTAL = "total"  # in place of a period
_COLUMNS = {
    "outcome": ["outcome", "measure", "what"],
    "group": ["group", "who", "role", "ages", "age", "age group"],
    "cases": ["cases", "count", "total"],
    "people": ["people", "population", "denominator", "at risk"],
}
_EVERYBODY = ("", "all", "everybody", "everyone", "total")


def read_totals(source: Source, reading: Reading, notices: list[str]) -> Observed:
    """Its rows have the fields of a `Total`, `label`, `observed`, and `people` where it is an attack rate."""
    if reading != Reading(where=reading.where, sheet=reading.sheet):
        raise InputError(
            "--totals reads columns of its own, and no dates. Leave out every flag for reading but --where "
            "and --sheet."
        )
    table = TableFile(source, notices, reading.sheet).read(_COLUMNS | where_columns(reading.where))
    table.require(("cases",), "Give the columns outcome, group, cases and, for an attack rate, people.")
    table = chosen_rows(table, reading.where, "--where")
    if table.unread:
        notices.append(f"{table.path.name}: no use is made of {listed(table.unread, 10)}.")
    outcomes, labels = (
        [" ".join((cell or "").lower().replace("_", " ").split()) for cell in table.optional(name)]
        for name in ("outcome", "group")
    )
    if not all(outcomes):
        notices.append(f"{table.path.name}: where no outcome is named, the cases are taken as reported ones.")
    bands = [age_band(label) for label in labels]
    rows = pl.DataFrame(
        {
            "outcome": [each or "reported" for each in outcomes],
            "label": [each if each not in _EVERYBODY else "everybody" for each in labels],
            "group": [
                "" if band or each in _EVERYBODY else each for each, band in zip(labels, bands, strict=True)
            ],
            "youngest": [band[0] if band else 0 for band in bands],
            "oldest": [band[1] if band and band[1] != OPEN_ENDED else MAX_AGE for band in bands],
            "observed": table.counts("cases"),
            "people": table.known_counts("people")
            if "people" in table
            else pl.repeat(None, len(table), dtype=pl.Int64, eager=True),
        }
    )
    if "people" in table:
        too_few = (rows["people"] < rows["observed"].clip(1)).fill_null(False)
        table.check("people", too_few, "Give all who were at risk, the cases among them, or leave it blank.")
    repeated = ~rows.select(pl.struct(Total._fields).is_first_distinct()).to_series()
    table.check("cases", repeated, "An earlier row has the same outcome and group. Keep one.")
    if not rows["observed"].sum():
        raise InputError(f"{table.path} has no cases. Give at least one total above 0.")
    return Observed(table.path, rows.with_columns(fitted=True), TOTAL, False, "")


@dataclass(frozen=True)
class ModelTotals:
    """For each of a point's runs: each total, and then all its infections and its number."""

    asked: tuple[Total, ...]
    people: tuple[int | None, ...]  # to whom an attack rate applies
    observation: Observation
    runs: int = 1

    @property
    def width(self) -> int:
        return self.runs * (len(self.asked) + 2)

    def __call__(self, prepared: Prepared, trial: int, values: Mapping[str, Any]) -> Floats:
        runs, rows = range(trial * MOST_RUNS, trial * MOST_RUNS + self.runs), []
        for run, outcomes in zip(runs, prepared.outcomes(runs), strict=True):
            totals = zip(map(outcomes.total, self.asked), self.people, strict=True)
            counts = [
                cases if real is None else cases * real / max(people, 1) for (cases, people), real in totals
            ]
            rows.append([*counts, outcomes.counts["infections"].sum(), run])
        return np.ravel(np.array(rows, float))

    def check(self, prepared: Prepared) -> None:
        """Before the search, in which a refusal would count against the point."""
        outcomes = next(prepared.outcomes(range(1)))
        for asked in self.asked:
            if not outcomes.total(asked)[1] and not asked.group:
                raise InputError(
                    f"Nobody here is aged {asked.youngest} to {asked.oldest}. Leave that total out."
                )
