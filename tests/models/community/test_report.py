import re

import polars as pl
import pytest

import epitown
from tests.helpers import build_from, edit_csv, edit_json, plain


def test_the_page_is_complete_and_offline_and_keeps_users_text_as_text(files, tmp_path):
    name = "<script>alert(1)</script> $x^$"
    edit_json(
        files.boundaries,
        lambda content: [
            f["properties"].update(town=name + f["properties"]["GUID"]) for f in content["features"]
        ],
    )
    edit_csv(files.schools[0], lambda rows: [row.update(name=name + row["name"]) for row in rows])
    build_from(files, output=tmp_path / "world")
    epitown.run(world=tmp_path / "world", runs=100, output=tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    wanted = {
        "size_classes",
        "stage_curves",
        "outbreak_sizes",
        "weekly_cases",
        "ages",
        "settings",
        "contacts",
        "map",
        "transmission_tree",
        "census_fit",
    }
    assert set(re.findall(r'<figure [^>]*id="(\w+)"', page)) == wanted
    assert "<script" not in page and "&lt;script&gt;" in page and "Assumptions" in page
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"} and str(tmp_path) not in page
    (tmp_path / "out/report.html").unlink()
    assert epitown.report(tmp_path / "out").read_text("utf-8") == page


@pytest.mark.parametrize("keep", ["summary", "cases"])
def test_a_single_run_with_no_spread_still_has_a_page(village, tmp_path, keep):
    results = epitown.run(world=village, runs=1, keep=keep, settings=plain(p=0, days=1))
    assert "any spread at all in 0% of runs" in epitown.report(results, tmp_path / "page.html").read_text(
        "utf-8"
    )


def test_curves_hold_finished_runs_at_their_last_count(village):
    results = epitown.run(world=village, runs=60, settings=plain(p=0.02))
    recovered = epitown.figures(results)["stage_curves"].axes[2]
    mean = next(line for line in recovered.lines if line.get_label() == "Mean").get_ydata()
    assert mean[-1] == pytest.approx(results.runs["cases"].mean(), rel=0.01)


def test_a_trace_runs_from_the_index_case_to_every_descendant(town):
    results = epitown.run(world=town, runs=1, settings={"immunity.mode": "none", "days": 50})
    middle = results.cases.filter(pl.col("person").is_in(pl.col("infector").implode()), pl.col("day") > 10)[
        "person"
    ][0]
    chain = epitown.trace(results, run=0, person=middle)
    line = chain.filter(pl.col("relation") != "descendant")
    assert line["infector"].to_list() == [None, *line["person"][:-1]] and line["person"][-1] == middle
    family = chain.filter(pl.col("relation") != "ancestor")["person"]
    assert set(results.cases.filter(pl.col("infector").is_in(family.implode()))["person"]) == set(family) - {
        middle
    }
    spared = (set(town.people["person"]) - set(results.cases["person"])).pop()
    assert epitown.trace(results, run=0, person=spared).is_empty()


def test_the_chart_of_settings_accounts_for_every_infection(village):
    results = epitown.run(world=village, runs=50, settings=plain(p=0.1), keep="summary")
    (ax,) = epitown.figures(results)["settings"].axes
    by_setting = results.summary["mean_cases_by_setting"]
    labels = [label.get_text() for label in ax.get_yticklabels()]
    share = ax.patches[labels.index("On outings")].get_width()
    assert share > 0 and share == pytest.approx(by_setting["community"] / (results.summary["mean_cases"] - 1))
