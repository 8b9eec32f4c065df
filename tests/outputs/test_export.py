import polars as pl
import pyogrio
import pytest
import shapely

import epitown
from epitown import InputError
from epitown.files.workbooks import workbook
from tests.helpers import plain


@pytest.fixture(scope="module")
def world(towns):
    return epitown.build(**towns)


def read_layer(path, layer):
    meta, _, shapes, values = pyogrio.raw.read(path, layer=layer)
    return shapely.from_wkb(shapes), dict(zip(meta["fields"], values, strict=True)), meta["crs"]


def test_a_world_goes_to_a_geopackage_with_its_shapes_and_nulls(world, tmp_path):
    path = epitown.export(world, tmp_path / "ar fáil.gpkg")
    shapes, fields, crs = read_layer(path, "areas")
    assert (
        shapely.equals(shapes, shapely.from_wkb(world.areas["geometry"].to_numpy())).all()
        and crs == "EPSG:2157"
    )
    assert fields["town"].tolist() == world.areas["town"].to_list()
    assert read_layer(path, "places")[1]["name"].tolist() == world.places["name"].to_list()
    assert len(read_layer(path, "households")[0]) == world.households.height


def test_results_by_area_go_to_csv_with_degrees_and_text_stays_text(world, tmp_path):
    results = epitown.run(world=world, runs=5, settings=plain())
    table = pl.read_csv(epitown.export(results, tmp_path / "areas.csv"))
    assert table["mean_cases"].to_list() == results.areas["mean_cases"].to_list()
    assert "'=Carrick<b>" in table["town"] and table["latitude"].is_between(52.9, 53.1).all()
    assert read_layer(epitown.export(results, tmp_path / "r.gpkg"), "areas")[1][
        "mean_cases"
    ].sum() == pytest.approx(results.summary["mean_cases"])


def test_a_stored_comparison_has_a_row_for_each_arm_and_area(tmp_path):
    comparison = epitown.load_comparison(folder := "tests/stored/version-1/comparison")
    table = pl.read_csv(epitown.export(folder, tmp_path / "arms.csv"))
    assert table.height == 2 * comparison.base.areas.height and set(table["arm"]) == set(comparison.arms)


@pytest.mark.parametrize(
    ("name", "table", "named"), [("a.shp", None, "gpkg"), ("a.gpkg", "people", "areas, places")]
)
def test_what_cannot_be_written_is_named(world, tmp_path, name, table, named):
    with pytest.raises(InputError, match=named):
        epitown.export(world, tmp_path / name, table=table)


def test_people_go_to_csv_with_their_homes_position(village, tmp_path):
    people = pl.read_csv(epitown.export(village, tmp_path / "p.csv", table="people"))
    assert not people["latitude"].has_nulls() and people["residence"].count()
    housed = people.drop_nulls("household")
    assert housed["x"].to_numpy() == pytest.approx(village.households["x"][housed["household"]].to_numpy())


@pytest.mark.parametrize(
    ("folder", "table", "file"),
    [
        ("dengue", None, "runs"),
        ("pertussis", "challenges", "challenges"),
        ("sweep", None, "sweep"),
        ("calibration", "fit", "fit"),
        ("comparison", "comparison", "comparison"),
    ],
)
def test_any_table_goes_to_csv_and_excel(folder, table, file, tmp_path):
    folder = f"tests/stored/version-1/{folder}"
    stored = pl.read_parquet(f"{folder}/{file}.parquet")
    as_csv = pl.read_csv(epitown.export(folder, tmp_path / "a.csv", table=table), try_parse_dates=True)
    as_sheet = pl.read_excel(
        epitown.export(folder, tmp_path / "a.xlsx", table=table), sheet_name=file, drop_empty_cols=False
    )
    for read in (as_csv, as_sheet):
        assert read.columns == stored.columns and read.height == stored.height
        for column in (each for each in stored.fill_nan(None) if each.count()):
            expected = column.to_list()
            assert read[column.name].to_list() == (
                pytest.approx(expected) if column.dtype.is_float() else expected
            )


def test_a_workbook_has_a_sheet_for_each_table_and_text_stays_text(world, tmp_path):
    sheets = pl.read_excel(epitown.export(world, tmp_path / "w.xlsx"), sheet_id=0)
    assert (
        list(sheets) == ["areas", "places", "households", "people"]
        and "=Carrick<b>" in sheets["areas"]["town"]
    )
    texts = ["{=1+1}", "007", "http://a.example"]
    assert pl.read_excel(workbook({"a": pl.DataFrame({"text": texts})}))["text"].to_list() == texts
    with pytest.raises(InputError, match=r"Write it as \.csv"):
        workbook({"a": pl.DataFrame({"row": range(1_048_576)})})


@pytest.mark.parametrize("folder", ["sweep", "pertussis"])
def test_what_has_no_map_is_no_geopackage(folder, tmp_path):
    with pytest.raises(InputError, match="has no map"):
        epitown.export(f"tests/stored/version-1/{folder}", tmp_path / "a.gpkg")
