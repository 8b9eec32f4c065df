"""The people and places that are made."""

import numpy as np
import polars as pl
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import epitown
from epitown.world.made_up import write_made_up_town
from epitown.world.readers.layout import layouts
from tests.helpers import assert_plausible, assert_same_world, build_from, edit_csv


def test_people_match_the_census_file_itself(files):
    world, census = build_from(files), pl.read_csv(files.census[0])
    for row in census.iter_rows(named=True):
        people = world.people.filter(area=row["GUID"])
        assert people.filter(sex="female", age=7).height == row["T1_1AGE7F"]
        assert people.filter(pl.col("age").is_between(40, 44), sex="male").height == row["T1_1AGE40_44M"]
        assert people.filter(sex="female", status="retired").height == row["T8_1_RF"]
        assert (people.height, people["household"].n_unique()) == (row["T1_1AGETT"], row["T5_1T_H"])
    assert_plausible(world)


@settings(derandomize=True, max_examples=25, deadline=None, database=None)
@given(
    st.integers(0, 10**6),
    st.floats(0.6, 1),
    st.sampled_from([0, 4, 300]),
    st.sampled_from(["2M", "16F", "20_24M", "GE_85F"]),
)
def test_tables_that_disagree_still_give_exact_people_and_households(
    tmp_path_factory, seed, present, visitors, band
):
    files, rng = (
        write_made_up_town(tmp_path_factory.mktemp("c"), areas=2, households=40),
        np.random.default_rng(seed),
    )
    ages = layouts()["ie-2022"].columns("male_ages", "female_ages")

    def census_night(rows):
        for row in rows:
            row.update({column: rng.binomial(int(row[column]), present) for column in ages})
            row[f"T1_1AGE{band}"] += visitors
            row["T1_1AGETT"] = sum(row[column] for column in ages)

    edit_csv(files.census[0], census_night)
    world = epitown.build(files.census, seed=seed)
    fit = world.about["fit"]
    assert fit["tables"]["age_by_sex"]["error"] == 0
    assert fit["tables"]["households"]["error"] == 0 or "fewer adults" in " ".join(world.about["assumptions"])
    assert_plausible(world)
    if visitors == 300:
        assert fit["in_communal_residences"] > 400


def test_an_empty_area_is_harmless(files):
    edit_csv(files.census[0], lambda rows: rows[1].update(dict.fromkeys(list(rows[1])[1:], 0)))
    results = epitown.run(world=build_from(files), runs=20)
    assert results.areas["attack_rate"].is_null().to_list() == [False, True, False]


def test_the_fit_sees_a_mismatch(files):
    edit_csv(files.census[0], lambda rows: [row.update(T5_2_1PH=0, T5_2_7PH=row["T5_2_1PH"]) for row in rows])
    assert build_from(files).about["fit"]["tables"]["household_size"]["error"] > 0.1


def test_homes_and_places_lie_in_their_areas(town):
    for table in (town.households, town.places):
        joined = table.join(town.areas.select("area", "geometry"), on="area")
        assert shapely.contains_xy(
            shapely.from_wkb(joined["geometry"].to_numpy()), joined.select("x", "y").to_numpy()
        ).all()


def test_pupils_go_to_their_level_in_classes_of_one_age(town):
    pupils = town.people.filter(status="student").join(town.places.select("place", "kind"), on="place")
    assert pupils.height == town.people.filter(status="student").height
    ages = dict(
        pupils.group_by("kind").agg(pl.concat_list(pl.min("age"), pl.max("age")).explode()).iter_rows()
    )
    assert (ages["preschool"], ages["primary"], ages["secondary"][0]) == ([0, 3], [4, 12], 13)
    classes = pupils.group_by("classroom").agg(
        pl.len(), pl.col("age").clip(0, 19).n_unique(), pl.n_unique("place")
    )
    assert classes.drop("classroom").max().row(0)[1:] == (1, 1) and classes["len"].max() <= 30


def test_schools_fill_by_enrolment_with_their_nearest_pupils(town):
    schools = town.places.filter(kind="primary")
    share = (schools["size"] / schools["size"].sum()).to_list()
    assert share == pytest.approx((schools["enrolment"] / schools["enrolment"].sum()).to_list(), abs=0.08)
    pupils = town.people.join(schools, on="place").join(town.households, on="household", suffix="_home")
    north = dict(pupils.group_by("name").agg(pl.mean("y_home")).iter_rows())
    assert north["North Primary"] > north["South Primary"] + 200


def test_workplaces_are_skewed_round_nine_and_sites_serve_thirty(town):
    sizes = town.people.filter(status="work")["place"].value_counts()["count"]
    assert sizes.mean() == pytest.approx(9, rel=0.1) and sizes.median() < 8 and sizes.max() > 25
    assert town.people.height / town.places.filter(kind="outing").height == pytest.approx(30, rel=0.1)


def test_only_toddlers_with_a_parent_at_home_miss_preschool(town):
    minded = town.people.filter(status="child_at_home")
    assert minded.height and minded["age"].max() < 5
    assert set(minded["household"]) <= set(town.people.filter(status="stay_at_home")["household"])


def test_the_seed_and_settings_decide_the_world(files):
    assert_same_world(build_from(files, seed=5), build_from(files, seed=5))
    assert not build_from(files, seed=6).people.equals(build_from(files, seed=5).people)
    small = build_from(files, settings={"class_size_people": 2}).people.filter(status="student")
    assert small["classroom"].drop_nulls().value_counts()["count"].max() == 2


def test_a_world_without_a_map_says_why_it_cannot_run(files):
    with pytest.raises(epitown.InputError, match="`boundaries`"):
        epitown.run(world=epitown.build(files.census))
