"""Rewrites a problem so that all that crosses lines is linear: a cost, and rows that charge for leaving their limits.

minimize 100 * max(need - staffed, 0)   ->  the row staffed >= need, at 100 for each unit under
minimize max(nights[n] for n in Nurse)  ->  a helper variable z as the cost, and the hard rows nights[n] <= z

No plan costs more than it did, and none is lost, so a bound on the result holds for the problem. Convex terms and
products of two slots keep their value. Other terms that cross lines may count for less than they are.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Bools, Floats, Ints
from swarmlang.problem.linear_rows import by_row, is_linear
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import Maxima, Products, Sums, Tests

from .algebra import (
    Block,
    Columns,
    UnsuitableError,
    added,
    blocks,
    mix,
    pair_tables,
    pick,
    sparse,
    stacked,
    take,
    with_blocks,
)
from .grid import Grid
from .limits import Limits, joined, two_sided
from .pairs import without_dense_pairs

_LARGEST = 2**50  # rows are held as doubles, which must tell one unit from the next
_CELLS = 2_000_000  # of the tables of products that are written out as rows


class Relaxation:
    def __init__(self, problem: Problem, grid: Grid, longest_term: float) -> None:
        """A term stays as it is if it lies within one line, and spans fewer ticks than `longest_term`."""
        self.columns = Columns(problem.offsets, grid.slots, helpers=4 * problem.slot_count)
        self.helpers = 0
        self._grid, self._longest_term = grid, longest_term
        floor, self.ceiling = (int(end[0]) for end in self.columns.reach(problem.objective.sums))
        if max(-floor, self.ceiling) > UNBOUNDED // 4:
            raise UnsuitableError
        # Sums that cost so much for each unit above 0.
        self._caps: list[tuple[Sums, Floats]] = [(self._new_helpers(*np.zeros((2, 0), np.int64)), np.zeros(0))]
        cost, squares, self.loose = without_dense_pairs(self._widened(problem.objective.sums), self.columns)
        self.is_exact = not self.loose
        for rows in problem.rules:
            for sign, limit in ((1, rows.upper), (-1, -rows.lower)):
                if len(limited := np.flatnonzero(limit < UNBOUNDED)):
                    sums = self._widened(take(rows.sums, limited, sign))
                    self._require(replace(sums, constant=sums.constant - limit[limited]))
        cost = self._below(self._without_hinges(cost))
        capped, prices = stacked([sums for sums, _ in self._caps]), np.concatenate([each for _, each in self._caps])
        self._caps.clear()
        free = Limits(cost, np.array([-UNBOUNDED]), np.array([UNBOUNDED]), *np.zeros((3, 1)))
        self.rows = joined([two_sided(capped, prices, self.columns.literals), *squares, free])  # the last is the cost
        if np.abs(self.columns.reach(self.rows.sums))[:, :-1].max(initial=0) > _LARGEST:
            raise UnsuitableError

    def _widened(self, sums: Sums) -> Sums:
        """With room for the helpers, at every depth."""
        linear = sums.linear
        wide = csr_array((linear.data, linear.indices, linear.indptr), shape=(len(sums), self.columns.width))
        maxima = tuple(replace(block, options=self._widened(block.options)) for block in sums.maxima)
        tests = tuple(replace(block, sums=self._widened(block.sums)) for block in sums.tests)
        return Sums(sums.constant, wide, sums.products, maxima, tests)

    def _require(self, sums: Sums) -> None:
        """That the sums are at most 0."""
        self._cap(sums, np.full(len(sums), np.inf), is_hard=True)

    def _cap(self, sums: Sums, prices: Floats, is_hard: bool = False) -> None:
        self._caps.append((self._below(sums, is_hard), prices))

    def _without_hinges(self, cost: Sums) -> Sums:
        """`max(a, b)` is `b`, and a row that charges for `a - b` above 0."""
        cost = self._without_pairs(cost)
        parts, others = [], []
        for block in cost.maxima:
            is_hinge = (np.diff(block.starts) == 2) & (block.weight > 0)
            others.append(block.select(np.flatnonzero(~is_hinge)))
            first, weight, options = block.starts[:-1][is_hinge], block.weight[is_hinge], block.options
            bulk = np.diff(options.linear.indptr) + ~is_linear(options) * options.size
            plain = first + (bulk[first + 1] < bulk[first])
            self._cap(added(take(options, 2 * first + 1 - plain), take(options, plain, -1)), weight.astype(float))
            parts.append(mix(sparse(np.zeros_like(plain), plain, weight, (1, len(options))), options))
        return added(with_blocks(cost.constant, cost.linear, [*cost.products, *others, *cost.tests]), *parts)

    def _stays(self, block: Block) -> Bools:
        if isinstance(block, Products) and block.slots.shape[1] > 2:
            return np.zeros(len(block), bool)
        first, last = (np.clip(ends, 0, len(self._grid.line) - 1) for ends in self.columns.term_extent(block))
        line, tick = self._grid.line, self._grid.tick
        stays = (first <= last) & (line[first] == line[last]) & (tick[last] - tick[first] < self._longest_term)
        if not isinstance(block, Products):
            inner = block.sums if isinstance(block, Tests) else block.options
            plain = np.ones(len(inner), bool)
            for nested in blocks(inner):
                plain[nested.owner[~self._stays(nested)]] = False
            stays &= plain if isinstance(block, Tests) else by_row(np.logical_and, plain, block.starts)
        return stays

    def _without_pairs(self, sums: Sums) -> Sums:
        """A product across lines is a hinge for each value of its first slot, which only that value lifts above 0."""
        constant = sums.constant.copy()
        terms: list[Block] = [*sums.maxima, *sums.tests]
        for block in sums.products:
            stays = self._stays(block)
            crossing = block.select(np.flatnonzero(~stays))
            sizes = np.diff(self.columns.offsets)[block.slots[0]]
            if len(sizes) > 2 or not 0 < len(crossing) * sizes.prod() <= _CELLS:
                terms.append(block)
                continue
            which, tables = pair_tables(crossing)
            tables = np.broadcast_to(tables, (len(tables), *sizes))[which] * crossing.weight[:, None, None]
            least = tables.min(axis=(1, 2))
            np.add.at(constant, crossing.owner, least)
            term, value = np.nonzero(tables.max(axis=2) > least[:, None])
            heights = tables[term, value] - least[term, None]
            top, (first, second) = heights.max(axis=1), self.columns.offsets[crossing.slots[term]].T
            # Counted from its commonest height, a row of the table has the fewest entries.
            base = np.sort(heights, axis=1)[:, sizes[1] // 2]
            literals = np.column_stack([first + value, second[:, None] + np.arange(sizes[1])])
            weights = np.column_stack([top, heights - base[:, None]])
            rows, shape = np.repeat(2 * np.arange(len(term)), sizes[1] + 1), (2 * len(term), self.columns.width)
            constants = np.column_stack([base - top, np.zeros_like(top)]).ravel()
            options = with_blocks(constants, sparse(rows, literals.ravel(), weights.ravel(), shape))
            hinges = Maxima(crossing.owner[term], np.ones_like(top), 2 * np.arange(len(term) + 1), options)
            terms += [block.select(np.flatnonzero(stays)), hinges]
        return with_blocks(constant, sums.linear, terms)

    def _below(self, sums: Sums, is_hard: bool = False) -> Sums:
        """Sums that are never larger, and have no term that crosses lines."""
        if sums.is_linear:
            return sums
        sums = self._without_pairs(sums)
        room = -self.columns.reach(sums)[0] if is_hard else np.full(len(sums), UNBOUNDED)
        parts = np.diff(sums.linear.indptr) + sum(np.bincount(b.owner, minlength=len(sums)) for b in blocks(sums))
        is_alone = is_hard & (parts == 1)
        kept, stand_ins = [], []
        for block in blocks(sums):
            stays, is_convex = self._stays(block), isinstance(block, Maxima) & (block.weight > 0)
            stays &= ~(is_convex & is_alone[block.owner])  # a limit on a maximum is one on each option
            kept.append(pick(block, np.flatnonzero(stays)))
            if (chosen := ~stays & is_convex).any():
                maxima = pick(block, np.flatnonzero(chosen))
                assert isinstance(maxima, Maxima)
                stand_ins.append((maxima.owner, self._ceilings(maxima, room[maxima.owner], is_alone[maxima.owner])))
            if (chosen := ~stays & ~is_convex).any():
                rest = pick(block, np.flatnonzero(chosen))
                self.is_exact = False
                stand_ins.append((rest.owner, self._truths(rest) if isinstance(rest, Tests) else self._least(rest)))
        gathered = (mix(sparse(to, np.arange(len(to)), 1, (len(sums), len(to))), terms) for to, terms in stand_ins)
        return added(with_blocks(sums.constant, sums.linear, kept), *gathered)

    def _least(self, block: Block) -> Sums:
        least = self.columns.term_reach(block)[0]
        return self._new_helpers(least, least)

    def _ceilings(self, block: Maxima, room: Ints, is_alone: Bools) -> Sums:
        """A helper above the options of each maximum, which its row leaves `room` to rise."""
        low, high = (ends // block.weight for ends in self.columns.term_reach(block))
        high = np.minimum(high, low + np.maximum(room, 0) // block.weight)
        ceilings = self._new_helpers(np.where(is_alone, high, low), high)
        self._require(added(block.options, take(ceilings, np.repeat(np.arange(len(low)), np.diff(block.starts)), -1)))
        return take(ceilings, np.arange(len(low)), block.weight)

    def _truths(self, block: Tests) -> Sums:
        """A reward needs a helper that can be 1 only where the test holds. A penalty is a reward for either side."""
        low, high = self.columns.reach(block.sums)
        lower, upper = np.clip(block.lower, low, high + 1), np.clip(block.upper, low - 1, high)
        is_reward, count = block.weight < 0, len(low)
        floor = np.concatenate([np.where(is_reward, lower, low), np.where(is_reward, high + 1, upper + 1)])
        ceiling = np.concatenate([np.where(is_reward, upper, lower - 1), high])
        term = np.tile(np.arange(count), 2)[possible := floor <= ceiling]
        truths, every = self._new_helpers(np.zeros_like(term), np.ones_like(term)), np.arange(len(term))
        for sign, edge, limit in ((1, high[term], ceiling[possible]), (-1, low[term], floor[possible])):
            rows = added(take(block.sums, term, sign), take(truths, every, sign * (edge - limit)))
            self._require(replace(rows, constant=rows.constant - sign * edge).select(np.flatnonzero(edge != limit)))
        rewards = mix(sparse(term, every, -np.abs(block.weight[term]), (count, len(term))), truths)
        return replace(rewards, constant=np.maximum(block.weight, 0))

    def _new_helpers(self, low: Ints, high: Ints) -> Sums:
        """Sums that can be anything between these limits."""
        free = np.flatnonzero(low < high)
        columns = self.columns.literals + self.helpers + np.arange(len(free))
        self.helpers += len(free)
        if self.columns.literals + self.helpers > self.columns.width:
            raise UnsuitableError
        return Sums(low, sparse(free, columns, (high - low)[free], (len(low), self.columns.width)))
