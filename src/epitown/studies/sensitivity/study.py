"""Which uncertain settings matter, and how much of the spread is chance."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from epitown.errors import InputError, listed
from epitown.notices import doubtful, stored
from epitown.results.summary import chance_column
from epitown.running.batches import BatchSpec
from epitown.running.runner import Job, StudyRunner
from epitown.running.world_cache import WorldCache
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.settings.uncertainty import Uncertain, Uncertainty
from epitown.studies.draws import drawn_values, with_values
from epitown.studies.points import MOST_POINTS, Points, grouped, rows_table
from epitown.studies.sampling import Floats, latin_hypercube
from epitown.studies.sensitivity import indices
from epitown.studies.sensitivity.summary import CHANCE
from epitown.studies.study import Study
from epitown.studies.variance import expected_means, split_variance
from epitown.world.world import World

_TAIL = 0.025  # where Morris's grid stops, for a distribution with tails
_NOT_OUTCOMES = ("run", "ended", "directly_protected", "aborted_infections")


class Method(NamedTuple):
    analyse: Callable[[Floats, Floats], indices.Columns]
    samples: int  # by default
    fewest: int


METHODS = {
    "morris": Method(indices.morris_effects, 20, 2),
    "sobol": Method(indices.sobol_indices, 256, 4),
    "probabilistic": Method(indices.partial_rank_correlations, Uncertainty().draws, 10),
}


class Design:
    """The points of an analysis, each a scenario with its own seed. All are checked before any is run."""

    def __init__(self, scenario: Scenario, method: str, samples: int | None, notices: list[str]) -> None:
        if method not in METHODS:
            raise InputError(f"--method {method} is not known. Use one of: {', '.join(METHODS)}.")
        if not scenario.uncertainty.settings:
            scenario = _with_main_ranges(scenario, notices)
        uncertainty = scenario.uncertainty
        self.scenario, self.method, self.keys = scenario, method, uncertainty.keys
        self.samples = _samples(scenario, method, samples, notices)
        if method == "probabilistic":
            quantiles, offsets = (
                latin_hypercube(uncertainty, self.samples, scenario.seed),
                np.arange(self.samples),
            )
        else:
            # Chance in the runs is a factor too. It then has an index of its own, and blurs no other.
            self.factors = indices.design(method, len(self.keys) + 1, self.samples, scenario.seed)
            blocks = self.factors[:, -1].reshape(self.samples, -1)
            offsets = (2 * np.arange(self.samples)[:, None] + (blocks != blocks[:, :1])).ravel()
            quantiles = dict(zip(self.keys, self.factors[:, :-1].T, strict=True))
            for each in uncertainty.settings:
                if method == "morris" and each.sd:
                    quantiles[each.key] = _TAIL + (1 - 2 * _TAIL) * quantiles[each.key]
        self.values = pl.DataFrame(drawn_values(scenario, quantiles)).select(self.keys)
        if method == "probabilistic":
            self.factors = self.values.select(pl.all().to_physical()).to_numpy().astype(float)
        self.seeds = np.random.default_rng(scenario.seed).integers(2**40) + offsets
        drawn = with_values(scenario, self.values.to_dict(), notices)
        self.scenarios = [
            each.model_copy(update={"seed": int(seed)}) for each, seed in zip(drawn, self.seeds, strict=True)
        ]


def _samples(scenario: Scenario, method: str, asked: int | None, notices: list[str]) -> int:
    uncertainty, probabilistic = scenario.uncertainty, method == "probabilistic"
    if not probabilistic and (uncertainty.correlations or any(each.values for each in uncertainty.settings)):
        raise InputError(
            f"The {method} method needs independent settings, and these are correlated. Use --method "
            "probabilistic, or take the correlations and samples out."
        )
    if probabilistic and scenario.runs < 2:
        raise InputError("One run a sample cannot tell chance from the settings. Use --runs 2 or more.")
    samples = (probabilistic and uncertainty.draws) or METHODS[method].samples if asked is None else asked
    if not isinstance(samples, int):
        raise InputError(f"--samples {samples} is not a whole number. Use one.")
    if samples < (fewest := max(METHODS[method].fewest, probabilistic * (len(uncertainty.settings) + 5))):
        raise InputError(f"--samples {samples} is too few for the {method} method. Use {fewest} or more.")
    if method == "sobol" and samples.bit_count() > 1:
        samples = 1 << samples.bit_length()
        notices.append(f"Sobol's sequence is even only at a power of two, so there are {samples:,} samples.")
    points = samples * (1 if probabilistic else len(uncertainty.settings) + 2 + (method == "sobol"))
    if points > MOST_POINTS:
        raise InputError(
            f"This analysis has {points:,} points, and {MOST_POINTS:,} is the most. Lower --samples."
        )
    return samples


def _with_main_ranges(scenario: Scenario, notices: list[str]) -> Scenario:
    settings = tuple(
        Uncertain(key=key, low=low, high=high) for key, (low, high) in scenario.main_ranges().items()
    )
    notices.append(
        doubtful(
            f"No ranges were given, so {listed((each.key for each in settings), 10)} vary round their stated "
            "values. "
            "These ranges are arbitrary, and a wider one makes its setting matter more. Give your own with "
            "--vary."
        )
    )
    return scenario.model_copy(
        update={"uncertainty": scenario.uncertainty.model_copy(update={"settings": settings})}
    )


def run_sensitivity(world: World | None, design: Design, runner: StudyRunner, notices: list[str]) -> Study:
    scenario = design.scenario
    cache = WorldCache.of(world, [scenario])
    points = Points(
        [Job(cache, BatchSpec((each,)), range(each.runs)) for each in design.scenarios], runner, False
    )
    numbers = pl.Series("point", range(len(design.scenarios)), pl.Int32)
    figures = rows_table([points.figures(number) for number in numbers])
    samples = pl.DataFrame([numbers, *design.values, pl.Series("seed", design.seeds), *figures])
    details = points.details(numbers)
    outcomes = {
        "outbreak_share" if name == "outbreak" else f"mean_{name}": pl.col(name)
        for name in details["runs"].columns[1:]
        if name not in (*_NOT_OUTCOMES, *model_of(scenario).not_outcomes)
        and details["runs"][name].null_count() == 0
    }
    outcomes |= {chance_column(size): pl.col("cases") >= size for size in scenario.outbreak_sizes}
    varied = [name for name in outcomes if samples[name].n_unique() > 1]
    if not varied:
        raise InputError(
            "Every point gave the same results, so there is nothing to explain. Widen the ranges, or raise "
            "--runs."
        )
    if constant := [name for name in ("mean_cases", "outbreak_share") if name not in varied]:
        notices.append(f"{listed(constant)} is the same at every point, so it has no indices.")
    keys = design.keys + [CHANCE] * (design.method != "probabilistic")
    found = (METHODS[design.method].analyse(design.factors, samples[name].to_numpy()) for name in varied)
    table = pl.concat(
        pl.DataFrame({"outcome": name, "key": keys, **columns}).fill_nan(None)
        for name, columns in zip(varied, found, strict=True)
    )
    tables = {"sensitivity": table, "samples": samples}
    if design.method == "probabilistic":
        tables["spread"] = _spread(details["runs"], outcomes, design.factors)
    notices += grouped({f"point {number}": lines for number, lines in points.notices.items()}, "points")
    summary = {
        "method": design.method,
        "keys": design.keys,
        "samples": design.samples,
        "points": len(numbers),
        "runs": scenario.runs,
        "seed": scenario.seed,
        **points.summary(),
        **stored(notices),
        "world": cache.about(scenario),
    }
    return Study("sensitivity", tables | details, scenario, summary)


def _spread(runs: pl.DataFrame, outcomes: dict[str, pl.Expr], settings: Floats) -> pl.DataFrame:
    rows: list[dict[str, Any]] = []
    for name, column in outcomes.items():
        values = runs.select(column.cast(pl.Float64)).to_numpy()
        split = split_variance(values, runs["point"].to_numpy())
        low, high = np.quantile(expected_means(values, runs["point"].to_numpy(), settings), [0.025, 0.975])
        run_low, run_high = np.quantile(values, [0.025, 0.975], method="inverted_cdf")
        rows.append(
            {
                "outcome": name,
                "mean": values.mean(),
                "range_low": low,
                "range_high": high,
                "run_low": run_low,
                "run_high": run_high,
                "variance_by_settings": split.by_settings[0],
                "variance_by_chance": split.by_chance[0],
                "chance_share": split.chance_share[0],
            }
        )
    return pl.DataFrame(rows)
