"""Teaches Numba to read the row of words that `arguments.py` packs."""

from functools import cache
from itertools import count
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_getattr_generic, models, register_model

from epitown.kernels.arguments import ArrayLayout, Layout, TupleLayout, width

WORD = ir.IntType(64)
_NUMBERS = count()


class Reference(types.Type):  # type: ignore[misc]
    """The address of a named tuple's words."""

    def __init__(self, layout: TupleLayout) -> None:
        self.layout = layout
        super().__init__(f"Reference{next(_NUMBERS)}[{layout.names[0]}]")


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, WORD.as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        names, fields = kind.layout
        return type_of(fields[names.index(name)]) if name in names else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    return read_field(context, builder, kind.layout, address, kind.layout.names.index(name))


@cache
def type_of(layout: Layout) -> Any:
    if isinstance(layout, ArrayLayout):
        return types.Array(from_dtype(layout.dtype), layout.ndim, "C" if layout.contiguous else "A")
    if isinstance(layout, TupleLayout):
        return (
            Reference(layout) if layout.names else types.BaseTuple.from_types([*map(type_of, layout.fields)])
        )
    return getattr(types, layout or "none")


def read_field(context: Any, builder: Any, layout: TupleLayout, address: Any, number: int) -> Any:
    field, kind = layout.fields[number], type_of(layout.fields[number])
    address = builder.gep(address, [WORD(sum(map(width, layout.fields[:number])))], inbounds=True)
    if field is None:
        return context.get_dummy_value()
    if isinstance(field, ArrayLayout):
        return _read_array(context, builder, field, address)
    if isinstance(field, str):
        word = _word(builder, address, 0)
        return (
            builder.trunc(word, ir.IntType(1))
            if field == "boolean"
            else builder.bitcast(word, context.get_value_type(kind))
        )
    if field.names:
        return address
    items = [read_field(context, builder, field, address, each) for each in range(len(field.fields))]
    return context.make_tuple(builder, kind, items)


def _word(builder: Any, address: Any, offset: int) -> Any:
    word = builder.load(builder.gep(address, [WORD(offset)], inbounds=True))
    # No kernel writes the row, so LLVM need not read a word again after each store to an array.
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _read_array(context: Any, builder: Any, layout: ArrayLayout, address: Any) -> Any:
    words = [_word(builder, address, offset) for offset in range(width(layout))]
    shape, strides, size = words[1 : 1 + layout.ndim], words[1 + layout.ndim :], WORD(layout.dtype.itemsize)
    items = WORD(1)
    for length in reversed(shape):
        if layout.contiguous:
            strides.insert(0, builder.mul(items, size))
        items = builder.mul(items, length)
    kind = context.get_value_type(type_of(layout))
    model, array = context.data_model_manager[type_of(layout)], kind(None)
    data = builder.inttoptr(words[0], kind.elements[model.get_field_position("data")])
    members = {
        "data": data,
        "nitems": items,
        "itemsize": size,
        "shape": cgutils.pack_array(builder, shape, WORD),
        "strides": cgutils.pack_array(builder, strides, WORD),
    }
    for name, value in members.items():
        array = builder.insert_value(array, value, model.get_field_position(name))
    return array
