"""Odd names, processes and hosts: each works, or gives one message."""

import asyncio
import datetime
import os
import subprocess
import sys

import pytest

import epitown
from epitown import InputError
from epitown.engine.calendar import DayKind, day_kinds, working_days
from epitown.settings.calendar import Calendar
from tests.helpers import plain

FORKING = """
import multiprocessing, epitown
def work(_):
    return epitown.run(runs=1).runs.height
work(0)
with multiprocessing.get_context("fork").Pool(1) as pool:
    pool.map(work, [0])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_worker_is_told_to_use_spawn():
    done = subprocess.run([sys.executable, "-c", FORKING], capture_output=True, text=True, timeout=200)
    assert 'get_context("spawn")' in done.stderr.splitlines()[-1]


def test_serve_works_inside_an_event_loop_as_in_a_notebook(tmp_path, monkeypatch):
    import uvicorn

    async def at_once(server):
        started.append(server.started)

    async def cell():
        epitown.serve(port=0, workspace=tmp_path)

    started = []
    monkeypatch.setattr(uvicorn.Server, "main_loop", at_once)
    asyncio.run(cell())
    assert started == [True]


def test_a_name_too_long_for_the_disk_is_one_message(village):
    long = "n" * 300
    for call in (
        lambda: epitown.run(long),
        lambda: epitown.run(world=long),
        lambda: epitown.run(output=long),
        lambda: epitown.build(people=long),
        lambda: epitown.build(long, columns=long),
        lambda: epitown.load_results(long),
        lambda: epitown.export(village, f"{long}.csv"),
    ):
        with pytest.raises(InputError, match="too long"):
            call()


def test_the_longest_name_that_the_disk_takes_works(village, tmp_path):
    assert epitown.export(village, tmp_path / ("n" * 250 + ".csv")).is_file()


def test_a_long_chain_of_extensions_works(tmp_path):
    for number in range(1200):
        (tmp_path / f"{number}.toml").write_text(f'extend = "{number + 1}.toml"\ndays = {number + 1}')
    (tmp_path / "1200.toml").write_text('extend = "mumps"\nruns = 7')
    scenario = epitown.load_scenario(tmp_path / "0.toml")
    assert (scenario.days, scenario.runs) == (1, 7)


def test_a_read_only_file_is_not_exported_over(village, tmp_path):
    (path := tmp_path / "areas.csv").write_text("mine")
    path.chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        epitown.export(village, path)
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    ("country", "off"), [("IRL", [5, 6]), ("gbr-eng", [5, 6]), ("SAU", [4, 5]), ("IR", [4])]
)
def test_weekends_follow_the_country(country, off):
    monday = datetime.date(2022, 11, 14)
    for calendar in (Calendar(), Calendar(public_holidays=False)):
        kinds = day_kinds(monday, 7, calendar, country)
        assert [day for day in range(7) if kinds[day] == DayKind.DAY_OFF] == off
    assert working_days(monday, Calendar(), country) == 7 - len(off)


def test_an_outbreak_before_1900_runs_on_its_own_dates(village):
    results = epitown.run(
        world=village, runs=2, settings=plain(start="1861-10-30", calendar__public_holidays=True)
    )
    assert results.series["date"][0] == datetime.date(1861, 10, 30) and epitown.figures(results)
