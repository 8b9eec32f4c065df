"""Lookups, commuting, gravity and results by town."""

import numpy as np
import polars as pl
import pytest

import epitown
from epitown.world.gravity import draw_destinations
from epitown.world.settings import Gravity
from tests.helpers import FLOWS, assert_plausible, edit_csv, plain, write_county


@pytest.fixture
def county(tmp_path):
    return write_county(tmp_path)


def test_households_are_dealt_to_meet_each_areas_population(county):
    world = epitown.build(**county)
    wanted = pl.read_csv(county["lookup"]).select("area", "population").rows()
    assert (
        world.people.group_by("area").len().sort("area").rows()
        == wanted
        == world.areas.select("area", "population").rows()
    )
    assert world.people.group_by("household").agg(pl.n_unique("area"))["area"].max() == 1
    assert world.areas["town"].to_list() == ["West", "West", "Mid", "Three", "Three"]
    alone = world.households.group_by("area").agg((pl.col("size") == 1).mean())["size"]
    assert alone.max() - alone.min() < 0.1
    assert_plausible(world)


def test_a_town_is_cut_from_its_row(county):
    world = epitown.build(**county, town="West")
    assert (
        world.people.height
        == world.about["fit"]["people"]
        == pl.read_csv(county["lookup"])["population"][:2].sum()
    )
    assert "before the cut" in " ".join(world.about["assumptions"])


def test_a_lookup_that_does_not_add_up_is_scaled_and_reported(county):
    people = epitown.build(**county).people.height
    edit_csv(county["lookup"], lambda rows: [row.update(population=1) for row in rows])
    world = epitown.build(**county)
    assert world.areas["population"].to_list() == pytest.approx([people / 5] * 5, abs=1)
    assert "scaled" in " ".join(world.about["assumptions"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: [row.pop("parent") for row in rows], "column 'parent' is missing"),
        (lambda rows: [row.update(parent="x") for row in rows], "No parent in"),
        (lambda rows: rows.append(rows[0]), "Another row has it too"),
    ],
)
def test_a_bad_lookup_is_refused(county, change, message):
    edit_csv(county["lookup"], change)
    with pytest.raises(epitown.InputError, match=message):
        epitown.build(**county)


def journeys(world):
    division = world.areas.select("area", "division")
    people = world.people.filter(pl.col("age") >= 5).join(division, on="area")
    return people.join(world.places.join(division, on="area").select("place", to="division"), on="place")


def test_work_and_study_together_follow_the_flows(county, tmp_path):
    world = epitown.build(**county, commuting=tmp_path / "flows.csv")
    shares = dict(journeys(world).filter(division="One")["to"].value_counts(normalize=True).iter_rows())
    assert shares == pytest.approx({"One": 0.6, "Two": 0.3, "Three": 0.1}, abs=0.01)
    assert set(journeys(world).filter(division="Two", status="work")["to"]) == {"Two"}
    fit, notes = world.about["fit"]["tables"]["commuting"], " ".join(world.about["assumptions"])
    assert (fit["leaving"], fit["entering"], fit["inside"]) == (25, 7, 150)
    assert "25 of the 175" in notes and "placed by gravity" in notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("origin,destination,count\n7,8,1", "no flow within this world"),
        (FLOWS + "1,1,5", "row 8.*Add them up"),
        (FLOWS + "3,1,-1", "whole number"),
    ],
)
def test_bad_flows_are_refused(county, tmp_path, text, message):
    (tmp_path / "flows.csv").write_text(text)
    with pytest.raises(epitown.InputError, match=message):
        epitown.build(**county, commuting=tmp_path / "flows.csv")


@pytest.mark.parametrize(
    ("gravity", "pull"),
    [
        (Gravity(), [100 / 1, 400 / 2, 50 / 10, 0]),
        (Gravity(density_exponent=0, distance_exponent=0), [1, 1, 1, 0]),
        (Gravity(density_exponent=0.5, distance_exponent=2, reach_km=5), [10, 20 / 4, 0, 0]),
    ],
)
def test_gravity_pulls_by_density_over_distance(gravity, pull):
    areas = pl.DataFrame(
        {
            "x": [0.0, -2000, 6000, 500],
            "y": [0.0, 0, 8000, 0],
            "area_km2": np.pi,
            "population": [100, 400, 50, 0],
        }
    )
    trips = draw_destinations(areas, gravity, np.array([10_000, 0, 0, 0]), seed=1)
    assert np.bincount(trips, minlength=4) == pytest.approx(10_000 * np.array(pull) / sum(pull), abs=1)


def test_results_by_town_match_the_cases_and_the_commuters(county, tmp_path):
    world = epitown.build(**county, commuting=tmp_path / "flows.csv")
    results = epitown.run(world=world, runs=300, settings=plain(p=0.03, index__area="Mid"))
    towns = world.areas.select("area", "town")
    arrivals = results.cases.join(towns, on="area").group_by("town", "run").agg(pl.min("day"), pl.len())
    expected = (
        arrivals.group_by("town")
        .agg(reached=pl.len() / 300, day=pl.mean("day"), cases=pl.sum("len") / 300)
        .sort("town")
    )
    assert results.towns.select("reached_share", "arrival_day", "mean_cases").to_numpy() == pytest.approx(
        expected.drop("town").to_numpy()
    )
    assert results.towns.filter(town="Mid").select("reached_share", "arrival_day").row(0) == (1, 0)

    trips = world.people.join(towns, on="area").join(
        world.places.join(towns, on="area").select("place", to="town"), on="place"
    )
    crossing = trips.filter(pl.col("town") != pl.col("to"))
    degree = pl.concat([crossing["town"], crossing["to"]]).value_counts().sort("town")["count"]
    assert results.towns["centrality"].to_list() == pytest.approx((degree / degree.max()).to_list())
    assert len(epitown.figures(results)["map"].axes) == 8  # four maps and their scales


def test_network_contacts_are_like_polymod_and_do_not_grow_with_the_town(county):
    small, large = (epitown.run(world=world, runs=1).summary for world in (None, epitown.build(**county)))
    assert 10 < small["contacts_per_day"] < 17
    assert large["contacts_per_day"] == pytest.approx(small["contacts_per_day"], rel=0.1)
    assert np.argmax([sum(row) for row in large["contact_matrix"]["contacts"]]) in (1, 2, 3)
