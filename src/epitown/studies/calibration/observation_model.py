"""The observation model: what is counted, how late, and the chance of the counts that were seen."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from epitown.errors import InputError, nearest
from epitown.results.prepared import Counted, Prepared
from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.settings.outcomes import Detection
from epitown.studies.calibration.priors import Priors
from epitown.studies.calibration.settings import DELAY, DELAY_SD, Observation
from epitown.studies.sampling import Floats

_EVENTS = {
    "infections": "all new infections, on the day of infection",
    "onsets": "new cases with symptoms, on the day that those start",
    "reported": "the cases that the model reports",
}
_LEAST_OVERDISPERSION = 1e-4  # Poisson to within rounding
MOST_RUNS = 16  # at one point
LEAST_EXPECTED = 0.01  # or one stray case would rule a run out
_TOLERANCE = 0.2
_FEWEST_GROUPS = 2.5
_DELAY_QUANTILES = 200


def choose_counted(
    scenario: Scenario, asked: str | None, prevalence: bool, priors: Priors, notices: list[str]
) -> tuple[Counted, str]:
    """What the data are counts of, and that in words."""
    stages, model = scenario.disease.stages, model_of(scenario)
    ill = model.symptomatic_columns(scenario)
    if prevalence:
        groups = {"symptomatic": ill, "infectious": tuple(s.name for s in stages if s.infectiousness)}
        options = {name: Counted(stages=own) for name, own in groups.items() if own}
        options |= {
            stage.name: Counted(stages=(stage.name,)) for stage in stages if stage.name not in options
        }
        usual = next(iter(options))
    else:
        options = {name: Counted(event=name) for name in _EVENTS if ill or name == "infections"}
        reports = scenario.detection != Detection() or any(
            key.startswith("detection.") for key in priors.keys
        )
        usual = "reported" if ill and (reports or model.always_reports) else "infections"
        if not asked and usual == "infections" and ill:
            notices.append(
                "The scenario's [detection] is absent or at its defaults, so the counts are set against all "
                "new infections, by the day of infection. If they are of people who fell ill, add --set "
                "observation.counts=onsets."
            )
    if (name := asked or usual) not in options:
        raise InputError(
            f"observation.counts = '{name}' does not fit these data and this "
            f"disease.{nearest(name, options)} "
            f"Use one of: {', '.join(options)}."
        )
    # Reports may also set off interventions.
    if name != "reported" and not scenario.interventions:
        of_reports = tuple(f"{table}." for table in ("detection", *model.reporting_keys))
        if idle := [key for key in priors.asked if key.startswith(of_reports)]:
            raise InputError(f"--fit {idle[0]}: it has no effect unless observation.counts is 'reported'.")
        if scenario.detection != Detection():
            notices.append(
                f"[detection] does not bear on counts of '{name}'. For a share or a delay, use "
                "observation.share and observation.delay_days."
            )
    return options[name], f"the people who are {name} at the end of the day" if prevalence else _EVENTS[name]


@dataclass(frozen=True)
class ModelCounts:
    """For each of a point's runs: its count in each period, and then all its infections and its number."""

    counted: Counted
    observation: Observation
    starts: NDArray[np.datetime64]
    ends: NDArray[np.datetime64]
    runs: int = 1

    @property
    def width(self) -> int:
        return self.runs * (len(self.starts) + 2)

    def __call__(self, prepared: Prepared, trial: int, values: Mapping[str, Any]) -> Floats:
        runs = range(trial * MOST_RUNS, trial * MOST_RUNS + self.runs)
        days, cases = zip(*prepared.daily(runs, self.counted), strict=True)
        if mean := values.get(DELAY, self.observation.delay_days):
            chances = delay_chances(mean, values.get(DELAY_SD, self.observation.delay_sd_days))
            days = tuple(np.convolve(each, chances) for each in days)
        running = np.cumsum(np.column_stack([np.zeros(self.runs), days]), axis=1)
        first, stop = (
            running[:, np.clip((dates - np.datetime64(prepared.scenario.start)).astype(int), 0, len(days[0]))]
            for dates in (self.starts, self.ends + 1)
        )
        return np.column_stack([np.maximum(stop - first, 0), cases, runs]).ravel()


def delay_chances(mean: float, sd: float) -> Floats:
    """Of each whole number of days, for a gamma delay. Part of a day is split between the two either side."""
    shares = (np.arange(_DELAY_QUANTILES) + 0.5) / _DELAY_QUANTILES
    days = special.gammaincinv((mean / sd) ** 2, shares) * sd**2 / mean if sd else np.array([mean])
    whole, part = days.astype(int), days % 1
    return np.bincount(np.append(whole, whole + 1), np.append(1 - part, part)) / len(days)


class Detail(NamedTuple):
    """How closely runs are asked to follow the data."""

    width: int  # the periods that are added together
    tolerance: float  # the least overdispersion of such a sum


def details(periods: int, daily: bool) -> list[Detail]:
    """From the coarsest to the observation model itself. Days go by whole weeks."""
    widths = [1, 3, *((7 if daily else 9) * 3**n for n in range(9))]
    widths = sorted({1, periods, *(width for width in widths if periods / width > _FEWEST_GROUPS)})
    return [*(Detail(width, _TOLERANCE) for width in reversed(widths)), Detail(1, 0)]


def grouped(expected: Floats, overdispersion: Floats, detail: Detail) -> tuple[Floats, Floats]:
    """The sums of neighbouring periods, and the overdispersion that gives each its variance."""
    expected = np.maximum(expected, 1e-100)
    sums, squares = (add_up(each, detail.width) for each in (expected, expected**2))
    return np.maximum(sums, LEAST_EXPECTED), np.maximum(
        overdispersion * np.sqrt(squares) / sums, detail.tolerance
    )


def add_up(counts: NDArray[Any], width: int) -> NDArray[Any]:
    return np.add.reduceat(counts, np.arange(0, counts.shape[-1], width), axis=-1)


def log_chances(observed: NDArray[Any], expected: Floats, overdispersion: Floats) -> Floats:
    """Negative binomial, with a variance of expected + (overdispersion * expected) ** 2."""
    size = np.maximum(overdispersion, _LEAST_OVERDISPERSION) ** -2
    ways = special.gammaln(observed + size) - special.gammaln(size) - special.gammaln(observed + 1)
    return np.asarray(
        ways - size * np.log1p(expected / size) + observed * np.log(expected / (expected + size))
    )


def draw_counts(expected: Floats, overdispersion: Floats, rng: np.random.Generator) -> NDArray[np.int64]:
    size = np.maximum(overdispersion, _LEAST_OVERDISPERSION) ** -2
    return rng.poisson(rng.gamma(size, expected / size))
