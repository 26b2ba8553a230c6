"""Runs a generator's loops and filters, a batch of rows at a time, so that memory stays small."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.base.tables import Parameter
from swarmlang.errors import ModelError
from swarmlang.evaluator.arithmetic import Values
from swarmlang.typed.building import operands_of
from swarmlang.typed.expressions import (
    Aggregate,
    Apply,
    Constant,
    Decided,
    Expr,
    Find,
    For,
    Lookup,
    Maybe,
    Use,
    Variable,
)
from swarmlang.typed.model import Plan

_BATCH = 1 << 17


@dataclass(frozen=True)
class Batch:
    """Values for the variables in scope. `owner`, ascending, says for which row of the enclosing batch."""

    owner: Ints
    variables: dict[Variable, Array]
    undefined: bool = False  # a filter has no value for these rows, and later variables are unbound

    def __len__(self) -> int:
        return len(self.owner)

    def take(self, rows: Ints) -> Batch:
        return Batch(self.owner[rows], {variable: values[rows] for variable, values in self.variables.items()})


def single() -> Batch:
    return Batch(np.zeros(1, np.int64), {})


def is_total(expr: Expr) -> bool:
    """Whether it surely has a value, so that skipping it changes nothing."""
    for node in expr.walk():
        match node:
            case Apply(operator="/" | "//" | "%" | "**", args=(_, Constant(value=value))) if value >= 1:
                if node.operator == "**" and value % 1:
                    return False
            case Apply(operator="/" | "//" | "%" | "**" | "sqrt") | Aggregate(operator="min" | "max" | "variance"):
                return False
            case Lookup() if node.parameter.forbidden is not None:
                return False
            case Maybe():
                return False
            case Find() if node.type is not None:
                return False
            case Use() if not is_total(node.definition.body):
                return False
    return True


def filter_early(clauses: tuple[Expr, ...], needed: list[Expr]) -> tuple[Expr, ...]:
    """The clauses, plus the conditions `needed`, with each filter straight after the last loop that it depends on."""
    if not all(map(is_total, clauses)):
        return (*clauses, *needed)
    loops = [clause for clause in clauses if isinstance(clause, For)]
    filters = [part for clause in clauses if not isinstance(clause, For) for part in operands_of("and", clause)]
    steps: list[list[Expr]] = [[]]
    steps += [[loop] for loop in loops]
    for condition in (*filters, *needed):
        last = max((k for k, loop in enumerate(loops, 1) if not condition.free.isdisjoint(loop.variables)), default=0)
        steps[last].append(condition)
    return tuple(itertools.chain(*steps))


class Interpreter(Protocol):
    """What loops need in order to work out their ranges and filters."""

    plan: Plan

    def table(self, entry: Lookup | Decided) -> Parameter: ...

    def value(self, expr: Expr, batch: Batch) -> Values: ...


class Loops:
    def __init__(self, interpreter: Interpreter, most_rows: float) -> None:
        self._interpreter, self._rows_left = interpreter, most_rows
        self._indexes: dict[tuple[Parameter, int], tuple[Ints, Ints]] = {}

    def run(self, clauses: tuple[Expr, ...], batch: Batch) -> Iterator[Batch]:
        if not len(batch):
            return
        if not clauses:
            yield batch
        elif isinstance(loop := clauses[0], For):
            filters = list(itertools.takewhile(lambda clause: not isinstance(clause, For), clauses[1:]))
            for longer in self._bind(loop, list(itertools.takewhile(is_total, filters)), batch):
                yield from self.run(clauses[1:], longer) if not longer.undefined else [longer]
        else:
            holds, undefined = self._interpreter.value(clauses[0], batch)
            if undefined.any():
                failed = batch.take(np.flatnonzero(undefined))
                yield Batch(failed.owner, failed.variables, undefined=True)
            yield from self.run(clauses[1:], batch.take(np.flatnonzero((holds != 0) & ~undefined)))

    def _bind(self, loop: For, filters: list[Expr], batch: Batch) -> Iterator[Batch]:
        """Row r of the batch gets the entries `first[r] : first[r] + count[r]` of some columns."""
        first: Ints
        columns: list[Array] | None
        if loop.args:
            (low, no_low), (high, no_high) = (self._interpreter.value(end, batch) for end in loop.args)
            if (failed := np.flatnonzero(no_low | no_high)).size:
                yield Batch(batch.owner[failed], batch.take(failed).variables, undefined=True)
            first, columns = np.ceil(low).astype(np.int64), None
            count = np.maximum(np.floor(high).astype(np.int64) - first + 1, 0)
        elif not loop.unknown and (listed := self._listed(loop.variables[0], filters, batch)):
            first, count, columns = listed
        else:
            columns = self._candidates(loop, filters)
            first, count = np.zeros(len(batch), np.int64), np.full(len(batch), len(columns[0]))
        self._rows_left -= count.sum(dtype=float)
        if self._rows_left < 0:
            raise ModelError("this is too large to work out", loop.span, help="loop over fewer dimensions at once")
        ends = np.cumsum(count)
        for start in range(0, ends[-1], _BATCH):
            positions = np.arange(start, min(start + _BATCH, ends[-1]))
            low_row, high_row = np.searchsorted(ends, positions[[0, -1]], side="right")
            spans = np.diff(np.minimum(ends[low_row : high_row + 1], positions[-1] + 1), prepend=start)
            rows = np.repeat(np.arange(low_row, high_row + 1), spans)
            entries = positions + (first + count - ends)[rows]
            longer = batch.take(rows)
            longer.variables.update(
                zip(loop.variables, [c[entries] for c in columns] if columns else [entries], strict=True)
            )
            yield longer

    def _candidates(self, loop: For, filters: list[Expr]) -> list[Array]:
        """What the loop runs over, less what fails a filter on its own variables."""
        dim = loop.variables[0].type
        columns = list(self._interpreter.plan[loop.unknown.name].T) if loop.unknown else [np.arange(len(dim or ()))]
        for condition in filters:
            if condition.free <= set(loop.variables) and len(columns[0]):
                alone = Batch(np.arange(len(columns[0])), dict(zip(loop.variables, columns, strict=True)))
                holds = self._interpreter.value(condition, alone).data != 0
                columns = [column[holds] for column in columns]
        return columns

    def _listed(self, variable: Variable, filters: list[Expr], batch: Batch) -> tuple[Ints, Ints, list[Array]] | None:
        """Where a filter passes only what a sparse table lists: for each row, the items that it lists."""
        for condition in filters:
            entry = next((node for node in condition.walk() if isinstance(node, Lookup | Decided)), None)
            table = self._interpreter.table(entry) if entry else None
            if entry is None or table is None or table.cells is None or variable not in entry.args:
                continue
            axis = entry.args.index(variable)
            others = [*entry.args[:axis], *entry.args[axis + 1 :]]
            unlisted = condition.substitute(
                {entry: Constant(entry.span, type=entry.type, value=table.values[-1].item())}
            )
            if unlisted.free or any(variable in other.free for other in others) or not entry.free <= condition.free:
                continue
            if not self._interpreter.value(unlisted, single()).data[0]:
                keys, items = self._index(table, axis)
                wanted = np.zeros(len(batch), np.int64)
                for other in others:
                    wanted = wanted * len(other.type or ()) + self._interpreter.value(other, batch).data
                first = np.searchsorted(keys, wanted)
                return first, np.searchsorted(keys, wanted, side="right") - first, [items]
        return None

    def _index(self, table: Parameter, axis: int) -> tuple[Ints, Ints]:
        """The listed cells in order of their other indices: those as one number, and the index on `axis`."""
        if (table, axis) not in self._indexes:
            assert table.cells is not None
            inner = int(np.prod(table.shape[axis + 1 :]))
            before, after = np.divmod(table.cells, inner)
            before, items = np.divmod(before, table.shape[axis])
            keys = before * inner + after
            order = np.argsort(keys, kind="stable")
            self._indexes[table, axis] = keys[order], items[order]
        return self._indexes[table, axis]
