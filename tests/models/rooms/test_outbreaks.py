import datetime

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import epitown
from epitown import InputError
from epitown.settings.interventions import Antibiotics, Close, KeepHome, Vaccinate, When, Whom
from tests.models.rooms.helpers import PRESET, SMALL, given, replay, run

# One child who coughs all the time, and whose victims never do.
RELENTLESS = {
    "coughing.coughs_per_day": 1440,
    "coughing.awareness": 0,
    "disease.transmission_probability": 0,
    "start": "2013-06-03",
}
pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")


@pytest.fixture(scope="module")
def usual():
    return run(30)


def test_the_preset_has_the_pages_people_and_rooms():
    people = epitown.replay().people
    assert dict(people["role"].value_counts().iter_rows()) == {
        "child": 120,
        "caregiver": 120,
        "parent": 120,
        "sibling": 120,
        "staff": 20,
    }
    children = people.filter(role="child")
    assert children["age_months"].to_list() == pytest.approx([n / 2 for n in range(1, 121)])
    dosed = children.filter(pl.col("doses") > 0)
    assert (dosed["doses"] == np.digitize(dosed["age_months"] + 1e-9, (2, 4, 6, 15, 48))).all()
    rooms = run(1, days=1).extra["rooms"].filter(neighbourhood=1)
    assert rooms.group_by("setting", "width", "height", maintain_order=True).len().rows() == [
        ("home", 16, 20, 12), ("daycare", 40, 48, 1), ("work", 16, 30, 12), ("school", 66, 40, 3),
    ]  # fmt: skip


def test_a_weekday_goes_by_the_clock():
    day, seen = replay(), {}
    for time in (
        "06:59",
        "07:00",
        "07:12",
        "07:36",
        "08:03",
        "09:00",
        "14:56",
        "15:50",
        "17:00",
        "17:23",
        "17:35",
    ):
        family = day.go_to(f"2013-06-03 {time}").people.filter(home=3)["where"]  # 12 minutes, then 24
        seen[time] = " ".join(family.gather([0, 1, 3]))
    assert list(seen.values()) == [
        "home home home", "road road home", "daycare road home", "daycare work home", "daycare work road",
        "daycare work school", "daycare work road", "daycare work home", "daycare road home",
        "road road home", "home home home",
    ]  # fmt: skip
    for off in ("2013-06-08 11:00", "2013-07-04 11:00"):
        assert set(day.go_to(off).people["where"]) == {"home", "away"}


def test_people_step_one_patch_a_minute_turn_within_their_arc_and_sleep():
    day, start = replay(), datetime.datetime(2013, 6, 1, 19, 30)
    walks = np.array(
        [
            day.go_to(start + datetime.timedelta(minutes=n)).people.head(96).select("x", "y").to_numpy()
            for n in range(100)
        ]
    )
    steps = np.diff(walks[..., 0] + 1j * walks[..., 1], axis=0)
    assert set(np.abs(steps).round(6).flat) == {0, 2} and (walks >= 0).all() and (walks < (16, 20)).all()
    assert not steps[30:, :24].any() and steps[30:89, 24:].any(axis=0).all() and not steps[90:].any()
    turns = np.degrees(np.abs(np.angle(steps[1:] * steps[:-1].conj())) * (steps[1:] * steps[:-1] != 0))
    assert [turns[:, n : n + 24].max() for n in (0, 24, 72)] == pytest.approx([180, 90, 135], abs=3)


def test_a_cough_reaches_all_within_4_m_in_the_room_and_nobody_else():
    day = replay(**RELENTLESS, index__cases=24)
    through_a_wall = on_the_road = reached = 0
    for minute in range(7 * 60 - 5, 8 * 60 + 20, 3):
        now = datetime.datetime(2013, 6, 3) + datetime.timedelta(minutes=minute)
        people = day.go_to(now).people
        pairs = people.filter("coughing").join(people.filter(stage="susceptible"), how="cross")
        near, together = (
            (pl.col("x") - pl.col("x_right")) ** 2 + (pl.col("y") - pl.col("y_right")) ** 2 <= 16,
            pl.col("room") == pl.col("room_right"),
        )
        challenged = day.go_to(now + datetime.timedelta(minutes=1)).challenges.filter(time=now)
        assert set(challenged.select("source", "person").rows()) == set(
            pairs.filter(near, together).select("person", "person_right").rows()
        )
        through_a_wall += pairs.filter(near, ~together).height
        on_the_road += pairs.filter(where="road", where_right="road").height
        reached += challenged.height
    assert min(through_a_wall, on_the_road, reached) > 20


