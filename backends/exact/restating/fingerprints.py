"""Tells whether a renaming of the literals leaves a problem as it was.

Each literal gets a random number, and the problem a 64-bit fingerprint of those that does not depend on the order of
its rows and terms. A renaming is a symmetry if the fingerprint stays. Two ways to write the same sum may differ, which
only hides a symmetry; two different problems agree with a chance of about 2**-55.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.problem import Problem
from swarmlang.problem.sums import Factor, Products, Sums, runs

from ...common.hashing import hash_by, hash_of

Print = Callable[[Array], Array]  # from the literals' numbers, one for each sum or term
_PRODUCT, _MAXIMUM, _TEST = range(3)


class Fingerprints:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.traits = hash_of(problem.allowed)  # by literal; those that a symmetry swaps have the same
        self._cost = self._of_sums(problem.objective.sums, hash_of([0]))
        self._rules = [self._of_sums(rows.sums, hash_of(rows.lower, rows.upper)) for rows in problem.rules]
        self.traits[~problem.allowed] = 0
        self._numbers = (hash_of(np.arange(len(problem.allowed))) | np.uint64(1)) * problem.allowed
        self._own: tuple[int, int] | None = None

    def is_symmetry(self, renaming: Ints) -> bool:
        """It must keep each slot's literals together, within their decision."""
        self._own = self._own or self._of_problem(self._numbers)
        allowed = self._problem.allowed
        return np.array_equal(allowed[renaming], allowed) and self._of_problem(self._numbers[renaming]) == self._own

    def _of_problem(self, numbers: Array) -> tuple[int, int]:
        rules = zip(self._problem.rules, self._rules, strict=True)
        rows = sum(int(hash_of(of(numbers), rows.lower, rows.upper).sum()) for rows, of in rules)
        return int(self._cost(numbers)[0]), rows % 2**64

    def _of_sums(self, sums: Sums, roles: Array) -> Print:
        """A sum's role is a hash of what is done with it."""
        matrix, roles = sums.linear, hash_of(roles, sums.constant)
        weights = hash_of(matrix.data) * (matrix.data != 0)
        linear = csr_array((weights, matrix.indices, matrix.indptr), shape=matrix.shape)
        self.traits += linear.T @ roles
        blocks = [(block.owner, self._of_products(block, roles[block.owner])) for block in sums.products]
        for maxima in sums.maxima:
            inner = np.repeat(hash_of(roles[maxima.owner], maxima.weight), np.diff(maxima.starts))
            blocks.append(
                (maxima.owner, _of_maxima(self._of_sums(maxima.options, inner), maxima.starts, maxima.weight))
            )
        for tests in sums.tests:
            kind = hash_of(_TEST, tests.weight, tests.lower, tests.upper)
            blocks.append((tests.owner, _of_tests(self._of_sums(tests.sums, roles[tests.owner] + kind), kind)))
        constant = hash_of(sums.constant)
        return lambda numbers: sum(
            (hash_by(owner, len(sums), of(numbers)) for owner, of in blocks), constant + linear @ numbers
        )

    def _of_products(self, products: Products, roles: Array) -> Print:
        factors = [self._of_factor(products, factor, hash_of(roles, products.weight)) for factor in products.factors]
        return lambda numbers: hash_of(_PRODUCT, products.weight, sum(hash_of(of(numbers)) for of in factors))

    def _of_factor(self, products: Products, factor: Factor, roles: Array) -> Print:
        """Its table's cells that are not 0, as a polynomial in the literals."""
        table, *values = cells = np.nonzero(factor.tables)
        starts = np.searchsorted(table, np.arange(len(factor.tables) + 1))
        counts = np.diff(starts)[factor.which]
        cell, ends = runs(starts[factor.which], counts), np.append(0, np.cumsum(counts))
        entries, firsts = hash_of(factor.tables[cells])[cell], self._problem.offsets[products.slots[:, factor.axes]]
        literals = [np.repeat(first, counts) + value[cell] for first, value in zip(firsts.T, values, strict=True)]
        for each in literals:
            np.add.at(self.traits, each, entries * np.repeat(roles, counts))
        return lambda numbers: by_row(np.add, reduce(np.multiply, (numbers[each] for each in literals), entries), ends)


def _of_maxima(options: Print, starts: Ints, weight: Ints) -> Print:
    return lambda numbers: hash_of(_MAXIMUM, weight, by_row(np.add, hash_of(options(numbers)), starts))


def _of_tests(inner: Print, kind: Array) -> Print:
    return lambda numbers: hash_of(kind, inner(numbers))


def effort(sums: Sums) -> int:
    """What their fingerprint takes, in linear entries."""
    factors = (factor for block in sums.products for factor in block.factors)
    cells = (np.count_nonzero(f.tables.reshape(len(f.tables), -1), axis=1)[f.which].sum() for f in factors)
    return (
        sums.linear.nnz
        + sum(8 * len(block) for block in sums.products)
        + 2 * int(sum(cells))
        + sum(map(effort, sums.inner))
    )
