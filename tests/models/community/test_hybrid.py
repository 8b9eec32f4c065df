import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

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
from tests.helpers import assert_same_results, plain, stage

PRESET = "measles-hybrid-2020"
COURSES = {
    "seir": [stage("exposed", 2), stage("ill", 3, infectiousness=1, symptomatic=True), stage("recovered")],
    "sir": [stage("ill", 4, infectiousness=1, distribution="geometric"), stage("recovered")],
    "silent": [
        stage("exposed", 1, next={"ill": 0.6, "silent": 0.4}),
        stage("ill", 3, infectiousness=1, symptomatic=True, next="recovered"),
        stage("silent", 5, infectiousness=0.4),
        stage("recovered"),
    ],
    "waning": [stage("ill", 3, infectiousness=1), stage("recovered", 20, next="susceptible")],
}


def hybrid(mode, level, threshold):
    return {"hybrid.mode": mode, "hybrid.level": level, "hybrid.threshold": threshold}


def test_threshold_1_is_the_agent_model_even_when_everybody_is_infected(village):
    everybody = plain(COURSES["seir"], index__cases=village.people.height)
    for given_ in (everybody, plain(COURSES["seir"])):
        agents = epitown.run(world=village, runs=20, settings=given_)
        assert_same_results(
            epitown.run(world=village, runs=20, settings=given_ | hybrid("published", "area", 1)), agents
        )


@pytest.mark.parametrize("mode", ["published", "fitted"])
def test_a_run_is_that_of_agents_until_it_switches(region, mode):
    agents, mixed = (
        epitown.run(PRESET, world=region, runs=10, settings=hybrid(mode, "region", at)) for at in (1, 0.1)
    )
    switch = mixed.series.filter(pl.col("under_equations") > 0).group_by("run").agg(switch=pl.min("day"))
    before = [
        each.cases.join(switch, "run", maintain_order="left")
        .filter(pl.col("day") < pl.col("switch") - 1)
        .drop("onset_day")
        for each in (agents, mixed)
    ]
    assert before[0].height > 1000
    assert_frame_equal(*before)


@pytest.mark.parametrize(("r0", "index_cases", "immune"), [(12, 1, 0), (1.6, 5, 0), (12, 3, 0.7)])
def test_threshold_0_follows_the_published_difference_equations(region, r0, index_cases, immune):
    given_ = {"disease.r0": r0, "index.cases": index_cases, "immunity.share": immune, "days": 1000}
    results = epitown.run(PRESET, world=region, runs=3, settings=given_ | hybrid("published", "region", 0))
    people, sigma, gamma = region.people.height, 1 / 120, 1 / 96
    for _, ours in results.series.group_by("run"):
        s, e, i, r, expected = people - ours["immune"][0] - index_cases, 0, index_cases, 0, []
        for step in range(12 * ours.height):
            exposed, infectious, recovered = r0 * gamma * i * s / people, sigma * e, gamma * i
            s, e, i, r = s - exposed, e + exposed - infectious, i + infectious - recovered, r + recovered
            expected += [(s, e, i, r)] * (step % 12 == 11)
        assert (
            np.abs(
                ours.select("susceptible", "exposed", "infectious", "recovered").to_numpy() - expected
            ).max()
            <= 1
        )
        assert e + i < 1 and r > 500
    later = results.cases.filter(pl.col("setting") != "index")
    assert (later["setting"] == "equation").all() and later["infector"].is_null().all()
    assert (
        results.runs["outbreak"].all()
        and results.cases.filter(run=0)["person"].to_list() != results.cases.filter(run=1)["person"].to_list()
    )


