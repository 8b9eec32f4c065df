"""Decorators for compiled code.

Kernels allocate nothing: callers hand them every array. That lets Numba drop reference
counting, which would otherwise cost more than the simulation itself.
"""

import hashlib
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic
from numpy.typing import NDArray

from epitown.progress import announce_compiling

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]

_CONSTANTS = ("kernels.py", "vocabulary.py", "values.py", "log.py")  # kernels use their values
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inline(function: Function) -> Function:
    """Compile a piece of a kernel. It can be called from compiled code only."""
    return _piece(function, forceinline=True)


def _piece(function: Function, forceinline: bool) -> Function:
    piece = numba.njit(forceinline=forceinline, no_cpython_wrapper=True, **_OPTIONS)(function)
    # Numba would compile it again for each width of integer and each constant that it is called with.
    resolve = piece.get_call_template
    piece.get_call_template = lambda arguments, keywords: resolve(tuple(map(_widened, arguments)), keywords)
    return cast(Function, piece)


def called(function: Function) -> Function:
    """Like `inline`, for a piece with many callers: one copy of it compiles sooner."""
    return _piece(function, forceinline=False)


def spliced(function: Function) -> Function:
    """Like `inline`, for a large piece with one caller: it is never compiled alone, which saves seconds."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def _widened(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind != numba.uint64 else kind


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0])
        offset = builder.mul(
            context.cast(builder, arguments[1], row, numba.intp), builder.extract_value(data.strides, 0)
        )
        address = builder.gep(builder.bitcast(data.data, cgutils.voidptr_t), [offset])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # to read, to keep, data
        return context.get_dummy_value()

    return numba.void(array, row), emit


# Start fetching a row that is needed soon. It changes no result, but hides the wait for memory.
prefetch: Callable[[Array, int], None] = _prefetch


def kernel(function: Function) -> Function:
    """Compile an entry point on first use. It releases the GIL and is cached on disk."""
    # Numba names its cache after the function and misses edits to callees in other files.
    function.__qualname__ += "_" + _fingerprint()
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        _warn_of_no_cache()
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


@cache
def _warn_of_no_cache() -> None:
    fix = "Set NUMBA_CACHE_DIR to a folder that can be."
    warnings.warn(f"No cache can be written, so the engine is compiled each time. {fix}", stacklevel=1)


def load(entry: Any, *arguments: Any) -> None:
    """Load or compile a kernel without running it, so that no run's time includes that."""
    entry.compile(tuple(map(entry.typeof_pyval, arguments)))


@cache
def _fingerprint() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"epitown.kernels" in source or path.name in _CONSTANTS:
            digest.update(source)
    return digest.hexdigest()[:10]


@contextmanager
def on_first_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once if anything has to be compiled, which a cached kernel does not."""
    pending = [callback]

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            if pending:
                pending.pop()()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def compiling_notice(shown: bool) -> AbstractContextManager[None]:
    return on_first_compile(announce_compiling) if shown else nullcontext()
