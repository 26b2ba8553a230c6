"""Sixteen integers or float32s at a time, for kernels.

Rows of a swap table are too short for automatic vectorisation, whose checks and remainder loops would cost more than
the work. These are LLVM's generic vectors, which it maps to whatever the processor has. Lanes take `+`, `-` and `*`,
with lanes or a number on the right, keep their array's type, and wrap on overflow.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ..common.alignment import LANES

ALL_LANES = 2**LANES - 1

intrinsic: Any = extending.intrinsic  # its declared type keeps a first argument that callers do not pass


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, _vector(lanes.dtype))


def _vector(dtype: Any, count: int = LANES) -> Any:
    return ir.VectorType(ir.FloatType() if dtype == types.float32 else ir.IntType(dtype.bitwidth), count)


def _pick(builder: Any, vector: Any, positions: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_vector(types.int32, len(positions)), positions))


def _spread(context: Any, builder: Any, value: Any, kind: Any, dtype: Any) -> Any:
    """Lanes as they are, or a number in every lane."""
    if isinstance(kind, Lanes):
        return value
    number = context.cast(builder, value, kind, dtype)
    first = builder.insert_element(ir.Constant(_vector(dtype), None), number, ir.IntType(32)(0))
    return _pick(builder, first, [0] * LANES)


def _address(context: Any, builder: Any, kinds: Any, values: Any, count: int = LANES) -> Any:
    """A pointer to `count` numbers of the array `values[0]`, from the index or tuple of indices `values[1]`."""
    array = context.make_array(kinds[0])(context, builder, values[0])
    if isinstance(kinds[1], types.Tuple | types.UniTuple):
        given = list(zip(cgutils.unpack_tuple(builder, values[1]), kinds[1].types, strict=True))
    else:
        given = [(values[1], kinds[1])]
    index = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    if context.enable_boundscheck:
        last = [*index[:-1], builder.add(index[-1], index[-1].type(count - 1))]
        cgutils.get_item_pointer(context, builder, kinds[0], array, last, boundscheck=True)
    pointer = cgutils.get_item_pointer(context, builder, kinds[0], array, index, boundscheck=context.enable_boundscheck)
    return builder.bitcast(pointer, _vector(kinds[0].dtype, count).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature.args, values), align=1)

    return Lanes(array.dtype)(array, index), build


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write lanes, or one number sixteen times."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _spread(context, builder, values[2], lanes, array.dtype)
        builder.store(vector, _address(context, builder, signature.args, values), align=1)

    return types.none(array, index, lanes), build


@intrinsic
def as_floats(_: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sitofp(values[0], _vector(types.float32))

    return Lanes(types.float32)(lanes), build


@intrinsic
def lesser(_: Any, kept: Any, offered: Any, bits: Any) -> Any:
    """The smaller of the two in each lane whose bit is set, and `kept` in the others."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        mask = builder.bitcast(
            context.cast(builder, values[2], bits, types.uint16), ir.VectorType(ir.IntType(1), LANES)
        )
        return builder.select(mask, _smaller(builder, values[1], values[0]), values[0])

    return kept(kept, offered, bits), build


@intrinsic
def greater(_: Any, lanes: Any, floor: Any) -> Any:
    """The larger float in each lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _larger(builder, values[0], _spread(context, builder, values[1], floor, lanes.dtype))

    return lanes(lanes, floor), build


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.icmp_signed("<", left, right), left, right)


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def reduce(_: Any, lanes: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector = values[0]
            for half in (8, 4, 2, 1):
                vector = combine(builder, vector, _pick(builder, vector, [lane ^ half for lane in range(LANES)]))
            return builder.extract_element(vector, ir.IntType(32)(0))

        return lanes.dtype(lanes), build

    return reduce


smallest = _reduction(_smaller)  # of integers
greatest = _reduction(_larger)  # of floats
total = _reduction(ir.IRBuilder.fadd)  # of floats


@intrinsic
def at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """A bit for each lane that does not exceed `limit`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        compare = builder.fcmp_ordered if lanes.dtype == types.float32 else builder.icmp_signed
        holds = compare("<=", values[0], _spread(context, builder, values[1], limit, lanes.dtype))
        return builder.zext(builder.bitcast(holds, ir.IntType(LANES)), ir.IntType(64))

    return types.int64(lanes, limit), build


@intrinsic
def first_lane(_: Any, bits: Any) -> Any:
    """The lowest bit that is set."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], cgutils.true_bit)

    return bits(bits), build


@intrinsic
def add_pairs(_: Any, sums: Any, matrix: Any, at: Any, vector: Any, k: Any) -> Any:
    """Lane i of `sums` gains `matrix[at + 2 * i] * vector[k] + matrix[at + 2 * i + 1] * vector[k + 1]`.

    On int16 factors, x86 does all of that in one or two instructions.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left = builder.load(_address(context, builder, (matrix, at), values[1:3], 2 * LANES), align=1)
        pair = builder.load(_address(context, builder, (vector, k), values[3:5], 2), align=1)
        right = _pick(builder, pair, [0, 1] * LANES)
        if matrix.dtype != sums.dtype:
            left, right = (builder.sext(factor, _vector(sums.dtype, 2 * LANES)) for factor in (left, right))
        products = builder.mul(left, right)
        even, odd = (_pick(builder, products, list(range(first, 2 * LANES, 2))) for first in (0, 1))
        return builder.add(values[0], builder.add(even, odd))

    return sums(sums, matrix, at, vector, k), build


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    @type_callable(symbol)
    def result(_: Any) -> Any:
        return lambda left, right: left if isinstance(left, Lanes) else None

    @lower_builtin(symbol, Lanes, Lanes)
    @lower_builtin(symbol, Lanes, types.Number)
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = signature.args
        operands = values[0], _spread(context, builder, values[1], right, left.dtype)
        if left.dtype == types.float32:
            return getattr(builder, "f" + instruction)(*operands, flags=["contract"])
        return getattr(builder, instruction)(*operands)


_define(operator.add, "add")
_define(operator.sub, "sub")
_define(operator.mul, "mul")
