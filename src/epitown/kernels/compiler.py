"""From a Python function to machine code, by Numba's own passes.

`numba.njit` would optimise and assemble every piece on its own, and again inside each of its callers. Here
pieces are only lowered, and LLVM optimises the whole kernel once. That takes parts of Numba which are not
public, so `pyproject.toml` caps its version.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils, compiler, config, typed_passes, untyped_passes
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.ir import SetItem
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate
from numba.extending import typeof_impl

from epitown.kernels.arguments import TupleLayout
from epitown.kernels.machine_code import ENTRY
from epitown.kernels.pieces import Piece, prefetch
from epitown.kernels.references import WORD, read_field, type_of


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):  # type: ignore[misc]
    """Only a constant index may count from the end. Allowing for the rest takes a tenth of the time."""

    _name = "epitown_unsigned_indices"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for node, signature in list(state.calltypes.items()):
            indexes = isinstance(node, SetItem) or getattr(node, "op", None) == "getitem"
            if indexes and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[node]
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([*map(_unsigned, index)])
    return types.uintp if isinstance(index, types.Integer) else index


_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    _UnsignedIndices,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
)


@dataclass(eq=False)
class _Lowered:
    """One piece's LLVM code, as it is before any optimising. It stands in for Numba's `CodeLibrary`."""

    codegen: Any
    modules: list[str] = field(default_factory=list)
    needs: list[Any] = field(default_factory=list)  # other pieces, and Numba's own libraries
    descriptor: Any = None
    recorded_timings: None = None
    _reload_init: set[Any] = field(default_factory=set)

    def create_ir_module(self, name: str) -> Any:
        return self.codegen._create_empty_module(name)

    def add_ir_module(self, module: Any) -> None:
        self.modules.append(cgutils.normalize_ir_text(str(module)))

    def add_linking_library(self, library: Any) -> None:
        self.needs.append(library)

    def with_needs(self, seen: set[Any]) -> Iterator[Any]:
        """Callers come before what they call, as the linker drops what nothing yet uses."""
        yield from map(llvm.parse_assembly, self.modules)
        for each in self.needs:
            if each not in seen:
                seen.add(each)
                if isinstance(each, _Lowered):
                    yield from each.with_needs(seen)
                else:
                    yield each._get_module_for_linking().clone()


class _Pipeline(compiler.CompilerBase):  # type: ignore[misc]
    def lower(self, function: Callable[..., Any]) -> Any:
        state, passes = self.state, PassManager("piece")
        state.func_id, state.lifted, state.lifted_from = (
            compiler.bytecode.FunctionIdentity.from_function(function),
            (),
            None,
        )
        untyped_passes.ExtractByteCode().run_pass(state)
        for each in _PASSES:
            passes.add_pass(each)
        passes.finalize()
        with state.targetctx.push_code_library(state.library), compiler.ConfigStack().enter(state.flags):
            passes.run(state)
        return state.cr.fndesc


@cache
def _lower(piece: Piece, arguments: tuple[Any, ...]) -> _Lowered:
    flags = compiler.Flags()
    flags.nrt, flags.error_model = False, "numpy"
    flags.boundscheck = bool(config.BOUNDSCHECK)
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    lowered = _Lowered(cpu_target.target_context.codegen())
    pipeline = _Pipeline(
        cpu_target.typing_context, cpu_target.target_context, lowered, arguments, None, flags, {}
    )
    lowered.descriptor = pipeline.lower(piece.function)
    return lowered


def _widened(kind: Any) -> Any:
    """Or a piece would be compiled again for each width of integer and each constant that it is given."""
    kind = types.unliteral(kind)
    if isinstance(kind, types.Tuple | types.UniTuple):
        return types.BaseTuple.from_types([*map(_widened, kind)])
    return types.int64 if isinstance(kind, types.Integer) and kind != types.uint64 else kind


def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    offset = builder.mul(arguments[1], builder.extract_value(array.strides, 0))
    address = builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset])
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # to read, to keep, data
    return context.get_dummy_value()


@cache
def _type_of_piece(piece: Piece) -> Any:
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lowered = _lower(piece, signature.args)
        context.add_linking_libs([lowered])
        if piece.inlined is False:
            _NOT_INLINED.add(lowered.descriptor.mangled_name)
        return context.call_internal(builder, lowered.descriptor, signature, arguments)

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = piece

        def generic(self, arguments: Any, keywords: Any) -> Any:
            arguments = tuple(map(_widened, arguments))
            result = types.none if piece is _PREFETCH else _lower(piece, arguments).descriptor.restype
            return result(*arguments)

    emit = _prefetch if piece is _PREFETCH else call
    cpu_target.target_context.insert_func_defn([(emit, piece, (types.VarArg(types.Any),))])
    return types.Function(Template)


_SIGNATURES: dict[tuple[Any, ...], Any] = {}
_PREFETCH: Any = prefetch
_NOT_INLINED: set[str] = set()
typeof_impl.register(Piece)(lambda piece, _: _type_of_piece(piece))


def _entry(lowered: _Lowered, layout: TupleLayout) -> Any:
    """`int entry(words, result)`, which returns Numba's status. The result is a whole number."""
    context, descriptor = cpu_target.target_context, lowered.descriptor
    module = lowered.create_ir_module(ENTRY)
    function = ir.Function(module, ir.FunctionType(cgutils.int32_t, [WORD.as_pointer()] * 2), ENTRY)
    builder, (words, result) = ir.IRBuilder(function.append_basic_block()), function.args
    words.add_attribute("noalias")
    arguments = [read_field(context, builder, layout, words, each) for each in range(len(layout.fields))]
    signature = descriptor.restype(*descriptor.argtypes)
    status, value = context.call_internal_no_propagate(builder, descriptor, signature, arguments)
    if descriptor.restype != types.none:
        builder.store(context.cast(builder, value, descriptor.restype, types.int64), result)
    builder.ret(builder.zext(status.is_error, cgutils.int32_t))
    return llvm.parse_assembly(str(module))


@contextmanager
def _remembered_signatures() -> Iterator[None]:
    """Numba searches all the overloads of an operator each time that it meets one."""
    context = cpu_target.typing_context
    resolve = context.resolve_function_type

    def remembered(function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(each, types.Type) for each in arguments):
            return resolve(function, arguments, keywords)
        if (key := (function, *arguments)) not in _SIGNATURES:
            _SIGNATURES[key] = resolve(function, arguments, keywords)
        return _SIGNATURES[key]

    context.resolve_function_type = remembered
    try:
        yield
    finally:
        del context.resolve_function_type


def compile_kernel(function: Callable[..., Any], layout: TupleLayout) -> bytes:
    """An object file, whose one public function is `ENTRY`."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()
        with _remembered_signatures():
            lowered = _lower(Piece(function), tuple(map(type_of, layout.fields)))
        module = _entry(lowered, layout)
        for each in lowered.with_needs(set()):
            module.link_in(each)
        for each in (*module.functions, *module.global_variables):
            if not each.is_declaration and each.name != ENTRY:
                each.linkage = llvm.Linkage.internal
            if each.name in _NOT_INLINED:
                each.add_function_attribute("noinline")
        passes, builder = lowered.codegen._module_pass_manager()
        passes.run(module, builder)
        return bytes(lowered.codegen._tm.emit_object(module))
