"""Vectors of 16 integers for kernels. LLVM maps them to whatever registers the processor has.

Its own vectoriser serves rows of 20 to 200 numbers badly, so rows are padded and the loops written out.
Vectors take + - * < == !=, and the masks that comparisons give take & and |. A plain number beside a
vector stands for 16 copies of itself.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
WORD = 64  # Jobs whose masks fit one integer.

_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_TRUE = ir.IntType(1)(1)


class VectorType(types.Type):  # type: ignore[misc]
    """`LANES` integers of `bits` bits. A mask has one bit a lane."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"Vector{bits}")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.bits), LANES)


_MASK = VectorType(1)


@register_model(VectorType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


def _primitive(typer: Callable[..., Any]) -> Callable[..., Any]:
    """`typer` takes the types of the arguments, and gives the signature and a writer of its LLVM code."""
    return intrinsic(typer)  # type: ignore[no-any-return]


def _counting_primitive(typer: Callable[..., Any]) -> Callable[..., int]:
    return _primitive(typer)


def _spread(builder: Any, value: Any, vector: VectorType) -> Any:
    """`value` itself if it is a vector, or else a copy of it in each lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    resize = builder.trunc if value.type.width > vector.bits else builder.sext
    first = builder.insert_element(vector.llvm(None), resize(value, vector.llvm.element), _INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT32, LANES)(None))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(
        builder.module.globals.get(name) or ir.Function(builder.module, kind, name), arguments
    )


def _address(builder: Any, pointer: Any, index: Any, vector: VectorType) -> Any:
    return builder.bitcast(builder.gep(pointer, [index]), vector.llvm.as_pointer())


def _define(symbol: Callable[..., Any], write: Callable[..., Any], result: VectorType | None = None) -> None:
    """Give vectors the operator `symbol`. The left operand must be a vector."""

    def result_type(left: Any, right: Any) -> Any:
        if isinstance(left, VectorType) and (right == left or right in types.signed_domain):
            return result or left
        return None

    def lower(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        return write(builder, values[0], _spread(builder, values[1], signature.args[0]))

    type_callable(symbol)(lambda _: result_type)
    lower_builtin(symbol, VectorType, VectorType)(lower)
    lower_builtin(symbol, VectorType, types.Integer)(lower)


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.mul, ir.IRBuilder.mul)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.lt, lambda builder, left, right: builder.icmp_signed("<", left, right), _MASK)
_define(operator.eq, lambda builder, left, right: builder.icmp_signed("==", left, right), _MASK)
_define(operator.ne, lambda builder, left, right: builder.icmp_signed("!=", left, right), _MASK)


@_primitive
def row(_: Any, table: Any, index: Any, width: Any) -> Any:
    """A pointer to row `index` of a table whose rows are `width` long."""

    def write(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.gep(values[0], [builder.mul(values[1], values[2])])

    return table(table, types.int64, types.int64), write


@_primitive
def load(_: Any, pointer: Any, index: Any) -> Any:
    """The 16 numbers from `pointer[index]` on."""
    vector = VectorType(pointer.dtype.bitwidth)

    def write(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.load(_address(builder, values[0], values[1], vector), align=4)

    return vector(pointer, types.int64), write


@_primitive
def store(_: Any, pointer: Any, index: Any, value: Any) -> Any:
    """Write a vector, or a number 16 times, from `pointer[index]` on."""
    vector = VectorType(pointer.dtype.bitwidth)

    def write(context: Any, builder: Any, _: Any, values: Any) -> Any:
        address = _address(builder, values[0], values[1], vector)
        builder.store(_spread(builder, values[2], vector), address, align=4)
        return context.get_dummy_value()

    return types.none(pointer, types.int64, value), write


@_primitive
def filled(_: Any, like: Any, number: Any) -> Any:
    """A vector of the kind that the pointer `like` holds, with `number` in each lane."""
    vector = VectorType(like.dtype.bitwidth)
    return vector(like, types.int64), lambda _, builder, __, values: _spread(builder, values[1], vector)


@_primitive
def lane_numbers(_: Any) -> Any:
    """The vector 0, 1, ... 15."""
    vector = VectorType(32)
    return vector(), lambda *_: vector.llvm(list(range(LANES)))


@_primitive
def minimum(_: Any, left: Any, right: Any) -> Any:
    """The lesser number in each lane."""

    def write(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return _call(builder, f"llvm.smin.v{LANES}i{left.bits}", left.llvm, *values)

    return left(left, left), write


@_primitive
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """The vector `chosen` in the lanes of `mask`, and `otherwise` in the rest."""

    def write(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(values[0], values[1], _spread(builder, values[2], chosen))

    return chosen(mask, chosen, otherwise), write


def _reduction(name: str, vector: VectorType) -> Any:
    def write(_: Any, builder: Any, __: Any, values: Any) -> Any:
        function = f"llvm.vector.reduce.{name}.v{LANES}i{vector.bits}"
        return builder.sext(_call(builder, function, vector.llvm.element, *values), _INT64)

    return types.int64(vector), write


@_counting_primitive
def least(_: Any, vector: Any) -> Any:
    """The least of the 16 numbers."""
    return _reduction("smin", vector)


@_counting_primitive
def total(_: Any, vector: Any) -> Any:
    """The sum of the 16 numbers, which must fit one lane."""
    return _reduction("add", vector)


@_counting_primitive
def bits(_: Any, mask: Any) -> Any:
    """A mask as an integer, with lane 0 in the lowest bit."""

    def write(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(LANES)), _INT64)

    return types.int64(mask), write


@_primitive
def mask_of(_: Any, number: Any) -> Any:
    """The mask that the lowest 16 bits of `number` spell."""

    def write(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.bitcast(builder.trunc(values[0], ir.IntType(LANES)), _MASK.llvm)

    return _MASK(types.int64), write


@_counting_primitive
def first_bit(_: Any, number: Any) -> Any:
    """The place of the lowest set bit of `number`, which is not 0."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(values[0], _TRUE)


@_counting_primitive
def other_bits(_: Any, number: Any) -> Any:
    """`number` without its lowest set bit. Numba's own subtraction may assume that it never wraps."""

    def write(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.and_(values[0], builder.sub(values[0], _INT64(1)))

    return types.int64(types.int64), write


@_primitive
def keep_scalar(_: Any) -> Any:
    """No instruction, but LLVM leaves a loop with it alone. Short loops lose by being vectorised."""

    def write(context: Any, builder: Any, *_: Any) -> Any:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return context.get_dummy_value()

    return types.none(), write
