"""A kernel's arguments as one row of 8-byte words, and the layout that says what each word is.

A named tuple stays where it is in that row, and pieces are handed only its address. Passed by value, a
model would be hundreds of arguments to every call, and take several times as long to compile.
"""

import struct
from typing import Any, NamedTuple

import numpy as np


class ArrayLayout(NamedTuple):
    """Its words are its address, its shape and, unless it is contiguous, its strides."""

    dtype: np.dtype[Any]
    ndim: int
    contiguous: bool


class TupleLayout(NamedTuple):
    names: tuple[str, ...]  # none for a plain tuple, which pieces get by value
    fields: tuple["Layout", ...]


Layout = ArrayLayout | TupleLayout | str | None  # a scalar goes by the name of its type


def pack(value: Any, words: list[int]) -> Layout:
    """Add a value to `words`. Its arrays must be kept alive for as long as those are in use."""
    if isinstance(value, np.ndarray):
        contiguous = value.flags.c_contiguous
        words += (value.ctypes.data, *value.shape, *(() if contiguous else value.strides))
        return ArrayLayout(value.dtype, value.ndim, contiguous)
    if isinstance(value, tuple):
        return TupleLayout(getattr(value, "_fields", ()), tuple([pack(each, words) for each in value]))
    if value is None:
        return None
    if isinstance(value, float | np.floating):
        words += struct.unpack("q", struct.pack("d", value))
        return "float64"
    if isinstance(value, np.uint64):
        words.append(int(value.view(np.int64)))
        return "uint64"
    words.append(int(value))
    return "boolean" if isinstance(value, bool | np.bool_) else "int64"


def width(layout: Layout) -> int:
    """In words."""
    if isinstance(layout, ArrayLayout):
        return 1 + layout.ndim * (2 - layout.contiguous)
    if isinstance(layout, TupleLayout):
        return sum(map(width, layout.fields))
    return int(layout is not None)
