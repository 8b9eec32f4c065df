import os
import pickle
import signal
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epitown
from epitown.memo import Memo
from epitown.models.community.tables.recorder import Recorder
from epitown.running.pending_runs import PendingRuns
from epitown.running.world_cache import WorldCache
from tests.helpers import assert_same_world


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 60), min_size=1, max_size=5), st.integers(1, 9), st.randoms())
def test_every_run_is_done_once_however_batches_are_cut_short(sizes, workers, rng):
    pending, under_way, done = PendingRuns([range(size) for size in sizes]), [], []
    while pending.runs or under_way:
        if pending.runs and len(under_way) < workers:
            under_way.append(pending.claim(workers, 1))
            continue
        job, claimed = under_way.pop(rng.randrange(len(under_way)))
        part = claimed[: rng.randint(1, len(claimed))]
        pending.settle(job, claimed, part, rng.uniform(0, 3))
        done += [(job, run) for run in part]
    assert sorted(done) == [(job, run) for job, size in enumerate(sizes) for run in range(size)]


def test_saved_batches_that_overlap_count_once():
    pending = PendingRuns([range(10)])
    assert [pending.remove(0, runs) for runs in (range(2, 6), range(5, 8), range(6, 8))] == [
        True,
        False,
        True,
    ]
    assert pending.runs == 4


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_stops_the_workers(village, monkeypatch):
    played, play = [], Recorder.play

    def slowly(recorder, runs):
        time.sleep(0.01 * len(runs))
        if not played:
            os.kill(os.getpid(), signal.SIGINT)
        played.extend(runs)
        play(recorder, runs)

    monkeypatch.setattr(Recorder, "play", slowly)
    with pytest.raises(KeyboardInterrupt):
        epitown.run(world=village, runs=2000, workers=1)
    assert len(played) < 2000


def test_one_workers_failure_stops_the_rest(village, monkeypatch):
    play = Recorder.play
    monkeypatch.setattr(
        Recorder, "play", lambda recorder, runs: play(recorder, runs) if runs.start else 1 / 0
    )
    with pytest.raises(ZeroDivisionError):
        epitown.run(world=village, runs=10**7, workers=2)


def test_a_bench_travels_without_its_files(village, tmp_path):
    (tmp_path / "c.csv").write_text("year,coverage\n1950,0.25")
    scenario = epitown.load_scenario("measles", {"immunity.coverage_file": tmp_path / "c.csv"})
    here = WorldCache.of(village, [scenario])
    (tmp_path / "c.csv").unlink()
    there = pickle.loads(pickle.dumps(here))
    assert_same_world(there.world, village)
    assert (
        there.prepare(scenario).simulation.susceptible_share
        == here.prepare(scenario).simulation.susceptible_share
        > 0.3
    )


def test_a_memo_keeps_only_the_latest():
    memo, made = Memo(), []
    for key in "abacab":
        memo.get("letters", key, lambda key=key: made.append(key), most=2)
    assert made == ["a", "b", "c", "b"]
