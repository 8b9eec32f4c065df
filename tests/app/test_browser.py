"""The app in real headless Chromium: options, charts, saving, replays and the builder."""

import json
import re
import shlex
import zipfile

import pytest
from playwright.sync_api import expect

import epitown
from epitown.cli.main import execute
from tests.app.pages import add_option, ask, check_access, download, enter, headline, open_replay
from tests.helpers import write_towns
from validation.browser import next_result


def drawing(canvas):
    return canvas.evaluate("canvas => canvas.toDataURL()")


def in_a_town(page):
    ask(page)
    with next_result(page):
        page.select_option("#world", "town")


@pytest.mark.usefixtures("plain_report")
def test_named_options_stand_beside_the_baseline_and_the_downloads_repeat_them(page, tmp_path, monkeypatch):
    ask(page)
    add_option(page, "Children vaccinated")
    with next_result(page):
        enter(page, "options.2.immunity.child_coverage", 98)
    with next_result(page):
        page.get_by_label("Name of option 2").fill("<b>Catch up")
        page.keyboard.press("Enter")
    means = headline(page, "Mean cases")
    assert (
        list(means) == ["No response", "Usual response", "<b>Catch up"]
        and min(means, key=means.get) == "<b>Catch up"
    )
    expect(page.locator("#described")).to_contain_text("Children vaccinated: 98%, where the baseline has 90%")
    zipfile.ZipFile(download(page, "Scenario files", tmp_path)).extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    for line in page.locator("#command").text_content().splitlines():
        with pytest.raises(SystemExit, match="0"):
            execute(shlex.split(line)[1:])
    again = epitown.load_comparison("epitown-comparison").table["mean_cases"].to_list()
    assert again == pytest.approx(list(means.values()), abs=0.051)
    assert download(page, "Picture of this view", tmp_path).read_bytes().startswith(b"\x89PNG")
    assert zipfile.is_zipfile(download(page, "Tables (Excel)", tmp_path))


def test_a_bad_value_loses_nothing_and_a_measure_that_cannot_act_says_so(page):
    in_a_town(page)
    add_option(page, "Limit travel between towns")
    expect(page.locator(".measure > .note")).to_contain_text("Made-up Town is one town")
    add_option(page, "Vaccination campaign")
    enter(page, key := "options.3.interventions.1.coverage", 180)
    expect(page.locator(f"[data-key='{key}']").get_by_role("alert")).to_contain_text("from 0 to 100")
    expect(page.locator("#outdated")).to_be_visible()
    page.reload()
    expect(page.locator(f"[data-key='{key}'] input")).to_have_value("180")
    with next_result(page):
        page.get_by_label("Remove option 3").click()
    assert len(headline(page, "Mean cases")) == 3
    enter(page, "place.town", 3)
    expect(page.locator("#failure")).to_contain_text('"Size" = 3 is out of range')
    expect(page.locator("#title")).to_be_hidden()


def test_entries_are_saved_and_opened_and_so_is_a_scenario_file(page, tmp_path):
    ask(page)
    add_option(page, "Close schools")
    saved, means = download(page, "Save", tmp_path), headline(page, "Mean cases")
    page.once("dialog", lambda dialog: dialog.accept())
    with next_result(page):
        page.click("#clear")
    assert len(headline(page, "Mean cases")) == 2
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(saved.read_text()) | {"place": 3}))
    page.set_input_files("#saved-file", tmp_path / "bad.json")
    expect(page.locator("[data-key=saved]")).to_contain_text("its 'place' is damaged")
    saved.write_text(saved.read_text().replace("\n", "\r\n"), "utf-16")
    with next_result(page):
        page.set_input_files("#saved-file", saved)
    assert headline(page, "Mean cases") == means
    (tmp_path / "own.toml").write_text('extend = "measles"\nruns = 40\ndisease.name = "pox"\n')
    with next_result(page):
        page.set_input_files("#saved-file", tmp_path / "own.toml")
    expect(page.locator("#title")).to_contain_text("Pox in")
    expect(page.locator("#lead")).to_contain_text("40 runs")


def test_charts_give_their_values_and_a_click_on_the_map_starts_at_that_school(page):
    in_a_town(page)
    chart = page.locator(".panels .drawing").first
    chart.locator("canvas").press("Home")
    expect(chart.locator(".tip")).to_contain_text(
        re.compile(r"Week from 12 Jan 2026.*95% of runs: 1 to", re.S)
    )
    chart.locator("canvas").hover()
    expect(chart.locator(".tip")).to_contain_text(re.compile("Week from (?!12 Jan)"))
    canvas = page.locator("canvas.map")
    whole = drawing(canvas)
    page.get_by_label("Zoom in").click()
    assert drawing(canvas) != whole
    page.get_by_label("Zoom out").click()
    assert drawing(canvas) == whole
    school, spot = page.evaluate(
        """async () => {
            const map = await (await import("./maps.js")).outlinesOf("made-up:town:5000::US");
            const { clientWidth, clientHeight } = document.querySelector("canvas.map");
            const view = (await import("./zoom.js")).projection(map.bounds, clientWidth, clientHeight, 14);
            return [map.schools[0].place, view.place(map.schools[0].x, map.schools[0].y)];
        }"""
    )
    with next_result(page):
        canvas.click(position=dict(zip("xy", spot, strict=True)))
    expect(page.locator("#lead")).to_contain_text(f"student at school {school}")
    expect(page.get_by_role("combobox", name="The first case")).to_have_value(f"#{school}")


