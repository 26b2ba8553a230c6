"""Shrinks huge terms where only their being huge matters, so that the small ones beside them keep their digits.

    1.4 a + 1.7 b + 1e13 c <= 3.1     ->  1.4 a + 1.7 b + 10 c <= 3.1

A formula is its *floor*, the sum of its terms' least values, plus each term's *excess* over its least. One excess that
lifts it above some ceiling does so whatever the others are, and so it can be capped.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.compiler.loops.checked import distinct, reserve, wide
from swarmlang.compiler.lowering.formula import Block, Formula, Maximum, SeriesTerms, Terms, Test
from swarmlang.compiler.lowering.fusion import fused_terms
from swarmlang.compiler.normal_form.precision import CLEAR, noise_of
from swarmlang.problem.sums import Factor

_WORTHWHILE = 1000  # a smaller gain in precision is not worth changing the shape of the terms


class Saturation:
    def __init__(self, unit: Callable[[Formula], float]) -> None:
        """`unit` gives a number of which every value of a formula is a multiple, or 0."""
        self._unit = unit

    def within(self, formula: Formula, reach: Floats) -> Formula:
        """A formula that is the same wherever this one is so near to zero, and has the same sign elsewhere."""
        return -self.below(-self.below(formula, reach), reach)

    def below(self, formula: Formula, ceiling: Floats) -> Formula:
        """A formula that is the same wherever this one is at most the ceiling, and above the ceiling elsewhere."""
        magnitude = formula.magnitude()
        levelled, floors = _levelled(formula)
        blocks = [self._on_grid(block) for block in levelled]
        floors += [(block.owner, least) for block, least, _ in blocks]
        owner, parts = map(np.concatenate, zip(*floors, strict=True))
        floor, noise = np.add(*_exact_sums(owner, parts, len(formula))), noise_of(owner, parts, len(formula))
        floor = np.where(np.abs(floor) > noise, floor, 0.0)
        slack = np.maximum(ceiling - floor, 0) + CLEAR * noise
        cap = 10.0 ** np.ceil(np.log10(2 * np.where(slack > 0, slack, 0.5)))
        capped = [self._capped(block, least, step, cap[block.owner]) for block, least, step in blocks]
        shift = [Terms(block.owner, -least, (), (), frozenset()) for block, least in capped if least.any()]
        shrunk = Formula(np.minimum(floor, ceiling + cap), (*(block for block, _ in capped), *shift))
        gains = _WORTHWHILE * shrunk.magnitude() < magnitude
        return shrunk.scaled(gains) + formula.scaled(~gains) if gains.any() else formula

    def _on_grid(self, block: Block) -> tuple[Block, Floats, float]:
        """The block, each term's least value, and the least that any excess can be, or 0 where that is not known."""
        least = block.limits()[0].astype(float)
        if isinstance(block, Maximum) and (step := self._unit(block.options)):
            return block, np.ceil(least / step - 1e-6) * step, step
        return block, least, 0.0

    def _capped(self, block: Block, least: Floats, step: float, cap: Floats) -> tuple[Block, Floats]:
        """The block with smaller excesses where they pass the cap, and each term's least value in it."""
        if isinstance(block, Test | SeriesTerms):
            block = replace(block, weight=np.clip(block.weight, -cap, cap))
            return block, block.limits()[0]
        if isinstance(block, Maximum):
            if step > cap.max():
                return block.scaled(cap / step), least / step * cap
            counts = np.diff(block.starts)
            signs = np.repeat(block.weight, counts)
            options = self.below(block.options.scaled(signs), np.repeat(least + cap, counts)).scaled(signs)
            return replace(block, options=options, is_abs=False), least
        if len(block.factors) > 1:
            return block, least
        (factor,) = block.factors
        cells = factor.tables.reshape(len(factor.tables), -1)
        needed = np.zeros(len(cells))
        np.maximum.at(needed, factor.which, cap / block.weight)
        cells = np.minimum(cells, needed[:, None])
        smallest = cells.min(axis=1, where=cells > 0, initial=np.inf)
        tables = cells.reshape(factor.tables.shape)
        weight = np.minimum(block.weight, cap / smallest[factor.which])
        return replace(block, weight=weight, factors=(replace(factor, tables=tables),)), least


def _levelled(formula: Formula) -> tuple[list[Block], list[tuple[Ints, Floats]]]:
    """Blocks in which each term of one table has a positive weight and a least value of 0, and what was taken out."""
    blocks: list[Block] = [block for block in formula.blocks if not isinstance(block, Terms)]
    floors: list[tuple[Ints, Floats]] = [(np.arange(len(formula)), formula.constant.astype(float))]
    by_size: dict[int, list[Terms]] = {}
    for terms in (terms for block in formula.blocks if isinstance(block, Terms) for terms in fused_terms(block)):
        if not terms.slots:
            floors.append((terms.owner, terms.weight))
        elif len(terms.slots) == 1:
            by_size.setdefault(terms.factors[0].tables.shape[1], []).append(terms)
        elif len(terms.factors) == 1:
            for signed, least in _by_sign(terms):
                blocks.append(signed)
                floors.append((signed.owner, least))
        else:
            blocks.append(terms)
    for size, group in by_size.items():
        merged, taken = _by_slot(group, size)
        blocks.append(merged)
        floors.append(taken)
    return blocks, floors


def _by_sign(terms: Terms) -> Iterator[tuple[Terms, Floats]]:
    for sign in (1, -1):
        if (kept := terms.weight * sign > 0).any():
            part = terms.take(kept, terms.owner[kept])
            (factor,), weight = part.factors, np.abs(part.weight, dtype=float)
            tables = sign * factor.tables.astype(float)
            least = tables.min(axis=tuple(range(1, tables.ndim)), keepdims=True)
            levelled = replace(part, weight=weight, factors=(replace(factor, tables=tables - least),))
            yield levelled, weight * least.ravel()[factor.which]


def _by_slot(group: list[Terms], size: int) -> tuple[Terms, tuple[Ints, Floats]]:
    """One term for all that a slot adds to a row, so that `1e9 * (1 - x) + 1.4 * x` has one least value."""
    owner, slot = (np.concatenate(column) for column in zip(*((t.owner, t.slots[0]) for t in group), strict=True))
    reserve(len(owner) * size)
    cells = np.concatenate([t.weight[:, None] * wide(t.factors[0].tables)[t.factors[0].which] for t in group])
    examples, term = distinct([owner, slot], len(owner))
    sums = _exact_sums((term[:, None] * size + np.arange(size)).ravel(), cells.ravel(), len(examples) * size)
    large, small = (part.reshape(-1, size) for part in sums)
    best = ((large - large.min(axis=1, keepdims=True)) + small).argmin(axis=1, keepdims=True)
    tables = np.maximum(np.add(*(part - np.take_along_axis(part, best, axis=1) for part in (large, small))), 0)
    factor = Factor((0,), np.arange(len(examples)), tables)
    merged = Terms(owner[examples], np.ones(len(examples)), (slot[examples],), (factor,), frozenset())
    return merged, (owner, np.take_along_axis(cells, best[term], axis=1).ravel())


def _exact_sums(owner: Ints, numbers: Array, owners: int) -> tuple[Array, Array]:
    """Each owner's sum in two parts: that of the leading digits, which is exact, and that of the rest."""
    sizes = np.bincount(owner, np.abs(numbers), owners)
    grid = (2.0 ** np.ceil(np.log2(np.maximum(sizes, 1e-280)) - 51))[owner]
    leading = np.rint(numbers / grid) * grid
    return np.bincount(owner, leading, owners), np.bincount(owner, numbers - leading, owners)
