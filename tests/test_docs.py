import os
import re
import shutil
from itertools import pairwise
from pathlib import Path

import pytest

from epitown.cli.main import execute
from epitown.config import fields
from epitown.scenario.schema import Scenario
from epitown.studies.calibration.settings import Observation
from epitown.world.readers.layout import Layout, SchoolColumns
from epitown.world.settings import WorldSettings
from validation import reference
from validation.manual import PAGES, commands, try_serving
from validation.real_data import ROOT

NAME_FILES = ("--census", "--boundaries", "--observed", "--world")
FEWER = {
    **{command: ["--runs", "20"] for command in ("run", "compare", "sweep")},
    "sensitivity": ["--runs", "4", "--samples", "2"],
    "forecast": ["--runs", "20"],
    "calibrate": ["--runs", "2", "--budget", "200"],
}


@pytest.mark.parametrize(
    ("pages", "model"),
    [
        (
            ["scenarios.md", "interventions.md", "studies.md", "hybrid.md", "dengue.md", "pertussis.md"],
            Scenario,
        ),
        (["data.md"], WorldSettings),
        (["countries.md"], Layout),
        (["countries.md"], SchoolColumns),
        (["calibration.md"], Observation),
    ],
)
def test_every_setting_is_in_the_reference(pages, model):
    text = "".join((ROOT / "docs" / page).read_text("utf-8") for page in pages)
    keys = [key for key, _ in fields(model)]
    leaves = [key for key in keys if not any(other.startswith(f"{key}.") for other in keys)]
    assert [key for key in leaves if f"{key.rpartition('.')[2]}`" not in text] == []


def needs_a_download(words):
    """Or a world that was built from one."""
    named = [after for flag, after in pairwise(words) if flag in NAME_FILES]
    return bool({"--source", "fetch", "--scheduler"} & set(words)) or not all(
        Path(each).exists() for each in named
    )


@pytest.mark.usefixtures("plain_report")
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_commands_that_need_no_download_run_and_the_rest_have_real_flags(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for program, *words in commands(page):
        if program == "cd":
            monkeypatch.chdir(words[0])
            continue
        # The server has a test of its own. `--help` is reached only if every flag is known.
        only_parsed = needs_a_download(words) or words[0] == "serve"
        few = FEWER.get(words[0], [])
        if any(word.startswith(("pertussis", "dengue")) or "mills" in word for word in words):
            few = [*few, "--set", "days=20"] if words[0] == "calibrate" else ["--runs", "2"]
        with pytest.raises(SystemExit) as stop:
            execute([*words, *(["--help"] if only_parsed else few)])
        assert stop.value.code == 0, (words, capsys.readouterr().err)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_serve_starts_and_stops(tmp_path):
    try_serving("serve", "--workspace", str(tmp_path))


def test_links_between_pages_lead_somewhere():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
        return {"", *(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)}

    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.exists() and (not anchor or anchor in anchors(path)), (page.name, target, anchor)


def test_the_api_reference_is_current():
    assert reference.PAGE.read_text("utf-8") == reference.text(), "run: python -m validation reference"
