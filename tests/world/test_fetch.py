"""Downloads, from a mock on loopback and from nowhere else."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

import epitown
from epitown import InputError
from epitown.cli.main import execute
from tests.helpers import write_towns
from validation.mock_source import mock_source

BUSY = {"error": {"code": 400, "message": "Unable.", "details": ["Too many features"]}}


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    files = write_towns(tmp_path_factory.mktemp("source"), ("Tramore", "Tramore", "Átha", "Doon", "Doon"))
    return files, epitown.build(files["census"]).people.height


@pytest.fixture
def server(sources, tmp_path, monkeypatch):
    files, people = sources
    monkeypatch.setattr("epitown.files.web.PAUSES_SECONDS", (0, 0))
    with mock_source(files["census"], files["boundaries"], people, tmp_path, page=2) as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server


def cached():
    return sorted(path.name for path in Path(os.environ["EPITOWN_CACHE"]).rglob("*.*"))


def test_one_command_downloads_in_pages_and_builds_and_the_next_uses_the_cache(
    server, sources, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="0"):
        execute(["build", "--source", "ie-2022", "--town", "Tramore"])
    own = epitown.build(sources[0]["census"], sources[0]["boundaries"], town="Tramore")
    assert (
        epitown.load_world("epitown-world")
        .people.select("age", "area")
        .equals(own.people.select("age", "area"))
    )
    assert len(server.asked) == 6
    assert epitown.build(source="ie-2022", town="atha").name == "Átha" and len(server.asked) == 6
    epitown.fetch("ie-2022", refresh=True)
    assert len(server.asked) == 12


@pytest.mark.parametrize(
    "fault", [503, 429, "cut", b"<html>busy", {"error": {"code": 504, "message": "Timed out"}}]
)
def test_a_passing_fault_is_tried_again(server, fault):
    server.faults = {5: fault, 6: fault} | ({1: fault} if isinstance(fault, int | str) else {})
    assert epitown.build(source="ie-2022").areas.height == 5


@pytest.mark.parametrize(
    ("faults", "named", "kept"),
    [
        ({1: 404}, "404.*download the files yourself", []),
        (dict.fromkeys((1, 2, 3), 503), "503.*try again later", []),
        ({1: b"<html>Please log in</html>"}, "not the census table", []),
        ({2: {"error": {"code": 499, "message": "Token Required"}}}, "Token Required", ["ie-2022.csv"]),
        ({5: {"features": []}}, "2 of its 5 areas", ["ie-2022.csv"]),
        ({3: {"count": 2}, 4: "last"}, "no polygon for 3 census areas", ["ie-2022.csv"]),
        (dict.fromkeys((2, 3, 4), BUSY), "Unable. Too many features", ["ie-2022.csv"]),
    ],
)
def test_a_lasting_fault_is_named_and_nothing_unchecked_is_kept(server, faults, named, kept):
    server.faults = faults
    with pytest.raises(InputError, match=named):
        epitown.fetch("ie-2022")
    assert cached() == kept
    before = len(server.asked)
    epitown.fetch("ie-2022")
    assert len(server.asked) - before == 6 - len(kept)


def test_a_wrong_national_total_is_refused_and_a_good_cache_survives_it(server):
    good = epitown.fetch("ie-2022")["census"].read_bytes()
    server.census = b"\n".join(good.splitlines()[:-1])
    with pytest.raises(InputError, match="not the published"):
        epitown.fetch("ie-2022", refresh=True)
    assert epitown.fetch("ie-2022")["census"].read_bytes() == good


def test_an_unknown_source_asks_nothing_of_anybody(server):
    with pytest.raises(InputError, match="Use one of: ie-2022"):
        epitown.fetch("ie-2021")
    assert server.asked == []


@pytest.mark.parametrize(
    "faults", [{3: {"count": 2}}, {2: {"fields": [{"name": "FID", "type": "esriFieldTypeOID"}]}}, {4: BUSY}]
)
def test_a_short_count_an_unnamed_id_and_an_error_in_the_body_lose_no_area(server, faults):
    server.faults = faults
    assert epitown.build(source="ie-2022").areas.height == 5


def test_a_quota_is_waited_out(server, monkeypatch):
    details = ["API calls quota exceeded (6001 request units)! Retry after 60 sec."]
    server.faults = {4: {"error": {"code": 429, "message": "Too many requests.", "details": details}}}
    monkeypatch.setattr("epitown.files.web.time", SimpleNamespace(sleep=(waits := []).append))
    epitown.fetch("ie-2022")
    assert waits == [60]
