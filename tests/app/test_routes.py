"""The app's server, without a browser."""

import io
import json
import shlex
import socket
import tomllib
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import requests

import epitown
from epitown.app.controls import form
from epitown.app.requests import RunRequest, prepare
from epitown.app.workspace import Workspace
from epitown.cli.main import execute
from epitown.results.frames import Appearance
from epitown.scenario.presets import preset_names
from epitown.settings.interventions import KeepHome, When
from epitown.studies.replay.frames import replay_run
from tests.helpers import UNCLUSTERED, edit_csv, plain, write_towns
from validation.browser import served

WITH_LIMITS = ("measles-hybrid-2020",)  # equations cannot follow a case's contacts
ORDER = {"preset": "measles", "settings": {"runs": "40", "disease.transmission_probability": "0,1"}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("app") / "work").mkdir()
    return folder


@pytest.fixture(scope="module")
def client(folder):
    class Client(requests.Session):
        def request(self, method, path, **options):
            return super().request(method, address + path[1:], **options)

    with served(folder) as address, Client() as client:
        client.trust_env = False
        yield client


def finish(client, path, **body):
    job = client.post(f"/api/{path}", json=body).json()
    while job.get("status") == "running":
        job = client.get(f"/api/jobs/{job['id']}").json()
    return job


@pytest.mark.parametrize("preset", preset_names())
def test_every_control_has_help_and_takes_back_its_own_value_and_every_recipe_is_valid(preset, folder):
    schema, workspace = form(preset), Workspace(folder)
    controls = [*schema["main"], *schema["others"]]
    assert 2 <= len(schema["main"]) <= 4 and all(each["label"] and each["help"] for each in controls)
    assert {each["key"].partition(".")[0] for each in controls if "." in each["key"]} <= set(schema["groups"])
    settings = {each["key"]: each["value"] for each in controls}
    scenario = prepare(RunRequest(preset=preset, settings=settings), workspace).scenario
    assert scenario.model_dump(exclude={"countries", "uncertainty"}) == epitown.load_scenario(
        preset
    ).model_dump(exclude={"countries", "uncertainty"})
    for recipe in schema["recipes"] * (preset not in WITH_LIMITS):
        order = RunRequest(
            preset=preset,
            interventions=[{"kind": recipe["kind"], "values": recipe["values"]}],
        )
        assert prepare(order, workspace).scenario.interventions[0].kind == recipe["kind"]


def test_bounds_and_units_come_from_the_schema():
    controls = {each["key"]: each for each in form("measles")["others"]}
    assert {"type": "integer", "least": 0, "most": 365, "unit": "days"}.items() <= controls[
        "detection.delay_days"
    ].items()
    assert controls["contacts.mixing"]["options"] == ["networks", "all_present"]
    assert not any(key.startswith("mosquitoes") for key in controls)


@pytest.mark.usefixtures("plain_report")
def test_the_command_and_the_downloaded_files_repeat_the_numbers(client, tmp_path, monkeypatch):
    order = ORDER | {
        "interventions": [{"kind": "keep_home", "values": {"when.per": "case", "duration_days": "7"}}]
    }
    monkeypatch.chdir(tmp_path)
    for pinned in (None, ORDER):
        job = finish(client, "runs", order=order, pinned=pinned)
        for name in ("scenario.toml", "pinned.toml"):
            (tmp_path / name).write_bytes(client.get(f"/api/jobs/{job['id']}/files/{name}").content)
        with pytest.raises(SystemExit, match="0"):
            execute(shlex.split(job["result"]["command"])[1:])
        again = epitown.load_results("epitown-comparison/arm-1" if pinned else "epitown-results")
        tables = zipfile.ZipFile(io.BytesIO(client.get(f"/api/jobs/{job['id']}/files/tables.zip").content))
        assert pl.read_csv(tables.read("runs.csv"))["cases"].to_list() == again.runs["cases"].to_list()
        assert job["result"]["figures"]["mean_cases"] == again.summary["mean_cases"]


