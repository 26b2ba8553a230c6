"""Tidies a block of terms: each reads distinct slots, through as few tables as it can, and none is always zero.

near[site[i], site[j]] * (site[i] < site[j])   ->  one table, the product of the two
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swarmlang.base.arrays import Array
from swarmlang.compiler.loops.checked import distinct, narrow, reserve, times
from swarmlang.compiler.lowering.formula import Block, Formula, Terms
from swarmlang.problem.computed import Computed
from swarmlang.problem.sums import Factor

# Two factors over the same two slots become one table while that stays this small.
_FUSED_CELLS = 4_000_000
_LONG = 100_000  # terms


def fused_terms(block: Terms) -> Iterator[Terms]:
    parts = (_without_zeros(_fused(terms)) for terms in _with_distinct_slots(block))
    return (terms for terms in parts if len(terms.owner))


def compacted(formula: Formula) -> Formula:
    """With its long blocks of terms fused now, and in as little memory as they can take."""
    blocks: list[Block] = []
    for block in formula.blocks:
        if not isinstance(block, Terms) or len(block.owner) < _LONG or not block.slots:
            blocks.append(block)
            continue
        for terms in fused_terms(block) if len(block.slots) > 1 else [block]:
            factors = tuple(replace(factor, which=narrow(factor.which)) for factor in terms.factors)
            slots = tuple(map(narrow, terms.slots))
            blocks.append(Terms(narrow(terms.owner), narrow(terms.weight), slots, factors, terms.about))
    return Formula(formula.constant, tuple(blocks))


def _with_distinct_slots(terms: Terms) -> Iterator[Terms]:
    """`distance[site[i], site[j]]` reads one slot, not two, where i == j."""
    for first, second in itertools.combinations(range(len(terms.slots)), 2):
        same = terms.slots[first] == terms.slots[second]
        if same.any():
            yield from _with_distinct_slots(_merged(terms.take(same, terms.owner[same]), first, second))
            terms = terms.take(~same, terms.owner[~same])
    if len(terms.owner):
        yield terms


def _merged(terms: Terms, kept: int, dropped: int) -> Terms:
    factors = []
    for factor in terms.factors:
        axes = [kept if axis == dropped else axis - (axis > dropped) for axis in factor.axes]
        remaining = sorted(set(axes))
        table = len(terms.slots)  # a subscript that no axis has
        factors.append(
            Factor(tuple(remaining), factor.which, np.einsum(factor.tables, [table, *axes], [table, *remaining]))
        )
    return replace(terms, slots=terms.slots[:dropped] + terms.slots[dropped + 1 :], factors=tuple(factors))


def _fused(terms: Terms) -> Terms:
    """Factors over the same slots, or all of them where there are only two slots, as one."""
    sizes = {axis: size for f in terms.factors for axis, size in zip(f.axes, f.tables.shape[1:], strict=True)}
    groups: dict[tuple[int, ...], list[Factor]] = {}
    for factor in terms.factors:
        groups.setdefault(factor.axes if len(sizes) > 2 else tuple(sorted(sizes)), []).append(factor)
    factors = []
    for axes, group in groups.items():
        if len(group) > 1:
            examples, which = distinct([factor.which for factor in group], len(terms.owner))
            cells = len(examples) * math.prod(sizes[axis] for axis in axes)
            if len(sizes) == 1 or cells <= _FUSED_CELLS:
                reserve(cells)
                tables = np.ones(1, np.int64)
                for f in group:
                    shape = [sizes[axis] if axis in f.axes else 1 for axis in axes]
                    tables = times(tables, f.tables[f.which[examples]].reshape(-1, *shape))
                group = [Factor(axes, which, tables)]
        factors += group
    return replace(terms, factors=tuple(factors))


def _without_zeros(terms: Terms) -> Terms:
    """Only the terms that can be other than zero, and the tables that they use."""
    counts = terms.weight != 0
    for factor in terms.factors:
        if not (filled := _filled(factor)).all():
            counts &= np.take(filled, factor.which)
    if not counts.all():
        terms = terms.take(counts, terms.owner[counts])
    factors = []
    for factor in terms.factors:
        count = len(factor.tables)
        if count > 1 and not (used := np.bincount(factor.which, minlength=count) > 0).all():
            factor = Factor(factor.axes, (np.cumsum(used) - 1)[factor.which], factor.tables[used])
        is_listed = not isinstance(factor.tables, Computed)
        factors.append(replace(factor, tables=np.ascontiguousarray(factor.tables)) if is_listed else factor)
    return replace(terms, factors=tuple(factors))


def _filled(factor: Factor) -> Array:
    if isinstance(factor.tables, Computed):
        return np.stack(factor.extremes(), axis=1).any(axis=1).ravel()
    return np.asarray(factor.tables.reshape(len(factor.tables), -1).any(axis=1))
