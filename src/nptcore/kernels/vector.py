"""Vectors of 16 numbers for Numba kernels.

Numba vectorizes simple loops only. This type states the vector arithmetic outright, and LLVM maps it to whatever
registers the CPU has. The operators + - * / < > == & ^ work lane by lane, and a scalar operand fills every lane.
Offsets count elements from the start of a C-contiguous array and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
_FEATURES = binding.get_host_cpu_features().flatten() if config.CPU_FEATURES is None else config.CPU_FEATURES
NARROW = 16 if "+avx512f" in _FEATURES else 8  # lanes with which four sums and their operands stay in registers
COUNTS_BITS_IN_LANES = "+avx512vpopcntdq" in _FEATURES
Vector = Any
I32, I64 = ir.IntType(32), ir.IntType(64)


class VectorType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, lanes: int = LANES) -> None:
        self.element, self.lanes = element, lanes
        super().__init__(name=f"Vector({element}, {lanes})")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.element).get_value_type(), vector.lanes))


register_model(VectorType)(_VectorModel)
FLOATS, MASK = VectorType(types.float64), VectorType(types.boolean)


def _vector_among(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, VectorType)), None)


def _suffix(vector: Any) -> str:
    return f"v{vector.lanes}f{vector.element.bitwidth}"


def primitive(typer: Callable[..., Any]) -> Callable[..., Any]:
    made: Callable[..., Any] = intrinsic(typer)
    return made


def call(builder: Any, name: str, result: Any, *arguments: Any, flags: tuple[str, ...] = ()) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments, fastmath=flags)


def broadcast(builder: Any, scalar: Any, lanes: int = LANES) -> Any:
    blank = ir.Constant(ir.VectorType(scalar.type, lanes), ir.Undefined)
    first = builder.insert_element(blank, scalar, I32(0))
    return builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(I32, lanes), None))


def _operands(context: Any, builder: Any, signature: Any, values: Any, vector: Any) -> list[Any]:
    return [
        value
        if isinstance(kind, VectorType)
        else broadcast(builder, context.cast(builder, value, kind, vector.element), vector.lanes)
        for kind, value in zip(signature.args, values, strict=True)
    ]


def _address(context: Any, builder: Any, signature: Any, values: Any, vector: Any) -> Any:
    array = signature.args[0]
    if array.layout != "C":
        raise TypeError("vector access needs a C-contiguous array")
    pointer = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
    return builder.bitcast(pointer, context.get_value_type(vector).as_pointer())


def _loader(lanes: int) -> Callable[..., Any]:
    @primitive
    def load_lanes(_: Any, array: Any, offset: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(_address(context, builder, signature, values, signature.return_type), align=1)

        return VectorType(array.dtype, lanes)(array, types.int64), generate

    return load_lanes


load, load_narrow = _loader(LANES), _loader(NARROW)


@primitive
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values, vector), align=1)

    return types.void(array, types.int64, VectorType(array.dtype, vector.lanes)), generate


@primitive
def flattened(_: Any, array: Any) -> Any:
    """As `ravel` of a C-contiguous array, for kernels that cannot allocate."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole, flat = context.make_array(array)(context, builder, values[0]), context.make_array(line)(context, builder)
        context.populate_array(
            flat, data=whole.data, shape=[whole.nitems], strides=[whole.itemsize], itemsize=whole.itemsize, meminfo=None
        )
        return flat._getvalue()

    line = array.copy(ndim=1)
    return (line(array), generate) if array.layout == "C" else None


@primitive
def splat(_: Any, scalar: Any) -> Any:
    return FLOATS(types.float64), lambda context, builder, signature, values: broadcast(builder, values[0])


