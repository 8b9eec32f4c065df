"""epitown as a user installs it: from a wheel and from a git URL, each in a new environment.

It needs python3.11 and python3.13 on the PATH.
"""

import os
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

from validation.real_data import ROOT

_PYTHONS = ("python3.11", "python3.13")
_TO_PANDAS = "import epitown; epitown.build(made_up='school', size=20).to_pandas()"


def _call(*words: object, cwd: Path, home: Path | None = None) -> subprocess.CompletedProcess[str]:
    """With a `home`, as somebody whom a read-only folder stops, which root is not."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    if home:
        environment |= {"HOME": str(home), "XDG_CACHE_HOME": str(home / ".cache")}
        words = (
            *["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] * (os.geteuid() == 0),
            *words,
        )
    return subprocess.run(list(map(str, words)), cwd=cwd, env=environment, capture_output=True, text=True)


def _checked(done: subprocess.CompletedProcess[str]) -> str:
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "Mé féin", "my work")).mkdir(parents=True)
        _checked(_call(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", scratch, ROOT, cwd=folder))
        sources = {"wheel": next(Path(scratch).glob("*.whl")), "git": f"git+{ROOT.as_uri()}"}
        for python, (kind, source) in product(_PYTHONS, sources.items()):
            name = f"{kind} {python}"
            (home := folder.parent / f"home {name}").mkdir()
            environment = folder.parent / f"Ní {name}"
            epitown = environment / "bin/epitown"
            _checked(_call(python, "-m", "venv", environment, cwd=folder))
            _checked(_call(environment / "bin/python", "-m", "pip", "install", source, cwd=folder))
            _checked(_call("chmod", "-R", "a-w", environment, cwd=folder))
            try:
                assert _call("touch", environment / "new", cwd=folder, home=home).returncode
                first, again = (
                    _checked(_call(epitown, "run", "-o", name, cwd=folder, home=home)) for _ in range(2)
                )
                assert (
                    "Compiling" in first
                    and "Compiling" not in again
                    and (folder / name / "report.html").is_file()
                )
                for words, extra in (
                    (["serve"], "app"),
                    (["sensitivity", "--runs", "2"], "fit"),
                    (["run", "--scheduler", "tcp://127.0.0.1:1"], "cluster"),
                ):
                    refused = _call(epitown, *words, cwd=folder, home=home)
                    assert refused.returncode == 2 and f'pip install ".[{extra}]"' in refused.stderr, (
                        refused.stderr
                    )
                refused = _call(environment / "bin/python", "-c", _TO_PANDAS, cwd=folder, home=home)
                assert 'pip install ".[pandas]"' in refused.stderr, refused.stderr
                assert (next(environment.rglob("epitown/app/static")) / "index.html").is_file()
            finally:
                _call("chmod", "-R", "u+w", environment, cwd=folder)
            print(
                f"From a {kind}, read-only, on {python}: runs, caches, and names each extra.",
                flush=True,
            )
