"""The least that a sum can be: each term's own least, and more where several terms cannot all be that low."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.linear_rows import by_row, is_linear
from swarmlang.problem.problem import Problem
from swarmlang.problem.sums import Maxima, Sums, Tests

from ...common.domains import SAFE, Domains, added_up, magnitudes
from ...common.hashing import hash_by
from .groups import gain_from_groups
from .pairs import pair_costs


def least(problem: Problem, sums: Sums | None) -> int:
    """Of one sum, or 0 for none."""
    if sums is None:
        return 0
    domains = Domains(problem)
    linear = sum((_forced_by_one_slot(domains, tests) for tests in sums.tests), sums.linear)
    total = int(domains.extent(replace(sums, linear=linear, maxima=()))[0][0])
    total += sum(_least_of_maxima(domains, maxima) for maxima in sums.maxima)
    return total + sum(gain_from_groups(problem, pairs) for pairs in pair_costs(problem, domains, sums))


def _forced_by_one_slot(domains: Domains, tests: Tests) -> csr_array:
    """What each value of a test's first slot adds to the test's least cost, whatever the other slots hold.

    Any one room may go unused. But the first lecture is in some room, so the count of rooms in use is at least 1.
    """
    weights = domains.split(tests.sums)[1]
    test, slot = np.repeat(np.arange(len(tests.owner)), np.diff(weights.indptr)), domains.slot_of[weights.indices]
    is_first = (slot == by_row(np.minimum, slot, weights.indptr)[test]) & is_linear(tests.sums)[test]
    test, literal, weight = test[is_first], weights.indices[is_first], weights.data[is_first]
    first = Sums(np.zeros(len(tests.owner), np.int64), csr_array((weight, (test, literal)), shape=weights.shape))
    (low, high), (own_low, own_high) = domains.extent(tests.sums), domains.extent(first)
    lower, upper, price = tests.lower[test], tests.upper[test], tests.weight[test]

    def costs(low: Ints, high: Ints) -> Ints:
        """Whether the test must come out the dear way."""
        return np.where(price > 0, (lower <= low) & (high <= upper), (high < lower) | (upper < low))

    is_forced = costs((low - own_low)[test] + weight, (high - own_high)[test] + weight) & ~costs(low[test], high[test])
    entries = abs(price[is_forced]), (np.zeros(is_forced.sum(), np.int64), literal[is_forced])
    return csr_array(entries, shape=(1, weights.shape[1]))


def _least_of_maxima(domains: Domains, maxima: Maxima) -> int:
    """By Jensen's inequality: a total of maxima is at least the total of their first options, or second, and so on.

    That tells most for maxima that weigh the same items at different values, such as each machine's load beyond its
    limit. Wherever the items go, the loads add up to the same.
    """
    options, counts = maxima.options, np.diff(maxima.starts)
    floor, ceiling = domains.maximum_extent(maxima, *domains.extent(options))
    alone = np.minimum(maxima.weight * floor, maxima.weight * ceiling)
    term = np.repeat(np.arange(len(counts)), counts)
    weight, place = maxima.weight[term], np.arange(len(term)) - maxima.starts[term]
    if len(counts) < 2 or not options.is_linear or (weight <= 0).any() or magnitudes(options) @ weight > SAFE:
        return int(alone.sum())
    option = np.repeat(np.arange(len(term)), np.diff(options.linear.indptr))
    items = domains.slot_of[options.linear.indices]
    keys = hash_by(term[option], len(counts), items, options.linear.data * weight[option], place[option])
    _, example, pool = np.unique(np.column_stack([keys, counts.astype(np.uint64)]), True, True, axis=0)
    starts = np.append(0, np.cumsum(counts[example]))
    totals = domains.extent(added_up(options, starts[pool[term]] + place, weight, starts[-1]))[0]
    apart = np.zeros(len(example), np.int64)
    np.add.at(apart, pool, alone)
    return int(np.maximum(apart, by_row(np.maximum, totals, starts)).sum())
