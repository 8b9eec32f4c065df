"""Compiled code. Numba makes a kernel's machine code once; after that it is loaded without Numba.

Kernels allocate nothing: callers hand them every array. That lets Numba drop reference counting, which
would otherwise cost more than the simulation itself. An index is never negative, unless it is a constant.
"""

from typing import Any

from numpy.typing import NDArray

from epitown.kernels.entry import compiling_notice, kernel, load, on_first_compile
from epitown.kernels.pieces import called, inline, prefetch

__all__ = ["Array", "called", "compiling_notice", "inline", "kernel", "load", "on_first_compile", "prefetch"]

Array = NDArray[Any]
