"""The sampler on problems whose posterior is known."""

import numpy as np
import pytest
from scipy import special, stats

import epitown
from epitown.studies.calibration.bands import crps
from epitown.studies.calibration.diagnostics import estimates, warnings
from epitown.studies.calibration.observation_model import (
    Detail,
    add_up,
    delay_chances,
    draw_counts,
    grouped,
    log_chances,
)
from epitown.studies.calibration.priors import Priors
from epitown.studies.calibration.sampler import Search
from epitown.studies.calibration.settings import Observation


class Linear:
    """Each run is a x + noise, and the data are a run + the free coordinate + more noise."""

    A = np.array([[4.0, 3.0], [3.0, 3.0], [0.5, 0.0]])
    DATA, RUN_SD, SD = np.array([3.0, 1.5, -0.5]), 0.3, 0.5
    free, levels, ample_level = np.array([False, False, True]), 2, 2

    def __init__(self, runs):
        self.runs, self.rng = runs, np.random.default_rng(5)

    def simulate(self, points):
        noise = self.RUN_SD * self.rng.normal(size=(len(points), self.runs, 3))
        return (points[:, :2] @ self.A.T)[:, None] + noise

    def score(self, points, runs, level):
        miss = self.DATA - runs - points[:, None, 2:]
        levels = [
            0 * miss[..., 0],
            -(miss.sum(axis=2) ** 2) / (6 * self.SD**2),
            -(miss**2).sum(axis=2) / (2 * self.SD**2),
        ]
        return np.stack(levels[level - 1 : level + 1], axis=-1)

    def relevel(self, points, before, after):
        shifted = points.copy()
        shifted[:, 2] += (before - after).mean(axis=(1, 2))
        return shifted, np.zeros(len(points))

    def posterior(self, level):
        design, data, variance = np.column_stack([self.A, np.ones(3)]), self.DATA, self.RUN_SD**2 + self.SD**2
        if level == 1:
            design, data, variance = design.sum(axis=0, keepdims=True), data.sum(keepdims=True), 3 * variance
        covariance = np.linalg.inv(np.eye(3) + design.T @ design / variance)
        return covariance @ design.T @ data / variance, covariance


def assert_follows(points, mean, covariance):
    scores = np.linalg.solve(np.linalg.cholesky(covariance), (points - mean).T)
    assert np.abs(scores.mean(axis=1)).max() < 0.1
    assert np.abs(np.cov(scores) - np.eye(3)).max() < 0.12


@pytest.mark.parametrize("runs", [1, 4])
def test_the_particles_follow_the_exact_posterior(runs):
    search = Search(problem := Linear(runs), np.random.default_rng(1), lambda _: True)
    assert_follows(search.sample(3000).points, *problem.posterior(2))
    assert search.stop == "converged"


def test_a_level_that_is_not_finished_is_given_up_for_the_one_before():
    def may_spend(_):
        return not search.generations or (
            search.generations[-1]["level"] == 1 and search.generations[-1]["power"] < 1
        )

    search = Search(problem := Linear(1), np.random.default_rng(1), may_spend)
    particles = search.sample(3000)
    assert (search.stop, particles.level, particles.power) == ("budget", 1, 1)
    assert_follows(particles.points, *problem.posterior(1))


def priors(fit):
    return Priors(epitown.load_scenario("influenza"), fit, Observation(overdispersion=0), [])


@pytest.mark.parametrize("prior", ["0.05:1", "loguniform(0.01,1)", "beta(0.4,0.2)"])
def test_rescaling_the_share_has_the_jacobian_that_it_claims(prior):
    own, points = priors({"observation.share": prior}), np.array([[-1.0], [-0.2], [2.5]])
    factors = np.array([1.5, 0.7, 3.0])
    (moved, stretch), (nudged, _) = (own.rescale_share(points + nudge, factors) for nudge in (0, 1e-6))
    before, after = (own.values(each[:2], own.keys).to_numpy().ravel() for each in (points, moved))
    assert after == pytest.approx(before * factors[:2])
    assert stretch[:2] == pytest.approx(np.log((nudged - moved)[:2, 0] / 1e-6), abs=1e-4)
    assert stretch[2] == -np.inf


def test_counts_are_negative_binomial_and_groups_keep_their_variance():
    counts, expected = np.array([0, 3, 40]), np.array([0.5, 5.0, 20.0])
    assert log_chances(counts, expected, np.array(0.5)) == pytest.approx(
        stats.nbinom.logpmf(counts, 4, 4 / (4 + expected))
    )
    assert log_chances(counts, expected, np.array(0.0)) == pytest.approx(
        stats.poisson.logpmf(counts, expected), abs=1e-4
    )
    totals = add_up(draw_counts(np.tile(expected, (40_000, 1)), np.array(0.5), np.random.default_rng(1)), 3)
    mean, overdispersion = grouped(expected, np.array(0.5), Detail(3, 0))
    assert [totals.mean(), totals.var()] == pytest.approx(
        [mean[0], (mean + (overdispersion * mean) ** 2)[0]], rel=0.03
    )


@pytest.mark.parametrize(("mean", "sd"), [(3, 0), (2.25, 0), (7, 3)])
def test_a_delay_has_its_mean_and_spread(mean, sd):
    chances = delay_chances(mean, sd)
    days = np.arange(len(chances))
    assert (chances.sum(), chances @ days) == pytest.approx((1, mean), rel=0.005)
    assert np.sqrt(chances @ (days - mean) ** 2) == pytest.approx(sd, abs=0.45)


def test_crps_agrees_with_its_closed_form_for_a_normal():
    draws = special.ndtri((np.arange(4000) + 0.5) / 4000)[:, None]
    exact = 1.3 * (2 * special.ndtr(1.3) - 1) + 2 * stats.norm.pdf(1.3) - np.pi**-0.5
    assert crps(draws, np.array([1.3])) == pytest.approx([exact], rel=1e-3)


def test_each_kind_of_trouble_is_named_and_a_well_fitted_setting_is_not():
    keys = [
        "disease.r0",
        "index.cases",
        "detection.share",
        "observation.share",
        "imports.cases_per_day",
        "detection.delay_days",
    ]
    own = priors(dict(zip(keys, ["1:3", "1:99", "0.1:1", "0.1:1", "0:1", "0:300"], strict=True)))
    noise = np.random.default_rng(1).normal(size=(6, 1000))
    quantiles = [
        0.08 + 0.01 * noise[0],
        special.ndtr(noise[1]),
        0.5 + 0.1 * noise[2],
        0.5 - 0.1 * noise[2] + 0.02 * noise[3],
        1 - 0.1 * np.abs(noise[4]),
        0.5 + 0.1 * noise[5],
    ]
    vague, tied, pressed = warnings(estimates(own, special.ndtri(np.array(quantiles).T)), keys)
    named = [[key for key in keys if key in line] for line in (vague, tied, pressed)]
    assert named == [keys[1:2], keys[2:4], keys[4:5]] and "high end" in pressed
