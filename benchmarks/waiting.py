"""Whole commands, now and at the first release. They take turns, since the machine's speed drifts."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks import measure
from validation.pages import publish
from validation.real_data import ALL_TOWNS, ROOT

_FIRST_RELEASE = "551364a"
_MEASURE = 'interventions=[{kind="close",duration_days=7}]'
_DRAWS = 'uncertainty.settings=[{key="disease.r0",low=12,high=18}]'
_FIT = [
    *("calibrate", "influenza", "--observed", ROOT / "examples/calibration/made-up-influenza.csv"),
    *(
        "--set",
        "observation.counts=onsets",
        "--set",
        "immunity.mode=none",
        "--fit",
        "disease.r0=1:3",
        "observation.share=0.1:1",
    ),
    *("--budget", 6000),
]


def _seconds(tree: Path, *words: object, **environment: str) -> float:
    environment["PYTHONPATH"] = str(tree / "src")
    return measure.epitown(*words, "-o", f"waiting-{words[0]}-{tree.name}", environment=environment).seconds


def _first_runs(tree: Path) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return sum(_seconds(tree, "run", *more, NUMBA_CACHE_DIR=empty) for more in ([], ["--set", _MEASURE]))


def _fitted(tree: Path) -> float:
    _seconds(tree, *_FIT)
    return _seconds(tree, "run", f"waiting-calibrate-{tree.name}/scenario.toml")


def _ranking(tree: Path) -> float:
    seconds = _seconds(tree, "rank", *measure.flags(ALL_TOWNS), "--runs", 200)
    measure.places_ranked(f"waiting-rank-{tree.name}")
    return seconds


def main() -> None:
    trees = measure.checkout(_FIRST_RELEASE), ROOT
    for tree in trees:
        _seconds(tree, "run")
    tasks: dict[str, tuple[int, Callable[[Path], float]]] = {
        "The first `run` and the first with a measure, with nothing compiled": (3, _first_runs),
        "`run` after that: 1,000 runs and the report": (5, lambda tree: _seconds(tree, "run")),
        "`run` with 100 draws of R0": (3, lambda tree: _seconds(tree, "run", "--set", _DRAWS)),
        "`run` of the manual's fitted influenza": (1, _fitted),
        "`rank` of 867 towns, 200 runs each": (3, _ranking),
    }
    rows = []
    for name, (tries, task) in tasks.items():
        then, now = map(median, zip(*([task(tree) for tree in trees] for _ in range(tries)), strict=True))
        rows.append([name, f"{now:.1f} s", f"{then:.1f} s", f"{now / then:.2f}"])
        print(*rows[-1], flush=True)
    publish("performance.md", "waiting", ["Command", "Time", f"At commit {_FIRST_RELEASE}", "Ratio"], rows)
