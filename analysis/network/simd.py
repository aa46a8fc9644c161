"""A 64-byte vector for kernels: 16 float32 or 8 float64 lanes, with + − × ÷.

LLVM maps it onto whatever the processor has. Spelling the vectors out, rather than hoping that a loop over
five units is vectorised, keeps the sums in one order and the compile short. Operations round alike on
every processor, because training a saturated network turns a difference in the last bit into another λ.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
WIDE_LANES = 8
_INDEX = ir.IntType(32)
_ROOT_HALF_BITS = 0x3F3504F3  # √½ as a float32

# Kernels call an intrinsic without its first argument, which numba's own annotations do not allow for.
_primitive: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


class Vector(types.Type):
    def __init__(self, dtype: types.Float) -> None:
        self.dtype = dtype
        self.lanes = 512 // dtype.bitwidth
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.lanes))


def _vector_among(*kinds: Any) -> Vector | None:
    return next((kind for kind in kinds if isinstance(kind, Vector)), None)


def _shuffled(builder: ir.IRBuilder, value: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(value, value, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


def _broadcast(context: BaseContext, builder: ir.IRBuilder, value: Any, kind: Any, vector: Vector) -> Any:
    """A vector as it is, or a number in every lane."""
    if kind == vector:
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, kind, vector.dtype), _INDEX(0))
    return _shuffled(builder, first, [0] * vector.lanes)


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *pair, signature.return_type) for pair in pairs))

    return generate


def _define(operation: Any, instruction: str) -> None:
    type_callable(operation)(lambda _: lambda left, right: _vector_among(left, right))
    for kinds in (Vector, Vector), (Vector, types.Number), (types.Number, Vector):
        lower_builtin(operation, *kinds)(_lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b)))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _call(builder: ir.IRBuilder, name: str, *values: Any) -> Any:
    kind = values[0].type
    suffix = f"v{kind.count}f{512 // kind.count}"
    signature = ir.FunctionType(kind, [kind] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"{name}.{suffix}"), values)


def _lacks_fma() -> bool:
    """Whether kernels are compiled for an x86 processor that has no fused multiply-add."""
    if not binding.get_process_triple().startswith("x86"):
        return False
    chosen = getattr(config, "CPU_FEATURES", None)
    return "+fma" not in (binding.get_host_cpu_features().flatten() if chosen is None else chosen).split(",")


def _muladd(builder: ir.IRBuilder, a: Any, b: Any, c: Any) -> Any:
    """a·b + c. Float32 lanes round once; float64 lanes twice, since once has no quick emulation there."""
    if a.type.count == WIDE_LANES:
        return builder.fadd(builder.fmul(a, b), c)
    if not _lacks_fma():
        return _call(builder, "llvm.fma", a, b, c)
    # The product is exact in float64, so this differs from the instruction only if the sum rounds onto a tie.
    # LLVM's own fallback would call a library for each lane.
    wide = [builder.fpext(value, ir.VectorType(ir.DoubleType(), LANES)) for value in (a, b, c)]
    return builder.fptrunc(builder.fadd(builder.fmul(*wide[:2]), wide[2]), a.type)


def _constant(kind: Any, number: float) -> Any:
    return ir.Constant(kind, [kind.element(number)] * kind.count)


def _address(context: BaseContext, builder: ir.IRBuilder, kinds: Any, values: Any) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    index = cgutils.unpack_tuple(builder, values[1]) if kinds[0].ndim > 1 else [values[1]]
    pointer = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(pointer, context.get_value_type(Vector(kinds[0].dtype)).as_pointer())


@_primitive
def load(_: object, array: Any, index: Any) -> Any:
    """The vector that starts at array[index]. The caller leaves room for all its lanes."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=4)

    return Vector(array.dtype)(array, types.unliteral(index)), generate


