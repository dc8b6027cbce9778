"""Four doubles in one register, for kernels whose loops are too short for Numba to vectorise.

LLVM lowers these to whatever the processor has: AVX, SSE or NEON. Lanes take +, -, * and /.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_VECTOR = ir.VectorType(ir.DoubleType(), 4)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("sfea_lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_end_type: Any) -> None:
        super().__init__(manager, front_end_type, _VECTOR)


_LANES = _Lanes()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """array[start : start + 4]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """array[start : start + 4] = lanes"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.none(array, types.intp, _LANES), emit


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """The same value in all four lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _VECTOR(ir.Undefined)
        for lane in range(4):
            lanes = builder.insert_element(lanes, arguments[0], _INDEX(lane))
        return lanes

    return _LANES(types.float64), emit


def _with_product(operation: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[1], arguments[2], flags=["contract"])
        return getattr(builder, operation)(arguments[0], product, flags=["contract"])

    return emit


@intrinsic
def add_product(_: Any, total: Any, one: Any, other: Any) -> Any:
    """total + one * other"""
    return _LANES(_LANES, _LANES, _LANES), _with_product("fadd")


@intrinsic
def subtract_product(_: Any, total: Any, one: Any, other: Any) -> Any:
    """total - one * other"""
    return _LANES(_LANES, _LANES, _LANES), _with_product("fsub")


def _define(symbol: Any, operation: str) -> None:
    type_callable(symbol)(lambda _: lambda one, other: _LANES if one == other == _LANES else None)
    lower_builtin(symbol, _Lanes, _Lanes)(
        lambda _, builder, __, pair: getattr(builder, operation)(*pair, flags=["contract"])
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


def _choice(comparison: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, *arguments), *arguments)

    return _LANES(_LANES, _LANES), emit


@intrinsic
def larger(_: Any, one: Any, other: Any) -> Any:
    """Lane by lane; `other` where either is NaN."""
    return _choice(">")


@intrinsic
def smaller(_: Any, one: Any, other: Any) -> Any:
    """Lane by lane; `other` where either is NaN."""
    return _choice("<")


@intrinsic
def exceeds(_: Any, one: Any, other: Any) -> Any:
    """An integer whose bit k is set where one > other in lane k."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(4))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_LANES, _LANES), emit


def _shuffled(builder: Any, one: Any, other: Any, *orders: tuple[int, ...]) -> list[Any]:
    return [builder.shuffle_vector(one, other, ir.VectorType(_INDEX, 4)(list(k))) for k in orders]


def _in_two(*orders: tuple[int, ...]) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        halves = _shuffled(builder, *arguments, *orders)
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(_LANES, 2)(_LANES, _LANES), emit


@intrinsic
def unzip(_: Any, first: Any, second: Any) -> Any:
    """Of eight values in a row: those at the even places, and those at the odd ones."""
    return _in_two((0, 2, 4, 6), (1, 3, 5, 7))


@intrinsic
def interleave(_: Any, even: Any, odd: Any) -> Any:
    """The inverse of `unzip`."""
    return _in_two((0, 4, 1, 5), (2, 6, 3, 7))


def _scattered(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The addresses of array[places[start : start + 4]], where places are unsigned."""
    array, places = (
        context.make_array(kind)(context, builder, value).data
        for kind, value in zip(signature.args[:2], arguments, strict=False)
    )
    first = builder.gep(places, [arguments[2]])
    indices = (builder.load(builder.gep(first, [_INDEX(lane)])) for lane in range(4))
    return [builder.gep(array, [builder.zext(index, ir.IntType(64))]) for index in indices]


@intrinsic
def gather(_: Any, array: Any, places: Any, start: Any) -> Any:
    """array[places[start : start + 4]]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _VECTOR(ir.Undefined)
        for lane, address in enumerate(_scattered(context, builder, signature, arguments)):
            lanes = builder.insert_element(lanes, builder.load(address), _INDEX(lane))
        return lanes

    return _LANES(array, places, types.intp), emit


@intrinsic
def add_at(_: Any, array: Any, places: Any, start: Any, lanes: Any) -> Any:
    """Add the lanes to array[places[start : start + 4]]. Places may repeat."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for lane, address in enumerate(_scattered(context, builder, signature, arguments)):
            value = builder.extract_element(arguments[3], _INDEX(lane))
            builder.store(builder.fadd(builder.load(address), value), address)

    return types.none(array, places, types.intp, _LANES), emit


@intrinsic
def add_up(_: Any, lanes: Any) -> Any:
    """The sum of the four lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b, c, d = (builder.extract_element(arguments[0], _INDEX(lane)) for lane in range(4))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return types.float64(_LANES), emit
