"""Finds the sets that are mappings in 0/1 dress: those required to hold exactly one tuple for each key."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from swarmlang.arrays import Ints
from swarmlang.compiler.layout import Layout, Mappings
from swarmlang.compiler.linear_rows import Counts, counts
from swarmlang.problem.problem import Decision, literal_offsets
from swarmlang.problem.rows import Rows
from swarmlang.typed.building import operands_of
from swarmlang.typed.expressions import Aggregate, Compare, Decided, Expr, For, Unknown, Use
from swarmlang.typed.model import Rule

# A mapping has a literal for every tuple, candidate or not, so a large and sparse set is better left as it is.
_SMALL = 1_000_000
_DENSE = 0.25


def may_have_keys(unknown: Unknown) -> bool:
    return unknown.target is None and len(unknown.domain) > 1


def is_count(rule: Rule) -> bool:
    """Whether a rule is plain enough that lowering it with the sets as they are costs little."""
    parts = operands_of("and", rule.condition)
    return all(isinstance(part, Compare | Aggregate) and _reads(part) == 1 for part in parts) and not any(
        clause.decides for clause in rule.clauses
    )


def _reads(expr: Expr) -> int:
    own = isinstance(expr, Decided) or (isinstance(expr, For) and expr.decides)
    return own + sum(map(_reads, (*expr.args, expr.definition.body) if isinstance(expr, Use) else expr.args))


def find_mappings(layout: Layout, rules: Iterable[Rows]) -> dict[Unknown, Mappings]:
    offsets = literal_offsets(layout.decisions)
    counted = [counts(rows) for rows in rules]
    mappings = {}
    for unknown in filter(may_have_keys, layout.unknowns):
        decision, axes = layout.stored[unknown], range(len(unknown.domain))
        dense = decision.count >= _DENSE * unknown.count
        for size in range(len(axes) - 1, 0, -1):
            if decision.count and (dense or (unknown.count <= _SMALL and size == len(axes) - 1)):
                for keys in itertools.combinations(axes, size):
                    if unknown not in mappings and _one_each(decision, keys, counted, offsets):
                        mappings[unknown] = Mappings.of(unknown, keys)
    return mappings


def _one_each(decision: Decision, keys: tuple[int, ...], counted: list[Counts], offsets: Ints) -> bool:
    shape = [len(decision.items.dims[axis]) for axis in keys]
    total = math.prod(shape)
    if total > decision.count:
        return False
    key = np.full(offsets[-1], -1)
    key[offsets[decision.slots] + 1] = held = np.ravel_multi_index(
        [decision.items.columns[axis] for axis in keys], shape
    )
    sizes = np.bincount(held, minlength=total)
    at_least, at_most, full = np.zeros(total, bool), np.zeros(total, bool), False
    for rows in (rows for rows in counted if len(rows.rows)):
        lengths, of_entry = np.diff(rows.matrix.indptr), key[rows.matrix.indices]
        low, high = (pick.reduceat(of_entry, rows.matrix.indptr[:-1]) for pick in (np.minimum, np.maximum))
        whole = (low == high) & (low >= 0) & (lengths == sizes[low])
        at_least[low[whole & (rows.lower >= 1)]] = True
        at_most[low[whole & (rows.upper <= 1)]] = True
        full |= bool(((low >= 0) & (lengths == decision.count) & (rows.lower >= total)).any())
    return bool((at_most | (sizes == 1)).all() and sizes.all() and (full or at_least.all()))