@_primitive
def store(_: object, array: Any, index: Any, value: Any) -> Any:
    """Write a vector from array[index] on."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature.args, values), align=4)

    return types.none(array, types.unliteral(index), Vector(array.dtype)), generate


@_primitive
def full(_: object, array: Any, value: Any) -> Any:
    """A number in every lane of a vector of the array's type."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Any) -> Any:
        return _broadcast(context, builder, values[1], signature.args[1], signature.return_type)

    return Vector(array.dtype)(array, value), generate


@_primitive
def fma(_: object, a: Any, b: Any, c: Any) -> Any:
    """a·b + c."""
    vector: Any = _vector_among(a, b, c)
    return vector(a, b, c), _lanewise(_muladd)


@_primitive
def sqrt(_: object, value: Any) -> Any:
    return value(value), _lanewise(lambda builder, x: _call(builder, "llvm.sqrt", x))


@_primitive
def total(_: object, value: Any) -> Any:
    """The sum of the lanes."""

    def generate(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Any) -> Any:
        vector, half = values[0], value.lanes // 2
        while half:
            low, high = (_shuffled(builder, vector, list(range(i, i + half))) for i in (0, half))
            vector, half = builder.fadd(low, high), half // 2
        return builder.extract_element(vector, _INDEX(0))

    return value.dtype(value), generate


@_primitive
def log(_: object, value: Any) -> Any:
    """ln of positive, normal float32 lanes, within 2e-6. NaN and infinity give NaN."""

    def emit(builder: ir.IRBuilder, x: Any) -> Any:
        whole = ir.VectorType(_INDEX, LANES)
        # x = 2^power · mantissa, with the mantissa between √½ and √2.
        bits = builder.bitcast(x, whole)
        power = builder.ashr(builder.sub(bits, _constant(whole, _ROOT_HALF_BITS)), _constant(whole, 23))
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(power, _constant(whole, 23))), x.type)
        one = _constant(x.type, 1)
        ratio = builder.fdiv(builder.fsub(mantissa, one), builder.fadd(mantissa, one))
        square, series = builder.fmul(ratio, ratio), _constant(x.type, 2 / 7)
        for odd in 5, 3, 1:  # ln m = 2·artanh((m − 1) / (m + 1))
            series = _muladd(builder, series, square, _constant(x.type, 2 / odd))
        series = _muladd(builder, series, ratio, builder.fsub(x, x))  # x − x carries a NaN through
        return _muladd(builder, builder.sitofp(power, x.type), _constant(x.type, math.log(2)), series)

    return value(value), _lanewise(emit)


# Lambert's continued fraction for tanh, cut at ninth order: within 1e-5 of it, and at 1 from x = 6.3 on.
# A saturated unit must reach ±1 exactly, or large weights would turn its leftover slope into false chaos.
_TANH_LIMIT = 7.0
_TANH_NUMERATOR = (34459425, 4729725, 135135, 990, 1)
_TANH_DENOMINATOR = (34459425, 16216200, 945945, 13860, 45)


@_primitive
def tanh(_: object, value: Any) -> Any:
    def emit(builder: ir.IRBuilder, x: Any) -> Any:
        def polynomial(coefficients: tuple[int, ...]) -> Any:
            a, b, c, d, e = (_constant(x.type, number / coefficients[0]) for number in coefficients)
            high = _muladd(builder, e, fourth, _muladd(builder, d, square, c))
            return _muladd(builder, high, fourth, _muladd(builder, b, square, a))

        def within(bound: float, x: Any) -> Any:
            for beyond, limit in (">", _constant(x.type, bound)), ("<", _constant(x.type, -bound)):
                x = builder.select(builder.fcmp_ordered(beyond, x, limit), limit, x)
            return x

        x = within(_TANH_LIMIT, x)
        square = builder.fmul(x, x)
        fourth = builder.fmul(square, square)
        return within(
            1, builder.fdiv(builder.fmul(x, polynomial(_TANH_NUMERATOR)), polynomial(_TANH_DENOMINATOR))
        )

    return value(value), _lanewise(emit)
