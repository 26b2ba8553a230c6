"""Evaluates expressions over data for every row of a frame, and expands a frame through a generator's loops.

Evaluation here never fails on a forbidden entry or a division by zero, but gives an arbitrary value. `undefined` makes
sure that no feasible solution reads one, which leaves the loops and filters free to run in any order.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from swarmlang.base import limits
from swarmlang.base.arrays import Array, Ints
from swarmlang.base.tables import Parameter
from swarmlang.compiler.loops.checked import (
    blaming,
    checked,
    distinct,
    extreme_by,
    is_float,
    matches,
    plus,
    reserve,
    sum_by,
    times,
    to_digits,
    wide,
)
from swarmlang.problem.series import Measure
from swarmlang.problem.sums import runs
from swarmlang.typed import decimals
from swarmlang.typed.building import operands_of
from swarmlang.typed.expressions import (
    RUNS,
    Add,
    Aggregate,
    Apply,
    Compare,
    Constant,
    Decided,
    Expr,
    Find,
    For,
    If,
    Logic,
    Lookup,
    Variable,
    bound_by,
)

_ROOMY, _PART = 4_000_000, 250_000  # rows
_RELATIONS = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


@dataclass(frozen=True)
class Frame:
    """Rows of known values: of variables and, in a table, of decisions. Columns broadcast to `shape`."""

    shape: tuple[int, ...]
    columns: dict[Expr, Array]

    def __len__(self) -> int:
        return math.prod(self.shape)

    def take(self, rows: Ints) -> Frame:
        return Frame((len(rows),), {key: column[rows] for key, column in self.columns.items()})

    def column(self, expr: Expr) -> Array:
        """The value of an expression in every row."""
        return np.broadcast_to(_compute(expr, self), self.shape) if len(self) else np.zeros(self.shape, np.int64)

    def narrowed(self, expr: Expr) -> tuple[Frame, Ints]:
        """The distinct rows as far as `expr` can tell, and which of them each row is."""
        columns = {key: np.broadcast_to(self.columns[key], self.shape).ravel() for key in self._read_by(expr)}
        examples, group = distinct(list(columns.values()), len(self))
        return Frame((len(self),), columns).take(examples), group

    def _read_by(self, expr: Expr) -> Iterator[Expr]:
        if expr in self.columns:
            yield expr
        else:
            for arg in expr.args:
                yield from self._read_by(arg)


ROOT = Frame((1,), {})


class Expansion(NamedTuple):
    frame: Frame
    owner: Ints  # the row that each came from, ascending
    guards: list[Expr]  # the filters that depend on a decision, and so are still to be applied


def expand(frame: Frame, clauses: Sequence[Expr]) -> Expansion:
    """Apply each filter as soon as its variables are bound, and loop over only what a sparse table lists."""
    (whole,) = expand_in_parts(frame, clauses, limits.EXPANSION)
    return whole


def expand_in_parts(frame: Frame, clauses: Sequence[Expr], most: int = _ROOMY) -> Iterator[Expansion]:
    """The same rows, in several parts if they are more than `most`, so that working on them takes little memory."""
    loops = {clause.variables[0]: clause for clause in clauses if isinstance(clause, For)}
    conditions = [part for clause in clauses if not isinstance(clause, For) for part in operands_of("and", clause)]
    guards = [condition for condition in conditions if not _is_known(condition, frame)]
    filters = [condition for condition in conditions if _is_known(condition, frame)]
    for part, owner in _expand(frame, np.arange(len(frame), dtype=np.int32), loops, filters, most):
        yield Expansion(part, owner, guards)


def in_loop_order(expansion: Expansion, clauses: tuple[Expr, ...]) -> Expansion:
    """A sparse table may have bound the variables in another order than they were written in."""
    frame, owner, guards = expansion
    order = np.lexsort([*(frame.columns[variable] for variable in bound_by(clauses)[::-1]), owner])
    return Expansion(frame.take(order), owner[order], guards)


def _expand(
    frame: Frame, owner: Ints, loops: dict[Variable, For], filters: list[Expr], most: int
) -> Iterator[tuple[Frame, Ints]]:
    for condition in filters:
        if condition.free.isdisjoint(loops) and not (holds := frame.column(condition)).all():
            rows = np.flatnonzero(holds)
            frame, owner = frame.take(rows), owner[rows]
    if not loops:
        yield frame, owner
        return
    filters = [condition for condition in filters if not condition.free.isdisjoint(loops)]
    variable, first = next(iter(loops.items()))
    entry, size = _sparse_entry(filters, loops), len(frame) * len(variable.type or ())
    if not entry and size > _PART and (joined := _filtered_once(frame, first, filters, loops)):
        counts, items, filters = joined
        columns = {key: np.repeat(column, counts) for key, column in frame.columns.items()}
        loops = {other: loop for other, loop in loops.items() if other != variable}
        yield from _expand(
            Frame(items.shape, columns | {variable: items}), np.repeat(owner, counts), loops, filters, most
        )
        return
    if size > most and len(loops) == 1 and len(frame) > 1 and not entry:
        with blaming(first.span):
            reserve(size, limits.SUMMANDS if most < limits.EXPANSION else most)
        for rows in np.array_split(np.arange(len(frame)), min(size // _PART + 1, len(frame))):
            yield from _expand(frame.take(rows), owner[rows], loops, filters, most)
        return
    with blaming(first.span):
        counts, bound = _join(frame, entry, loops) if entry else _loop(frame, first)
        columns = {key: np.repeat(column, counts) for key, column in frame.columns.items()}
        owner = np.repeat(owner, counts)
    loops = {variable: loop for variable, loop in loops.items() if variable not in bound}
    yield from _expand(Frame(owner.shape, columns | bound), owner, loops, filters, most)


def _filtered_once(
    frame: Frame, loop: For, filters: list[Expr], loops: dict[Variable, For]
) -> tuple[Ints, Ints, list[Expr]] | None:
    """How many of the loop's items each row keeps, which they are, and the filters that are left.

    In `for q in Group for p in Period for l in Lecture if member[q, l]`, the members of each group are found only once.
    """
    variable = loop.variables[0]
    ready = [condition for condition in filters if condition.free & loops.keys() == {variable}]
    read = [key for key in frame.columns if any(node == key for condition in ready for node in condition.walk())]
    if not ready or len(read) == len(frame.columns):
        return None
    examples, group = distinct([frame.columns[key] for key in read], len(frame))
    if 2 * len(examples) > len(frame):
        return None
    narrow = Frame((len(frame),), {key: frame.columns[key] for key in read}).take(examples)
    parts = [(part.frame.columns[variable], part.owner) for part in expand_in_parts(narrow, (loop, *ready))]
    items, owner = map(np.concatenate, zip(*parts, strict=True))
    with blaming(loop.span):
        counts, matched = matches(owner, group)
    return counts, items[matched], [condition for condition in filters if condition not in ready]


def _is_known(expr: Expr, frame: Frame) -> bool:
    return not expr.decides or all(node in frame.columns for node in expr.walk() if isinstance(node, Decided))


def _loop(frame: Frame, loop: For) -> tuple[Ints, dict[Expr, Array]]:
    variable = loop.variables[0]
    if variable.type is not None:
        size = len(variable.type)
        reserve(len(frame) * size)
        return np.full(len(frame), size), {variable: np.tile(np.arange(size, dtype=np.int32), len(frame))}
    first, last = (wide(frame.column(end)) for end in loop.args)
    first, last = _round(np.ceil, first), _round(np.floor, last)
    counts = np.maximum(last - first + 1, 0)
    reserve(counts.sum(dtype=float))
    return counts, {variable: runs(first, counts)}


def _sparse_entry(filters: list[Expr], loops: dict[Variable, For]) -> Lookup | None:
    """A sparse table's entry that must be listed for some filter to hold: the one with the most indices bound."""
    entries = []
    for condition in filters:
        for entry in condition.walk():
            if not isinstance(entry, Lookup) or entry.parameter.cells is None or not entry.free <= condition.free:
                continue
            unbound = [arg for arg in entry.args if not arg.free.isdisjoint(loops)]
            if not unbound or len(set(unbound)) < len(unbound) or not all(arg in loops for arg in unbound):
                continue
            default = Constant(entry.span, type=entry.type, value=entry.parameter.values[-1].item())
            unlisted = condition.substitute({entry: default})
            if not unlisted.free and not unlisted.decides and not ROOT.column(unlisted)[0]:
                entries.append((len(entry.args) - len(unbound), -len(entry.parameter.cells), entry))
    return max(entries, key=lambda ranked: ranked[:2])[2] if entries else None


