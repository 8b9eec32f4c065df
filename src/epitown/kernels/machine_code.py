"""A compiled kernel, put into memory where it can be called."""

import ctypes
import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any

import llvmlite.binding as llvm

ENTRY = "epitown_kernel"
_ENTRY_TYPE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)  # a call releases the GIL
_ENGINES: list[Any] = []  # each holds the memory of one kernel's code


def make_callable(object_file: bytes) -> Callable[[Any, Any], int]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if b"numba_" in object_file or sys.platform == "win32":  # Windows needs them for maths too
        _add_helpers()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
    engine.finalize_object()
    _ENGINES.append(engine)
    return _ENTRY_TYPE(engine.get_function_address(ENTRY))


@cache
def _add_helpers() -> None:
    """Numba's C functions, such as its random numbers. Importing all of Numba would take half a second."""
    name, package = "numba._helperlib", find_spec("numba")
    spec = package and PathFinder.find_spec(name, package.submodule_search_locations)
    assert spec is not None
    helpers = sys.modules.get(name) or module_from_spec(spec)
    for short, address in helpers.c_helpers.items():
        llvm.add_symbol(f"numba_{short}", address)
        if sys.platform == "win32":
            llvm.add_symbol(short, address)
