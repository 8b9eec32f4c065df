"""A hash of all that a kernel is made from, which names it in the cache."""

import hashlib
import os
from collections.abc import Callable
from enum import EnumType
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from epitown.kernels.arguments import TupleLayout
from epitown.kernels.pieces import Piece

_OPTIONS = ("NUMBA_CPU_", "NUMBA_OPT", "NUMBA_BOUNDSCHECK", "NUMBA_ENABLE_AVX")


def cache_name(function: Callable[..., Any], layout: TupleLayout) -> str:
    digest = hashlib.sha256(_tools() + _source_digest(function) + repr(layout).encode())
    return f"{function.__name__.strip('_')}-{digest.hexdigest()[:20]}.kernel"


@cache
def _tools() -> bytes:
    """The processor, Numba and this compiler."""
    numba = find_spec("numba")
    assert numba is not None and numba.origin is not None
    files = [Path(numba.origin).with_name("_version.py"), *sorted(Path(__file__).parent.glob("*.py"))]
    options = sorted(each for each in os.environ.items() if each[0].startswith(_OPTIONS))
    machine = (
        llvm.get_process_triple(),
        llvm.get_host_cpu_name(),
        _features(),
        llvm.llvm_version_info,
        options,
    )
    return hashlib.sha256(repr(machine).encode() + b"".join(file.read_bytes() for file in files)).digest()


def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot tell on some processors
        return ""


@cache
def _source_digest(function: Callable[..., Any]) -> bytes:
    """Of its code, and of every piece and constant that it uses, in whichever file."""
    code: CodeType = function.__code__
    digest = hashlib.sha256(code.co_code + repr((code.co_consts, code.co_names)).encode())
    used = [function.__globals__[name] for name in code.co_names if name in function.__globals__]
    ours = [each for each in used if isinstance(each, ModuleType) and each.__name__.startswith("epitown.")]
    for value in [
        *used,
        *(vars(each)[name] for each in ours for name in code.co_names if name in vars(each)),
    ]:
        digest.update(_described(value))
    return digest.digest()


def _described(value: Any) -> bytes:
    if isinstance(value, Piece):
        return _source_digest(value.function) + repr(value.inlined).encode()
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, EnumType):
        return repr(list(value)).encode()
    if isinstance(value, ModuleType | type):
        return repr((value.__name__, getattr(value, "_fields", ()))).encode()
    return repr(value).encode()
