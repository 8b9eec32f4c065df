"""Column maps, and censuses that lack tables."""

import numpy as np
import polars as pl
import pytest
import shapely
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import epitown
from epitown import InputError
from tests.helpers import assert_plausible, assert_same_world, build_from, write_map
from validation.real_data import CAMDEN

AGES = {"0-4": 21, "5-17": 60, "18-39": 110, "40-64": 100, "65+": 45}
TABLES = {
    "ages": AGES,
    "sexes": {"male": 150, "female": 186},
    "household_types": {"single": 40, "couple": 35, "couple_children": 42, "lone_parent": 10, "other": 8},
    "household_sizes": {"1": 40, "2": 43, "3": 20, "4+": 32},
    "status": {"work": 170, "student": 25, "retired": 50, "stay_at_home": 24},
}
IDS = ["007", "008"]


def write_census(folder, tables=TABLES, **more):
    """A file for each table, in which the categories are the headers."""
    for name, counts in tables.items():
        pl.DataFrame({"Code": IDS} | {key: [count] * 2 for key, count in counts.items()}).write_csv(
            folder / f"{name}.csv"
        )
    cells = {name: {key: f"{name}*::{key}" for key in counts} for name, counts in tables.items()}
    layout = {"name": "Elsewhere", "year": 2021, "country": "FR", "ids": "Code", "tables": cells} | more
    (folder / "map.toml").write_text(tomli_w.dumps(layout))
    squares = [shapely.box(650_000 + 900 * n, 6_860_000, 650_900 + 900 * n, 6_860_900) for n in range(2)]
    boundaries = write_map(folder / "m.gpkg", squares, "EPSG:2154", zone=["7", "8"])
    return {"census": folder, "boundaries": boundaries, "columns": folder / "map.toml"}


def test_separate_tables_are_joined_and_met(tmp_path):
    world = epitown.build(**write_census(tmp_path, settings={"secondary_from_years": 11}))
    people = world.people.filter(area="007")
    assert np.histogram(people["age"], [0, 5, 18, 40, 65, 200])[0].tolist() == list(AGES.values())
    assert (people["sex"] == "male").sum() == 150 and world.households.height == 270
    assert (people["status"] == "work").sum() == pytest.approx(170, abs=6)
    assert world.about["fit"]["tables"]["household_size"]["error"] < 0.05
    assert world.about["settings"]["secondary_from_years"] == 11
    assert "age and sex apart" in " ".join(world.about["assumptions"])
    assert_plausible(world)
    notices = " ".join(
        epitown.run(world=world, runs=2, settings={"disease.transmission_probability": 0.1}).summary[
            "notices"
        ]
    )
    assert "coverage is Ireland's" in notices and "holidays are Ireland's" in notices


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    ends=st.lists(st.integers(1, 90), max_size=8, unique=True).map(sorted),
    size=st.integers(0, 600),
    absent=st.sets(st.sampled_from(["sexes", "household_types", "household_sizes", "status"])),
)
def test_any_bands_and_any_absent_tables_give_exact_people_and_say_so(tmp_path_factory, ends, size, absent):
    bands = [f"{first}-{end - 1}" for first, end in zip([0, *ends], ends, strict=False)] + [
        f"{[0, *ends][-1]}+"
    ]
    counts = np.random.default_rng(size).multinomial(size + 1, np.diff([0, *ends, 91]) / 91).tolist()
    tables = {name: own for name, own in TABLES.items() if name not in absent} | {
        "ages": dict(zip(bands, counts, strict=True))
    }
    world = epitown.build(**write_census(tmp_path_factory.mktemp("c"), tables) | {"boundaries": None})
    assert np.histogram(world.people["age"], [0, *ends, 200])[0].tolist() == [2 * count for count in counts]
    said, fit = " ".join(world.about["assumptions"]), world.about["fit"]["tables"]
    words = {"sexes": "no table of sexes", "status": "no economic status"}
    for name in TABLES.keys() - {"ages"}:
        assert (words.get(name, "no " + name.replace("_", " ")) in said) == (name in absent)
        assert (
            name == "sexes" or (name.removesuffix("s") if name != "status" else name) in fit or name in absent
        )
    assert not {"household_type", "household_size"} & {name[:-1] for name in absent} & fit.keys()
    if "no adult" not in said:
        assert_plausible(world)


def test_ages_alone_give_ordinary_households(tmp_path):
    world = epitown.build(**write_census(tmp_path, {"ages": AGES}))
    assert world.about["fit"]["in_communal_residences"] == 0
    assert world.households["size"].mean() == pytest.approx(2.6, abs=0.05)
    assert (world.people.filter(pl.col("age") < 15)["role"] == "child").mean() > 0.9


def test_rows_and_polygons_that_do_not_join_are_named(tmp_path):
    files = write_census(tmp_path)
    (tmp_path / "sexes.csv").write_text("Code,male,female\n7,150,186\n")
    said = " ".join(epitown.build(**files).about["assumptions"])
    assert (
        "1 of the 2 rows of ages.csv are not in every other table, and their people were left out: 008"
        in said
    )
    assert "1 of the 2 polygons of m.gpkg have no row in the census, and were left out: 8" in said


