import polars as pl
import pytest

import epitown
from epitown import InputError
from epitown.studies.rank import study
from tests.us_files import us_files, write_report, write_rows, write_schools


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return us_files(tmp_path_factory.mktemp("us"))


@pytest.fixture(scope="module")
def world(files):
    folder = files["boundaries"].parent
    coverage = {("North ISD", "Alder"): 0.97, ("South ISD", "Alder"): 0.4, ("Birch ISD", "Birch"): 0.85}
    schools = [write_schools(folder / "s.csv"), write_report(folder / "r.csv", "Coverage", coverage)]
    return epitown.build(**files, schools=schools, output=folder / "world")


PROPHYLAXIS = {
    "kind": "vaccinate",
    "when": {"per": "case"},
    "whom": {"contacts": ["household", "class"]},
    "coverage": 0.5,
    "post_exposure_window_days": 6,
    "post_exposure_effectiveness": 0.8,
}


@pytest.mark.parametrize("measures", [[], [PROPHYLAXIS]], ids=["no response", "prophylaxis"])
def test_a_schools_chances_are_those_of_whole_runs_from_that_school(world, tmp_path, measures):
    """Runs are left off at the largest size, which infections that a dose ends must not count towards."""
    sizes = {"outbreak_sizes": [3, 10, 20], "interventions": measures}
    table = epitown.rank(by="school", world=world, runs=200, settings=sizes, output=tmp_path).table
    assert table["school"][0] == "SOUTH EL"
    assert pl.read_parquet(tmp_path / "schools.parquet").equals(table)
    assert "Where doses do most good" in (tmp_path / "report.html").read_text("utf-8")
    for row in table.head(2).iter_rows(named=True):
        own = {
            "index.school": row["school"],
            "index.status": "student",
            "index.min_age_years": 0,
            "index.max_age_years": 120,
        }
        whole = epitown.run(world=world, runs=200, settings=sizes | own)
        assert {size: row[f"chance_at_least_{size}"] for size in ("3", "10", "20")} == whole.summary[
            "chance_at_least"
        ]
        assert whole.summary["cases"]["largest"] > 40


def test_doses_go_to_the_unvaccinated_and_cut_the_risk(world):
    table = epitown.rank(by="school", world=world, runs=200, sort=5).table
    row = table.filter(school="SOUTH EL").row(0, named=True)
    assert row["doses"] == pytest.approx(0.6 * row["pupils"], abs=2)
    assert row["chance_after_doses"] < row["chance_at_least_5"] - 0.2
    assert 0.8 < table["risk_removed"].sum() <= 1


def test_counties_are_ranked_by_their_own_coverage(files, tmp_path):
    coverage = write_rows(tmp_path / "c.csv", [["FIPS", "SY2022_23"], [1901, 0.97], [1903, 0.6]])
    ranking = epitown.rank(
        by="county", **files, state="AL", coverage=coverage, runs=100, output=tmp_path / "r"
    )
    assert ranking.table["county"].to_list() == ["Birch County", "Alder County"]
    assert ranking.summary["ranked_by"] == "chance_at_least_10"
    assert pl.read_csv(tmp_path / "r/counties.csv").height == 2
    birch = epitown.run(
        world=epitown.build(**files, county="Birch"), runs=100, settings={"immunity.coverage_file": coverage}
    )
    assert ranking.table["mean_cases"][0] == birch.summary["mean_cases"]


def test_places_built_in_other_processes_give_the_same_table(files, monkeypatch):
    from epitown.running.worker_process import WorkerProcess

    in_threads, used, run = (
        epitown.rank(by="county", **files, runs=20, workers=2).table,
        [],
        WorkerProcess.run,
    )
    monkeypatch.setattr(study, "_MANY", 1)
    monkeypatch.setattr(WorkerProcess, "run", lambda *given: used.append(1) or run(*given))
    assert epitown.rank(by="county", **files, runs=20, workers=2).table.equals(in_threads)
    assert used


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "street"}, "Use town, county, school"),
        ({"by": "town"}, 'or rank by="county"'),
        ({"by": "school"}, '`census` is not for by="school"'),
        ({"by": "county", "world": "w"}, '`world` is for by="school"'),
        ({"by": "county", "sort": "big"}, "give a number of cases"),
        ({"by": "county", "sort": "averted"}, "needs a response"),
    ],
)
def test_options_that_do_not_go_together_are_refused(files, options, message):
    with pytest.raises(InputError, match=message):
        epitown.rank(**files, **options)


def test_a_ranking_of_schools_with_no_outbreak_has_a_report(town, tmp_path):
    epitown.rank(
        "measles", by="school", world=town, runs=2, settings={"disease.r0": 0.01}, output=tmp_path / "out"
    )
    assert "No catch-up removes any risk" in (tmp_path / "out/report.html").read_text()
