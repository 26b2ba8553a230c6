"""Works out cells of a table that is held as a formula, by interpreting a list of instructions.

For a whole row, each instruction works on a run of columns at once, which takes little longer than compiled code.
The arithmetic is plain doubles. That only guides the search: a plan's cost comes from the problem.
"""

import math
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats
from swarmlang.problem.computed import Operation

from ...common.records import Record, record_type

WIDTH = 256  # columns at once
_OPERATORS = (
    *("column", "row", "number", "entry", "-", "*", "+", "sqrt", "round", "abs"),
    *("min", "max", "/", "floor", "//", "%", "<", "<=", "==", "if"),
)
COLUMN, ROW, NUMBER, ENTRY, MINUS, TIMES, PLUS, SQRT, ROUND, ABS = range(10)
MIN, MAX, DIVIDE, FLOOR, QUOTIENT, REMAINDER, LESS, AT_MOST, EQUAL, IF = range(10, 20)
_INSTRUCTION = record_type(code="i4", first="i4", second="i4", third="i4", offset="i8")
_ROUNDER = 1.5 * 2.0**52  # adding this leaves no digits after the point


class Formula(NamedTuple):
    instructions: Array  # each puts its result in the register with its own number
    data: Floats
    held: Floats  # the registers for one cell
    registers: Floats  # and for a run of them


def assembled(formula: Operation) -> Formula:
    instructions: list[tuple[int, ...]] = []
    data, registers = [np.zeros(0)], dict[Operation, int]()

    def register_of(operation: Operation) -> int:
        if operation not in registers:
            operands = [*map(register_of, operation.operands), 0, 0, 0][:3]
            registers[operation] = len(instructions)
            instructions.append((_OPERATORS.index(operation.operator), *operands, sum(map(len, data))))
            data.extend([] if operation.data is None else [operation.data])
        return registers[operation]

    register_of(formula)
    listed = np.array(instructions, _INSTRUCTION)
    return Formula(listed, np.concatenate(data, dtype=float), np.zeros(len(listed)), np.zeros((len(listed), WIDTH)))


def cell(formula: Formula, row: int, column: int) -> float:
    held, result = formula.held, 0.0
    for index in range(len(held)):
        step = formula.instructions[index]
        left, right, third = held[step.first], held[step.second], held[step.third]
        result = held[index] = _operated(step.code, left, right, third, formula.data[step.offset :], row, column)
    return result


def cells(formula: Formula, row: int, start: int, count: int) -> Floats:
    """The cells of a row in so many columns from `start` on."""
    for index in range(len(formula.instructions)):
        _execute(formula, formula.instructions[index], formula.registers[index][:count], row, start)
    return formula.registers[len(formula.instructions) - 1][:count]


def _execute(formula: Formula, instruction: Record, result: Floats, row: int, start: int) -> None:
    left, right = formula.registers[instruction.first], formula.registers[instruction.second]
    third, data = formula.registers[instruction.third], formula.data[instruction.offset :]
    for code in _CODES:  # this is written out, which gives each operator a loop of its own
        if instruction.code == code:
            for lane in range(len(result)):
                result[lane] = _operated(code, left[lane], right[lane], third[lane], data, row, start + lane)
            return


_CODES = tuple(range(len(_OPERATORS)))


def _operated(code: int, left: float, right: float, third: float, data: Floats, row: int, column: int) -> float:
    if code <= ENTRY:
        return data[column if code == COLUMN else row if code == ROW else 0 if code == NUMBER else int(left)]
    if code <= PLUS:
        return left - right if code == MINUS else left * right if code == TIMES else left + right
    if code <= ABS:
        return math.sqrt(max(left, 0.0)) if code == SQRT else _rounded(left) if code == ROUND else abs(left)
    if code <= MAX:
        return min(left, right) if code == MIN else max(left, right)
    if code <= REMAINDER:
        quotient = left if code == FLOOR else left / (right + (right == 0))
        whole = _rounded(quotient) - (_rounded(quotient) > quotient)
        return quotient if code == DIVIDE else left - right * whole if code == REMAINDER else whole
    if code <= EQUAL:
        return float(left < right if code == LESS else left <= right if code == AT_MOST else left == right)
    return right if left else third


def _rounded(number: float) -> float:
    return number + _ROUNDER - _ROUNDER if abs(number) < _ROUNDER / 3 else number
