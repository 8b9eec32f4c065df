import json

import polars as pl
import pytest
import shapely

import epitown
from epitown import InputError
from tests.helpers import simulation_of
from tests.us_files import write_rows

BANDS = [f"{age}-{age + 4}" for age in range(0, 100, 5)] + ["100+"]


@pytest.fixture
def files(tmp_path):
    ages = [
        [code, year, band, weight * (21 - at), weight * (21 - at) if code == 608 else 1]
        for code, weight in ((608, 1.5), (372, 9))
        for year in (2020, 2025)
        for at, band in enumerate(BANDS)
    ]
    sizes = ["1 member", "2-3 members", "4-5 members", "6 or more members"]
    homes = [
        [
            "ISO Code",
            "Data source category",
            "Reference date (dd/mm/yyyy)",
            "Average household size (number of members)",
            *sizes,
        ],
        [608, "DHS", "01/07/1990", 5.5, 3, 20, 34, 43],
        [608, "DHS", "01/07/2017", 4.0, 10, 32, 38, 20],
        [608, "DYB", "01/07/2020", 3.9, "..", "..", "..", ".."],
        [608, "CEIC", "01/07/2024", 2.0, 40, 50, 9, 1],
    ]
    who = [
        ["iso3", "vaccine", "2024", "2010", "2009"],
        ["PHL", "MCV1", 60, 80, 80],
        ["IRL", "MCV1", 1, 1, 1],
        ["PHL", "MCV2", 30, "", ""],
    ]
    features = [
        {
            "type": "Feature",
            "properties": {"city": 730600000, "psgc": 730600001 + at, "adm4_en": name, "pop": 1000},
            "geometry": shapely.box(123.8 + at / 100, 10.3, 123.81 + at / 100, 10.31).__geo_interface__,
        }
        for at, name in enumerate(("Luz", "Apas"))
    ]
    (tmp_path / "city.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    people = [
        ["name", "code", "city", "population"],
        ["Luz", "0730600001", "0730600000", 3000],
        ["Apas", "0730600002", "0730600000", 1000],
        ["Luz", "0631000001", "0631000000", 5],
    ]
    return {
        "census": [
            write_rows(tmp_path / "ages.csv", [["country_code", "year", "age", "popM", "popF"], *ages]),
            write_rows(tmp_path / "homes.csv", homes),
            write_rows(tmp_path / "who.csv", who),
        ],
        "boundaries": tmp_path / "city.geojson",
        "populations": write_rows(tmp_path / "people2024.csv", people),
        "country": "PHL",
    }


def test_local_totals_take_national_ages_and_households(files):
    world = epitown.build(**files, name="Cebu City")
    assert (world.name, world.about["country"], world.about["census_year"]) == ("Cebu City", "PH", 2024)
    assert dict(world.areas.select("town", "population").rows()) == {"Luz": 3000, "Apas": 1000}
    assert (world.people["age"] < 5).mean() == pytest.approx(21 / 231, abs=0.002)
    size = world.households["size"]
    assert (size.mean(), (size == 1).mean(), (size >= 6).mean()) == pytest.approx((4, 0.1, 0.2), abs=0.02)
    assert "those of 2025 were used" in " ".join(world.about["assumptions"])
    notices = epitown.run(world=world, runs=2, settings={"days": 20}).summary["notices"]
    assert any("national averages" in each for each in notices)
    assert not any("coverage is Ireland's" in each for each in notices)


def test_populations_may_be_a_field_of_the_map(files):
    assert epitown.build(**files | {"populations": None}).areas["population"].to_list() == [1000, 1000]


def test_whos_coverage_acts_alike_from_the_world_and_from_the_scenario(files, tmp_path):
    epitown.build(**files, output=tmp_path / "w")
    world, bare = epitown.load_world(tmp_path / "w"), epitown.build(**files | {"census": files["census"][:2]})
    settings = {"start": "2025-09-01", "immunity.effectiveness": 1}
    immune = simulation_of(world, settings).model.immune_chance
    assert (
        immune
        == simulation_of(bare, settings | {"immunity.coverage_file": files["census"][2]}).model.immune_chance
    ).all()
    age = world.people["age"].to_numpy()
    assert [immune[age == each].mean() for each in (2, 10)] == pytest.approx([0.6, 0.8])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"country": "Atlantis"}, "is no country"),
        ({"country": "FR"}, "no ages for France"),
        ({"country": None}, "Say which with `country`"),
        ({"year": 1800}, "runs from 2020 to 2025"),
        ({"state": "TX"}, "`state` is for"),
        ({"populations": pl.DataFrame({"code": ["a"], "population": [5]})}, "holds the ids or names"),
    ],
)
def test_what_cannot_be_built_is_refused(files, change, message):
    with pytest.raises(InputError, match=message):
        epitown.build(**files | change)


@pytest.mark.parametrize("size", [50, 1234, 20_000])
def test_a_made_up_town_has_its_size(size):
    world = epitown.build(made_up="town", size=size)
    assert world.people.height == size
    assert world.about["fit"]["children_without_an_adult"] == 0


def test_a_made_up_school_comes_with_its_staff_and_families(tmp_path):
    world = epitown.build(made_up="school", size=300, ages="14-17", country="US", output=tmp_path / "w")
    pupils = world.people.filter(status="student")
    assert (pupils.height, pupils["place"].n_unique(), pupils["age"].min(), pupils["age"].max()) == (
        300,
        1,
        14,
        17,
    )
    assert world.people.filter(status="work", place=pupils["place"][0]).height == 20
    assert world.about["fit"]["children_without_an_adult"] == 0
    assert pupils["household"].n_unique() < 250
    results = epitown.run(
        world=tmp_path / "w",
        runs=50,
        settings={"immunity.child_coverage": "70%", "index.status": "student"},
        output=tmp_path / "r",
    )
    assert results.summary["chance_at_least"]["10"] > 0.3
    assert "not a real place" in (tmp_path / "r/report.html").read_text("utf-8")


def test_results_of_an_unsaved_made_up_world_do_not_rerun_on_another():
    results = epitown.run(world=epitown.build(made_up="school", size=50), runs=2)
    with pytest.raises(InputError, match="never saved"):
        epitown.run(results.scenario)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"made_up": "ship"}, "Use school or town"),
        ({"made_up": "town", "size": 3}, "out of range"),
        ({"made_up": "school", "ages": "12-5"}, "the youngest and the oldest"),
        ({"made_up": "town", "county": "Cork"}, "`county` is not for a made-up place"),
        ({"size": 500}, "goes with `made_up`"),
    ],
)
def test_a_made_up_place_takes_only_its_own_options(options, message):
    with pytest.raises(InputError, match=message):
        epitown.build(**options)
