import csv

import numpy as np
import polars as pl
import pytest
from scipy import stats

import epitown
from epitown import InputError
from epitown.settings.interventions import Close, Vaccinate, When
from epitown.studies.rank.measures import _rank_ranges
from epitown.studies.rank.town_statistics import effect
from tests.helpers import edit_csv, write_towns

GIVEN_P = {"disease.transmission_probability": 0.1}


@pytest.fixture(scope="module")
def ranking(towns, tmp_path_factory):
    return epitown.rank(**towns, runs=200, seed=3, output=tmp_path_factory.mktemp("rank") / "out")


def test_a_row_is_that_town_built_and_run_alone(ranking, towns):
    assert ranking.table["outbreak_share"].is_sorted(descending=True)
    assert sorted(ranking.table["census_areas"]) == [1, 1, 2, 3]
    for row in ranking.table.iter_rows(named=True):
        world = epitown.build(**towns, town=row["town"], seed=3)
        alone = epitown.run(world=world, runs=200, seed=3, keep="summary").summary
        for name in (
            "outbreak_share",
            "mean_cases_low",
            "susceptible_share",
            "transmission_probability",
            "re",
        ):
            assert row[name] == alone[name]
        assert row["population"] == world.people.height
        assert row["density_per_km2"] == pytest.approx(row["population"] / world.areas["area_km2"].sum())
    notices = " ".join(ranking.summary["notices"])
    assert "national coverage" in notices and "1 areas lie outside any town" in notices


def test_the_statistics_agree_with_scipy(ranking):
    table, runs = ranking.table, ranking.tables["runs"]
    counts = runs.group_by("town").agg(yes=pl.sum("outbreak"), no=(~pl.col("outbreak")).sum()).drop("town")
    test, found = stats.chi2_contingency(counts.to_numpy()), ranking.summary["equal_proportions"]
    assert (found["chi_squared"], found["p_value"]) == pytest.approx((test.statistic, test.pvalue))
    pearson = ranking.tables["correlations"].filter(outcome="mean_cases", trait="population")["pearson"]
    assert pearson.item() == pytest.approx(np.corrcoef(table["mean_cases"], table["population"])[0, 1])


