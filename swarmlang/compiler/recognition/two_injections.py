"""Axial and quadratic three-dimensional assignment: two injections of the same items."""

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.compiler.recognition.layers import primitive
from swarmlang.problem.cores import AxialAssignment, Core, FactoredPairs, Quadratic3dAssignment
from swarmlang.problem.linear_rows import by_row, is_linear, without
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import Products

_MOST_CELLS = 40_000_000


def two_injections(problem: Problem) -> Core | None:
    (first, second), objective = problem.decisions, problem.objective.sums
    count, shape = first.count, (first.count, first.size, second.size)
    if first.items.dims != second.items.dims or count * first.size * second.size > _MOST_CELLS:
        return None

    def by_triple(literals: Array) -> tuple[Array, Array]:
        head, tail = np.split(literals, [count * first.size])
        return head.reshape(count, -1, 1), tail.reshape(count, 1, -1)

    linear = np.add(*by_triple(objective.linear.toarray()[0]))
    allowed = np.logical_and(*by_triple(problem.allowed))
    others = [rest for rows in problem.rules for rest in _forbid_by_products(rows, allowed)]
    extra = tuple(rest for rows in others for rest in _forbid_by_literals(rows, allowed))
    pairs = []
    for products in objective.products:
        own = _of_one_item(products, count)
        for term in np.flatnonzero(own).tolist():
            linear[products.slots[term, 0] % count] += _spread(products, term, shape[1:], products.slots[term] // count)
        if not own.all():
            pairs.append(products.select(np.flatnonzero(~own)))
    offset = int(objective.constant[0])
    if not pairs:
        return AxialAssignment(linear, allowed, offset=offset, extra=extra)
    if shape != (count,) * 3:
        return None
    costs = _factored(pairs, count) or _dense(pairs, count)
    return None if costs is None else Quadratic3dAssignment(costs, linear, allowed, offset=offset, extra=extra)


def _of_one_item(products: Products, count: int) -> Bools:
    return (products.slots % count == products.slots[:, :1] % count).all(axis=1)


def _spread(products: Products, term: int, shape: tuple[int, ...], places: Ints) -> Ints:
    """One term's values, in an array that broadcasts to `shape`, with its slots on the axes `places`."""
    values, grid = products.weight[term], np.ix_(*map(np.arange, shape))
    for factor in products.factors:
        values = values * factor.tables[factor.which[term]][tuple(grid[places[axis]] for axis in factor.axes)]
    return values


def _forbid_by_products(rows: Rows, allowed: Bools) -> list[Rows]:
    """Apply to `allowed` the rows that are one product about one item, and give the others."""
    count, sums = len(allowed), rows.sums
    if len(sums.products) != 1 or sums.maxima or sums.tests or sums.linear.nnz:
        return [rows]
    (products,) = sums.products
    terms = np.flatnonzero(_of_one_item(products, count) & (np.bincount(products.owner)[products.owner] == 1))
    for term, row in zip(terms.tolist(), products.owner[terms], strict=True):
        values = _spread(products, term, allowed.shape[1:], products.slots[term] // count)
        allowed[products.slots[term, 0] % count] &= (rows.lower[row] <= values) & (values <= rows.upper[row])
    return without(rows, products.owner[terms])


def _forbid_by_literals(rows: Rows, allowed: Bools) -> list[Rows]:
    """Likewise for the linear rows about one item, such as `job[w] == j implies machine[w] != m`."""
    (count, size, other), matrix = allowed.shape, rows.sums.linear
    later = matrix.indices - count * size
    item, value = np.where(later < 0, np.divmod(matrix.indices, size), np.divmod(later, other))
    first, last = (by_row(pick, item, matrix.indptr) for pick in (np.minimum, np.maximum))
    found = np.flatnonzero(is_linear(rows.sums) & (first == last))
    for row in found.tolist():
        entries, weights = slice(*matrix.indptr[row : row + 2]), np.zeros(size + other, np.int64)
        weights[value[entries] + size * (later[entries] >= 0)] = matrix.data[entries]
        totals = weights[:size, None] + weights[size:]
        allowed[first[row]] &= (rows.lower[row] <= totals) & (totals <= rows.upper[row])
    return without(rows, found)


def _factored(blocks: list[Products], count: int) -> FactoredPairs | None:
    flow, known = np.zeros((count, count), np.int64), None
    for products in blocks:
        factors = sorted(products.factors, key=lambda factor: products.slots[0, factor.axes[0]])
        if len(factors) != 2 or any(len(factor.axes) != 2 or len(factor.tables) > 1 for factor in factors):
            return None
        (ones, first), (others, second) = ((products.slots[:, f.axes], f.tables[0].astype(np.int64)) for f in factors)
        if np.array_equal(ones[:, ::-1] + count, others):
            second = second.T.copy()
        elif not np.array_equal(ones + count, others):
            return None
        np.fill_diagonal(first, 0)
        np.fill_diagonal(second, 0)
        if not (first.any() and second.any()):
            continue
        (first, first_times), (second, second_times) = primitive(first), primitive(second)
        known = known or (first, second)
        if not (np.array_equal(first, known[0]) and np.array_equal(second, known[1])):
            return None
        np.add.at(flow, tuple(ones.T), products.weight * first_times * second_times)
    return FactoredPairs(flow, *(known or (flow, flow)))


def _dense(blocks: list[Products], count: int) -> Ints | None:
    if count**6 > _MOST_CELLS:
        return None
    pairs = np.zeros((count,) * 6, np.int64)
    for products in blocks:
        for term, slots in enumerate(products.slots):
            items = list(dict.fromkeys(slots % count))
            if len(items) != 2:
                return None
            places = 2 * (slots % count == items[1]) + slots // count
            pairs[items[0], :, :, items[1]] += _spread(products, term, (count,) * 4, places)
    return pairs
