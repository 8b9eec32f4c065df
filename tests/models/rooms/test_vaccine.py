import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from epitown.models.rooms.report.summary import summarise
from epitown.models.rooms.tables.effectiveness import effectiveness_table
from epitown.settings.interventions import Antibiotics, Vaccinate, When, Whom
from tests.models.rooms.helpers import run

pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")


def test_effectiveness_by_hand():
    counts = {
        "vaccinated": 100,
        "vaccinated_reported": 10,
        "unvaccinated": 10,
        "unvaccinated_reported": 4,
        "challenged": 50,
        "not_ill": 30,
        "not_infected": 5,
    }
    columns = {
        f"{among}_{name}": count for among in ("children", "everybody") for name, count in counts.items()
    }
    table = effectiveness_table(
        pl.DataFrame([{"run": 0, "carriers": on, **columns} for on in (True, False)]), np.zeros(1, int)
    )
    assert (
        table["estimate"].to_list() == pytest.approx([0.75, 0.6, 0.1] * 4)
        and table["estimate_low"].is_null().all()
    )


def test_the_truth_is_the_vaccines_own_when_it_does_not_wane():
    results = run(20, "summary", switches__waning=False)
    truth = results.extra["effectiveness"].filter(pl.col("measure") != "field_study", among="everybody")
    assert truth["estimate"].to_list() == pytest.approx([0.85, 0, 0.85, 0.85], abs=0.025)
    infants = results.extra["infants"]
    assert infants["carriers_on"][0] < infants["carriers_on"][1] and infants["carriers_off"].n_unique() == 1


def test_studies_that_report_only_the_vaccinated_are_the_low_end():
    counts = {"vaccinated": 100, "vaccinated_reported": 10, "unvaccinated": 10}
    counts |= {"challenged": 1, "not_ill": 1, "not_infected": 0}
    rows = [
        {"run": run, "carriers": on}
        | {
            f"{among}_{name}": count
            for among in ("children", "everybody")
            for name, count in (counts | {"unvaccinated_reported": 4 * (run >= 5)}).items()
        }
        for run in range(20)
        for on in (True, False)
    ]
    field = effectiveness_table(pl.DataFrame(rows), np.arange(20)).row(0, named=True)
    assert (field["run_low"], field["run_high"], field["no_estimate"]) == (-np.inf, 0.75, 0.25)
    assert field["estimate"] == pytest.approx(1 - 0.1 / 0.3)


def test_a_handful_of_challenges_makes_no_headline():
    few = run(6, days=3)
    assert few.extra["effectiveness"]["estimate_low"].is_null().all()
    assert "%" not in dict(summarise(few).findings)["Vaccine"]


def test_doses_that_change_no_infection_change_no_estimate():
    base, late = (run(interventions=each) for each in ([], [Vaccinate(when=When(date="2014-01-05"))]))
    assert late.runs["doses"].min() > 0
    assert_frame_equal(base.extra["effectiveness"], late.extra["effectiveness"])


def test_a_booster_does_not_shorten_an_infants_follow_up():
    idle = Vaccinate(whom=Whom(role="child", max_age_months=11), effectiveness=0, protection_delay_days=0)
    base, boosted = (run(interventions=each) for each in ([], [idle]))
    assert boosted.runs["doses"].min() > 0 and base.extra["infants"]["carriers_on"].min() > 0
    assert_frame_equal(base.extra["infants"], boosted.extra["infants"])


def test_those_cured_before_symptoms_were_never_ill():
    results = run(interventions=[Antibiotics(when=When(date="2013-06-25"))], vaccine__children=0)
    cases, cohorts = results.cases, results.extra["cohorts"].filter(carriers=True)
    assert cases.filter(symptomatic=False, carrier=False).height > 10
    assert cases["symptomatic"].sum() == results.runs["symptomatic"].sum() == cases["onset_day"].count()
    infants = cases.filter(pl.col("person") < 5, pl.col("setting") != "index")
    assert cohorts["infants_ill"].sum() == infants["symptomatic"].sum() < cohorts["infants_infected"].sum()