@pytest.mark.parametrize(
    ("change", "key", "named"),
    [
        ({"settings": {"runs": "9", "index.cases": "many"}}, "index.cases", "whole number|integer"),
        ({"settings": {"days": "30", "index.area": "Nowhere"}}, "index.area", "not in Made-up Town"),
        ({"settings": {"runs": "9000000"}}, "runs", "command line"),
        ({"interventions": [{"kind": "close", "values": {}}]}, "interventions.1", "when it ends"),
        (
            {"interventions": [{"kind": "vaccinate", "values": {"coverage": "80"}}]},
            "interventions.1.coverage",
            "'80%'",
        ),
        ({"world": "../elsewhere"}, "world", "outside the workspace"),
        ({"preset": "../secret.toml"}, "preset", "no preset"),
        ({"settings": {"world": "/"}}, "world", "not a setting of this form"),
        ({"settings": {"immunity": "{coverage_file = '/a.csv'}"}}, "immunity", "not a setting of this form"),
        ({"settings": {"immunity.coverage_file": "../a.csv"}}, None, "outside the workspace"),
    ],
)
def test_a_refusal_names_its_control(client, change, key, named):
    error = finish(client, "runs", order=ORDER | change)["error"]
    assert error["key"] == key and pl.Series([error["message"]]).str.contains(named).item()


