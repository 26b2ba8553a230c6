"""What a Python expression stands for while it is being emitted, and the arithmetic on numbers."""

import ast
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir

WORD, BYTES = ir.IntType(64), ir.IntType(8).as_pointer()
LANES = 8
# The kinds of number, as NumPy names them, and then a vector of floats. An operation on two has the later one's.
TYPES = {"b": ir.IntType(1), "i": WORD, "u": WORD, "f": ir.DoubleType(), "v": ir.VectorType(ir.FloatType(), LANES)}
_RELATIONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_ON_INTEGERS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.LShift: "shl"}
_ON_BITS = {ast.BitAnd: "and_", ast.BitOr: "or_", ast.BitXor: "xor"}
_ON_FLOATS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}


@dataclass(frozen=True)
class Number:
    value: Any
    kind: str


@dataclass(frozen=True)
class View:
    """A C-contiguous array or, with no axes, one element of one. Views with different regions never overlap."""

    address: Any
    dtype: np.dtype
    shape: tuple[Any, ...]
    region: str


class Arithmetic:
    def __init__(self, builder: ir.IRBuilder) -> None:
        self.builder = builder

    def number(self, value: Any, kind: str | None = None) -> Number:
        if not isinstance(value, Number):
            own = np.asarray(value).dtype.kind
            value = Number(TYPES[own](float(value) if own == "f" else int(value)), own)
        return Number(self._cast(value, kind), kind) if kind and kind != value.kind else value

    def _cast(self, number: Number, kind: str) -> Any:
        build, value = self.builder, number.value
        if kind == "b":
            return self.compare(ast.NotEq(), number, 0).value
        if kind == "v":
            lane = build.fptrunc(self.number(number, "f").value, ir.FloatType())
            return self._shuffled(build.insert_element(TYPES[kind](ir.Undefined), lane, WORD(0)), [0] * LANES)
        if kind == "f":
            return (build.sitofp if number.kind == "i" else build.uitofp)(value, TYPES[kind])
        return {"b": build.zext, "f": build.fptosi}[number.kind](value, WORD) if number.kind in "bf" else value

    def _shuffled(self, vector: Any, order: list[int]) -> Any:
        return self.builder.shuffle_vector(vector, vector, ir.VectorType(ir.IntType(32), LANES)(order))

    def sum_of_lanes(self, number: Number) -> Number:
        vector = number.value
        for distance in (4, 2, 1):
            vector = self.builder.fadd(vector, self._shuffled(vector, [lane ^ distance for lane in range(LANES)]))
        return Number(self.builder.fpext(self.builder.extract_element(vector, WORD(0)), TYPES["f"]), "f")

    def common_kind(self, values: Any, least: str = "b") -> str:
        return max(least, *(self.number(value).kind for value in values), key=list(TYPES).index)

    def alike(self, left: Any, right: Any, least: str = "i") -> tuple[Any, Any, str]:
        kind = self.common_kind((left, right), least)
        return self.number(left, kind).value, self.number(right, kind).value, kind

    def compare(self, operator: ast.cmpop, left: Any, right: Any) -> Number:
        left, right, kind = self.alike(left, right)
        relate = {"i": self.builder.icmp_signed, "u": self.builder.icmp_unsigned}.get(kind, self.builder.fcmp_ordered)
        return Number(relate(_RELATIONS[type(operator)], left, right), "b")

    def choose(self, operator: ast.cmpop, left: Any, right: Any) -> Number:
        """The left if it stands in that relation to the right, and else the right."""
        holds = self.compare(operator, left, right).value
        left, right, kind = self.alike(left, right)
        return Number(self.builder.select(holds, left, right), kind)

    def operate(self, operator: ast.operator, left: Any, right: Any) -> Number:
        build, name = self.builder, type(operator)
        if name is ast.Pow:  # only to a constant whole power
            return self.operate(ast.Mult(), left, self.operate(operator, left, right - 1)) if right > 1 else left
        left, right, kind = self.alike(left, right, "b" if name in _ON_BITS else "f" if name is ast.Div else "i")
        if kind in "fv":
            return Number(getattr(build, _ON_FLOATS[name])(left, right), kind)
        if name is ast.RShift:
            return Number((build.ashr if kind == "i" else build.lshr)(left, right), kind)
        if name in (ast.FloorDiv, ast.Mod):  # only of numbers that are not negative
            return Number((build.udiv if name is ast.FloorDiv else build.urem)(left, right), kind)
        return Number(getattr(build, (_ON_INTEGERS | _ON_BITS)[name])(left, right), kind)

    def intrinsic(self, name: str, kind: str, value: Any, *flags: Any) -> Number:
        arguments = self.number(value, kind).value, *flags
        signature = ir.FunctionType(TYPES[kind], [argument.type for argument in arguments])
        return Number(
            self.builder.call(self.builder.module.declare_intrinsic(name, [TYPES[kind]], signature), arguments), kind
        )
