import polars as pl
import pytest

import epitown
from epitown.settings.interventions import Antibiotics, KeepHome, Vaccinate, When, Whom
from epitown.studies.compare import summary as verdict
from tests.models.rooms.helpers import PRESET, given, replay, run

pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")


def test_a_booster_protects_parents_and_staff_after_its_delay():
    booster = Vaccinate(
        whom=Whom(role=("caregiver", "parent", "staff")),
        doses_per_day=26,
        protection_delay_days=3,
        cost_per_person=5,
    )
    day = replay(interventions=[booster], vaccine={"parents": 0, "staff": 0})
    dosed = [
        day.go_to(f"2013-06-0{date}").people.filter(pl.col("role") != "child", pl.col("protection") > 0.84)
        for date in (3, 4, 5)
    ]
    assert [each.height for each in dosed] == [0, 26, 52] and "sibling" not in dosed[2]["role"]
    assert run(1, interventions=[booster]).runs.select("doses", "cost").row(0) == (52, 260)


def test_coughing_children_kept_home_infect_nobody_at_the_daycare():
    results = run(interventions=[KeepHome(whom=Whom(role="child", coughing=True))])
    at_daycare = results.cases.filter(setting="daycare", source_kind="ill")
    assert at_daycare.height and (at_daycare["infector"] < 24).mean() < 0.35  # only on the day that it starts
    late = at_daycare.join(results.cases, left_on=["run", "infector"], right_on=["run", "person"]).filter(
        role_right="child"
    )
    assert (late["day"] == late["onset_day_right"]).all()
    assert (results.runs["work_days_lost"] == results.runs["school_days_lost"]).all() and results.runs[
        "work_days_lost"
    ].min() > 0


def test_antibiotics_go_to_a_reported_cases_contacts_and_end_carriage():
    course = Antibiotics(when=When(per="case", delay_days=1), whom=Whom(contacts=("household", "class")))
    day = replay(interventions=[course], switches__antibiotics=False, start="2013-06-03")
    index = day.people.filter("coughing").row(0, named=True)
    assert not day.go_to("2013-06-18 12:00").people["on_antibiotics"].any()  # reported on the 17th
    people = day.go_to("2013-06-19 00:00").people
    classroom = day.go_to("2013-06-19 12:00").people["room"]
    contacts = ((people["home"] == index["home"]) | (classroom == classroom[index["person"]])).fill_null(
        False
    ) & (people["person"] != index["person"])
    treated = people["on_antibiotics"]
    assert (
        treated.equals(contacts & (people["stage"] != "susceptible")) and (treated & people["carrier"]).any()
    )
    assert (day.go_to("2013-06-24 00:01").people.filter(treated)["stage"] == "recovered").all()


def test_a_class_is_sent_home_at_its_second_report():
    away = KeepHome(
        when=When(per="class", reported_cases=2, repeat=False), whom=Whom(role="child"), duration_days=7
    )
    alone = {"disease.transmission_probability": 0, "switches.antibiotics": False, "days": 30}
    runs = run(20, **alone, index__cases=2, interventions=[away])
    same_class = runs.cases.group_by("run", maintain_order=True).agg(
        (pl.col("person") // 12).n_unique() == 1
    )["person"]
    assert (
        runs.runs["school_days_lost"].to_list() == (same_class.cast(int) * 60).to_list()
        and 0 < same_class.sum() < 20
    )


def test_nobody_who_has_been_ill_gets_a_booster():
    results = run(5, interventions=[Vaccinate(when=When(date="2013-07-11"))])
    ill = results.cases.group_by("run", maintain_order=True).agg((pl.col("onset_day") < 40).sum())[
        "onset_day"
    ]
    assert results.runs["doses"].to_list() == (100 - ill).to_list() and ill.min() > 0


def test_a_second_booster_cancels_no_first_and_a_weak_one_takes_nothing_away():
    def caregiver(*more):
        first = Vaccinate(whom=Whom(role="caregiver"))
        alone = {"disease.transmission_probability": 0, "vaccine.parents": 0, "switches.waning": False}
        day = replay(interventions=[first, *more], **alone)
        return [day.go_to(f"2013-06-{n}").people.select("doses", "protection").row(24) for n in (14, 16, 30)]

    when = When(date="2013-06-14")
    assert caregiver(Vaccinate(when=when, effectiveness=0.3)) == [(0, 0), (1, 0.85), (2, 0.85)]
    assert caregiver(Vaccinate(when=when, effectiveness=0.9))[2] == (2, 0.9)
    assert caregiver(Vaccinate(when=when, whom=Whom(unvaccinated=True)))[2] == (1, 0.85)


def test_each_case_gives_a_new_chance_of_reaching_a_contact():
    """Every child is reported, so each of the four staff is a contact twelve times."""
    ring = Vaccinate(when=When(per="case"), whom=Whom(contacts="class", role="staff"), coverage=0.1)
    alone = {"disease.transmission_probability": 0, "switches.antibiotics": False, "days": 20}
    doses = run(60, "summary", **alone, index__cases=24, interventions=[ring]).runs["doses"]
    assert doses.mean() / 4 == pytest.approx(1 - 0.9**12, abs=0.08)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"interventions": [Antibiotics(whom=Whom(coughing=True))]}, "cough on its first day"),
        ({"interventions": [KeepHome(whom=Whom(coughing=True), duration_days=5)]}, "ends for everybody"),
        ({"interventions": [KeepHome(duration_days=71)]}, "still in force"),
        ({"interventions": [Vaccinate(doses_per_day=1)]}, "still in force"),
        ({"days": 5}, "still going"),
        ({"interventions": [KeepHome(duration_days=70), KeepHome(whom=Whom(coughing=True))]}, None),
    ],
)
def test_what_is_cut_short_is_pointed_out(settings, said):
    notices = run(1, **{"disease.transmission_probability": 0, "days": 70} | settings).summary["notices"]
    assert [said in line for line in notices] == [True] * bool(said)


def test_arms_are_judged_by_illness_which_is_all_that_a_booster_prevents():
    booster = Vaccinate(whom=Whom(role=("caregiver", "parent", "staff")), cost_per_person=5)
    arms = [
        epitown.load_scenario(PRESET, given({"interventions": each, "costs.currency": "USD"}))
        for each in ([], [booster])
    ]
    comparison = epitown.compare(*arms, names=["nothing", "boosters"], runs=20, keep="summary")
    base, boosted = (arm.runs["symptomatic"].mean() for arm in comparison.arms.values())
    row = comparison.table.row(1, named=True)
    assert row["illnesses_averted"] == pytest.approx(base - boosted) and row["illnesses_averted_low"] > 25
    assert (row["chance_best"], row["dominated"], comparison.summary["doubts"]) == (1, False, [])
    assert row["icer"] == row["cost_per_illness_averted"] == pytest.approx(260 / (base - boosted))
    assert verdict.findings(comparison)[0][1].startswith("boosters has the fewest illnesses")
