"""When the known cases fell ill, and how many more did so unseen. Days are counted from the runs' start."""

import datetime
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from epitown.reporting.numbers import counted
from epitown.scenario.schema import Scenario
from epitown.studies.forecast.cases import ONSET, Cases
from epitown.studies.sampling import Floats

Days = NDArray[np.int64]
_USUAL_DELAY, _DELAY_SHAPE = 2, 3
_STATED_WEIGHT = 5  # cases, beside those whose own delay is known
_SMOOTHED_DAYS = 2.0
_MOSTLY_KNOWN = 0.3


def report_delays(cases: Cases, scenario: Scenario, notices: list[str]) -> Floats:
    """The chance of each number of days from onset to report: a negative binomial, and the list's own."""
    is_stated = "delay_days" in scenario.detection.model_fields_set
    mean = scenario.detection.delay_days if is_stated else _USUAL_DELAY
    days = np.arange(max(5 * mean, cases.delays.max(initial=0)) + 1)
    ratios = (days[1:] + _DELAY_SHAPE - 1) / days[1:] * mean / (mean + _DELAY_SHAPE)
    stated = np.cumprod(np.append(1, ratios))
    chances = _STATED_WEIGHT * stated / stated.sum() + np.bincount(cases.delays, minlength=len(days))
    chances /= chances.sum()
    if len(cases.delays):
        notices.append(
            f"A report takes {chances @ days:.1f} days from onset on average, going by the "
            f"{len(cases.delays):,} with both dates. So the latest days are incomplete."
        )
    elif mean:
        notices.append(
            f"A report is taken to come {counted(mean, 'day')} after onset on average, so the latest days "
            "are incomplete. Change that with detection.delay_days."
        )
    return np.asarray(chances)


@dataclass(frozen=True)
class Onsets:
    first: Days  # for each case, the bounds of its date
    last: Days
    is_report: NDArray[np.bool_]
    delays: Floats
    known: NDArray[np.bool_]  # for each day up to today, whether the data hold its cases
    by_onset: bool

    @classmethod
    def of(cls, cases: Cases, start: datetime.date, delays: Floats) -> "Onsets":
        first, last, unknown = (
            (dates - start).dt.total_days().to_numpy()
            for dates in (cases.rows["first"], cases.rows["last"], cases.unknown)
        )
        known = ~np.isin(np.arange((cases.today - start).days + 1), unknown)
        return cls(first, last, ~cases.rows["is_onset"].to_numpy(), delays, known, cases.dated_by == ONSET)

    @property
    def today(self) -> int:
        return len(self.known) - 1

    @cached_property
    def completeness(self) -> Floats:
        """By day of onset, the chance that a case who is ever reported is in the data."""
        in_time = np.ones(len(self.known)) if self.by_onset else self.known.astype(float)
        chance = np.convolve(in_time[::-1], self.delays)[: len(self.known)][::-1]
        return np.asarray(np.minimum(chance, 1) * (self.known if self.by_onset else 1))

    def draw(self, rng: np.random.Generator) -> Days:
        variate = rng.random((2, len(self.first)))
        delay = np.searchsorted(self.delays.cumsum(), variate[0]) * self.is_report
        return np.asarray(self.first + (variate[1] * (self.last + 1 - self.first)).astype(np.int64) - delay)

    @cached_property
    def by_day(self) -> Floats:
        """The mean number of the known cases with their onset on each day."""
        counts, days = np.zeros((2, len(self.known) + 1)), len(self.known)
        for edge, sign in ((self.first, 1), (self.last + 1, -1)):
            np.add.at(counts, (self.is_report.astype(int), edge), sign / (self.last + 1 - self.first))
        onsets, reports = counts.cumsum(axis=1)[:, :days]
        return np.asarray(np.round(onsets + np.convolve(reports[::-1], self.delays)[:days][::-1], 9).clip(0))

    @property
    def earliest(self) -> int:
        """The median day of the first onset."""
        return int(np.searchsorted(self.by_day.cumsum(), 0.5))

    @cached_property
    def rate(self) -> Floats:
        """A day's cases who are ever reported, smoothed. The first may have come alone, so is left out."""
        days, near = np.arange(len(self.known)), np.exp(-0.5 * (np.arange(-6, 7) / _SMOOTHED_DAYS) ** 2)
        later = np.diff(np.maximum(self.by_day.cumsum() - 1, 0), prepend=0)
        cases, chance = (np.convolve(each, near / near.sum(), "same") for each in (later, self.completeness))
        if not (told := chance > _MOSTLY_KNOWN).any():
            return cases
        return np.asarray(np.interp(days, days[told], cases[told] / chance[told]))

    def unreported(self, share: float, until: int, rng: np.random.Generator) -> Days:
        """The infections that are not in the data, by day of onset, if this share of all is reported."""
        return np.asarray(rng.poisson((self.rate * (1 / share - self.completeness))[:until].clip(0)))

    def dated(self, reports: Days, rng: np.random.Generator) -> Days:
        """Cases still to come, from their day of onset to the day that the data would give them."""
        if self.by_onset:
            return reports
        days = np.flatnonzero(reports)
        lands = days[:, None] + np.arange(len(self.delays))
        chances = (self.delays + 1e-12) * ~np.append(self.known, False)[
            np.minimum(lands, len(self.known))
        ] + 1e-20
        counts = rng.multinomial(reports[days], chances / chances.sum(axis=1, keepdims=True))
        return np.bincount(lands.ravel(), counts.ravel(), len(reports))[: len(reports)].astype(np.int64)
