"""`python -m validation.same_tables REVISION`: does a change that should alter nothing alter nothing?

Every preset, the worked decision and each kind of study are run at that commit and in this tree, at the
same seeds. Their tables, summaries, pages and printed text must be equal.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.measure import WORK, checkout, flags
from validation.real_data import DECISION, LEITRIM, ROOT, SKULL_2011, THREE_TOWNS

_TIMES = ("seconds", "time_saved", "time_per_step")
_EXECUTE = """
import contextlib, json, sys
from epitown.cli.main import execute
for name, words in json.load(sys.stdin).items():
    with open(f"{name}.txt", "w") as printed, contextlib.redirect_stdout(printed):
        try:
            execute(words)
        except SystemExit as stop:
            assert not stop.code, name
"""


def _commands() -> dict[str, list[str]]:
    def joined(words: list[object]) -> str:
        return shlex.join(map(str, words))

    examples = ROOT / "examples" / "calibration"
    writing = {
        "skull": f"build {joined(flags(SKULL_2011))}",
        "leitrim": f"build {joined(flags(LEITRIM))}",
        "boarders": f"build --people {joined([examples / 'boarders.csv'])}",
        **{name: f"run {name} --runs 200" for name in ("measles", "mumps", "influenza")},
        "schull": "run measles-schull-2012 --world skull",
        "towns": "run influenza-towns-2016 --world skull --runs 20",
        "county": "run measles-hybrid-2020 --world leitrim --runs 10",
        "dengue": "run dengue-cebu-2010 --runs 3 --set population.people=50000",
        "pertussis": "run pertussis-leon-2013 --runs 12",
        "decision": f"compare {joined(DECISION)} --world skull --runs 1000",
        "sweep": "sweep --vary disease.r0=8,16 --vary behaviour.stay_home.student=0.3,0.9 --runs 100",
        "dengue-sweep": "sweep dengue-cebu-2010 --vary mosquitoes.rainy_ratio=2,3 --runs 4",
        "sensitivity": "sensitivity --samples 3 --runs 20",
        "ranking": f"rank {joined(flags(THREE_TOWNS))} --runs 50",
        "hybrid": "hybrid --runs 20 --threshold 0.05",
        "calibration": f"calibrate influenza --observed {joined([examples / 'made-up-influenza.csv'])} "
        "--set observation.counts=onsets --fit disease.r0=1:3 observation.share=0.1:1 --budget 600",
    }
    printing = {f"trace-{name}": f"trace {name} --run 1" for name in ("measles", "dengue", "pertussis")}
    commands = {name: f"{line} -o {name}" for name, line in writing.items()} | printing
    return {name: shlex.split(line) for name, line in commands.items()}


def _run(tree: Path, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    environment = os.environ | {"PYTHONPATH": str(tree / "src")}
    commands = json.dumps(_commands()).encode()
    subprocess.run([sys.executable, "-c", _EXECUTE], input=commands, cwd=folder, env=environment, check=True)


def _without_times(value: object) -> object:
    if not isinstance(value, dict):
        return value
    skipped = (*_TIMES, "scenario_hashes", "recommended")
    return {key: _without_times(each) for key, each in value.items() if not key.endswith(skipped)}


def _content(path: Path) -> object:
    if path.suffix == ".parquet":
        table = pl.read_parquet(path).drop(_TIMES, strict=False)
        return table.schema, table.rows()
    text = path.read_text("utf-8")
    if path.suffix == ".json":
        return _without_times(json.loads(text))
    # The order of a scenario's tables means nothing, and nor does the layout of a page's source.
    return sorted(filter(None, re.sub("</?pre>", "\n", text).splitlines()))


def _differences(then: Path, now: Path) -> Iterator[Path]:
    names = {path.relative_to(each) for each in (then, now) for path in each.rglob("*.*")}
    # The hybrid study's text tells its timings.
    names = {name for name in names if name.suffix in (".parquet", ".json") or "hybrid" not in str(name)}
    print(f"Comparing {len(names)} files, {sum(name.suffix == '.parquet' for name in names)} of them tables.")
    for name in sorted(names):
        both = (then / name).exists() and (now / name).exists()
        if not both or _content(then / name) != _content(now / name):
            yield name


def main(revision: str) -> None:
    then, now = WORK / "tables-then", WORK / "tables-now"
    _run(checkout(revision), then)
    _run(ROOT, now)
    if differing := list(_differences(then, now)):
        sys.exit("These differ:\n" + "\n".join(map(str, differing)))
    print("All are equal.")


if __name__ == "__main__":
    main(sys.argv[1])
