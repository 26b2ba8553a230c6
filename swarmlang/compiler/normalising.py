"""Brings a formula to normal form: terms of one slot become weighted literals, and every number an integer."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.arrays import Array, Ints
from swarmlang.compiler.formula import Formula, Maximum, Terms, Test
from swarmlang.compiler.frames import relate
from swarmlang.compiler.guarded import TooCoarseError, distinct, is_float, largest, plus, reserve, sum_by, times, wide
from swarmlang.compiler.scaling import Scaled, to_integers
from swarmlang.compiler.tidying import tidied
from swarmlang.problem.problem import Decision, Kind, literal_offsets
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import Maxima, Products, Sums, Tests, runs

_COARSEST = 1e-4  # the most rounding error that a row may have, as a share of its limit or its smaller terms

_Entries = tuple[Array, Array, Array]  # owner, literal, weight


class Normaliser:
    def __init__(self, decisions: tuple[Decision, ...]) -> None:
        self._offsets = literal_offsets(decisions).astype(np.int32)
        self._subsets = [decision.slots for decision in decisions if decision.kind is Kind.SUBSET]

    def scaled(self, formula: Formula) -> Scaled:
        return to_integers(self._sums(formula), largest(formula.magnitude()), slots=len(self._offsets) - 1)

    def limited(self, formula: Formula, operator: str) -> tuple[Sums, Ints, Ints]:
        """`formula OPERATOR 0`, as sums with no constant and their lower and upper limits."""
        # A decimal constant beyond the reach of its terms, such as 1e30 for "no limit", settles its row as it stands.
        settled = np.zeros(len(formula), bool)
        if is_float(formula.constant):
            settled = np.abs(formula.constant) > 0.51 * formula.magnitude()
        holds = relate(operator, formula.constant, np.zeros(1, np.int64))
        sums, error = self._row_by_row(formula.scaled(~settled) if settled.any() else formula)
        # Rounding must not part two sides that are equal, so anything within its error counts as equal.
        low, high = -sums.constant - error, -sums.constant + error
        lower = {"==": low, ">=": low, ">": high + 1}.get(operator, -UNBOUNDED)
        upper = {"==": high, "<=": high, "<": low - 1}.get(operator, UNBOUNDED)
        lower, upper = np.where(settled, ~holds, lower), np.where(settled, UNBOUNDED, upper)
        return replace(sums, constant=np.zeros(len(sums), np.int64)), lower, upper

    def _row_by_row(self, formula: Formula) -> tuple[Sums, Ints]:
        """Integer sums and their errors, where only the sign of each row matters."""
        scaled = self.scaled(formula)
        if scaled.error.any():
            sizes = formula.magnitude()
            # Small rows are scaled up by powers of 256, or they would be lost in the large ones' rounding.
            powers = np.log2(sizes.max() / np.where(sizes > 0, sizes, sizes.max())) // 8
            if powers.any():
                scaled = self.scaled(formula.scaled(256.0 ** np.minimum(powers, 100)))
            if (scaled.error > _COARSEST * np.maximum(np.abs(scaled.sums.constant), scaled.typical)).any():
                raise TooCoarseError
        return scaled.sums, scaled.error

    def _sums(self, formula: Formula) -> Sums:
        constant, entries, products, maxima, tests = formula.constant, [], [], [], []
        for block in formula.blocks:
            if isinstance(block, Maximum):
                maxima.append(Maxima(wide(block.owner), block.weight, block.starts, self._sums(block.options)))
            elif isinstance(block, Test):
                tests.append(Tests(wide(block.owner), block.weight, *self.limited(block.formula, block.operator)))
            else:
                for terms in tidied(block):
                    if len(terms.slots) > 1:
                        slots = np.column_stack(terms.slots)
                        products.append(Products(wide(terms.owner), wide(terms.weight), slots, terms.factors))
                    else:
                        base, terms = self._without_base(terms, len(formula))
                        constant = plus(constant, base)
                        entries.append(self._entries(terms))
        linear = _matrix(entries, (len(formula), int(self._offsets[-1])))
        return Sums(constant, linear, tuple(products), tuple(maxima), tuple(tests))

    def _without_base(self, terms: Terms, owners: int) -> tuple[Array, Terms]:
        """What a subset's slots give when they are left out is a constant."""
        (factor,), slot = terms.factors, terms.slots[0][0]
        if not any(slots.start <= slot < slots.stop for slots in self._subsets) or not factor.tables[:, 0].any():
            return np.zeros(owners, np.int64), terms
        base = wide(factor.tables[:, :1])
        constant = sum_by(terms.owner, times(terms.weight, base[factor.which, 0]), owners)
        return constant, replace(terms, factors=(replace(factor, tables=plus(factor.tables, -base)),))

    def _entries(self, terms: Terms) -> _Entries:
        (factor,) = terms.factors
        size, first = factor.tables.shape[1], self._offsets[terms.slots[0]]
        filled = np.count_nonzero(factor.tables, axis=1)
        if (filled == 1).all():  # as for `c in chosen` and `job[w] == j`
            table, value = np.nonzero(factor.tables)
            weights = times(factor.tables[table, value][factor.which], terms.weight)
            return terms.owner, first + value.astype(np.int32)[factor.which], weights
        counts = filled[factor.which]
        reserve(counts.sum())
        if counts.mean() > 0.6 * size:  # nearly full tables are quicker to take whole
            in_order = np.array_equal(factor.which, np.arange(len(factor.tables)))
            weights = factor.tables if in_order else factor.tables[factor.which]
            weights = wide(weights) if (terms.weight == 1).all() else times(weights, terms.weight[:, None])
            literals = first[:, None] + np.arange(size, dtype=np.int32)
            return np.repeat(terms.owner.astype(np.int32), size), literals.ravel(), weights.ravel()
        table, value = np.nonzero(factor.tables)
        cells = runs((np.cumsum(filled) - filled)[factor.which], counts)
        weights = times(np.repeat(terms.weight, counts), factor.tables[table, value][cells])
        return np.repeat(terms.owner, counts), np.repeat(first, counts) + value[cells], weights


def _matrix(entries: list[_Entries], shape: tuple[int, int]) -> csr_array:
    if not entries:
        return csr_array(shape, dtype=np.int64)
    owner, literal, weight = entries[0] if len(entries) == 1 else map(np.concatenate, zip(*entries, strict=True))
    owner, literal = owner.astype(np.int32, copy=False), literal.astype(np.int32, copy=False)
    cell = literal if shape[0] == 1 else owner * np.int64(shape[1]) + literal
    if (cell[1:] > cell[:-1]).all():
        starts = np.searchsorted(owner, np.arange(shape[0] + 1, dtype=np.int32)).astype(np.int32)
        # The weights may be a parameter's own array, so zeros are removed only from a copy.
        matrix = csr_array((weight, literal, starts), shape=shape, copy=not weight.all())
    else:
        if is_float(weight):  # SciPy would add repeated cells without settling them
            examples, group = distinct([cell], len(cell))
            owner, literal, weight = owner[examples], literal[examples], sum_by(group, weight, len(examples))
        matrix = csr_array((weight, (owner, literal)), shape=shape)
    if not matrix.data.all():
        matrix.eliminate_zeros()
    return matrix
