"""The settings to fit, and what is believed of them beforehand."""

import datetime
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl
from scipy import special

from epitown.config import validated
from epitown.dotted_keys import is_whole_number
from epitown.errors import InputError, listed
from epitown.scenario.files import Layer, refuse_overlap, same_setting, with_changes
from epitown.scenario.schema import Scenario
from epitown.settings.uncertainty import Uncertain, Uncertainty, parse_distribution
from epitown.studies.calibration.settings import OVERDISPERSION, SHARE, TABLE, Observation, Observing
from epitown.studies.draws import NEVER_DRAWN, without_uncertainty
from epitown.studies.sampling import Floats, cut_off_law, values_at

_EPOCH = datetime.date(1970, 1, 1)
_EDGE = 1e-9  # of the quantiles, since a range's own end may not be allowed
_MOST_KEYS = 30


class Priors:
    """Each key is a coordinate with a standard normal prior. Dates go as days from 1970."""

    def __init__(
        self, scenario: Scenario, fit: Mapping[str, Any], observation: Observation, notices: list[str]
    ) -> None:
        self.dated = {key for key, given in fit.items() if _as_days(given) is not None}
        asked = [_prior(key, given) for key, given in fit.items()]
        kept = _from_the_scenario(scenario, list(fit), notices)
        if observation.overdispersion is None and OVERDISPERSION not in fit:
            kept.append(Uncertain(key=OVERDISPERSION, low=0, high=1))
        self.settings = {each.key: each for each in (*asked, *kept)}
        self.keys, self.asked = list(self.settings), list(fit)
        self.of_the_model = [key for key in self.keys if not key.startswith(f"{TABLE}.")]
        if len(self.keys) > _MOST_KEYS:
            raise InputError(f"{len(self.keys)} settings are to be fitted, and {_MOST_KEYS} is the most.")
        self._whole = self.dated | {key for key in self.of_the_model if is_whole_number(scenario, key)}
        pairs = [each for each in scenario.uncertainty.correlations if set(each.keys) <= set(self.keys)]
        joint = validated(Uncertainty, {"settings": [*asked, *kept], "correlations": pairs}, "--fit")
        order = [joint.keys.index(key) for key in self.keys]
        self._mixing = np.linalg.cholesky(joint.normal_correlations()[np.ix_(order, order)])
        refuse_overlap(scenario, self.of_the_model)
        self._check(without_uncertainty(scenario))

    def quantiles(self, points: Floats) -> Floats:
        return np.asarray(np.clip(special.ndtr(points @ self._mixing.T), _EDGE, 1 - _EDGE))

    def at(self, key: str, quantiles: Floats) -> pl.Series:
        values = pl.Series(key, values_at(self.settings[key], quantiles, key in self._whole))
        return values.cast(pl.Date) if key in self.dated else values

    def values(self, points: Floats, keys: list[str]) -> pl.DataFrame:
        quantiles = self.quantiles(points)
        return pl.DataFrame([self.at(key, quantiles[:, self.keys.index(key)]) for key in keys])

    def ends(self, key: str) -> pl.Series:
        return self.at(key, np.array([_EDGE, 1 - _EDGE]))

    def rescale_share(self, points: Floats, factors: Floats) -> tuple[Floats, Floats]:
        """With the reporting share times these factors, and the log of the Jacobian; -inf out of range."""
        column, (law, below, above) = self.keys.index(SHARE), cut_off_law(self.settings[SHARE])
        old = self.values(points, [SHARE])[SHARE].to_numpy()
        quantiles = (law.cdf(old * factors) - below) / (above - below)
        inside, points = (quantiles > _EDGE) & (quantiles < 1 - _EDGE), points.copy()
        before, after = points[:, column].copy(), special.ndtri(np.where(inside, quantiles, 0.5))
        points[:, column] = after
        stretch = np.log(factors) + law.logpdf(old * factors) - law.logpdf(old) + (after**2 - before**2) / 2
        return points, np.where(inside, stretch, -np.inf)

    def describe(self, key: str) -> str:
        each = self.settings[key]
        if key in self.dated:
            return "{} to {}".format(*self.ends(key))
        return f"{each.low:g} to {each.high:g}" if each.distribution == "uniform" else str(each)

    def _check(self, scenario: Scenario) -> None:
        """Each key on its own. Values that only clash with each other are refused run by run."""
        for key in self.keys:
            if key in (*NEVER_DRAWN, "days"):
                raise InputError(f"--fit {key}: that cannot be fitted. Give it with --set.")
            for value in self.ends(key):
                shown = float(f"{value:.6g}") if isinstance(value, float) else value
                if key not in self.of_the_model:
                    validated(Observing, {TABLE: {key.partition(".")[2]: shown}}, "--fit")
                    continue
                try:
                    changed = with_changes(scenario, Layer("--fit", {key: shown}))
                except InputError as error:
                    if re.search(
                        "is not allowed|unknown key|has no '|not a key|is a list|a table", str(error)
                    ):
                        bounded = self.settings[key].sd is None or "not allowed" not in str(error)
                        raise InputError(f"{error}{' Cut its tails off.' * (not bounded)}") from error
                    continue
                if key in self.asked:  # the scenario's own may be there for its costs
                    self._require_effect(changed, key)

    def _require_effect(self, scenario: Scenario, key: str) -> None:
        # Another fitted key may be what gives this one its effect.
        middle = self.values(np.zeros((1, len(self.keys))), self.of_the_model).row(0, named=True)
        with suppress(InputError):
            scenario = with_changes(scenario, Layer("--fit", middle))
        for unused, why in scenario.unused_keys().items():
            if f"{key}.".startswith(f"{unused}."):
                raise InputError(f"--fit {key}: it has no effect, because {why}. Leave it out.")
        if key.partition(".")[0] in ("costs", "qalys", "severity"):
            raise InputError(f"--fit {key}: it has no effect on the counts. Leave it out.")


def _as_days(given: Any) -> list[int] | None:
    ends = given.split(":") if isinstance(given, str) else given
    try:
        return [
            (datetime.date.fromisoformat(str(end).strip()) - _EPOCH).days for end in ends if "-" in str(end)
        ] or None
    except (TypeError, ValueError):
        return None


def _prior(key: str, given: Any) -> Uncertain:
    values = parse_distribution(key, _as_days(given) or given, "--fit", "Dates are 2010-05-01:2010-07-01.")
    return validated(Uncertain, values, f"--fit {key}")


def _from_the_scenario(scenario: Scenario, fitted: list[str], notices: list[str]) -> list[Uncertain]:
    """Its own distributions are priors too. An earlier fit's values are not: it may have seen these data."""
    values = scenario.model_dump()
    taken = {same_setting(values, key) for key in fitted}
    others = [each for each in scenario.uncertainty.settings if same_setting(values, each.key) not in taken]
    kept = [each for each in others if scenario.uncertainty.draws and each.distribution != "sample"]
    if kept:
        notices.append(f"The scenario's distributions of {listed(each.key for each in kept)} are fitted too.")
    if held := [each.key for each in others if each not in kept]:
        notices.append(f"{listed(held, 10)} keep their stated values. To fit them again, name them in --fit.")
    return kept
