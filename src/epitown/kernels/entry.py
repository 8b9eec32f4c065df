"""The kernels that Python calls."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial, update_wrapper
from typing import Any, cast

from epitown.disk_cache import cached_bytes
from epitown.kernels.arguments import TupleLayout, pack
from epitown.kernels.pieces import Function
from epitown.progress import announce_compiling

_LISTENERS: list[list[Callable[[], None]]] = []


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function, self._lock = function, threading.Lock()
        self._loaded: dict[TupleLayout, Callable[[Any, Any], int]] = {}

    def __call__(self, *arguments: Any) -> int:
        words: list[int] = []
        entry, result = self.loaded(pack(arguments, words)), ctypes.c_int64()
        if entry((ctypes.c_int64 * len(words))(*words), ctypes.byref(result)):
            raise RuntimeError(f"The kernel {self._function.__name__} failed.")
        return result.value

    def loaded(self, layout: Any) -> Callable[[Any, Any], int]:
        """There is one version for each layout of its arguments."""
        if entry := self._loaded.get(layout):
            return entry
        from epitown.kernels.fingerprint import cache_name
        from epitown.kernels.machine_code import make_callable

        with self._lock:
            if layout not in self._loaded:
                code = cached_bytes(
                    cache_name(self._function, layout), partial(self._compile, layout), _tell_listeners
                )
                self._loaded[layout] = make_callable(code)
        return self._loaded[layout]

    def _compile(self, layout: TupleLayout) -> bytes:
        from epitown.kernels.compiler import compile_kernel

        return compile_kernel(self._function, layout)


def kernel(function: Function) -> Function:
    """Compile an entry point on first use. It releases the GIL, and may return a whole number."""
    return cast(Function, Kernel(function))


def load(entry: Any, *arguments: Any) -> None:
    """Load or compile a kernel without running it, so that no run's time includes that."""
    entry.loaded(pack(arguments, []))


def is_unused(entry: Any) -> bool:
    return not entry._loaded


def _tell_listeners() -> None:
    for pending in list(_LISTENERS):
        while pending:
            pending.pop()()


@contextmanager
def on_first_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once if any thread has to wait for a kernel to be compiled."""
    _LISTENERS.append(pending := [callback])
    try:
        yield
    finally:
        _LISTENERS[:] = [each for each in _LISTENERS if each is not pending]


def compiling_notice(shown: bool) -> AbstractContextManager[None]:
    return on_first_compile(announce_compiling) if shown else nullcontext()
