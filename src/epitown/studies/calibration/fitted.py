"""The scenario that a calibration leaves: its best values stated, and a sample of the posterior to draw."""

from typing import Any

import numpy as np
import polars as pl

from epitown.scenario.files import Layer, with_changes
from epitown.scenario.schema import Scenario

_SAMPLE = 200
_RUNS, _FEWEST_RUNS = 200, 20
_CASE_ROWS = 10_000_000  # that `run` keeps with ease


def fitted_scenario(scenario: Scenario, posterior: pl.DataFrame, keys: list[str], source: str) -> Scenario:
    """`posterior` has its best row first, and equal weights."""
    # In order of size, so that even a few evenly spread draws span it.
    rows = posterior.sort("cases", maintain_order=True)[
        (np.arange(_SAMPLE) * 2 + 1) * posterior.height // (2 * _SAMPLE)
    ]
    affordable = int(_CASE_ROWS / max(posterior["cases"].to_numpy().mean(), 1))
    changes = {
        "description": f"{scenario.description or scenario.disease.name}, fitted to {source}",
        "caution": "",
        "runs": max(scenario.runs, min(_RUNS, affordable), _FEWEST_RUNS),
        **{key: _rounded(posterior[key][0]) for key in keys},
        "uncertainty.settings": [
            {"key": key, "distribution": "sample", "values": list(map(_rounded, rows[key]))} for key in keys
        ],
    }
    return with_changes(scenario, Layer("the fit", changes))


def _rounded(value: Any) -> Any:
    return float(f"{value:.7g}") if isinstance(value, float) else value
