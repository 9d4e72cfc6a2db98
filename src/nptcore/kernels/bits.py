"""Vector operations that work on the bits of numbers."""

import math
from typing import Any

from llvmlite import ir
from numba import types

from nptcore.kernels.jit import helper
from nptcore.kernels.vector import (
    FLOATS,
    I32,
    I64,
    LANES,
    MASK,
    Vector,
    VectorType,
    broadcast,
    call,
    multiply_add,
    primitive,
    splat,
)


@primitive
def popcount(_: Any, word: Any) -> Any:
    """The number of set bits of one 64-bit word."""
    return types.int64(types.uint64), lambda context, builder, signature, values: builder.ctpop(values[0])


@primitive
def lane_popcounts(_: Any, vector: Any) -> Any:
    """The number of set bits of each lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.ctpop.v{vector.lanes}i{vector.element.bitwidth}"
        return call(builder, name, values[0].type, values[0])

    return vector(vector), generate


@primitive
def lanes_of(_: Any, bits: Any) -> Any:
    """The mask of a 16-bit number's set bits."""
    return MASK(types.uint16), lambda context, builder, s, values: builder.bitcast(
        values[0], context.get_value_type(MASK)
    )


@primitive
def tagged(_: Any, vector: Any, tag: Any, mask: Any) -> Any:
    """With its low bits, those of `mask`, replaced by `tag`. A minimum then carries along where it came from."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole = ir.IntType(vector.element.bitwidth)
        own, low = (broadcast(builder, builder.trunc(value, whole)) for value in values[1:])
        bits = builder.and_(builder.bitcast(values[0], own.type), builder.not_(low))
        return builder.bitcast(builder.or_(bits, own), values[0].type)

    return vector(vector, types.int64, types.int64), generate


@primitive
def places(_: Any, vector: Any, mask: Any) -> Any:
    """Each lane's tag times LANES, plus its own number, as unsigned 32-bit integers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrow = ir.VectorType(I32, LANES)
        bits = builder.trunc(
            builder.bitcast(values[0], ir.VectorType(ir.IntType(vector.element.bitwidth), LANES)), narrow
        )
        tags = builder.and_(bits, broadcast(builder, builder.trunc(values[1], I32)))
        return builder.add(builder.mul(tags, broadcast(builder, I32(LANES))), ir.Constant(narrow, list(range(LANES))))

    return VectorType(types.uint32)(vector, types.int64), generate


@primitive
def _power_of_two(_: Any, biased: Any) -> Any:
    """Move the low bits of each lane into its exponent."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.VectorType(I64, LANES))
        return builder.bitcast(builder.shl(bits, broadcast(builder, I64(52))), values[0].type)

    return FLOATS(FLOATS), generate


_ROUNDER = 1.5 * 2**52 + 1023  # adding it leaves a whole number plus the exponent's bias in the low bits
_TAYLOR = tuple(1 / math.factorial(order) for order in range(12, -1, -1))
_LOG_2_HIGH, _LOG_2_LOW = 0.693145751953125, 1.4286068203094173e-06


@helper
def exp(x: Vector) -> Vector:
    """To within a few units in the last place, for |x| < 700."""
    biased = multiply_add(x, 1 / math.log(2), _ROUNDER)
    halvings = biased - _ROUNDER
    rest = multiply_add(halvings, -_LOG_2_LOW, multiply_add(halvings, -_LOG_2_HIGH, x))
    series = splat(0.0)
    for coefficient in _TAYLOR:
        series = multiply_add(series, rest, coefficient)
    return series * _power_of_two(biased)
