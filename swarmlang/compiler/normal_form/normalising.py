"""Brings a formula to normal form: terms of one slot become weighted literals, and every number an integer.

0.5 * cost[job[1]] + 0.25 <= 2     ->  6 [job[1] = 0] + 2 [job[1] = 1] <= 7, for costs 3 and 1
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from swarmlang.base.arrays import Array, Floats, Ints
from swarmlang.compiler.loops.checked import largest, reserve, sum_by, times, wide
from swarmlang.compiler.lowering.formula import Comparison, Formula, Maximum, SeriesTerms, Terms, Test
from swarmlang.compiler.lowering.fusion import fused_terms
from swarmlang.compiler.normal_form import precision
from swarmlang.compiler.normal_form.saturation import Saturation
from swarmlang.compiler.normal_form.scaling import Scaled, Uncollected, approximately, exactly
from swarmlang.compiler.normal_form.stretches import in_stretches, is_long
from swarmlang.problem.problem import Decision, Kind, Objective, literal_offsets
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import Maxima, Products, Series, Sums, Tests, runs

_Entries = tuple[Array, Array, Array]  # owner, literal, weight


class Normaliser:
    def __init__(self, decisions: tuple[Decision, ...]) -> None:
        self._offsets = literal_offsets(decisions).astype(np.int32)
        self._literals = int(self._offsets[-1])
        self._is_out = np.zeros(self._literals + 1, bool)  # by literal: it leaves a candidate out of a subset
        for decision in decisions:
            self._is_out[self._offsets[decision.slots]] = decision.kind is Kind.SUBSET
        self._saturation = Saturation(self._unit)

    def objective(self, formula: Formula, to_beat: float | None = None) -> Objective:
        magnitude = largest(formula.magnitude())
        if to_beat is not None:
            formula = self._saturation.below(formula, np.array([to_beat + precision.NOISE * magnitude]))
        size = magnitude if to_beat is None else largest(formula.magnitude())
        sums = self._uncollected(formula)
        if scaled := exactly(sums, size):
            return Objective(self._collected(scaled.sums), scaled.unit, magnitude=magnitude)
        rounded, unit, (error,) = approximately(sums, size)
        error += int(precision.NOISE * size / unit)  # that doubles bring, here and in solvers that work in them
        smallest, least = precision.smallest_term(sums) / unit, formula.limits()[0][0] / unit
        return Objective(self._collected(rounded), unit, int(error), float(smallest), float(least), magnitude)

    def limited(self, comparison: Comparison) -> tuple[Sums, Ints, Ints]:
        """As sums with no constant, and their lower and upper limits."""
        return in_stretches(self._limited, comparison) if is_long(comparison.difference) else self._limited(comparison)

    def _limited(self, comparison: Comparison) -> tuple[Sums, Ints, Ints]:
        formula, operator = comparison.difference, comparison.operator
        if formula.has_decimals:
            sums, margin = self._with_decimals(formula, comparison.size)
        else:
            sums, margin = self._exactly(formula).sums, np.zeros(1, np.int64)  # type: ignore[union-attr]
        sums = self._collected(sums)
        low, high = -sums.constant - margin, -sums.constant + margin
        lower = {"==": low, ">=": low, ">": high + 1}.get(operator, np.full(len(sums), -UNBOUNDED))
        upper = {"==": high, "<=": high, "<": low - 1}.get(operator, np.full(len(sums), UNBOUNDED))
        return replace(sums, constant=np.zeros(len(sums), np.int64)), lower, upper

    def _with_decimals(self, formula: Formula, size: Floats | None) -> tuple[Sums, Ints]:
        """Integer sums with the same signs, and the margin within which each counts as zero."""
        formula, is_open = precision.without_settled_rows(formula)
        size = np.zeros(len(formula)) if size is None else size * is_open
        if scaled := self._exactly(formula):
            margin = precision.exact_margin(size, scaled.unit)
            if not margin.any():
                return scaled.sums, margin
        formula = self._saturation.within(formula, precision.CLEAR * precision.tolerance(size))
        terms = precision.TermSizes(self._uncollected(formula))
        if scaled := self._exactly(formula):
            margin = precision.exact_margin(size, scaled.unit)
            terms.check(margin * float(scaled.unit), np.zeros(len(formula)))
            return scaled.sums, margin
        # Small rows are scaled up by powers of 256, or they would be lost in the large ones' rounding.
        sizes = formula.magnitude()
        factors = 256.0 ** np.minimum(np.log2(sizes.max() / np.where(sizes > 0, sizes, sizes.max())) // 8, 100)
        scaled = approximately(self._uncollected(formula.scaled(factors)), sizes.max(), finest=terms.are_far_apart)
        units = float(scaled.unit) / factors
        equal, rounding = precision.tolerance(size), scaled.error * units + terms.noise
        terms.check(equal, rounding)
        return scaled.sums, np.minimum(np.ceil(np.maximum(equal, rounding) / units), 2.0**60).astype(np.int64)

    def in_units(self, formula: Formula) -> Scaled | None:
        """As whole multiples of one unit, if it has one."""
        scaled = self._exactly(formula)
        return scaled and scaled._replace(sums=self._collected(scaled.sums))

    def _exactly(self, formula: Formula) -> Scaled | None:
        return exactly(self._uncollected(formula), largest(formula.magnitude()))

    def _unit(self, formula: Formula) -> float:
        """A number of which its every value is a multiple, or 0."""
        return float(scaled.unit) if (scaled := self._exactly(formula)) else 0.0

    def _uncollected(self, formula: Formula) -> Uncollected:
        entries, products, maxima, tests, series = [], [], [], [], []
        summands = np.zeros(len(formula), np.int64)
        for block in formula.blocks:
            if isinstance(block, Maximum):
                maxima.append(Maxima(wide(block.owner), block.weight, block.starts, self._uncollected(block.options)))
            elif isinstance(block, Test):
                tests.append(Tests(wide(block.owner), block.weight, *self.limited(block.comparison)))
            elif isinstance(block, SeriesTerms):
                parts = self.in_units(block.parts)
                assert parts and parts.unit == 1
                series.append(Series(wide(block.owner), block.weight, block.starts, parts.sums, block.measure))
            else:
                for terms in fused_terms(block):
                    if len(terms.slots) > 1:
                        slots = np.stack(terms.slots, axis=1, dtype=np.int32)
                        factors = tuple(replace(factor, which=wide(factor.which)) for factor in terms.factors)
                        products.append(Products(wide(terms.owner), wide(terms.weight), slots, factors))
                    else:
                        entries.append(self._entries(terms))
                        summands += np.bincount(terms.owner, minlength=len(formula))
        linear = _listed(entries, (len(formula), self._literals + 1))
        blocks = tuple(products), tuple(maxima), tuple(tests), tuple(series)
        return Uncollected(formula.constant, linear, *blocks, summands=summands)

    def _collected(self, sums: Sums) -> Sums:
        """With like terms added up. What a subset's slots give when they are left out is a constant."""
        (owner, literal), weight, constant = sums.linear.coords, sums.linear.data, sums.constant
        is_out = self._is_out[literal]
        if (is_constant := is_out | (literal == self._literals)).any():
            constant = constant + sum_by(owner[is_constant], weight[is_constant], len(sums))
            kept = literal < self._literals
            owner, literal, weight = owner[kept], (literal + is_out)[kept], np.where(is_out, -weight, weight)[kept]
        maxima = tuple(replace(block, options=self._collected(block.options)) for block in sums.maxima)
        linear = _matrix(owner, literal, weight, (len(sums), self._literals))
        return Sums(constant, linear, sums.products, maxima, sums.tests, sums.series)

    def _entries(self, terms: Terms) -> _Entries:
        if not terms.slots:
            return terms.owner, np.full(len(terms.owner), self._literals), terms.weight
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


def _listed(entries: list[_Entries], shape: tuple[int, int]) -> coo_array:
    if not entries:
        return coo_array(shape, dtype=np.int64)
    owner, literal, weight = entries[0] if len(entries) == 1 else map(np.concatenate, zip(*entries, strict=True))
    return coo_array((weight, (owner.astype(np.int32, copy=False), literal.astype(np.int32, copy=False))), shape=shape)


def _matrix(owner: Ints, literal: Ints, weight: Ints, shape: tuple[int, int]) -> csr_array:
    cell = literal if shape[0] == 1 else owner * np.int64(shape[1]) + literal
    if (cell[1:] > cell[:-1]).all():
        starts = np.searchsorted(owner, np.arange(shape[0] + 1, dtype=np.int32)).astype(np.int32)
        # The weights may be a parameter's own array, so zeros are removed only from a copy.
        matrix = csr_array((weight, literal, starts), shape=shape, copy=not weight.all())
    else:
        matrix = csr_array((weight, (owner, literal)), shape=shape)
    if not matrix.data.all():
        matrix.eliminate_zeros()
    return matrix