def _define_operator(symbol: Any, in_place: Any, emit: Callable[[Any, Any, Any], Any], compares: bool = False) -> None:
    """Typed and lowered directly: an overload would compile a function of its own for each pair of types."""

    def typer(left: Any, right: Any) -> Any:
        vector = _vector_among(left, right)
        return vector and (MASK if compares else vector)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature, values, _vector_among(*signature.args)))

    for function in filter(None, (symbol, in_place)):
        type_callable(function)(lambda context: typer)
        for operands in ((VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType)):
            lower_builtin(function, *operands)(generate)


def _add(builder: Any, left: Any, right: Any) -> Any:
    return builder.add(left, right) if isinstance(left.type.element, ir.IntType) else builder.fadd(left, right)


_define_operator(operator.add, operator.iadd, _add)
_define_operator(operator.sub, operator.isub, lambda builder, a, b: builder.fsub(a, b))
_define_operator(operator.mul, operator.imul, lambda builder, a, b: builder.fmul(a, b))
_define_operator(operator.truediv, None, lambda builder, a, b: builder.fdiv(a, b))
_define_operator(operator.and_, None, lambda builder, a, b: builder.and_(a, b))
_define_operator(operator.xor, None, lambda builder, a, b: builder.xor(a, b))
_define_operator(operator.lt, None, lambda builder, a, b: builder.fcmp_ordered("<", a, b), compares=True)
_define_operator(operator.gt, None, lambda builder, a, b: builder.fcmp_ordered(">", a, b), compares=True)
_define_operator(operator.eq, None, lambda builder, a, b: builder.fcmp_ordered("==", a, b), compares=True)


@primitive
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(*_operands(context, builder, signature, values, vector))

    vector = _vector_among(chosen, otherwise) or FLOATS
    return vector(mask, chosen, otherwise), generate


@primitive
def multiply_add(_: Any, left: Any, right: Any, addend: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _operands(context, builder, signature, values, vector)
        return call(builder, f"llvm.fmuladd.{_suffix(vector)}", operands[0].type, *operands)

    vector = _vector_among(left, right, addend)
    return vector(left, right, addend), generate


@primitive
def sqrt(_: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call(builder, f"llvm.sqrt.v{LANES}f64", values[0].type, values[0])

    return FLOATS(FLOATS), generate


@primitive
def any_lane(_: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return call(builder, f"llvm.vector.reduce.or.v{LANES}i1", ir.IntType(1), values[0])

    return types.boolean(MASK), generate


@primitive
def lane(_: Any, vector: Any, index: Any) -> Any:
    return vector.element(vector, types.int64), lambda c, builder, s, values: builder.extract_element(*values)


@primitive
def lowest(_: Any, vector: Any) -> Any:
    """The smallest lane; none may be NaN."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.vector.reduce.fmin.{_suffix(vector)}"
        return call(builder, name, values[0].type.element, values[0], flags=("nnan", "nsz"))

    return vector.element(vector), generate


@primitive
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes, added in halves."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums = values[0]
        for shift in (8, 4, 2, 1):
            order = ir.Constant(ir.VectorType(I32, LANES), [index ^ shift for index in range(LANES)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, order))
        return builder.extract_element(sums, I32(0))

    return types.float64(FLOATS), generate


@primitive
def first_lane(_: Any, mask: Any) -> Any:
    """The first lane that is set, or LANES if none is."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.cttz(builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(1)(0)), I64)

    return types.int64(MASK), generate


def _extreme(comparison: str) -> Callable[..., Any]:
    """Also for two signed numbers, where Numba's own min and max would each compile a function."""

    @primitive
    def choose(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            a, b = _operands(context, builder, signature, values, vector) if vector else values
            compare = builder.icmp_signed if isinstance(a.type, ir.IntType) else builder.fcmp_ordered
            return builder.select(compare(comparison, a, b), a, b)

        if vector := _vector_among(left, right):
            return vector(left, right), generate
        number = types.float64 if types.Float in (type(left), type(right)) else types.int64
        return number(number, number), generate

    return choose


minimum, maximum = _extreme("<"), _extreme(">")
