"""What all interventions share: idleness, triggers, outcomes and errors."""

import polars as pl
import pytest

import epitown
from epitown import InputError
from epitown.settings.interventions import (
    Close,
    Exclude,
    Gathering,
    KeepHome,
    LimitOutings,
    LimitTravel,
    ScaleContacts,
    Vaccinate,
    When,
    Whom,
)
from tests.helpers import assert_same_results
from tests.models.community.helpers import BASE, ON_REPORT, on, run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def every_kind(when, **more):
    return [
        Vaccinate(when=when, protection_delay_days=0, **more),
        *(kind(when=when, duration_days=10, **more) for kind in (KeepHome, Exclude, Close)),
        *(kind(when=when, factor=0.3, **more) for kind in (ScaleContacts, LimitOutings)),
        LimitTravel(when=when, commuting=True, **more),
        *([] if when.threshold else [Gathering(when=when, **more)]),
    ]


@pytest.mark.parametrize("mixing", ["networks", "all_present"])
@pytest.mark.parametrize("idle", [every_kind(on(0), coverage=0), every_kind(When(reported_cases=10**6)), []])
def test_measures_that_do_nothing_give_exactly_the_baseline(region, idle, mixing):
    baseline = epitown.run(world=region, runs=10, settings=BASE | {"contacts.mixing": mixing})
    results = run(region, *idle, runs=10, contacts__mixing=mixing)
    results.runs = results.runs.select(baseline.runs.columns)
    assert_same_results(results, baseline)
    assert baseline.cases.height > 10_000
    assert sum("reached nobody" in notice for notice in results.summary["notices"]) == len(idle)


@pytest.mark.parametrize("measure", every_kind(on(9)), ids=lambda measure: measure.kind)
def test_an_arm_equals_the_baseline_until_it_acts(region, measure):
    baseline, arm = (
        epitown.run(world=region, runs=10, settings=BASE).cases,
        run(region, measure, runs=10).cases,
    )
    assert arm.filter(pl.col("day") < 9).equals(baseline.filter(pl.col("day") < 9))
    assert not arm.filter(pl.col("day") < 16).equals(baseline.filter(pl.col("day") < 16))


def test_workers_and_batches_change_nothing(region):
    settings = BASE | {
        "interventions": every_kind(When(reported_cases=5, per="town"), coverage=0.4),
        "detection.share": 0.5,
    }
    assert_same_results(
        *(epitown.run(world=region, runs=24, settings=settings, workers=workers) for workers in (1, 2))
    )


def test_a_share_of_cases_with_symptoms_is_reported(town):
    cases = epitown.run("influenza", world=town, runs=20, settings={"detection.share": 0.3}).cases
    assert cases.drop_nulls("onset_day")["reported"].mean() == pytest.approx(0.3, abs=0.02)
    assert not cases.filter(pl.col("onset_day").is_null())["reported"].any()


@pytest.mark.parametrize("within", [None, 2])
def test_a_trigger_sees_only_reported_cases_and_only_after_the_delays(town, within):
    settings = {"detection__share": 0.4, "detection__delay_days": 2, "runs": 1}
    for seed in range(6):
        reports = run(town, seed=seed, **settings).cases.filter("reported")["onset_day"].to_list()
        met = min(
            day for day in reports if sum(day - (within or 99) < other <= day for other in reports) >= 6
        )
        arm = run(
            town,
            LimitOutings(factor=0, when=When(reported_cases=6, delay_days=3, within_days=within)),
            seed=seed,
            **settings,
        )
        assert arm.summary["interventions"][0]["median_first_day"] == met + 2 + 1 + 3
    assert (
        run(town, KeepHome(when=ON_REPORT, duration_days=5), detection__share=0).summary["interventions"][0][
            "acted_share"
        ]
        == 0
    )


def test_the_order_of_measures_and_an_idle_twin_change_nothing(town):
    target = {"when": When(per="place"), "whom": Whom(unvaccinated=True), "coverage": 0.5}
    dose, bar = Vaccinate(**target), Exclude(**target, duration_days=9)
    idle = dose.model_copy(update={"when": When(reported_cases=10**6)})
    assert_same_results(run(town, dose, bar, runs=10), run(town, idle, bar, dose, runs=10))


