"""The value of an expression under a plan, for a batch of rows at once."""

import math
from collections.abc import Iterator

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.base.tables import Parameter
from swarmlang.evaluator import arithmetic
from swarmlang.evaluator.arithmetic import Totals, Values, defined
from swarmlang.evaluator.loops import Batch, Loops, filter_early, is_total
from swarmlang.evaluator.summaries import summary
from swarmlang.typed.building import table_of_ones, truth, written_out
from swarmlang.typed.expressions import (
    Add,
    Aggregate,
    Apply,
    Compare,
    Constant,
    Decided,
    Expr,
    Find,
    If,
    Logic,
    Lookup,
    Maybe,
    Unknown,
    Use,
    Variable,
)
from swarmlang.typed.model import Plan


class Interpreter:
    def __init__(self, plan: Plan, most_rows: float = math.inf) -> None:
        self.plan = plan
        self.loops = Loops(self, most_rows)
        self._tables: dict[Unknown, Parameter] = {}

    def table(self, entry: Lookup | Decided) -> Parameter:
        """Under a plan, a decision is one more table."""
        if isinstance(entry, Lookup):
            return entry.parameter
        unknown = entry.unknown
        if unknown not in self._tables:
            chosen = self.plan[unknown.name]
            if unknown.target is None:
                self._tables[unknown] = table_of_ones(unknown.name, unknown.domain, list(chosen.T), unknown.span)
            else:
                self._tables[unknown] = Parameter(unknown.name, unknown.domain, chosen)
        return self._tables[unknown]

    def value(self, expr: Expr, batch: Batch) -> Values:
        match expr:
            case Constant():
                return defined(np.full(len(batch), expr.value))
            case Variable():
                return defined(batch.variables[expr])
            case Aggregate():
                return self._once_each(expr, batch)
        operands = [self.value(arg, batch) for arg in expr.args]
        if isinstance(expr, Use) and any(operand.undefined.any() for operand in operands):
            # A `let` stands for its body, which may not read the argument that has no value.
            return self.value(written_out(expr), batch)
        if isinstance(expr, Logic):
            return _logic(expr.operator, operands)
        if isinstance(expr, If):
            (holds, unsure), then, otherwise = operands
            undefined = unsure | np.where(holds, then.undefined, otherwise.undefined)
            return Values(np.where(holds, then.data, otherwise.data), undefined)
        with np.errstate(all="ignore"):
            data, undefined = self._operation(expr, [operand.data for operand in operands], batch)
        for operand in operands:
            undefined = undefined | operand.undefined
        return Values(data, undefined)

    def _operation(self, expr: Expr, operands: list[Array], batch: Batch) -> Values:
        match expr:
            case Lookup() | Decided():
                return _read(self.table(expr), operands, len(batch))
            case Find():
                items = expr.items(operands[0])
                return defined((items >= 0).astype(np.int64)) if expr.type is None else Values(items.clip(0), items < 0)
            case Use():
                arguments = dict(zip(expr.definition.variables, operands, strict=True))
                return self.value(expr.definition.body, Batch(batch.owner, arguments))
            case Maybe():
                return Values(operands[1], operands[0] == 0)
            case Add():
                return arithmetic.add([sign * operand for sign, operand in zip(expr.signs, operands, strict=True)])
            case Compare():
                return defined(arithmetic.relate(expr.operator, *operands))
        assert isinstance(expr, Apply)
        return arithmetic.apply(expr.operator, operands)

    def _once_each(self, expr: Aggregate, batch: Batch) -> Values:
        """Rows that agree on the variables an aggregate reads share one evaluation of it."""
        group = np.zeros(len(batch), np.int64)
        examples = group[:1]
        for variable in expr.free:
            seen, ranks = np.unique(batch.variables[variable], return_inverse=True)
            _, examples, group = np.unique(group * len(seen) + ranks, return_index=True, return_inverse=True)
        distinct = Batch(np.arange(len(examples)), {v: batch.variables[v][examples] for v in expr.free})
        data, undefined = self._aggregate(expr, distinct)
        return Values(data[group], undefined[group])

    def rows_of(self, expr: Aggregate, batch: Batch) -> Iterator[Batch]:
        """The rows that an aggregate runs over, less some that add nothing to it."""
        return self.loops.run(filter_early(expr.clauses, _needed_to_count(expr)), batch)

    def _aggregate(self, expr: Aggregate, batch: Batch) -> Values:
        undefined = np.zeros(len(batch), bool)
        totals = Totals(len(batch))
        owners: list[Ints] = [np.zeros(0, np.int64)]
        collected: list[Array] = [np.zeros(0, np.int64)]
        for rows in self.rows_of(expr, batch):
            if rows.undefined:
                undefined[rows.owner] = True
                continue
            data, failed = self.value(expr.body, rows)
            undefined[rows.owner[failed]] = True
            if expr.operator in ("sum", "any", "all"):
                totals.add(rows.owner, 1 - data if expr.operator == "all" else data)
            else:
                owners.append(rows.owner)
                collected.append(data)
        if expr.operator not in ("sum", "any", "all"):
            data, failed = summary(expr.operator, np.concatenate(owners), np.concatenate(collected), len(batch))
        else:
            data, failed = totals.result()
            if expr.operator != "sum":
                data = ((data > 0) == (expr.operator == "any")).astype(np.int64)
        return Values(data, undefined | failed)


def _needed_to_count(expr: Aggregate) -> list[Expr]:
    """Conditions without which a summand is zero. Testing them early skips most rows of a sparse or 0/1 sum."""
    if expr.operator not in ("sum", "any") or not is_total(expr.body):
        return []
    factors = _factors(expr.body)
    sparse = [f for f in factors if f.is_truth or (isinstance(f, Lookup) and f.parameter.cells is not None)]
    return [truth(factor) for factor in sparse if factor.free]


def _factors(expr: Expr) -> list[Expr]:
    """Parts of an expression that make it zero where they are."""
    match expr:
        case Apply(operator="*") | Logic(operator="and"):
            return [factor for arg in expr.args for factor in _factors(arg)]
        case Add():
            first, *others = map(_factors, expr.args)
            return [factor for factor in first if all(factor in factors for factors in others)]
        case Apply(operator="/"):
            return _factors(expr.args[0])
        case If(args=(condition, then, Constant(value=0))):
            return _factors(condition) + _factors(then)
    return [expr]


def _read(table: Parameter, items: list[Ints], rows: int) -> Values:
    if 0 in table.shape:  # the index is undefined already
        return defined(np.zeros(rows, np.int64))
    position = np.broadcast_to(table.locate(items), rows)
    data = table.values[position]
    data = data if data.dtype.kind == "f" else data.astype(np.int64, copy=False)
    return defined(data) if table.forbidden is None else Values(data, table.forbidden[position])


def _logic(operator: str, operands: list[Values]) -> Values:
    if operator == "not":
        return Values((operands[0].data == 0).astype(np.int64), operands[0].undefined)
    undecided = np.ones(len(operands[0].data), bool)
    undefined = ~undecided
    for operand in operands:
        undefined |= undecided & operand.undefined
        undecided &= (operand.data != 0) == (operator == "and")
    return Values((undecided == (operator == "and")).astype(np.int64), undefined)
