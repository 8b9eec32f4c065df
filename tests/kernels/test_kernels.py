"""How arguments reach compiled code, and when it is compiled again."""

import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from epitown.kernels.entry import Kernel, kernel, on_first_compile
from epitown.kernels.pieces import called, inline


class Inner(NamedTuple):
    table: np.ndarray
    missing: None
    pair: tuple[int, float]


class Outer(NamedTuple):
    flag: bool
    inner: Inner
    key: np.uint64
    records: np.ndarray


@called
def corner(inner):
    return inner.table[inner.table.shape[0] - 1, 1] * inner.pair[1]


@inline
def or_else(value, otherwise):
    if value is None:
        return otherwise
    return value


@kernel
def read_back(outer, out):
    out[0], out[1], out[2] = outer.flag, corner(outer.inner), outer.key >> np.uint64(60)
    out[3], out[4] = outer.records[-1]["weight"], or_else(outer.inner.missing, 7)
    return outer.inner.pair[0]


@pytest.mark.parametrize("view", [np.s_[:, :], np.s_[::2, ::-1]], ids=["whole", "strided"])
def test_every_kind_of_argument_arrives_as_it_was(view):
    table = np.arange(12, dtype=np.int16).reshape(4, 3)[view]
    records = np.array([(1, 0.5), (2, 2.5)], np.dtype([("id", "i1"), ("weight", "f8")], align=True))
    outer = Outer(True, Inner(table, None, (-(2**40), 0.25)), np.uint64(2**64 - 1), records)
    assert read_back(outer, out := np.zeros(5)) == -(2**40)
    assert out.tolist() == [1, table[-1, 1] / 4, 15, 2.5, 7]


@pytest.fixture
def doubling(tmp_path, monkeypatch):
    """Runs a kernel as a new process would, and tells its answer and whether it had to be compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run(factor=2, operator="*"):
        piece, compiled = {"FACTOR": factor}, []
        exec(f"def scale(x): return x {operator} FACTOR", piece)
        exec("def scaled(x): return scale(x)", entry := {"scale": inline(piece["scale"])})
        with on_first_compile(lambda: compiled.append(True)):
            return Kernel(entry["scaled"])(5), bool(compiled)

    return run


def test_a_change_in_a_callee_or_in_its_constants_is_compiled_again(doubling):
    assert [doubling(), doubling(), doubling(3), doubling(2, "+"), doubling()] == [
        (10, True),
        (10, False),
        (15, True),
        (7, True),
        (10, False),
    ]


def test_damaged_machine_code_is_never_run(doubling, tmp_path):
    doubling()
    (file,) = tmp_path.rglob("*.kernel")
    file.write_bytes(file.read_bytes()[:-100])
    assert [doubling(), doubling()] == [(10, True), (10, False)]


def test_with_nowhere_to_keep_it_a_kernel_still_runs_and_says_so(doubling, tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert doubling() == (10, True)


def test_a_warm_run_loads_no_compiler_and_no_library_that_it_does_not_use():
    heavy = "numba", "scipy", "matplotlib", "pyproj", "pyogrio", "pandas", "rich"
    script = f"import sys, epitown; epitown.run(runs=100); print([*set({heavy}) & set(sys.modules)])"
    for _ in range(2):
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout == "[]\n"
