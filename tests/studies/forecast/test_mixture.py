import numpy as np
import pytest

from epitown.studies.forecast.statistical import statistical_forecast
from epitown.studies.scoring import at_level, quantiles, scores
from tests.studies.forecast.helpers import forecast


def ahead(counts, weeks=4, known=None):
    known = np.ones(len(counts)) if known is None else known
    return quantiles(statistical_forecast(np.array(counts, float), known, weeks, np.random.default_rng(0)))


def test_the_bands_hold_a_random_walk_as_often_as_they_say():
    rng = np.random.default_rng(1)
    walks = rng.poisson(200 * np.exp(rng.normal(0, 0.2, (150, 34)).cumsum(axis=1)))
    judged = [scores(ahead(walk[:30]), walk[30:]) for walk in walks]
    assert np.mean([each["in_50"] for each in judged]) == pytest.approx(0.5, abs=0.1)
    assert np.mean([each["in_90"] for each in judged]) == pytest.approx(0.9, abs=0.06)


def test_past_years_foretell_the_turn_of_a_season():
    usual = 100 * np.exp(1.5 * np.sin(2 * np.pi * np.arange(180) * 7 / 365.25))
    counts = np.random.default_rng(2).poisson(usual)
    assert np.allclose(at_level(ahead(counts[:168], 12), 0.5), usual[168:], rtol=0.15)


def test_an_incomplete_or_unknown_week_is_no_fall():
    median = at_level(ahead([100] * 8 + [0, 30], 1, np.array([1] * 8 + [0, 0.3])), 0.5)
    assert median == pytest.approx(100, rel=0.1)


def test_the_mixture_lies_between_its_parts_and_few_cases_leave_it_to_the_simulation(school):
    study = forecast(school)
    assert study.summary["statistical_weight"] == 0.5 * 12 / 32
    for end in ("low", "median", "high"):
        mixed, *parts = (
            study.tables["weeks"][f"{each}_{end}"] for each in ("cases", "simulation", "statistical")
        )
        assert (np.minimum(*parts) <= mixed).all() and (mixed <= np.maximum(*parts)).all()
    assert (study.tables["weeks"]["cases_high"] != study.tables["weeks"]["simulation_high"]).any()