def test_names_stay_text_in_the_page_and_the_spreadsheet(ranking):
    page = (ranking.folder / "report.html").read_text("utf-8")
    assert "Carrick&lt;b&gt;" in page and "Carrick<b>" not in page and page.count("<img") == 3
    with (ranking.folder / "towns.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {row["town"] for row in csv.DictReader(file)} == {"Átha", "Bally", "'=Carrick<b>", "Doon"}


def test_local_coverage_reaches_only_its_own_town(towns, ranking, tmp_path):
    (tmp_path / "c.csv").write_text("Town,year,coverage\natha,1950,10%\nNowhere,1950,10%")
    study = epitown.rank(**towns, coverage=tmp_path / "c.csv", runs=200, seed=3)
    first, rest = study.table.row(0, named=True), study.table.tail(-1).sort("town")
    assert (first["town"], first["local_coverage"], first["rank_high"]) == ("Átha", True, 1)
    assert rest["mean_cases"].equals(
        ranking.table.filter(pl.col("town") != "Átha").sort("town")["mean_cases"]
    )
    notices = " ".join(study.summary["notices"])
    assert "3 of 4 towns have no local figures" in notices and "Nowhere" in notices


def test_coverage_by_county_or_for_everywhere_is_said_to_be_so(ireland, tmp_path):
    (tmp_path / "c.csv").write_text("county,year,coverage\nWicklow,1950,10%\n,1950,90%")
    study = epitown.rank(**ireland.THREE_TOWNS, coverage=tmp_path / "c.csv", runs=2, settings=GIVEN_P)
    assert study.table.filter("local_coverage")["town"].to_list() == ["Rathnew"]
    assert "take the rows of c.csv that name no place" in " ".join(study.summary["notices"])


def test_an_intervention_ranks_by_cases_averted_for_each_dose(towns):
    settings = GIVEN_P | {"interventions": [Vaccinate(coverage=0.5, protection_delay_days=0)]}
    study = epitown.rank(**towns, runs=100, settings=settings)
    assert study.table["averted_per_dose"].is_sorted(descending=True)
    assert "favours small towns" in " ".join(study.summary["notices"]) and len(epitown.figures(study)) == 3
    row = study.table.row(0, named=True)
    arms = [epitown.load_scenario("measles", each) for each in (GIVEN_P, settings)]
    paired = epitown.compare(*arms, world=epitown.build(**towns, town=row["town"]), runs=100).table.row(
        1, named=True
    )
    assert (row["averted_low"], row["averted_per_dose"]) == pytest.approx(
        (paired["averted_low"], paired["averted"] / paired["doses"])
    )


def test_a_response_without_doses_ranks_by_cases_averted(towns):
    settings = GIVEN_P | {"interventions": [Close(when=When(reported_cases=1), duration_days=30)]}
    study = epitown.rank(**towns, runs=30, settings=settings)
    assert study.summary["ranked_by"] == "averted" and study.table["averted"].is_sorted(descending=True)


def test_the_interval_of_the_ratio_holds_the_truth():
    rng, hits = np.random.default_rng(1), 0
    for _ in range(300):
        doses = rng.poisson(40, 200) * (rng.random(200) < 0.5)
        row = effect(
            pl.DataFrame({"cases": rng.poisson(doses / 4)}),
            pl.DataFrame({"cases": 0 * doses, "doses": doses, "outbreak": False}),
        )
        hits += row["averted_per_dose_low"] <= 0.25 <= row["averted_per_dose_high"]
    assert 0.92 < hits / 300 < 0.98


def test_ranks_are_sure_only_where_the_runs_tell_towns_apart():
    low, high = _rank_ranges(pl.DataFrame({"outbreak_share": [0.9, 0.51, 0.5, 0.1]}), "outbreak_share", 200)
    assert (low.tolist(), high.tolist()) == ([1, 2, 2, 4], [1, 3, 3, 4])


def test_towns_that_fail_are_reported_and_the_rest_finish(tmp_path):
    files = write_towns(tmp_path, ["Big", "Big", "Big", "Small", "Empty", *["Uncounted"] * 3])

    def spoil(rows):
        rows[4] = dict.fromkeys(rows[4], 0) | {"GUID": rows[4]["GUID"]}
        del rows[6:]

    edit_csv(files["census"], spoil)
    study = epitown.rank(
        **files,
        runs=5,
        settings=GIVEN_P | {"index.cases": 45, "index.status": "student"},
        output=tmp_path / "out",
    )
    assert study.table["town"].to_list() == ["Big"]
    reasons = dict(pl.read_csv(tmp_path / "out/failures.csv").iter_rows())
    assert (
        "nobody lives" in reasons["Empty"]
        and "fewer cases" in reasons["Small"]
        and "1 of the 3" in reasons["Uncounted"]
    )
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert 0 < page.find("3 towns failed") < page.find("Small failed")
    with pytest.raises(InputError, match="fewer cases"):
        epitown.rank(**files, runs=5, settings=GIVEN_P | {"index.cases": 9999})


def test_build_settings_reach_every_town(towns, ranking):
    study = epitown.rank(**towns, runs=1, seed=3, settings=GIVEN_P | {"class_size_people": 1})
    fewer, usual = (each.table.sort("town")["contacts_per_step"] for each in (study, ranking))
    assert (fewer < usual).all()


def test_real_small_areas_are_grouped_into_their_towns(ireland):
    table = epitown.rank(**ireland.THREE_TOWNS, runs=10).table
    assert dict(table.select("town", "population").iter_rows()) == {
        "Rathnew": 3482,
        "Muinebeag (Bagenalstown)": 2945,
        "Schull": 669,
    }
