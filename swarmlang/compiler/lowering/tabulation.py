"""Any function of the decisions about one or two items, as tables over the values of the slots that it reads.

abs(slot[a] - slot[b]) > 1, for three values   ->  the table [[0, 0, 1], [0, 0, 0], [1, 0, 0]]
"""

import math
from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from swarmlang.base.arrays import Array
from swarmlang.compiler.loops.checked import distinct, reserve
from swarmlang.compiler.loops.frames import Frame
from swarmlang.compiler.lowering.computing import computed
from swarmlang.compiler.lowering.formula import Formula, Terms
from swarmlang.compiler.slots.slot_map import SlotMap
from swarmlang.problem.sums import Factor
from swarmlang.typed.expressions import Aggregate, Apply, Constant, Decided, Expr, For, Lookup, Variable, bound_by

# Beyond this, tables that differ from row to row cost more than the nested sums that can replace them.
_ROOMY = 8_000_000
_PART = 100_000  # cells
_MOST_SLOTS = 8
_SHARED = 1_000_000  # cells
# A long sum is lowered in parts, and each may need the same large tables, as of `depot[c] == d` for every d.
_shared: WeakValueDictionary[object, Array] = WeakValueDictionary()


@dataclass(frozen=True)
class Local:
    """An expression that reads the slots `decided`, of at most two items, and otherwise only the values `data`."""

    expr: Expr
    decided: tuple[Decided, ...]
    data: tuple[Expr, ...]

    @staticmethod
    def of(expr: Expr) -> "Local | None":
        inner = {variable for node in expr.walk() if isinstance(node, Aggregate) for variable in bound_by(node.clauses)}
        leaves = list(dict.fromkeys(_leaves(expr, inner)))
        decided = tuple(leaf for leaf in leaves if isinstance(leaf, Decided))
        if len({leaf.args for leaf in decided}) > 2 or len(decided) > _MOST_SLOTS:
            return None
        if any(not inner.isdisjoint(leaf.free) for leaf in decided):
            return None
        return Local(expr, decided, tuple(leaf for leaf in leaves if not isinstance(leaf, Decided)))

    def tabulate(self, frame: Frame, slot_map: SlotMap, *, if_small: bool = False) -> Formula | None:
        """One table for each distinct combination of the data, shared by the rows that have it."""
        data = [frame.column(leaf) for leaf in self.data]
        examples, which = distinct(data, len(frame))
        shape = (len(examples), *(slot_map.stored[leaf.unknown].size for leaf in self.decided))
        if if_small and len(self.decided) > 1 and len(examples) > 1 and math.prod(shape) > _ROOMY:
            return None
        picked = {leaf: column[examples] for leaf, column in zip(self.data, data, strict=True)}
        if math.prod(shape) < _SHARED or len(self.decided) > 1 or len(frame) <= len(examples):
            tables = self._tables(picked, shape, slot_map.is_vast)
        else:
            key = self.expr, shape, *((column.dtype, column.tobytes()) for column in picked.values())
            if (tables := _shared.get(key)) is None:
                tables = _shared[key] = np.ascontiguousarray(self._tables(picked, shape, slot_map.is_vast))
        rows = np.arange(len(frame), dtype=np.int32)
        terms = Terms(
            rows,
            np.ones(len(rows), np.int8),
            tuple(slot_map.slots(leaf, frame) for leaf in self.decided),
            (Factor(tuple(range(len(self.decided))), which, tables),),
            frozenset(leaf.args for leaf in self.decided),
        )
        return Formula(np.zeros(len(rows), np.int64), (terms,))

    def _tables(self, data: dict[Expr, Array], shape: tuple[int, ...], is_vast: bool) -> Any:
        is_one_square = shape == (1, shape[1], shape[1])
        if is_one_square and is_vast and (formula := computed(self.expr, self.decided, data, shape[1])):
            return formula
        reserve(math.prod(shape))
        picked, first, *others = np.ix_(*(np.arange(size, dtype=np.int32) for size in shape))

        def part(values: Array) -> Array:
            columns = {leaf: column[picked] for leaf, column in data.items()}
            columns |= dict(zip(self.decided, (values, *others), strict=True))
            return Frame((shape[0], values.size, *shape[2:]), columns).column(self.expr)

        if not is_one_square or math.prod(shape) < 4 * _PART or isinstance(self.expr, Lookup):
            return part(first)
        # Each step of a formula would take as much memory as the whole table.
        return np.concatenate([part(some) for some in np.array_split(first, math.prod(shape) // _PART, 1)], axis=1)


def is_ratio(expr: Expr) -> bool:
    """Whether it divides by what no table can hold, such as the size of a team."""
    return isinstance(expr, Apply) and expr.operator == "/" and expr.args[1].decides and not Local.of(expr.args[1])


def has_ratio(expr: Expr) -> bool:
    return expr.decides and any(map(is_ratio, expr.walk()))


def _leaves(expr: Expr, inner: set[Variable]) -> list[Expr]:
    if isinstance(expr, Constant):
        return []
    if isinstance(expr, Decided) or not (expr.decides or isinstance(expr, For) or inner & expr.free):
        return [expr]
    return [leaf for arg in expr.args for leaf in _leaves(arg, inner)]
