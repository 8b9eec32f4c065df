"""The functions that kernels call. Each is compiled only as part of a kernel."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Piece:
    function: Callable[..., Any]
    inlined: bool | None = None  # None leaves it to LLVM


def inline(function: Function) -> Function:
    """A piece of a kernel. It can be called from compiled code only."""
    return cast(Function, Piece(function))


def called(function: Function) -> Function:
    """Like `inline`, for a large piece with many callers: one copy of it compiles sooner."""
    return cast(Function, Piece(function, inlined=False))


@inline
def prefetch(array: NDArray[Any], row: int) -> None:
    """Start fetching a row that is needed soon. It changes no result, but hides the wait for memory."""