@pytest.mark.parametrize("responds", [False, pytest.param(True, marks=pytest.mark.long)])
@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.sampled_from(["published", "fitted"]),
    st.sampled_from(["area", "town", "region"]),
    st.sampled_from([0, 0.001, 0.02, 0.1, 0.3]),
    st.sampled_from(sorted(COURSES)),
    st.sampled_from([0, 0.5, 0.95, 1]),
    st.sampled_from([0.03, 0.3, 1]),
)
def test_people_are_conserved_and_every_run_ends(region, responds, mode, level, threshold, course, immune, p):
    given_ = plain(
        COURSES[course],
        p,
        immunity__share=immune,
        immunity__mode="share",
        index__cases=3,
        days=60 if course == "waning" else 2000,
    )
    given_ |= {"imports.dates": ["2022-09-20", "2022-10-20"], **hybrid(mode, level, threshold)}
    if responds:
        dose = Vaccinate(
            when=When(date="2022-09-22"),
            coverage=0.4,
            post_exposure_window_days=2,
            post_exposure_effectiveness=0.8,
        )
        given_["interventions"] = [dose, Close(duration_days=20)]
    results = epitown.run(world=region, runs=3, settings=given_)
    series, names = results.series, [each["name"] for each in COURSES[course]]
    counts = series.select("immune", "susceptible", *names).to_numpy()
    assert (counts >= 0).all() and (counts.sum(axis=1) == region.people.height).all()
    assert series["under_equations"].is_between(0, region.people.height).all()
    assert (
        series.group_by("run", maintain_order=True).agg(pl.sum("new_cases"))["new_cases"].to_list()
        == results.runs["cases"].to_list()
    )
    assert results.runs["equation_cases"].sum() == (results.cases["setting"] == "equation").sum()
    if course != "waning":
        last = series.group_by("run", maintain_order=True).last()
        assert results.runs["ended"].all() and last["recovered"].to_list() == results.runs["cases"].to_list()
        assert not results.cases.select("run", "person").is_duplicated().any()


@pytest.mark.parametrize("mode", ["published", "fitted"])
def test_units_switch_at_the_threshold_and_agents_then_infect_again(region, mode):
    given_ = plain(COURSES["seir"], 0.12, index__cases=10) | hybrid(mode, "region", 0.15)
    results = epitown.run(world=region, runs=10, settings=given_)
    share, on = (pl.col("exposed") + pl.col("ill")) / region.people.height, pl.col("under_equations") > 0
    assert results.series.filter(pl.when(on).then(share < 0.14).otherwise(share > 0.17)).is_empty()
    last = results.series.filter(on).group_by("run").agg(last=pl.max("day"))
    after = results.cases.join(last, "run").filter(pl.col("day") > pl.col("last") + 1)
    assert after.height > 50 and after["infector"].is_not_null().all()
    sources = after.join(results.cases, left_on=["run", "infector"], right_on=["run", "person"])
    assert (sources["setting_right"] == "equation").any()
    assert_same_results(epitown.run(world=region, runs=10, settings=given_, workers=1), results)


def test_people_handed_back_to_agents_infect_for_the_rest_of_their_illness(town):
    """The index cases are just enough to switch, and the first to recover switches back."""
    course = [stage("ill", 6, infectiousness=1, distribution="geometric"), stage("recovered")]
    given_ = plain(course, 0.002, index__cases=400)
    agents, mixed = (
        epitown.run(
            world=town, runs=150, keep="summary", settings=given_ | hybrid("fitted", "region", at)
        ).runs
        for at in (1, 400 / town.people.height)
    )
    assert mixed["switched"].all() and mixed["equation_steps"].mean() < 3
    assert mixed["cases"].mean() - 400 == pytest.approx(agents["cases"].mean() - 400, rel=0.05)


@pytest.mark.parametrize("mode", ["published", "fitted"])
@pytest.mark.long
def test_infection_still_travels_between_towns_under_equations(region, mode):
    given_ = hybrid(mode, "town", 0) | {"index.area": "West"}
    free = epitown.run(PRESET, world=region, runs=5, settings=given_)
    assert (free.towns["reached_share"] == 1).all() and (free.runs["most_switched"] == 3).all()
    ban = LimitTravel(commuting=True)
    barred = epitown.run(PRESET, world=region, runs=5, settings=given_ | {"interventions": [ban]})
    assert barred.towns.filter(pl.col("town") != "West")["mean_cases"].sum() == 0


def test_the_fitted_mode_follows_the_agents_rate_and_not_r0(town):
    """R0 by contacts ignores repeats and staying home, so the agents spread far less than it says."""
    given_ = {"disease.r0": 4, "disease.r0_method": "contacts", "index.cases": 20}
    sizes = {
        name: epitown.run(PRESET, world=town, runs=20, keep="summary", settings=given_ | setting).summary[
            "mean_cases"
        ]
        for name, setting in {
            "agents": hybrid("fitted", "town", 1),
            "fitted": hybrid("fitted", "town", 0.06),
            "published": hybrid("published", "town", 0.06),
        }.items()
    }
    assert abs(sizes["fitted"] - sizes["agents"]) < 0.4 * (sizes["published"] - sizes["agents"])


LATER = When(date="2022-10-02")  # after the switch


