"""A C structure of numbers and typed pointers, which Python fills and kernels take as one argument.

Arrays in a named tuple would be copied and reference-counted at every call between kernels.
"""

import ctypes
from collections.abc import Mapping
from typing import Any, ClassVar, Protocol

from llvmlite import ir
from numba import types

from abc_tune.jit import numba_internals

with numba_internals():
    from numba.core.typing.templates import AttributeTemplate
    from numba.extending import (
        NativeValue,
        infer_getattr,
        lower_getattr_generic,
        lower_setattr_generic,
        models,
        register_model,
        typeof_impl,
        unbox,
    )


class Pointer(Protocol):
    """An array as a kernel sees it: flat, with no length and no check of its bounds."""

    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...


class Structure(ctypes.Structure):
    """Every field is 8 bytes wide. An instance needs `bind` before a kernel can take it.

    Numba remembers an argument's type by its Python class, so each `numba_type` needs a class of its own.
    """

    numba_type: ClassVar["StructureType"]

    def bind(self, owner: Any) -> None:
        """`owner` holds the memory that the pointers lead to, and lives as long as this structure."""
        self.owner, self.address = owner, ctypes.addressof(self)


class StructureType(types.Type):  # type: ignore[misc]
    """The numba type of a `Structure`, whose `fields` come in their order in memory."""

    def __init__(self, name: str, fields: Mapping[str, Any]) -> None:
        self.fields = dict(fields)
        super().__init__(name)


@register_model(StructureType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, structure: StructureType) -> None:
        super().__init__(manager, structure, ir.IntType(64).as_pointer())


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = StructureType

    def generic_resolve(self, structure: StructureType, name: str) -> Any:
        return structure.fields.get(name)


def _field(context: Any, builder: Any, structure: StructureType, base: Any, name: str) -> Any:
    word = builder.gep(base, [ir.IntType(64)(list(structure.fields).index(name))])
    return builder.bitcast(word, context.get_value_type(structure.fields[name]).as_pointer())


def _get(context: Any, builder: Any, structure: StructureType, base: Any, name: str) -> Any:
    return builder.load(_field(context, builder, structure, base, name))


def _set(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (structure, given), (base, value) = signature.args, arguments
    value = context.cast(builder, value, given, structure.fields[name])
    builder.store(value, _field(context, builder, structure, base, name))


def _unbox(_: StructureType, instance: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(instance, "address")
    base = call.builder.bitcast(call.pyapi.long_as_voidptr(address), ir.IntType(64).as_pointer())
    call.pyapi.decref(address)
    return NativeValue(base)


lower_getattr_generic(StructureType)(_get)
lower_setattr_generic(StructureType)(_set)
unbox(StructureType)(_unbox)
typeof_impl.register(Structure)(lambda instance, _: instance.numba_type)