def challenges_a_day(**settings):
    """Everybody in the room is within reach, and stays home."""
    still = {
        "coughing.reach_m": 100,
        "disease.transmission_probability": 0,
        "index.cases": 24,
        "days": 6,
        "switches.antibiotics": False,
    }
    still |= {"start": "2013-01-01", "interventions": [KeepHome(duration_days=99)], "coughing.awareness": 0}
    log = epitown.sweep(
        PRESET, {"seed": [1]}, runs=20, keep="cases", settings=given(still | settings)
    ).tables["challenges"]
    return log.group_by(pl.col("person") // 24).len().sort("person")["len"].to_numpy() / (20 * 24 * 6)


def test_the_cold_raises_coughing_by_its_factor_and_its_switch_stops_that():
    assert challenges_a_day(switches__temperature=False) == pytest.approx(2 * 3.2, rel=0.02)
    assert challenges_a_day(coughing__daily_range_f=0) == pytest.approx(2 * 3.2 * 1.01**19, rel=0.02)
    assert_frame_equal(run(3, switches__temperature=False).cases, run(3, coughing__factor_per_degree=1).cases)


def test_older_people_avoid_more():
    avoided = 1 - challenges_a_day(coughing__awareness=2) / challenges_a_day()
    assert avoided == pytest.approx([0.63, 0.63, 0.23], abs=0.025)


def test_without_carriers_a_vaccine_that_holds_leaves_nothing(usual):
    off = run(5, switches__carriers=False)
    assert not off.cases["carrier"].any() and set(off.extra["challenges"]["outcome"]) == {"ill", "resisted"}
    assert set(usual.extra["challenges"]["outcome"]) == {"ill", "carrier"}
    first = usual.cases.filter("carrier", run=0)["time"][0]
    assert_frame_equal(
        *(each.extra["challenges"].filter(pl.col("time") < first, run=0) for each in (off, usual))
    )
    assert_frame_equal(
        off.extra["cohorts"].sort("run", "carriers"), usual.extra["cohorts"].head(10).sort("run", "carriers")
    )


def test_carriers_have_had_a_dose_and_have_no_symptoms_or_report(usual):
    silent, vaccinated = (
        usual.cases.filter("carrier"),
        usual.extra["challenges"].filter(pl.col("doses") > 0),
    )
    assert (
        (silent["doses"] > 0).all() and silent["onset_day"].is_null().all() and not silent["reported"].any()
    )
    assert (vaccinated["outcome"] == "carrier").mean() == pytest.approx(
        vaccinated["protection"].mean(), abs=0.03
    )


@pytest.mark.parametrize(
    ("settings", "left"),
    [({}, 0.73**2), ({"vaccine.waning": "linear"}, 1 - 0.54), ({"switches.waning": False}, 1)],
)
def test_protection_wanes_as_stated(settings, left):
    caregiver = replay(vaccine__parents=1, **settings).people.row(24 + 11, named=True)  # their child is two
    assert caregiver["protection"] == pytest.approx(0.85 * left)


def test_antibiotics_shorten_the_illness_and_their_switch_stops_them():
    alone = {"disease.transmission_probability": 0, "index.cases": 24, "days": 70}
    untreated, treated = (run(10, **alone, switches__antibiotics=on) for on in (False, True))
    assert untreated.cases["reported"].all()
    assert [
        untreated.series[name].sum() / 240 for name in ("catarrhal", "paroxysmal", "convalescent")
    ] == pytest.approx([10, 21, 14], abs=0.8)
    # Those who start by the fourth midnight have recovered by the end of day 9.
    assert treated.series.filter(day=9)["recovered"].mean() / 24 == pytest.approx(1 - (6 / 7) ** 4, abs=0.07)
    assert treated.series.filter(day=5)["recovered"].sum() == 0
    assert treated.cases["reported"].mean() == pytest.approx((6 / 7) ** 8, abs=0.07)
    assert not replay().go_to("2013-07-15").people.filter("carrier")["on_antibiotics"].any()


def test_a_leap_day_is_a_day_like_any_other():
    settings = {"start": "2016-02-27", "days": 5, "vaccine.children": 1, "vaccine.dose_ages_months": [2.09]}
    series = run(1, **settings).series
    assert series["date"].dt.day().to_list() == [27, 28, 29, 1, 2]
    day = replay(**settings)
    assert day.go_to("2016-02-29 10:00").people.row(0, named=True)["where"] == "daycare"  # a Monday
    assert [day.go_to(f"2016-{date}").people["doses"][0] for date in ("02-29", "03-01")] == [0, 1]
    with pytest.raises(InputError, match="not a time"):
        day.go_to("2015-02-29")


@pytest.mark.parametrize("moment", ["2013-06-01", "2013-07-09", "2013-07-09 13:37"])
def test_a_saved_run_continued_equals_an_unbroken_one(moment, tmp_path):
    measures = [
        KeepHome(whom=Whom(role="child", coughing=True), adherence=0.5),
        Vaccinate(when=When(date="2013-07-05"), whom=Whom(role="parent"), doses_per_day=2),
        Antibiotics(when=When(per="case"), whom=Whom(contacts="household")),
    ]
    unbroken, whole = replay(2, interventions=measures).go_to(), run(3, interventions=measures)
    replay(2, interventions=measures).go_to(moment).save(tmp_path / "saved")
    continued = epitown.load_replay(tmp_path / "saved")
    assert continued.now == datetime.datetime.fromisoformat(moment)
    for table in ("people", "cases", "challenges"):
        assert_frame_equal(getattr(continued.go_to(), table), getattr(unbroken, table), check_exact=True)
    assert unbroken.cases.height > 20
    assert_frame_equal(unbroken.cases, whole.cases.filter(run=2))


def test_a_replay_goes_back_and_draws_its_minute(usual, tmp_path):
    case = usual.cases.filter(run=1).row(20, named=True)
    day = epitown.replay(usual, run=1).go_to().go_to(case["time"])
    assert day.people.select("room", "x", "y", "stage").row(case["person"]) == (
        case["room"],
        case["x"],
        case["y"],
        "susceptible",
    )
    day.picture(tmp_path / "now.png")
    assert (tmp_path / "now.png").read_bytes()[:4] == b"\x89PNG"
    with pytest.raises(InputError, match="outside the run"):
        day.go_to("2012-01-01")


def test_the_series_and_the_runs_agree_with_the_cases(usual):
    cases, series, runs = usual.cases, usual.series, usual.runs
    assert series["new_cases"].sum() == runs["cases"].sum() == cases.height
    assert series["onsets_staff"].sum() == cases.filter(role="staff").drop_nulls("onset_day").height
    assert runs["reported_children"].sum() == cases.filter("reported", role="child").height > 0
    assert (
        (
            series.select(
                pl.sum_horizontal(
                    "susceptible", "incubating", "catarrhal", "paroxysmal", "convalescent", "recovered"
                )
            )
            == 100
        )
        .to_series()
        .all()
    )
    assert_frame_equal(
        epitown.run(PRESET, runs=30, settings=SMALL, workers=3, keep="summary").extra["effectiveness"],
        usual.extra["effectiveness"],
    )


def test_reports_that_come_after_the_outbreak_are_in_the_series():
    late = run(detection__delay_days=60)
    assert late.series["reported"].sum() == late.runs["reported"].sum() > 0


@pytest.mark.parametrize(
    "key", ["coughing.stage_factors.convalescent", "care.antibiotics_daily_chance.incubating"]
)
def test_a_setting_for_the_wrong_stage_is_pointed_out(key):
    assert any(f"{key} has no effect" in line for line in run(1, days=2, **{key: 1}).summary["notices"])


def test_measures_that_reach_nobody_change_nothing(usual):
    idle = [KeepHome(duration_days=9, coverage=0), Vaccinate(coverage=0), Antibiotics(coverage=0)]
    assert_frame_equal(run(4, interventions=idle).cases, usual.cases.filter(pl.col("run") < 4))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"daycare.children": 50}, "classes of 12"),
        ({"daycare.rising": "25:00"}, "time of day"),
        ({"daycare.sibling_away": ["15:00", "08:00"]}, "sibling_away"),
        ({"coughing.stage_factors": {"catarhal": 2}}, "Did you mean 'catarrhal'"),
        ({"disease.r0": 5}, "no R0"),
        ({"immunity.share": 0.5}, "no prior immunity"),
        ({"interventions": [Close(duration_days=3)]}, "has no 'close'"),
        ({"interventions": [Vaccinate(whom=Whom(status="work"))]}, "whom.role"),
        ({"interventions": [Vaccinate(whom=Whom(coughing=True))]}, "leave out whom.coughing"),
        ({"interventions": [Vaccinate(effect="leaky")]}, r"as \[vaccine\] says"),
    ],
)
def test_what_the_model_cannot_do_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        epitown.load_scenario(PRESET, settings)


def test_other_models_refuse_its_keys():
    with pytest.raises(InputError, match="rooms model's"):
        epitown.load_scenario("measles", {"interventions": [KeepHome(whom=Whom(coughing=True))]})
    with pytest.raises(InputError, match="Only the rooms model"):
        epitown.replay("measles")
