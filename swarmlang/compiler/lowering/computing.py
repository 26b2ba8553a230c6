"""Keeps a table over two slots as its formula, where it has too many cells to list.

    abs(x[tour[s]] - x[tour[s + 1]])   ->  abs(row(x) - column(x)), which lies between 0 and the range of x

What reads only one of the slots is worked out for each of its values, whatever it is. What reads both becomes
operations, each with limits on its value by interval arithmetic.
"""

import itertools
import math
from collections.abc import Callable
from functools import cache, partial, reduce

import numpy as np

from swarmlang.base import limits
from swarmlang.base.arrays import Array
from swarmlang.compiler.loops.frames import Frame, operate
from swarmlang.problem.computed import Computed, Operation
from swarmlang.typed.expressions import (
    Add,
    Aggregate,
    Apply,
    Compare,
    Constant,
    Decided,
    Expr,
    For,
    If,
    Logic,
    Lookup,
)

_MOST_WRITTEN_OUT = 32  # items of a loop, such as the axes of a space
_FOLDS = {"sum": "+", "and": "min", "all": "min", "or": "max", "any": "max", "min": "min", "max": "max", "*": "*"}


class _NoFormulaError(Exception):
    pass


def computed(expr: Expr, slots: tuple[Decided, ...], data: dict[Expr, Array], size: int) -> Computed | None:
    """`data` has one value for each other thing that it reads."""
    try:
        return Computed(_Translation(expr, slots, data, size).of(expr), (1, size, size))
    except _NoFormulaError:
        return None


class _Translation:
    def __init__(self, whole: Expr, slots: tuple[Decided, ...], data: dict[Expr, Array], size: int) -> None:
        self._span, self._slots = whole.span, slots
        self._frame = Frame((size,), data | dict.fromkeys(slots, np.arange(size)))
        self.of = cache(self._of)

    def _of(self, expr: Expr) -> Operation:
        read = {node for node in expr.walk() if node in self._slots}
        if len(read) < 2:
            side = "row" if self._slots[0] in read else "column" if read else "number"
            return Operation.of_data(side, self._frame.column(expr)[: None if read else 1])
        if isinstance(expr, Aggregate):
            return self._written_out(expr)
        operands = [self.of(arg) for arg in expr.args]
        match expr:
            case Add():
                first = operands[0] if expr.signs[0] > 0 else self._make("-", _number(0), operands[0])
                signed = zip(expr.signs[1:], operands[1:], strict=True)
                return reduce(
                    lambda total, term: self._make("+" if term[0] > 0 else "-", total, term[1]), signed, first
                )
            case Lookup() if expr.parameter.cells is None:
                cell = operands[0]
                for size, index in zip(expr.parameter.shape[1:], operands[1:], strict=True):
                    cell = self._make("+", self._make("*", cell, _number(size)), index)
                return Operation.of_data("entry", expr.parameter.values, cell)
            case If():
                return self._make("if", *operands)
            case Apply(operator="**", args=(_, Constant(value=2))):
                return self._make("*", operands[0], operands[0])
            case Apply(operator="**", args=(_, Constant(value=0.5))):
                return self._make("sqrt", operands[0])
            case Apply() | Compare() | Logic() if expr.operator != "**":
                return self._applied(expr.operator, operands)
        raise _NoFormulaError

    def _written_out(self, expr: Aggregate) -> Operation:
        loop = expr.clauses[0]
        if len(expr.clauses) > 1 or not isinstance(loop, For) or expr.operator not in _FOLDS:
            raise _NoFormulaError
        variable = loop.variables[0]
        if not 0 < len(variable.type or ()) <= _MOST_WRITTEN_OUT:
            raise _NoFormulaError
        items = (Constant(expr.span, type=variable.type, value=item) for item in range(len(variable.type or ())))
        return self._applied(expr.operator, [self.of(expr.body.substitute({variable: item})) for item in items])

    def _applied(self, operator: str, operands: list[Operation]) -> Operation:
        match operator:
            case ">" | ">=":
                return self._make(operator.replace(">", "<"), *operands[::-1])
            case "!=":
                return self._make("-", _number(1), self._make("==", *operands))
            case "not":
                return self._make("-", _number(1), *operands)
            case "ceil":
                return self._make("-", _number(0), self._make("floor", self._make("-", _number(0), *operands)))
        return (
            reduce(partial(self._make, _FOLDS[operator]), operands)
            if operator in _FOLDS
            else self._make(operator, *operands)
        )

    def _make(self, operator: str, *operands: Operation) -> Operation:
        low, high = _limits(operator, *operands)
        if max(high, -low) >= limits.MAGNITUDE:
            raise _NoFormulaError
        kind: Expr = Apply(self._span, operator=operator)
        if operator in ("+", "-"):
            kind = Add(self._span, signs=(1, 1 if operator == "+" else -1))
        elif operator in ("<", "<=", "==", "if"):
            kind = If(self._span) if operator == "if" else Compare(self._span, operator=operator)
        return Operation(operator, low, high, operands, function=partial(_exactly, kind))


def _exactly(kind: Expr, *operands: Array) -> Array:
    return operate(kind, list(operands))


def _number(value: int) -> Operation:
    return Operation.of_data("number", np.array([value]))


def _limits(operator: str, *operands: Operation) -> tuple[float, float]:
    left, right = operands[0], operands[-1]
    match operator:
        case "if":
            return min(operands[1].low, right.low), max(operands[1].high, right.high)
        case "<" | "<=" | "==":
            return float(operator == "<=" and left.high <= right.low), float(operator != "<" or left.low < right.high)
        case "abs":
            return max(left.low, -left.high, 0), max(left.high, -left.low)
        case "*" if left is right:
            low, high = _limits("abs", left)
            return low * low, high * high
        case "/" | "//" | "%" if right.low <= 0 <= right.high:
            raise _NoFormulaError
        case "%":
            return min(right.low, 0), max(right.high, 0)
    # The others rise or fall with each operand.
    corners = [_MONOTONE[operator](*ends) for ends in itertools.product(*((o.low, o.high) for o in operands))]
    return float(min(corners)), float(max(corners))


_MONOTONE: dict[str, Callable[..., float]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "//": np.floor_divide,
    "min": min,
    "max": max,
    "sqrt": lambda number: math.sqrt(max(number, 0)),
    "round": np.rint,
    "floor": np.floor,
}