def test_two_options_are_replayed_side_by_side_and_never_under_a_new_title(page):
    in_a_town(page)
    open_replay(page)
    expect(page.locator("#stages figcaption")).to_contain_text(["No response: ", "Usual response: "])
    expect(page.locator("#stride option").first).to_have_text("the whole run in 30 s")
    expect(page.locator("#clock")).to_contain_text("10:00 (day 0)")
    check_access(page)
    stage, story = page.locator(".stage").first, page.locator(".story").first
    at_school = drawing(stage)
    page.select_option("#stride", "two hours")
    page.click("#forward")
    expect(page.locator("#clock")).to_contain_text("12:00 (day 0)")
    assert drawing(stage) != at_school
    page.click("#play")
    expect(page.locator("#clock")).not_to_contain_text("12:00 (day 0)")
    page.get_by_role("button", name="Pause").click()
    page.locator("#time").fill("53")
    expect(page.locator("#clock")).to_contain_text("10:00 (day 4)")
    stage.click()
    expect(story).to_contain_text(re.compile(r"erson \d+"))
    page.locator("#stages select").first.select_option(index=2)
    expect(story).to_contain_text("was infected by person")
    page.route("**/api/replays", lambda route: None)  # the next one never comes
    with next_result(page):
        page.select_option("#world", "school")
    expect(page.locator("#title")).to_contain_text("School")
    expect(page.locator(".stage")).to_have_count(0)


def test_a_long_job_is_cancelled_and_the_daycare_is_replayed(page):
    ask(page)
    page.select_option("#preset", "pertussis-leon-2013")
    expect(page.locator("#world")).to_contain_text("daycare")
    enter(page, "runs", 1000)
    expect(page.locator("#status")).to_contain_text("of 1,000 runs")
    with page.expect_request(lambda request: request.method == "DELETE") as asked:
        page.click("#cancel")
    expect(page.locator("#status")).to_have_text("Cancelled")
    assert asked.value.response().ok and page.request.get(asked.value.url).json()["status"] == "cancelled"
    expect(page.locator("#title")).to_be_hidden()
    with next_result(page):
        enter(page, "runs", 2)
    open_replay(page)
    expect(page.locator(".readings")).to_contain_text("°F")
    page.select_option("#stride", "a minute")
    page.click("#forward")
    expect(page.locator("#clock")).to_contain_text("10:01")
    page.select_option("#stages select", index=2)
    expect(page.locator(".story")).to_contain_text("was infected by person")


def test_dengue_runs_and_shows_its_mosquitoes_on_a_narrow_screen(page):
    page.set_viewport_size({"width": 360, "height": 740})
    ask(page)
    with next_result(page):
        page.select_option("#preset", "dengue-cebu-2010")
    reported = page.locator(".tile", has_text="Mean reported cases").locator("b").inner_text()
    assert 40_000 < int(reported.replace(",", "")) < 56_000 and "Chance of" not in page.inner_text("#tiles")
    open_replay(page)
    page.locator("#time").fill("180")
    expect(page.locator(".readings")).to_contain_text("3,013,297 mosquitoes")
    page.select_option("#stages select", index=30)
    expect(page.locator(".story")).to_contain_text("was bitten by mosquito")
    check_access(page)


def test_a_town_is_built_from_uploads_after_a_bad_one_and_its_name_stays_text(page, tmp_path):
    files = write_towns(tmp_path, ("Átha", "Átha", "<img src=x>"))
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    ask(page)
    page.click("#open-builder")
    expect(page.locator("#uploads")).to_contain_text("From data.census.gov")
    check_access(page)
    page.set_input_files(
        "#file-boundaries", {"name": "map.gpkg", "mimeType": "text/plain", "buffer": b"no map"}
    )
    expect(page.locator("#uploads")).to_contain_text("map.gpkg is not the kind of map")
    page.set_input_files("#file-schools", files["schools"])
    page.set_input_files("#file-boundaries", files["boundaries"])
    page.set_input_files("#file-census", tmp_path / "notes.csv")
    expect(page.locator("#builder-problem")).to_contain_text(
        re.compile("^notes.csv has none of the census columns")
    )
    page.set_input_files("#file-census", files["census"])
    page.fill("#search", "atha")
    expect(page.locator("#places option")).to_have_text(["Átha (town)"])
    page.fill("#search", "img")
    with next_result(page):
        page.keyboard.press("Enter")
    expect(page.locator("#title")).to_contain_text("Measles in <img src=x>")
    people = epitown.build(**files, town="<img src=x>").people.height
    expect(page.locator("#lead")).to_contain_text(f"among {people} people")
    assert "of children are vaccinated" not in page.inner_text("#lead")  # it has its own coverage


def test_the_towns_of_uploaded_files_are_ranked(page, tmp_path):
    files = write_towns(tmp_path, ("North", "South"))
    page.get_by_role("link", name="Where is the risk?").click()
    page.get_by_label("Rank", exact=True).select_option("town")
    page.click("#give-files")
    page.set_input_files("#file-boundaries", files["boundaries"])
    page.set_input_files("#file-census", files["census"])
    page.get_by_role("button", name="Use these files").click()
    with next_result(page):
        page.click("#go")
    expect(page.locator("#answer")).to_contain_text(re.compile("(North|South).*(North|South)"))
    expect(page.locator("#cautions")).to_contain_text("No local vaccine coverage")
