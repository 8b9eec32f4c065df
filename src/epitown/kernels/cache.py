"""Machine code on disk, under a hash of all that it was made from."""

import hashlib
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumType
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from epitown.kernels.arguments import TupleLayout
from epitown.kernels.machine_code import MachineCode
from epitown.kernels.pieces import Piece

_CHECKSUM_BYTES = 32


def cached(
    function: Callable[..., Any],
    layout: TupleLayout,
    make: Callable[[], MachineCode],
    waiting: Callable[[], None],
) -> MachineCode:
    """`waiting` is called if the code has to be made, by this process or by another that is at it already."""
    digest = hashlib.sha256(_tools() + _source_digest(function) + repr(layout).encode())
    name = f"{function.__name__.strip('_')}-{digest.hexdigest()[:20]}.kernel"
    for folder in _folders():
        if code := _read(folder / name):
            return code
    waiting()
    if (writable := _writable_folder()) is None:
        return make()
    from filelock import FileLock

    with FileLock(writable / f"{name}.lock"):
        if not (code := _read(writable / name)):
            _write(writable / name, code := make())
    return code


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "epitown"
        return
    yield Path(__file__).with_name("__pycache__")
    from platformdirs import user_cache_path

    yield user_cache_path("epitown", appauthor=False) / "kernels"


def _writable_folder() -> Path | None:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    _warn_of_no_cache()
    return None


@cache
def _warn_of_no_cache() -> None:
    fix = "Set NUMBA_CACHE_DIR to a folder that can be."
    warnings.warn(f"No cache can be written, so the engine is compiled each time. {fix}", stacklevel=1)


def _read(path: Path) -> MachineCode | None:
    """Damaged code would crash the process, so it is made again."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return MachineCode(body[1:], bool(body[0])) if hashlib.sha256(body).digest() == checksum else None


def _write(path: Path, code: MachineCode) -> None:
    body = bytes([code.needs_helpers]) + code.object_file
    try:
        path.write_bytes(hashlib.sha256(body).digest() + body)
    except OSError:
        _warn_of_no_cache()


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


_OPTIONS = ("NUMBA_CPU_", "NUMBA_OPT", "NUMBA_BOUNDSCHECK", "NUMBA_ENABLE_AVX")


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
