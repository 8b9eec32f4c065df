"""The same fit by pyABC's own sampler, to test ours against and to time."""

import logging
import tempfile
import time
from dataclasses import dataclass

import numpy as np
import polars as pl
import pyabc

import epitown
from epitown.files.paths import source_of
from epitown.running.world_cache import WorldCache
from epitown.studies.calibration.observation_model import Detail, grouped, log_chances
from epitown.studies.calibration.plan import make_plan
from epitown.studies.calibration.settings import OVERDISPERSION, SHARE, Observation
from epitown.studies.calibration.trials import Trials
from epitown.studies.observed.counts import Reading, read_observed


@dataclass(frozen=True)
class Outcome:
    posterior: pl.DataFrame
    temperature: float
    runs: int
    seconds: float
    model_seconds: float  # setting runs up and playing them

    @property
    def overhead_share(self) -> float:
        return 1 - self.model_seconds / self.seconds


def fit_with_pyabc(scenario, observed, fit, world, settings, particles, most_runs) -> Outcome:
    """On one thread, with uniform priors. Each parameter is a key's quantile."""
    own = {key.partition(".")[2]: value for key, value in settings.items() if key.startswith("observation.")}
    rest = {key: value for key, value in settings.items() if not key.startswith("observation.")}
    observation, data = Observation(**own), read_observed(source_of(observed, "observed"), Reading(), [])
    plan = make_plan(epitown.load_scenario(scenario, rest), data, fit, observation, None, False, [])
    priors, cache, times = plan.priors, WorldCache.of(world, [plan.scenario]), []
    trials, counts = (
        Trials(plan.scenario, pl.DataFrame(), 0, plan.model_counts),
        plan.observed.rows["observed"].to_numpy(),
    )
    grids = {key: priors.at(key, (np.arange(10_000) + 0.5) / 10_000).to_list() for key in priors.keys}

    def values(quantiles):
        return {key: grid[int(quantiles[key.replace(".", " ")] * len(grid))] for key, grid in grids.items()}

    def model(quantiles):
        began, given = time.perf_counter(), values(quantiles)
        run = plan.model_counts(cache.trial(trials.scenario_at(given)), len(times), given)[:-2]
        expected = run * given.get(SHARE, observation.share)
        score = log_chances(
            counts, *grouped(expected, given.get(OVERDISPERSION, observation.overdispersion), Detail(1, 0))
        )
        times.append(time.perf_counter() - began)
        return {"score": score.sum()}

    model(dict.fromkeys((key.replace(".", " ") for key in grids), 0.5))  # loads the kernels
    times[0] = 0
    logging.getLogger("ABC").setLevel(logging.ERROR)
    np.random.seed(1)  # noqa: NPY002 (pyABC draws from the global generator)
    abc = pyabc.ABCSMC(
        model,
        pyabc.Distribution(**{key.replace(".", " "): pyabc.RV("uniform", 0, 1) for key in grids}),
        pyabc.distance.FunctionKernel(lambda x, **_: x["score"], ret_scale=pyabc.distance.SCALE_LOG),
        population_size=particles,
        eps=pyabc.Temperature(enforce_exact_final_temperature=False),
        acceptor=pyabc.StochasticAcceptor(),
        sampler=pyabc.SingleCoreSampler(check_max_eval=True),
    )
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        abc.new(f"sqlite:///{folder}/history.db", {"score": 0.0})
        history = abc.run(max_total_nr_simulations=most_runs)
        seconds, (points, weights) = time.perf_counter() - began, history.get_distribution()
        temperature = history.get_all_populations()["epsilon"].iloc[-1]
    posterior = pl.DataFrame([values(row) for row in points.to_dict("records")]).with_columns(weight=weights)
    return Outcome(posterior, temperature, len(times), seconds, sum(times))