@pytest.mark.parametrize(
    "measure",
    [
        Vaccinate(when=LATER, coverage=0.4, protection_delay_days=0),
        Vaccinate(when=LATER, coverage=0.8, effectiveness=0.6, effect="leaky", protection_delay_days=0),
        KeepHome(when=When(per="case", date=LATER.date), duration_days=5),
        KeepHome(when=LATER, duration_days=300, coverage=0.5),
        Close(when=LATER, places=("primary", "secondary", "preschool", "workplace"), duration_days=300),
        Exclude(when=LATER, whom=Whom(status="work"), duration_days=300),
        ScaleContacts(factor=0.75),  # in force while the rate is fitted, so it must not count twice
        LimitOutings(when=LATER, factor=0),
    ],
    ids=lambda measure: measure.kind,
)
@pytest.mark.long
def test_a_measure_does_about_as_much_under_equations_as_among_agents(town, measure):
    course = [stage("exposed", 4), stage("early", 2, infectiousness=1), *COURSES["seir"][1:]]
    given_ = plain(course, 0.02, index__cases=20, days=45)  # it stops while many are left to infect

    def size(threshold, measures):
        own = given_ | hybrid("fitted", "town", threshold) | {"interventions": measures}
        results = epitown.run(world=town, runs=60, keep="summary", settings=own)
        assert threshold == 1 or results.summary["hybrid"]["equation_case_share"] > 0.25
        return results.summary["mean_cases"] - 20

    among_agents, under_equations = (1 - size(at, [measure]) / size(at, []) for at in (1, 0.06))
    # Equations have no clusters, so a measure that shuts one setting is only roughly right.
    moves_people = measure.kind in ("keep_home", "close", "exclude", "limit_outings")
    slack = 0.4 if moves_people and measure.when.per != "case" else 0.15
    assert under_equations / among_agents == pytest.approx(1, abs=slack)


@pytest.mark.parametrize("mode", ["published", "fitted"])
@pytest.mark.long
def test_a_lockdown_ends_an_outbreak_under_equations_too(town, mode):
    given_ = {"index.cases": 10, "interventions": [KeepHome(duration_days=365)]}
    agents, equations = (
        epitown.run(PRESET, world=town, runs=40, settings=given_ | hybrid(mode, "region", at)).summary[
            "mean_cases"
        ]
        for at in (1, 0)
    )
    assert equations == pytest.approx(agents, rel=0.2)


@pytest.mark.parametrize(("mode", "warned"), [("published", True), ("fitted", False)])
def test_the_published_mode_warns_that_cases_outlast_their_isolation(village, mode, warned):
    isolation = {"interventions": [KeepHome(when=When(per="case"), duration_days=10)]}
    results = epitown.run(PRESET, world=village, runs=2, settings=hybrid(mode, "town", 0.05) | isolation)
    assert any("outlast" in each for each in results.summary["notices"]) == warned


@pytest.mark.long
def test_a_gathering_spreads_under_equations_too(town):
    party = Gathering(when=When(date="2022-10-10"), people=800)
    results = epitown.run(
        PRESET, world=town, runs=2, settings=hybrid("published", "region", 0) | {"interventions": [party]}
    )
    assert results.summary["mean_cases_by_setting"]["gathering"] > 5


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (
            {
                "interventions": [
                    KeepHome(
                        name="Tracing",
                        when=When(per="case"),
                        whom=Whom(contacts="household"),
                        duration_days=9,
                    )
                ]
            },
            "Tracing",
        ),
        ({"interventions": [Close(when=When(per="class"), duration_days=9)]}, r"intervention 1 \(close\)"),
        ({"interventions": [LimitTravel(name="Cordon")], "hybrid.level": "region"}, "Cordon"),
        ({"movement.straight_line_trips": True}, "movement.straight_line_trips"),
    ],
)
@pytest.mark.filterwarnings("ignore:hybrid.level has no effect")
def test_what_equations_cannot_represent_is_refused_by_name(change, named):
    with pytest.raises(InputError, match=f"cannot represent {named}.*hybrid.threshold = 1"):
        epitown.load_scenario(PRESET, change)
    assert not epitown.load_scenario(PRESET, change | {"hybrid.threshold": 1}).hybrid.is_on


def test_the_report_shades_the_equations_and_a_case_can_be_traced(village, tmp_path):
    results = epitown.run(PRESET, world=village, runs=10, output=tmp_path / "out")
    shading = epitown.figures(results)["stage_curves"].axes[0].collections[-2].get_array().ravel()
    assert shading[0] == 0 and shading.max() > 0.8
    case = results.cases.filter(setting="equation").row(0, named=True)
    assert epitown.trace(results, run=case["run"], person=case["person"])["relation"][0] == "self"
    assert_same_results(epitown.run(tmp_path / "out/scenario.toml", world=village), results)
