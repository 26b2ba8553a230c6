"""Finds the sets that are mappings in 0/1 dress: those required to hold exactly one tuple for each key.

x: subset (Worker, Job), with one member for each worker   ->  x: Worker -> Job
x: subset (Nurse, Day, Shift), with at most one a day      ->  x: optional (Nurse, Day) -> Shift
"""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from swarmlang.base.arrays import Ints, ravel
from swarmlang.compiler.slots.representations import Keyed
from swarmlang.compiler.slots.slot_map import SlotMap
from swarmlang.problem.linear_rows import Counts, counts
from swarmlang.problem.problem import Decision, Kind, literal_offsets
from swarmlang.problem.rows import Rows
from swarmlang.typed.building import operands_of
from swarmlang.typed.expressions import Aggregate, Compare, Decided, Expr, For, Unknown, Use
from swarmlang.typed.model import Rule

# A mapping has a literal for every tuple, candidate or not, so a large and sparse set is better left as it is.
_SMALL = 1_000_000
_DENSE = 0.25


def may_have_keys(decision: Decision) -> bool:
    return decision.kind is Kind.SUBSET and len(decision.items.dims) > 1 and decision.count > 0


def is_count(rule: Rule) -> bool:
    """Whether a rule is plain enough that lowering it with the sets as they are costs little."""
    parts = operands_of("and", rule.condition)
    return all(isinstance(part, Compare | Aggregate) and _reads(part) == 1 for part in parts) and not any(
        clause.decides for clause in rule.clauses
    )


def _reads(expr: Expr) -> int:
    own = isinstance(expr, Decided) or (isinstance(expr, For) and expr.decides)
    return own + sum(map(_reads, (*expr.args, expr.definition.body) if isinstance(expr, Use) else expr.args))


def find_keys(slot_map: SlotMap, rules: Iterable[Rows], only_counts: bool) -> dict[Unknown, Keyed]:
    """Keys that may have no tuple are left alone in a model of `only_counts`, which may be a flow or a packing."""
    offsets = literal_offsets(slot_map.decisions)
    counted = [tally for tally in map(counts, rules) if len(tally.rows)]
    keyed = {}
    for unknown, decision in slot_map.stored.items():
        choices = _choices(unknown, decision) if may_have_keys(decision) else []
        held = {keys: _one_each(decision, keys, counted, offsets) for keys in choices}
        grids = [] if only_counts else [keys for keys in choices if 2 <= len(keys) == len(unknown.domain) - 1]
        grids.sort(key=lambda keys: -math.prod(unknown.shape[axis] for axis in keys))  # the fewest values first
        if keys := next((keys for keys in choices if all(held[keys])), None):
            keyed[unknown] = Keyed(unknown, keys)
        elif keys := next((keys for keys in grids if held[keys][0]), None):
            keyed[unknown] = Keyed(unknown, keys, optional=True)
    return keyed


def _choices(unknown: Unknown, decision: Decision) -> list[tuple[int, ...]]:
    """The choices of key axes that are worth trying, the longest first."""
    axes = range(len(unknown.domain))
    if decision.count >= _DENSE * unknown.count:
        return [keys for size in reversed(axes[1:]) for keys in itertools.combinations(axes, size)]
    return list(itertools.combinations(axes, len(axes) - 1)) if unknown.count <= _SMALL else []


def _one_each(decision: Decision, keys: tuple[int, ...], counted: list[Counts], offsets: Ints) -> tuple[bool, bool]:
    """Whether rows allow each key one tuple at most; and whether they ask for one, key by key or as a full total."""
    shape = [len(decision.items.dims[axis]) for axis in keys]
    total = math.prod(shape)
    if total > decision.count:
        return False, False
    held = ravel([decision.items.columns[axis] for axis in keys], shape)
    key = np.full(offsets[-1], -1)  # by literal
    key[offsets[decision.slots] + 1] = held
    sizes = np.bincount(held, minlength=total)
    at_least, at_most, full = np.zeros(total, bool), np.zeros(total, bool), False
    for rows in counted:
        lengths, of_entry = np.diff(rows.matrix.indptr), key[rows.matrix.indices]
        low, high = (pick.reduceat(of_entry, rows.matrix.indptr[:-1]) for pick in (np.minimum, np.maximum))
        whole = (low == high) & (low >= 0) & (lengths == sizes[low])
        at_least[low[whole & (rows.lower >= 1)]] = True
        at_most[low[whole & (rows.upper <= 1)]] = True
        full |= bool(((low >= 0) & (lengths == decision.count) & (rows.lower >= total)).any())
    return bool((at_most | (sizes <= 1)).all() and (at_most.any() or sizes.all())), bool(
        sizes.all() and (full or at_least.all())
    )
