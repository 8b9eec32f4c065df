"""A disease's stages as arrays, and draws of their lengths and branches."""

from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epitown.engine.keyed import Key, below, uniform
from epitown.kernels import Array
from epitown.kernels.pieces import inline
from epitown.settings.disease import SUSCEPTIBLE, Disease, Stage

UNINFECTED = 0
FIRST_STAGE = 1
_QUANTILES = 2048

STAGE = np.dtype(
    [("infectiousness", "f8"), ("symptomatic", "?"), ("active", "?"), ("ends", "?"), ("latent", "?")],
    align=True,
)


class Course(NamedTuple):
    """Row 0 stands for the uninfected, and the last for those whose infection prophylaxis ended.

    A run goes on while anybody is in an `active` stage. A `latent` one comes before any symptoms or spread.
    """

    stages: Array
    lengths: Array  # equally likely lengths of each stage, in steps
    tails: Array  # the same within the last of those, as the longest illness decides an outbreak's length
    branches: Array  # running chances of each next stage
    wanes: bool


def make_course(disease: Disease, steps_per_day: int) -> Course:
    number = {
        name: code for code, name in enumerate([SUSCEPTIBLE, *(stage.name for stage in disease.stages), ""])
    }
    stages = np.zeros(len(number), STAGE)
    lengths, tails = np.zeros((2, len(number), _QUANTILES), np.int32)
    chances = np.zeros((len(number), len(number)))
    for code, stage in enumerate(disease.stages, FIRST_STAGE):
        stages[code] = (
            stage.infectiousness,
            stage.symptomatic,
            stage.infectiousness or stage.symptomatic,
            bool(stage.distribution),
            False,
        )
        if stage.distribution:
            lengths[code], tails[code] = _lengths(stage.model_copy(update={"next": None}), steps_per_day)
        for after, chance in disease.branches()[stage.name].items():
            chances[code, number[after]] = chance
    manifest = stages["active"].copy()
    for _ in disease.stages:
        manifest[FIRST_STAGE:] |= (manifest @ chances > 0)[FIRST_STAGE:]
        stages["active"] |= chances @ stages["active"] > 0
    stages["latent"] = stages["active"] & ~manifest
    running = np.cumsum(chances, axis=1)
    running /= np.maximum(running[:, -1:], 1e-9)
    return Course(stages, lengths, tails, running, bool(chances[:, UNINFECTED].any()))


@lru_cache(maxsize=64)
def _lengths(stage: Stage, steps_per_day: int) -> list[Array]:
    shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    return [_quantiles(stage, each, steps_per_day) for each in (shares, 1 - shares / _QUANTILES)]


def _quantiles(stage: Stage, share: Array, steps_per_day: int) -> NDArray[np.float64]:
    mean, sd, low, high = (
        (days or 0) * steps_per_day
        for days in (stage.mean_days, stage.sd_days, stage.min_days, stage.max_days)
    )
    match stage.distribution:
        case "normal":
            steps = mean + sd * normal_scores(share)
        case "gamma":
            from scipy.special import gammaincinv

            steps = gammaincinv((mean / sd) ** 2, share) * sd**2 / mean
        case "lognormal":
            variance = np.log1p((sd / mean) ** 2)
            steps = mean * np.exp(np.sqrt(variance) * normal_scores(share) - variance / 2)
        case "uniform":
            steps = low + (high - low) * share
        case "geometric" if mean > 1:
            steps = np.ceil(np.log1p(-share) / np.log1p(-1 / mean))
        case _:
            steps = np.floor(mean + share)  # whole steps either side, so that the mean is kept
    return np.asarray(np.clip(np.rint(steps), 1, 2**30))


def normal_scores(shares: Array) -> Array:
    """Without SciPy, which takes longer to load than a village takes to run."""
    return np.array(list(map(NormalDist().inv_cdf, shares.tolist())))


def visits(course: Course) -> Array:
    """The chance that a case passes through each stage."""
    chances = np.diff(course.branches, axis=1, prepend=0)
    return np.asarray(np.linalg.inv(np.eye(len(chances)) - chances)[FIRST_STAGE])


def infectious_steps(course: Course) -> float:
    """The mean time that a case is infectious, weighted by how infectious."""
    return float(visits(course) @ (course.stages["infectiousness"] * course.lengths.mean(axis=1)))


def longest_illness(course: Course) -> int:
    """Hardly any case is active for more steps than this."""
    return int(course.lengths.max(axis=1)[course.stages["active"]].sum())


@inline
def aborted_stage(course: Course) -> int:
    return len(course.stages) - 1


@inline
def stage_length(course: Course, stage: int, key: Key) -> int:
    rank, finer = divmod(below(key, 0, _QUANTILES**2), _QUANTILES)
    return int(course.lengths[stage, rank] if rank < _QUANTILES - 1 else course.tails[stage, finer])


@inline
def next_stage(course: Course, stage: int, key: Key) -> int:
    variate, after = uniform(key, 1), 0
    while variate >= course.branches[stage, after]:
        after += 1
    return after


class Illnesses(NamedTuple):
    """A sample of the courses that infections take, in steps."""

    onset: Array  # since infection; below 0 if there are no symptoms
    latent: Array
    generation: float  # the mean time from infection to passing it on
    since_stage: float  # the mean of that time which is spent in the stage that passes it on


def sample_illnesses(course: Course, count: int = 2000) -> Illnesses:
    rng, stage = np.random.default_rng(0), np.full(count, FIRST_STAGE)
    age, latent, onset, sums = np.zeros(count, int), np.zeros(count, int), np.full(count, -1), np.zeros(3)
    for _ in range(4 * len(course.stages)):
        facts = course.stages[stage]
        onset = np.where((onset < 0) & facts["symptomatic"], age, onset)
        length = course.lengths[stage, rng.integers(_QUANTILES, size=count)] * facts["active"]
        spread = length * facts["infectiousness"]
        sums += spread.sum(), spread @ (age + length / 2), spread @ (length / 2)
        age, latent = age + length, latent + length * facts["latent"]
        after = (rng.random((count, 1)) >= course.branches[stage]).sum(axis=1)
        stage = np.where(facts["ends"] & facts["active"], after, stage)
    return Illnesses(onset, latent, *sums[1:] / max(sums[0], 1e-9))
