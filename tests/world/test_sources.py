"""Census, map, school and land-use files, good and bad."""

import json
import shutil

import polars as pl
import pyogrio
import pytest
import shapely

import epitown
from epitown import InputError
from epitown.files.maps import read_map, transform
from epitown.world.readers.layout import layouts
from tests.helpers import assert_same_world, build_from, edit_csv, edit_json, write_map


def resaved(files, name, crs, label=None, swap=False):
    _, _, geometry, (ids, towns) = pyogrio.raw.read(files.boundaries)
    shapes = shapely.transform(
        shapely.from_wkb(geometry),
        lambda x, y: transform("EPSG:2157", crs, x, y)[:: -1 if swap else 1],
        interleaved=False,
    )
    return write_map(
        files.boundaries.with_name(name), shapes, label or crs, GUID=ids, SA_URBAN_AREA_NAME=towns
    )


@pytest.mark.filterwarnings("ignore:Normalized")
@pytest.mark.parametrize(
    ("name", "crs"),
    [("a.gpkg", "EPSG:3857"), ("a.geojson", "EPSG:4326"), ("a.shp", "EPSG:29902"), ("a.zip", "EPSG:2157")],
)
def test_any_format_and_crs_gives_the_same_town_in_metres(files, name, crs):
    clean, path = build_from(files), resaved(files, name.replace("zip", "shp"), crs)
    if name == "a.zip":
        files.boundaries.unlink()
        path = shutil.make_archive(path.parent.parent / "a", "zip", path.parent.parent, path.parent.name)
    world = build_from(files, boundaries=path, town="made-up town")
    assert world.people.select("age", "household", "status").equals(
        clean.people.select("age", "household", "status")
    )
    assert world.areas["area_km2"].to_list() == pytest.approx(clean.areas["area_km2"].to_list(), rel=0.005)


@pytest.mark.parametrize(
    ("crs", "label", "swap", "message"),
    [
        ("EPSG:4326", "EPSG:2157", False, "look like degrees"),
        ("EPSG:2157", "EPSG:4326", False, "cannot be degrees"),
        ("EPSG:29902", "EPSG:2157", False, "outside the region"),
        ("EPSG:2157", "EPSG:3857", False, "outside the area of the Ireland 2022"),
        ("EPSG:4326", None, True, "wrong way round"),
    ],
)
def test_a_wrong_crs_is_caught(files, crs, label, swap, message):
    with pytest.raises(InputError, match=f"wrong.gpkg.*{message}"):
        build_from(files, boundaries=resaved(files, "wrong.gpkg", crs, label, swap))


@pytest.mark.filterwarnings("ignore:Normalized")
def test_a_shapefile_without_its_prj_is_refused(files):
    path = resaved(files, "a.shp", "EPSG:2157")
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="names no CRS"):
        build_from(files, boundaries=path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: [row.pop("T5_2_3PH") for row in rows], "column 'T5_2_3PH' is missing"),
        (lambda rows: [row.pop("GUID") for row in rows], "column 'GUID' is missing"),
        (lambda rows: rows[1].update(T1_1AGE3M=99), "row 3, column 'T1_1AGETT'.*age groups add up"),
        (lambda rows: rows[0].update(T8_1_WM="*"), "row 2, column 'T8_1_WM' holds '\\*'"),
        (lambda rows: rows.append(rows[0]), "made-up-1 appears twice"),
        (
            lambda rows: [row.update(GUID=f"x{n}") for n, row in enumerate(rows)],
            "No field of .* holds the ids",
        ),
    ],
)
def test_a_bad_census_names_its_file_and_fault(files, change, message):
    edit_csv(files.census[0], change)
    with pytest.raises(InputError, match=message) as error:
        build_from(files)
    assert "census.csv" in str(error.value)


def test_row_order_a_total_row_and_several_files_change_nothing(files):
    clean = build_from(files)
    second = shutil.copy(files.census[0], files.census[0].with_name("more.csv"))
    edit_csv(
        files.census[0], lambda rows: (rows.pop(0), rows.reverse(), rows.append(rows[0] | {"GUID": "IE0"}))
    )
    edit_csv(second, lambda rows: (rows.pop(), rows.pop()))
    edit_csv(files.schools[0], list.reverse)
    assert_same_world(build_from(files, census=[files.census[0], second]), clean)


@pytest.mark.parametrize("year", [2011, 2016])
def test_older_layouts_are_recognised_by_their_columns(files, year):
    clean, new, old = build_from(files), layouts()["ie-2022"], layouts()[f"ie-{year}"]

    def recode(rows):
        for number, row in enumerate(rows):
            rows[number] = {"GEOGID": row["GUID"]} | dict.fromkeys(old.columns(), 0)
            for table in new.tables.keys() - {"childcare"}:
                for category, columns in new.cells(table).items():
                    rows[number][old.cells(table)[category][0]] = sum(int(row[column]) for column in columns)

    edit_csv(files.census[0], recode)
    world = build_from(files)
    assert world.about["census_year"] == year
    assert_same_world(world, clean)


