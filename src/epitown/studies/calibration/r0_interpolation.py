"""From R0 to the transmission probability by interpolation, where each point would need its own probe."""

from collections.abc import Callable

import numpy as np
import polars as pl

from epitown.scenario.registry import model_of
from epitown.scenario.schema import Scenario
from epitown.studies.calibration.priors import Priors
from epitown.studies.sampling import Floats

_R0 = "disease.r0"
_POINTS_A_KEY = 8
_SMOOTHING = 1e-3  # each solution is itself good to about 1%
_TAIL = 0.002


def keys_that_move_it(scenario: Scenario, priors: Priors) -> list[str]:
    """None if the probability is given, or if one probe serves every point."""
    model = model_of(scenario)
    keys = [key for key in priors.keys if key.partition(".")[0] in ("disease", *model.contact_tables)]
    solved = (scenario.disease.r0 or _R0 in keys) and "disease.transmission_probability" not in keys
    return (
        keys
        if solved and keys != [_R0] and model.solves_r0 and scenario.disease.r0_method != "contacts"
        else []
    )


class R0Interpolation:
    def __init__(
        self, keys: list[str], priors: Priors, solve: Callable[[pl.DataFrame], Floats], seed: int
    ) -> None:
        """`solve` gives NaN where R0 cannot be reached."""
        from scipy.interpolate import RBFInterpolator
        from scipy.stats import qmc

        count = _POINTS_A_KEY * len(keys) + 2
        design = qmc.LatinHypercube(len(keys), scramble=False, optimization="random-cd", rng=seed).random(
            count
        )
        design = _TAIL + (1 - 2 * _TAIL) * (design - 0.5 / count) / (1 - 1 / count)
        values = pl.DataFrame(priors.at(key, column) for key, column in zip(keys, design.T, strict=True))
        values = values.unique(maintain_order=True)
        # The probability goes roughly as R0 over the infectious time.
        self._keys, self._logged = (
            keys,
            np.array([key.endswith("_days") and priors.ends(key)[0] > 0.01 for key in keys]),
        )
        places, heights = self._places(values), np.log(solve(values) / _r0(values))
        self._spread, known = places.std(axis=0), np.isfinite(heights)
        self.points = int(known.sum())
        if self.points >= min(len(keys) + 2, values.height):
            self._heights = RBFInterpolator(
                places[known] / self._spread, heights[known], smoothing=_SMOOTHING
            )

    @property
    def is_known(self) -> bool:
        return hasattr(self, "_heights")

    def __call__(self, values: pl.DataFrame) -> Floats:
        return np.asarray(np.exp(self._heights(self._places(values) / self._spread)) * _r0(values))

    def _places(self, values: pl.DataFrame) -> Floats:
        places = values.select(self._keys).to_numpy().astype(float)
        places[:, self._logged] = np.log(places[:, self._logged])
        return places


def _r0(values: pl.DataFrame) -> Floats:
    return values[_R0].to_numpy() if _R0 in values else np.ones(values.height)