def test_a_link_does_not_lead_out_of_the_workspace(client, folder, village):
    village.save(folder.parent / "private")
    village.folder = None
    (folder / "linked").symlink_to(folder.parent / "private")
    assert client.get("/api/start").json()["worlds"] == []
    assert client.get("/api/outlines?world=linked").status_code == 400
    assert client.get("/..%2Froutes.py").status_code == 404


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "rebound.example:8765"}, 403),
        ({"Host": "127.0.0.1.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_other_sites_are_refused(client, headers, status):
    answer = client.get("/api/start", headers=headers)
    assert answer.status_code == status and "default-src 'self'" in answer.headers["content-security-policy"]


def test_uploads_are_limited_checked_and_kept_apart(client, folder, monkeypatch):
    def put(name, content):
        return client.put("/api/uploads", params={"name": name}, data=content)

    one, other = (put("../../a.csv", content).json()["id"] for content in (b"1", b"2"))
    assert (
        one != other and (folder / one).read_bytes() == b"1" and (folder / one).parent.parent.parent == folder
    )
    pointer = b"<OGRVRTDataSource><OGRVRTLayer><SrcDataSource>a.csv"
    for name in ("map.geojson", "map.gpkg", "map.zip", "map.vrt"):
        assert name in put(name, pointer).json()["error"]["message"]
    monkeypatch.setattr("epitown.app.workspace.MOST_UPLOAD_BYTES", 10)
    assert [put("b.csv", each).status_code for each in (b"x" * 11, iter([b"x" * 6] * 2))] == [413, 413]
    assert len(list((folder / one).parent.parent.iterdir())) == 2
    assert client.post("/api/runs", data=b" " * 300_000).status_code == 413


def test_a_port_that_is_taken_is_one_clear_error(tmp_path):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(epitown.InputError, match="another with `port`"),
    ):
        epitown.serve(port=taken.getsockname()[1], workspace=tmp_path)


@pytest.mark.parametrize("measures", [[], [KeepHome(when=When(date="2022-09-16"), duration_days=3)]])
def test_a_town_is_filmed_as_the_run_went(village, measures):
    results = epitown.run(
        world=village,
        runs=3,
        settings=plain(
            p=0.1,
            immunity__mode="share",
            immunity__share=0.3,
            interventions=measures,
            index__cases=4,
            **UNCLUSTERED,
        ),
    )
    run, source = replay_run(village, results, 2)
    assert run.cases.equals(results.cases.filter(run=2))
    frames = source.frames(range(source.scene.frames))
    late = run.cases.filter(hour=22)["day"].to_numpy()  # they take hold after the day's last frame
    for look, column in (
        (Appearance.IMMUNE, "immune"),
        (Appearance.ILL, "ill"),
        (Appearance.RECOVERED, "recovered"),
    ):
        counted = (frames.looks[11::12] == look).sum(axis=1)
        counted += np.bincount(late, minlength=len(counted)) * (look == Appearance.ILL)
        assert counted.tolist() == run.series[column].to_list()
    at_school = run.cases.filter(setting="school")
    steps, school = (
        at_school["day"] * 12 + at_school["hour"] // 2,
        village.places[at_school["place"]].select("x", "y"),
    )
    for who in ("person", "infector"):
        assert np.abs(frames.positions[steps, at_school[who]] - school.to_numpy()).max() < 30
    assert at_school.height and (frames.looks[steps, at_school["infector"]] == Appearance.ILL).all()
    all_home = np.allclose(frames.positions[4 * 12 + 5], frames.positions[0])
    assert all_home == bool(measures)
    assert np.array_equal(source.frames(range(5, 60, 12)).positions, frames.positions[5:60:12])


def test_a_large_world_is_filmed_by_area(region, monkeypatch):
    monkeypatch.setattr("epitown.models.community.replay.frames.MOST_MOVING", 100)
    results = epitown.run(world=region, runs=1, settings=plain(index__cases=5, days=20, index__area="a"))
    run, source = replay_run(region, results, 0)
    (looks,) = source.frames(range(1)).looks
    assert list(region.areas["area"].filter(looks > 0)) == sorted(set(run.cases.filter(day=0)["area"]))


def test_an_option_adds_to_the_baseline_and_has_the_reports_bands(client):
    order = ORDER | {"preset": "measles-response", "response": False, "uncertainty": False}
    closure = {"kind": "close", "name": "closure", "values": {"duration_days": "7"}}
    options = [{"name": "Both", "response": True, "interventions": [closure]}]
    job = finish(client, "runs", order=order, options=options)
    files = zipfile.ZipFile(io.BytesIO(client.get(f"/api/jobs/{job['id']}/files/scenarios.zip").content))
    base, both = (tomllib.loads(files.read(name).decode()) for name in ("0-no-response.toml", "1-both.toml"))
    assert base["interventions"] == [] and [each["name"] for each in both["interventions"]][-2:] == [
        "more vaccination",
        "closure",
    ]
    curve = finish(client, "runs", order=ORDER)["result"]["curves"]["new_cases"]
    results = epitown.run(runs=40, settings={"disease.transmission_probability": 0.1})
    (ax,) = results.plot("weekly_cases").axes
    drawn = [np.unique(band.get_paths()[0].vertices[:, 1]).tolist() for band in ax.collections]
    assert drawn == [
        sorted({*curve[low], *curve[high]}) for low, high in (("low", "high"), ("lower", "upper"))
    ]


@pytest.mark.parametrize(
    ("option", "key", "named"),
    [
        ({"name": " "}, "options.1", "name of its own"),
        ({"name": "a", "settings": {"index.cases": "x"}}, "options.1.index.cases", "not allowed"),
        (
            {"name": "a", "interventions": [{"kind": "close", "name": "shut"}]},
            "options.1.interventions.1",
            "when it ends",
        ),
    ],
)
def test_a_refused_option_is_named_in_the_forms_words(client, option, key, named):
    error = finish(client, "runs", order=ORDER, options=[option])["error"]
    assert error["key"] == key and named in error["message"]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('extend = "../other.toml"', "only one file"),
        ('extend = "measles"\nimmunity.coverage_file = "../../../a.csv"', "outside the workspace"),
        ('extend = "measles"\nimmunity.coverage_file = "a.csv"', "upload it in the form"),
    ],
)
def test_an_uploaded_scenario_leads_to_no_other_file(client, text, named):
    upload = client.put("/api/uploads", params={"name": "own.toml"}, data=text.encode()).json()["id"]
    assert named in client.get("/api/forms", params={"preset": upload}).json()["error"]["message"]
    assert named in finish(client, "runs", order={"preset": upload})["error"]["message"]


def test_the_builder_offers_no_place_that_the_census_does_not_cover(client, tmp_path):
    files = write_towns(tmp_path, ("Whole", "Part", "Part", "Part"))
    edit_csv(files["census"], lambda rows: [rows.pop(), rows.pop()])
    census, boundaries = (
        client.put("/api/uploads", params={"name": files[role].name}, data=files[role].read_bytes()).json()[
            "id"
        ]
        for role in ("census", "boundaries")
    )
    places = finish(client, "places", census=[census], boundaries=boundaries)["result"]["places"]
    assert places == [{"kind": "town", "name": "Whole"}]


def test_a_form_of_the_first_format_opens_whole(client):
    content = Path(__file__).with_name("saved-form-1.json").read_bytes()
    assert client.post("/api/saved", params={"name": "a.json"}, data=content).json() == json.loads(content)