def test_rows_without_a_polygon_are_named(files):
    edit_json(files.boundaries, lambda content: content["features"].pop())
    assert any(
        "no polygon" in note and "made-up-3" in note for note in build_from(files).about["assumptions"]
    )


@pytest.fixture
def namesakes(files):
    """A Milltown on a county line, and another 60 km off."""
    squares = [shapely.box(x, 700_000, x + 500, 700_500) for x in (600_000, 600_500, 660_000)]
    ids = [f"made-up-{number}" for number in (1, 2, 3)]
    fields = {
        "town": ["Milltown"] * 3,
        "COUNTY": ["LAOIS", "OFFALY", "KILDARE"],
        "EDNAME": ["Tír Beag", "Big", "Big"],
    }
    return {
        "census": files.census,
        "boundaries": write_map(
            files.boundaries.with_name("b.gpkg"), squares, "EPSG:2157", GUID=ids, **fields
        ),
    }


@pytest.mark.parametrize(
    ("choice", "areas"),
    [
        ({"town": "milltown", "county": "Laois"}, [1, 2]),
        ({"town": "Milltown (Kildare)"}, [3]),
        ({"county": "Co. Offaly"}, [2]),
        ({"division": "TIR BEAG"}, [1]),
        ({"division": "Big", "county": "Kildare"}, [3]),
    ],
)
def test_places_are_chosen_by_name(namesakes, choice, areas):
    assert epitown.build(**namesakes, **choice).areas["area"].to_list() == [
        f"made-up-{number}" for number in areas
    ]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"town": "Milltown"}, "2 towns called 'Milltown'.*Kildare.*`county`"),
        ({"town": "Miltown"}, "no town called 'Miltown'. Did you mean 'Milltown'"),
        ({"division": "Big"}, "2 divisions"),
        ({"division": "Tir Beag", "county": "Kildare"}, "is in Laois, not Kildare"),
        ({"town": "Milltown", "division": "Big"}, "not both"),
    ],
)
def test_an_unclear_choice_is_refused(namesakes, choice, message):
    with pytest.raises(InputError, match=message):
        epitown.build(**namesakes, **choice)


def test_a_level_with_no_listed_school_gets_a_made_up_one_and_says_so(files):
    edit_csv(files.schools[0], list.pop)
    world = build_from(files)
    assert world.places.filter(kind="secondary")["made_up"].to_list() == [True]
    assert not world.places.filter(kind="primary")["made_up"].any()
    assert any("secondary" in note and "made-up" in note for note in world.about["assumptions"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda rows: [row.update(latitude=row["longitude"], longitude=row["latitude"]) for row in rows],
            "wrong way round",
        ),
        (lambda rows: rows[0].update(latitude=700_000), "row 2, column 'latitude'"),
        (lambda rows: rows[0].update(level="university"), "Write preschool, primary or secondary"),
        (lambda rows: [row.pop("level") for row in rows], "Add a column 'level'"),
    ],
)
def test_a_bad_school_list_is_refused(files, change, message):
    edit_csv(files.schools[0], change)
    with pytest.raises(InputError, match=message):
        build_from(files)


def test_land_use_places_homes_and_jobs_and_reports_its_gaps(files):
    first = shapely.geometry.shape(json.loads(files.boundaries.read_text())["features"][0]["geometry"])
    x, y = first.centroid.coords[0]
    homes, shops = shapely.box(x - 60, y - 60, x, y), shapely.box(x, y, x + 60, y + 60)
    zones = write_map(
        files.boundaries.with_name("use.gpkg"),
        [homes, shops, first],
        "EPSG:2157",
        landuse=["Residential", "industrial", "moonbase"],
    )
    world = build_from(files, land_use=zones)

    def inside(table, shape):
        return shapely.contains_xy(
            shape, table.filter(pl.col("area") == "made-up-1").select("x", "y").to_numpy()
        ).all()

    assert inside(world.households, homes) and inside(world.places.filter(kind="workplace"), shops)
    notes = " ".join(world.about["assumptions"])
    assert "moonbase" in notes and "2 of 3 areas have no land zoned for homes" in notes


def test_a_shapefile_with_cut_field_names_joins_ids_that_lost_their_zeros(files):
    polygons = read_map(files.boundaries, [])
    edit_csv(files.census[0], lambda rows: [row.update(GUID=n) for n, row in enumerate(rows, 7)])
    fields = {"SA_GUID_20": ["007", "008", "009"], "SA_URBAN_A": ["Dún", "Dún", "Other"]}
    shapefile = write_map(files.boundaries.with_suffix(".shp"), polygons.shapes, "EPSG:2157", **fields)
    assert build_from(files, boundaries=shapefile, town="dun").areas["area"].to_list() == ["7", "8"]