@pytest.mark.parametrize(
    ("tables", "more", "named"),
    [
        ({"ages": {"0-4": 1, "6+": 1}}, {}, "'6\\+' does not follow on"),
        ({"sexes": TABLES["sexes"]}, {}, "give tables.ages"),
        ({"ages": AGES, "household_type": {"single": 1}}, {}, "Did you mean 'household_types'"),
        ({"ages": AGES, "status": {"works": 1}}, {}, "Did you mean 'work'"),
        ({"ages": AGES}, {"ids": "Zone"}, "column 'Zone' is missing"),
        ({"ages": AGES}, {"settings": {"class_size": 3}}, "class_size_people"),
        ({"ages": AGES}, {"extent": [-11, 51, -5, 56]}, "outside the area"),
        ({"ages": {"0+": 90_000_000}}, {}, "100,000,000 is the most"),
        ({"ages": AGES | {"65+": "<5"}}, {}, "row 2, column '65\\+' holds '<5'"),
    ],
)
def test_a_bad_map_or_count_is_named(tmp_path, tables, more, named):
    with pytest.raises(InputError, match=named):
        epitown.build(**write_census(tmp_path, tables, **more))


def test_an_irish_census_split_by_table_gives_the_same_world(files):
    table, clean = pl.read_csv(files.census[0]), build_from(files)
    parts = [files.census[0].with_name(f"part{n}.csv") for n in range(2)]
    table.select("GUID", "^T1_.*$").write_csv(parts[0])
    table.drop("^T1_.*$").reverse().write_csv(parts[1])
    assert_same_world(build_from(files, census=parts), clean)


def test_schools_flows_and_coverage_take_column_names(files, tmp_path):
    (tmp_path / "flows.csv").write_text("origin,destination,count\nmade-up-1,made-up-2,5\n")
    clean = build_from(files, commuting=tmp_path / "flows.csv")
    (tmp_path / "flows.csv").write_text("Home,Work,All\nmade-up-1,made-up-2,5\n")
    schools = clean.places.filter(~pl.col("made_up")).select(
        Title="name", E="x", N="y", Roll="enrolment", Phase="kind"
    )
    text = schools.write_csv().replace("secondary", "High") + "Far,420000,700000,9,Not applicable\n"
    files.schools[0].write_text(text)
    own = {"name": "Title", "x": "E", "y": "N", "crs": "EPSG:2157", "enrolment": "Roll", "level": "Phase"}
    columns = {
        "schools": own | {"levels": {"high": "secondary", "Not applicable": "none"}},
        "commuting": {"origin": "Home", "destination": "Work", "count": "All"},
    }
    (tmp_path / "map.toml").write_text(tomli_w.dumps(columns))
    world = build_from(files, commuting=tmp_path / "flows.csv", columns=tmp_path / "map.toml")
    assert world.people.equals(clean.people)
    with pytest.raises(InputError, match=r"no column 'Home', which \[commuting\] names as origin"):
        build_from(files, commuting=files.schools[0], columns=tmp_path / "map.toml")
    (tmp_path / "uptake.csv").write_text("Cohort,MMR %\n1900,0\n")
    given_ = {"immunity.coverage_file": tmp_path / "uptake.csv", "disease.transmission_probability": 0.01}
    given_["immunity.coverage_columns"] = {"year": "Cohort", "coverage": "MMR %"}
    assert epitown.run(world=world, runs=1, settings=given_).summary["susceptible_share"] > 0.4


def test_camden_builds_as_it_is_and_runs(ireland):
    world = epitown.build(**CAMDEN)
    assert (world.people.height, world.households.height, world.areas.height) == (220_338, 97_534, 749)
    assert (world.people["sex"] == "male").sum() == 107_885
    assert world.about["fit"]["in_communal_residences"] == pytest.approx(7895, rel=0.05)
    assert epitown.run("measles", world=world, runs=20).summary["measured_r0"] == pytest.approx(12, rel=0.05)


def test_a_total_row_in_any_language_is_left_out(tmp_path):
    given = write_census(tmp_path, {"ages": AGES})
    with (tmp_path / "ages.csv").open("a") as file:
        print("Gesamt", *(2 * count for count in AGES.values()), sep=",", file=file)
    world = epitown.build(census=given["census"], columns=given["columns"])
    assert world.people.height == 2 * sum(AGES.values())
    assert "row 4 is the sum of the others" in " ".join(world.about["assumptions"])


def test_a_partial_status_table_and_a_misspelt_map_field_are_reported(tmp_path):
    given = write_census(tmp_path, TABLES | {"status": {"work": 170}}, boundaries={"town": "zones"})
    said = " ".join(epitown.build(**given).about["assumptions"])
    assert "status tables count 340 people" in said and "no field zones" in said


def test_a_column_named_twice_or_a_countrys_name_is_refused(tmp_path):
    with pytest.raises(InputError, match="no ISO code"):
        epitown.build(**write_census(tmp_path, country="France"))
    given = write_census(tmp_path)
    given["columns"].write_text(given["columns"].read_text().replace("::female", "::male"))
    with pytest.raises(InputError, match="twice"):
        epitown.build(**given)
