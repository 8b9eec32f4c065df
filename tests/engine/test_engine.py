"""The shared parts of the engine, against closed forms and plain references."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats

from epitown.engine import agenda, keyed
from epitown.engine.calendar import DayKind, day_kinds
from epitown.engine.stages import infectious_steps, make_course
from epitown.kernels.entry import kernel
from epitown.settings.calendar import Calendar
from epitown.settings.disease import Disease


@kernel
def fill(out):
    for n in range(out.shape[1]):
        key = keyed.run_key(1, n)
        out[0, n], out[1, n] = keyed.uniform(key, 0), keyed.uniform(keyed.run_key(2, 0), n)
        out[2, n] = keyed.failures(keyed.uniform(key, 1), keyed.trial_scale(0.2))
        out[3, n] = keyed.poisson(keyed.derive(key, 2), 3.0)
        out[4, n], out[5, n] = keyed.two_uniforms(key, 3)
        out[6, n] = keyed.below_small(key, 4, 7)


def test_keyed_draws_have_their_distributions_and_are_independent():
    fill(every := np.empty((7, 100_000)))
    by_run, by_label, failures, poisson, first, second, of_seven = every
    assert all(stats.kstest(each, "uniform").pvalue > 0.001 for each in (by_run, by_label, first, second))
    assert stats.chisquare(np.bincount(of_seven.astype(int))).pvalue > 0.001 and of_seven.max() == 6
    assert (failures.mean(), failures.var()) == pytest.approx((4, 20), rel=0.03)
    assert (poisson.mean(), poisson.var()) == pytest.approx((3, 3), rel=0.02)
    together = np.corrcoef(np.vstack([every[:, 1:], every[:2, :-1]]))
    assert np.abs(together - np.eye(9)).max() < 0.015


@kernel
def schedule_and_take(book, buckets, taken):
    agenda.clear(book)
    count = 0
    for _ in range(3):  # so that blocks are reused
        for number, bucket in enumerate(buckets):
            agenda.schedule(book, bucket, bucket, number)
        for bucket in range(len(book.last)):
            while agenda.is_due(book, bucket):
                first, end = agenda.newest_block(book, bucket)
                for row in range(first, end):
                    taken[count, 0], taken[count, 1] = book.events[row, 0], book.events[row, 1]
                    count += 1
                agenda.drop_block(book, bucket)
    return agenda.overflowed(book)


def test_the_agenda_returns_every_event_in_its_bucket_or_admits_that_it_is_full():
    buckets = np.random.default_rng(1).integers(7, size=500)
    full = schedule_and_take(agenda.make_agenda(7, 560), buckets, taken := np.zeros((1500, 2), int))
    assert not full and sorted(map(tuple, taken)) == sorted(3 * list(zip(buckets, range(500), strict=True)))
    assert schedule_and_take(agenda.make_agenda(7, 100), buckets, taken)


@pytest.mark.parametrize(
    ("duration", "mean", "sd"),
    [
        ({"distribution": "fixed", "mean_days": 2}, 24, 0),
        ({"distribution": "normal", "mean_days": 10, "sd_days": 0.5}, 120, 6),
        ({"distribution": "gamma", "mean_days": 5, "sd_days": 2}, 60, 24),
        ({"distribution": "lognormal", "mean_days": 5, "sd_days": 2}, 60, 24),
        ({"distribution": "uniform", "min_days": 1, "max_days": 3}, 24, 24 / 12**0.5),
        ({"distribution": "geometric", "mean_days": 20.3252}, 1 / 0.0041, 0.9959**0.5 / 0.0041),
    ],
)
def test_stage_lengths_have_their_mean_and_spread(duration, mean, sd):
    course = make_course(
        Disease(r0=1, stages=[{"name": "ill", "infectiousness": 0.5, **duration}, {"name": "well"}]), 12
    )
    assert (course.lengths[1].mean(), course.lengths[1].std()) == pytest.approx((mean, sd), rel=0.005)
    assert infectious_steps(course) == pytest.approx(mean / 2, rel=0.005)


@pytest.mark.parametrize(
    ("day", "kind"),
    [
        ("2022-09-12", DayKind.TERM),
        ("2022-09-17", DayKind.DAY_OFF),
        ("2023-03-17", DayKind.DAY_OFF),  # St Patrick's Day
        ("2023-04-10", DayKind.DAY_OFF),  # Easter Monday
        ("2023-04-03", DayKind.SCHOOL_HOLIDAY),
        ("2023-04-17", DayKind.TERM),
        ("2023-01-03", DayKind.SCHOOL_HOLIDAY),
        ("2022-11-02", DayKind.SCHOOL_HOLIDAY),
        ("2023-08-31", DayKind.SCHOOL_HOLIDAY),
        ("2024-02-29", DayKind.TERM),
    ],
)
def test_the_irish_calendar(day, kind):
    assert day_kinds(date.fromisoformat(day) - timedelta(400), 401, Calendar(), "IE")[-1] == kind


def test_a_yearly_break_may_span_new_year():
    calendar = Calendar(public_holidays=False, school_holidays=["12-30/01-02"])
    assert day_kinds(date(2024, 12, 27), 8, calendar, "IE").tolist() == [0, 2, 2, 1, 1, 1, 1, 0]
