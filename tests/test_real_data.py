"""Published files and published results."""

import polars as pl
import pytest

import epitown
from epitown.world.readers.census import read_census
from tests.helpers import assert_plausible

pytestmark = pytest.mark.long


@pytest.mark.parametrize(
    ("name", "year", "people"),
    [
        ("saps2011_counties", 2011, 4_588_252),
        ("saps2016_counties", 2016, 4_761_865),
        ("saps2022_counties", 2022, 5_149_139),
        ("saps2022_towns", 2022, 3_630_501),
        ("saps2011_skull_division", 2011, 987),
        ("saps2022_small_areas_three_towns", 2022, 3482 + 2945 + 1120),
        ("saps2016_small_areas_sample", 2016, None),
    ],
)
def test_census_files_load_with_their_published_totals(ireland, name, year, people):
    census = read_census([ireland.IRELAND / f"census/{name}.csv"], [])
    if people is None:  # a sample has no published total, so take the sum of its own column of totals
        table = pl.read_csv(ireland.IRELAND / f"census/{name}.csv", encoding="utf8-lossy", infer_schema=False)
        people = table["T1_1AGETT"].str.replace(",", "").cast(int).sum()
    assert (census.layout.year, census.total("people").sum()) == (year, people)


@pytest.mark.parametrize(
    ("choice", "people", "households"),
    [
        ({"town": "Rathnew"}, 3482, 1144),
        ({"town": "Bagenalstown"}, 2945, 1150),
        ({"town": "Schull"}, 669, 283),
        ({"division": "Skull"}, 1120, 452),
    ],
)
def test_real_towns_build_and_run(ireland, choice, people, households):
    world = epitown.build(**ireland.THREE_TOWNS, **choice)
    assert (world.people.height, world.households.height) == (people, households)
    assert not world.places.filter(kind="primary")["made_up"].any()
    assert 0 < epitown.run(world=world, runs=50).summary["outbreak_share"] < 1


def test_there_are_three_milltowns(ireland):
    with pytest.raises(epitown.InputError, match=r"3 towns.*Galway.*Kerry.*Kildare"):
        epitown.build(**ireland.THREE_TOWNS, town="Milltown")


def test_a_thousand_areas_of_2016_synthesise(ireland):
    world = epitown.build(**ireland.SAMPLE_2016)
    errors = {name: table["error"] for name, table in world.about["fit"]["tables"].items()}
    assert world.areas.height == 1000
    assert errors["age_by_sex"] == errors["households"] == errors["status"] == 0
    assert errors["household_size"] < 0.04 and errors["household_type"] < 0.01
    assert_plausible(world)


def test_schull_resembles_the_published_results(skull):
    def run(mode):
        return epitown.run(
            "measles-schull-2012", world=skull, runs=2000, settings={"immunity.mode": mode}, keep="summary"
        ).summary

    preset = run("cohorts")
    assert 0.62 <= preset["outbreak_share"] <= 0.85 and 8 <= preset["mean_cases"] <= 26
    assert preset["mean_cases_by_setting"]["school"] > (preset["mean_cases"] - 1) / 2
    assert preset["cases"]["low"] <= 30 <= preset["cases"]["high"]
    assert 600 <= run("none")["mean_cases"] <= 900
    assert run("herd")["mean_cases"] < 6
    assert (run("all")["mean_cases"], run("all")["outbreak_share"]) == (1, 0)


def test_schull_does_not_depend_on_one_lucky_world(ireland):
    worlds = (
        epitown.build(**ireland.SKULL_2011, seed=seed, settings=ireland.PAPERS_RULES) for seed in range(2, 10)
    )
    runs = pl.concat(epitown.run("measles-schull-2012", world=world, keep="summary").runs for world in worlds)
    assert 0.62 <= runs["outbreak"].mean() <= 0.85 and 8 <= runs["cases"].mean() <= 26


def test_the_published_influenza_gives_sir_curves(ireland):
    world = epitown.build(**ireland.THREE_TOWNS, town="Rathnew")
    series = epitown.run("influenza-towns-2016", world=world, runs=1).series
    assert (
        series.select(pl.sum_horizontal("susceptible", "infectious", "recovered")).to_series() == 3482
    ).all()
    assert series["susceptible"].is_sorted(descending=True) and series["recovered"].is_sorted()
    assert 0 < series["infectious"].arg_max() < series.height / 2 and series["infectious"][-1] == 0


def test_leitrim_builds_on_its_small_areas_with_its_flows_and_schools(ireland):
    world = epitown.build(**ireland.LEITRIM)
    errors = {name: table["error"] for name, table in world.about["fit"]["tables"].items()}
    assert (world.people.height, world.areas.height, errors["area_population"]) == (35_199, 163, 0)
    assert [len(world.find_areas(name)) for name in ("County Leitrim", "leitrim town", "Mohill")] == [
        163,
        *(world.areas.filter(town=town).height for town in ("Leitrim", "Mohill")),
    ]
    with pytest.raises(epitown.InputError, match="both a county and a place"):
        world.find_areas("Leitrim")
    assert errors["commuting"] < 0.1 and errors["school_size"] < 0.05
    assert epitown.run(world=world, runs=1).summary["measured_r0"] == pytest.approx(12, rel=0.05)
