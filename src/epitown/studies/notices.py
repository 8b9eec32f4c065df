"""What a reader of some runs should be warned of."""

import polars as pl

from epitown.results.notices import about_measures
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario


def about_runs(scenario: Scenario, runs: pl.DataFrame) -> list[str]:
    return model_of(scenario).notices_about_runs(scenario, runs) + about_measures(scenario, runs)
