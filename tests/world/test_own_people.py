import polars as pl
import pytest

import epitown
from epitown import InputError
from tests.helpers import assert_same_world, plain
from validation.real_data import ROOT

PEOPLE = """id,age,sex,household,area,place,class,latitude,longitude
a,40,F,01,North,office,,51.55,-0.14
b,9,m,1,North,St Mary's,3A,51.55,-0.14
c,42,Male,1,North,st mary's,,51.55,-0.14
d,80,f,2,South,,,51.53,-0.13
e,30,m,3,South,,,,
f,14,f,3,South,,,,
g,8,f,3,South,St Mary's,3A,,
"""
PLACES = """name,kind,latitude,longitude
St Mary's,primary,51.531,-0.13
Office,workplace,,
High School,secondary,51.54,-0.14
Pub,outing,,
"""


@pytest.fixture
def build(tmp_path):
    def call(people=PEOPLE, places=PLACES):
        files = {name: tmp_path / f"{name}.csv" for name in ("people", "places")[: 1 + bool(places)]}
        for file, text in zip(files.values(), (people, places), strict=False):
            file.write_text(text, "utf-8")
        return epitown.build(**files)

    return call


def test_people_keep_their_homes_places_and_classes(build):
    world = build()
    people = world.people.join(world.places.select("place", "name", "kind"), on="place", how="left").sort(
        "source_id"
    )
    assert people["household"].to_list() == [0, 0, 0, 1, 2, 2, 2]
    assert people["role"].to_list() == ["partner", "child", "head", "head", "head", "child", "child"]
    assert people["name"].to_list() == [
        "Office",
        "St Mary's",
        "St Mary's",
        None,
        None,
        "High School",
        "St Mary's",
    ]
    assert people["kind"][4] == "workplace" and people["status"][3] == "retired"
    assert people.filter(name="St Mary's")["classroom"].n_unique() == 1
    assert world.places.filter(name="St Mary's")["area"][0] == "South"
    assert world.households["kind"].to_list() == ["couple_children", "single", "lone_parent"]
    assert world.households["y"][0] - world.households["y"][1] == pytest.approx(2224, rel=0.02)
    assert any("Pub" in line for line in world.about["assumptions"])


def test_one_residential_school_runs_and_is_reported(tmp_path):
    epitown.build(people=ROOT / "examples/calibration/boarders.csv", output=tmp_path / "school")
    world = epitown.load_world(tmp_path / "school")
    assert (world.people.height, world.households.height, world.people["residence"].n_unique()) == (763, 0, 1)
    results = epitown.run(world=world, runs=4, settings=plain(index__cases=3), output=tmp_path / "out")
    assert {"home", "school"} <= set(results.cases["setting"])
    assert "763 people" in (tmp_path / "out/report.html").read_text("utf-8")


def test_a_built_world_comes_back_from_its_own_parquet_files(village, tmp_path):
    for name in ("people", "places"):
        getattr(village, name).write_parquet(tmp_path / f"{name}.parquet")
    world = epitown.build(people=tmp_path / "people.parquet", places=tmp_path / "places.parquet")
    people = world.people.sort(pl.col("source_id").cast(int))
    assert people.select("age", "sex", "area", "status").equals(
        village.people.select("age", "sex", "area", "status")
    )
    for group in ("household", "residence", "place", "classroom"):
        pairs = pl.DataFrame({"ours": people[group], "theirs": village.people[group]})
        assert pairs.n_unique() == pairs["ours"].n_unique() == pairs["theirs"].n_unique()


def test_ages_alone_will_do_and_the_seed_decides_the_rest(build):
    one, other = (build("Age\n3\n10\n35\n70\n", None) for _ in range(2))
    assert_same_world(one, other)
    assert one.people["status"].to_list() == ["retired", "work", "student", "child_at_home"]
    assert epitown.run(world=one, runs=20, settings=plain(p=0.5)).runs["cases"].max() == 4


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (("a,40", "a,-1"), "row 2, column 'age'"),
        (("a,40,F", "a,40,2"), "male, female"),
        (("b,9", "a,9"), "An earlier row"),
        (("office", "shop"), "does not list the place shop"),
        (("d,80,f,2,South,,,51.53,-0.13", "d,80,f,2,South,,,-0.13,51.53"), "swapped"),
        (("d,80,f,2,South", "d,80,f,2,"), "row 5 has no area"),
        (("g,8,f,3,South,St Mary's", "g,8,f,3,South,office"), "row 8: only a worker"),
        (("age", "years old"), "'age' is missing"),
    ],
)
def test_bad_tables_are_named(build, change, named):
    with pytest.raises(InputError, match=named):
        build(PEOPLE.replace(*change))


def test_a_census_option_is_not_ignored(tmp_path):
    with pytest.raises(InputError, match="`town` is for a census"):
        epitown.build(people=tmp_path / "people.csv", town="Schull")


def test_na_is_blank_and_never_a_label(build):
    world = build(PEOPLE.replace("South,,,,", "South,N/A,NA,NA,NA"))
    assert world.people.equals(build().people)
    assert "in 'place', N/A was read as blank" in " ".join(world.about["assumptions"])


def test_a_far_place_and_a_setting_with_no_effect_are_reported(build, tmp_path):
    assert "position of High School" in " ".join(
        build(places=PLACES.replace("51.54,-0.14", "51.54,8")).about["assumptions"]
    )
    world = epitown.build(people=tmp_path / "people.csv", settings={"communal_size_people": 20})
    assert "no effect: communal_size_people" in " ".join(world.about["assumptions"])
