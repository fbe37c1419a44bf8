"""Vectors of `LANES` integers for kernels, which LLVM maps to the processor's vector registers.

numba vectorises a loop over a few dozen columns by itself, but then spends most of its time on
entering and leaving it. Here a kernel says what it wants:

    for column in range(0, width, LANES):
        store(sums, row, column, maximum(load(costs, row, column) - 5, 0))

A number beside a vector stands for that number in every lane. Arithmetic wraps in the vector's own
type, and no index is checked, so an array's width must be a multiple of `LANES`.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 16

_ALIGNMENT = 64  # Bytes. A vector that straddles two cache lines takes twice as long.


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype}, {LANES})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.IntType(kind.dtype.bitwidth), LANES))


def padded(count: int) -> int:
    """The least whole number of vectors' lanes that holds `count`."""
    return -(-count // LANES) * LANES


def aligned(rows: int, width: int, kind: np.dtype) -> np.ndarray:
    """Room for rows of vectors."""
    memory = np.empty(rows * width * kind.itemsize + _ALIGNMENT, np.uint8)
    start = -memory.__array_interface__["data"][0] % _ALIGNMENT
    return np.ndarray((rows, width), kind, memory, start)


def _first_vector(*kinds: Any) -> Vector:
    return next(kind for kind in kinds if isinstance(kind, Vector))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, wanted: Vector) -> Any:
    if kind == wanted:
        return value
    nothing = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    number = context.cast(builder, value, kind, wanted.dtype)
    first = builder.insert_element(nothing, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, nothing, ir.VectorType(ir.IntType(32), LANES)(None))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Of `array[row, column]`, which are the first three arguments."""
    kind, *index_kinds = signature.args[:3]
    if kind.layout != "C" or kind.ndim != 2:
        raise TypeError("vectors need a contiguous array of rows")
    pairs = zip(values[1:3], index_kinds, strict=True)
    index = [context.cast(builder, value, its_kind, types.intp) for value, its_kind in pairs]
    array = context.make_array(kind)(context, builder, values[0])
    item = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(item, context.get_value_type(Vector(kind.dtype)).as_pointer())


@intrinsic
def load(typer: Any, array: Any, row: Any, column: Any) -> Any:
    """The `LANES` items from `array[row, column]` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return Vector(array.dtype)(array, row, column), emit


@intrinsic
def store(typer: Any, array: Any, row: Any, column: Any, vector: Any) -> Any:
    """Set the `LANES` items from `array[row, column]` on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        items = _as_vector(context, builder, values[-1], vector, Vector(array.dtype))
        builder.store(items, _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(array, row, column, vector), emit


@intrinsic
def zeros(typer: Any, array: Any) -> Any:
    """A vector of the array's type."""
    kind = Vector(array.dtype)
    return kind(array), lambda context, *_: context.get_value_type(kind)(None)


@intrinsic
def where_above(typer: Any, vector: Any, level: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where `vector` is above `level`, and `otherwise` in the rest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds = zip(values, signature.args, (vector, vector, chosen, chosen), strict=True)
        left, right, yes, no = (_as_vector(context, builder, *one) for one in kinds)
        return builder.select(builder.icmp_signed(">", left, right), yes, no)

    return chosen(vector, level, chosen, otherwise), emit


@intrinsic
def where_set(typer: Any, bits: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where `bits` is not zero, and `otherwise` in the rest."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        some, yes, no = values
        is_set = builder.icmp_signed("!=", some, some.type(None))
        return builder.select(is_set, yes, _as_vector(context, builder, no, otherwise, chosen))

    return chosen(bits, chosen, otherwise), emit


def _across_lanes(operation: str) -> Any:
    @intrinsic
    def reduce(typer: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            name = f"llvm.vector.reduce.{operation}.v{LANES}i{vector.dtype.bitwidth}"
            kind = ir.FunctionType(values[0].type.element, [values[0].type])
            return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

        return vector.dtype(vector), emit

    return reduce


def _lane_by_lane(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(typer: Any, left: Any, right: Any) -> Any:
        kind = _first_vector(left, right)

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return instruction(builder, *(_as_vector(context, builder, *p, kind) for p in pairs))

        return kind(left, right), emit

    return apply


def _choice(comparison: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.icmp_signed(comparison, a, b), a, b)


def _define(operation: Any, instruction: Callable[[Any, Any, Any], Any]) -> None:
    apply = _lane_by_lane(instruction)

    @overload(operation)
    def for_vectors(left, right):  # type: ignore[no-untyped-def]  # numba compares the signatures
        if isinstance(left, Vector) or isinstance(right, Vector):
            return lambda left, right: apply(left, right)
        return None


total, highest = _across_lanes("add"), _across_lanes("smax")
minimum, maximum = _lane_by_lane(_choice("<")), _lane_by_lane(_choice(">"))
_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.mul, ir.IRBuilder.mul)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.rshift, ir.IRBuilder.ashr)


@intrinsic
def lowest_bit(typer: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@intrinsic
def count_bits(typer: Any, vector: Any) -> Any:
    """The bits that are set, in all lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = builder.bitcast(values[0], ir.IntType(LANES * vector.dtype.bitwidth))
        return builder.trunc(builder.ctpop(whole), ir.IntType(64))

    return types.int64(vector), emit