def _join(frame: Frame, entry: Lookup, loops: dict[Variable, For]) -> tuple[Ints, dict[Expr, Array]]:
    """For each row, the cells that the table lists at the indices that are bound: how many, and their other indices."""
    table = entry.parameter
    assert table.cells is not None
    cells = table.cells

    def listed(axis: int) -> Ints:
        return (cells // math.prod(table.shape[axis + 1 :]) % max(table.shape[axis], 1)).astype(np.int32)

    keys, wanted = np.zeros(len(cells), np.int64), np.zeros(len(frame), np.int64)
    for axis, (arg, size) in enumerate(zip(entry.args, table.shape, strict=True)):
        if arg not in loops:
            keys, wanted = keys * size + listed(axis), wanted * size + frame.column(arg)
    counts, matched = matches(keys, wanted)
    return counts, {arg: listed(axis)[matched] for axis, arg in enumerate(entry.args) if arg in loops}


def _compute(expr: Expr, frame: Frame) -> Array:
    if expr in frame.columns:
        return frame.columns[expr]
    if isinstance(expr, Constant):
        return np.full(1, expr.value)
    if isinstance(expr, Aggregate):
        narrow, group = frame.narrowed(expr)
        with blaming(expr.span):
            return _aggregate(expr, narrow)[group].reshape(frame.shape)
    operands = [_compute(arg, frame) for arg in expr.args]
    with blaming(expr.span):
        return operate(expr, operands)


def operate(expr: Expr, operands: list[Array]) -> Array:
    match expr:
        case Lookup():
            return _look_up(expr.parameter, operands)
        case Find():
            items = expr.items(wide(operands[0]))
            return items >= 0 if expr.type is None else items.clip(0)
        case Add():
            signed = (wide(term) if sign > 0 else -wide(term) for sign, term in zip(expr.signs, operands, strict=True))
            return functools.reduce(plus, signed)
        case Compare():
            return relate(expr.operator, *operands)
        case Logic(operator="not"):
            return np.logical_not(operands[0])
        case Logic():
            return functools.reduce(np.logical_and if expr.operator == "and" else np.logical_or, operands)
        case If():
            return np.where(*operands)
    assert isinstance(expr, Apply)
    return _apply(expr.operator, [wide(operand) for operand in operands])


def _look_up(table: Parameter, items: list[Array]) -> Array:
    if 0 in table.shape:
        return np.zeros(1, np.int64)
    shape = np.broadcast_shapes(*(index.shape for index in items))
    if table.cells is None and shape[-len(items) :] == table.shape and math.prod(shape) == len(table.values):
        grid = np.ix_(*map(np.arange, shape))[-len(items) :]
        if all(map(np.array_equal, items, grid)):  # the whole table in its own order, which needs no copy
            return table.values.reshape(shape)
    return table.values[table.locate(items)]


def relate(operator: str, left: Array, right: Array) -> Array:
    relation = _RELATIONS[operator]
    return relation(decimals.difference(left, right), 0) if is_float(left, right) else relation(left, right)


def _apply(operator: str, operands: list[Array]) -> Array:
    left, right = operands[0], operands[-1]
    match operator:
        case "*":
            return functools.reduce(times, operands)
        case "/" | "//" | "%":
            quotient = {"/": np.true_divide, "//": np.floor_divide, "%": np.mod}[operator](left, right + (right == 0))
            return checked(quotient, quotient)
        case "**":
            left = np.where(((left == 0) & (right < 0)) | ((left < 0) & (right % 1 != 0)), 1, left)
            estimate = np.float_power(left, right)
            return checked(estimate if is_float(left, right) or right.min() < 0 else left**right, estimate)
        case "sqrt":
            return np.sqrt(np.maximum(left, 0))
        case "abs":
            return np.abs(left)
        case "min" | "max":
            return functools.reduce(np.minimum if operator == "min" else np.maximum, operands)
    return _round({"round": np.rint, "floor": np.floor, "ceil": np.ceil}[operator], left)


def _round(function: np.ufunc, values: Array) -> Ints:
    return checked(function(values).astype(np.int64), values) if is_float(values) else values


def _aggregate(expr: Aggregate, frame: Frame) -> Array:
    expansion = expand(frame, expr.clauses)
    inner, owner, _ = in_loop_order(expansion, expr.clauses) if expr.operator in RUNS else expansion
    values = wide(inner.column(expr.body))
    match expr.operator:
        case "sum":
            return sum_by(owner, values, len(frame))
        case "any":
            return np.bincount(owner[values != 0], minlength=len(frame)) > 0
        case "all":
            return np.bincount(owner[values == 0], minlength=len(frame)) == 0
        case "alldifferent":
            examples, _ = distinct([owner, values], len(owner))
            return np.bincount(owner[examples], minlength=len(frame)) == np.bincount(owner, minlength=len(frame))
        case "distinct":
            return np.bincount(owner[distinct([owner, to_digits(values)], len(owner))[0]], minlength=len(frame))
        case "longest_run" | "shortest_run":
            return Measure(expr.operator).of(values, np.searchsorted(owner, np.arange(len(frame) + 1)))
        case "variance":
            counts = np.bincount(owner, minlength=len(frame)).clip(1)
            gaps = plus(values, -extreme_by(owner, values, len(frame), np.minimum)[owner]).astype(float)
            return sum_by(owner, (gaps - (sum_by(owner, gaps, len(frame)) / counts)[owner]) ** 2, len(frame)) / counts
    return extreme_by(owner, values, len(frame), np.minimum if expr.operator == "min" else np.maximum)
