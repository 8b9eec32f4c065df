"""Commands timed in processes of their own, so that their memory is their own too."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from epitown import load_study
from validation.real_data import ROOT

WORK = ROOT / "benchmarks" / ".work"
ONE_THREAD = dict.fromkeys(
    ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"),
    "1",
)
# A process's peak memory starts from that of its parent, so the parent has to be small.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:])
print(f"\\n{time.perf_counter() - began} {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss}")
sys.exit(status)
"""
# The peers' disease: ten latent days, and every case, setting and family alike.
_PLAIN = {
    "days": 180,
    "disease.dispersion": False,
    "disease.stages.exposed.mean_days": 10,
    **{f"disease.transmission_by_setting.{each}": 1 for each in ("home", "work", "community")},
    **{f"immunity.clustering.{each}": 0 for each in ("siblings", "school", "group")},
    "behaviour.clinic_chance": 0,
    "index.status": "student",
}
WORKLOADS = {
    "A": _PLAIN | {"immunity.mode": "none", "index.cases": 10},
    "B": _PLAIN | {"immunity.share": 0.9, "index.cases": 1},
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    printed: str

    @property
    def figures(self) -> dict[str, float]:
        """What a timing script printed last."""
        return json.loads(self.printed.splitlines()[-1])


def timed(*command: object, environment: dict[str, str] | None = None, status: int = 0) -> Cost:
    WORK.mkdir(exist_ok=True)
    words = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(words, cwd=WORK, env=os.environ | (environment or {}), **pipes)
    if done.returncode != status:
        raise RuntimeError(f"{command} failed:\n{done.stdout}")
    printed, _, cost = done.stdout.rstrip().rpartition("\n")
    seconds, peak = map(float, cost.split())
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, printed.rstrip())


def python(*arguments: object, environment: dict[str, str] | None = None) -> Cost:
    return timed(sys.executable, *arguments, environment=environment)


def epitown(*arguments: object, environment: dict[str, str] | None = None) -> Cost:
    return python("-m", "epitown", *arguments, environment=environment)


def places_ranked(folder: str) -> int:
    """A ranking goes on without the places that fail, and its time is then not the one that we mean."""
    study = load_study(WORK / folder)
    if len(study.tables.get("failures", ())):
        raise RuntimeError(f"Some places were not ranked:\n{study.tables['failures']}")
    return study.table.height


def checkout(revision: str) -> Path:
    """A copy of the project as it was at that commit. It is kept, with its compiled engine."""
    commit = timed("git", "-C", ROOT, "rev-parse", "--short", revision).printed
    if not (WORK / commit).exists():
        timed("git", "clone", ROOT, commit)
        timed("git", "-C", commit, "checkout", commit)
    return WORK / commit


def flags(sources: dict[str, object]) -> list[object]:
    return [
        word
        for key, value in sources.items()
        for each in (value if isinstance(value, list) else [value])
        for word in (f"--{key}", each)
    ]


def build(name: str, sources: dict[str, object]) -> Cost:
    return epitown("build", *flags(sources), "-o", name)


def run(*arguments: object, settings: dict[str, object] | None = None) -> tuple[Cost, dict[str, float]]:
    """The cost of `epitown run`, and its summary."""
    changes = [f"--set={key}={json.dumps(value)}" for key, value in (settings or {}).items()]
    cost = epitown("run", *arguments, *changes, "-o", "results")
    return cost, json.loads(Path(WORK, "results", "summary.json").read_text("utf-8"))


def simulation_seconds(*arguments: object, settings: dict[str, object] | None = None) -> float:
    """The median of three."""
    return median(run(*arguments, settings=settings)[1]["simulation_seconds"] for _ in range(3))