def test_outcomes_can_be_recomputed_from_the_cases(town):
    values = {
        "severity": {"hospital_chance": {"0-17": 0.1, "18+": 0.3}, "death_chance": 0.01},
        "costs": {
            "per_case": 100,
            "per_hospital_admission": 1000,
            "per_dose": 7,
            "per_work_day_lost": 3,
            "per_school_day_lost": 2,
        },
        "qalys": {"lost_per_case": 0.5, "lost_per_death": {"0-17": 30, "18+": 10}},
    }
    results = run(town, Vaccinate(coverage=0.1, fixed_cost=500, cost_per_person=1), runs=1, **values)
    ill, found = results.cases.drop_nulls("onset_day"), results.runs.row(0, named=True)
    young, old = (ill["age"] < 18).sum(), (ill["age"] >= 18).sum()
    assert (found["hospital_admissions"], found["deaths"]) == pytest.approx(
        (0.1 * young + 0.3 * old, 0.01 * ill.height)
    )
    assert found["qalys_lost"] == pytest.approx(0.5 * ill.height + 0.3 * young + 0.1 * old)
    days = 3 * found["work_days_lost"] + 2 * found["school_days_lost"]
    assert found["cost"] == pytest.approx(
        100 * ill.height + 1000 * found["hospital_admissions"] + 8 * found["doses"] + 500 + days
    )
    assert sum(row["mean_hospital_admissions"] for row in results.summary["ages"]) == pytest.approx(
        found["hospital_admissions"]
    )
    assert {"deaths", "cost", "qalys_lost"}.isdisjoint(run(town, runs=1).runs.columns)


def test_days_lost_to_illness_and_to_a_measure_are_counted_once(town):
    settings = {"index__status": "work", "disease__transmission_probability": 0, "runs": 600}
    assert run(town, **settings).runs["work_days_lost"].mean() == pytest.approx(3 * 4 * 0.3, rel=0.04)
    isolated = run(town, KeepHome(when=ON_REPORT, duration_days=7), **settings)
    assert isolated.runs["work_days_lost"].mean() == pytest.approx(3 * (0.3 + 5), rel=0.01)


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ({"kind": "vacinate"}, "unknown kind 'vacinate'. Did you mean 'vaccinate'"),
        ({"coverage": 1}, "has no 'kind'"),
        ({"kind": "vaccinate", "coverage": 80}, "interventions.1.coverage = 80"),
        ({"kind": "vaccinate", "covrage": 1}, "Did you mean 'coverage'"),
        ({"kind": "vaccinate", "area": "x"}, "Did you mean 'whom.area'"),
        ({"kind": "vaccinate", "adherence": 1}, "unknown key 'interventions.1.adherence'. The keys here"),
        ({"kind": "vaccinate", "when": {"date": "2021-01-01"}}, "outside the run, 2022-09-12 to 2022-11-10"),
        ({"kind": "vaccinate", "when": {"date": "2022-09-31"}}, "real date"),
        ({"kind": "vaccinate", "when": {"date": "2022-10-02", "until": "2022-10-01"}}, "swap them"),
        ({"kind": "vaccinate", "when": {"delay_days": 2}}, "add reported_cases"),
        (
            {"kind": "vaccinate", "whom": {"status": "retired", "max_age_years": 9}},
            "nobody in Made-up Town fits",
        ),
        ({"kind": "vaccinate", "whom": {"school": "Town Colege"}}, "Did you mean 'Town College'"),
        ({"kind": "vaccinate", "whom": {"area": "Atlantis"}}, "whom.area = 'Atlantis' is not in"),
        ({"kind": "vaccinate", "whom": {"contacts": "household"}}, "when.per = 'case'"),
        ({"kind": "keep_home"}, "say when it ends"),
        ({"kind": "close", "duration_days": 3, "whom": {"unvaccinated": True}}, "use 'exclude'"),
        ({"kind": "gathering"}, "takes when.date"),
        ({"kind": "gathering", "when": {"date": "2022-10-01"}, "people": 99_999}, "could come"),
    ],
)
def test_a_bad_intervention_is_refused(town, measure, message):
    with pytest.raises(InputError, match=message):
        run(town, measure)


def test_measures_that_cannot_matter_are_pointed_out(town):
    notices = " ".join(
        run(town, LimitTravel(), Close(when=on(5), duration_days=2), runs=1).summary["notices"]
    )
    long = run(town, Close(duration_days=99), disease__transmission_probability=0, runs=1)
    assert "its costs are too low" in " ".join(long.summary["notices"]) and "costs are too low" not in notices
    assert "is one town" in notices and "shut on those days" in notices


def test_a_piece_built_in_python_gives_the_same_kind_of_error():
    with pytest.raises(InputError, match="KeepHome: adherence = 80"):
        KeepHome(adherence=80, duration_days=3)
