"""Linear forms of sums and rules, with their nested maxima and tests."""

from functools import partial

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.rows import UNBOUNDED, Rows
from swarmlang.problem.sums import Maxima, Sums, Tests

from ...common.hashing import hash_by, hash_of
from .builder import Builder, Origin, Push, Terms, Unsuitable
from .products import forbid_cells, linearise_products

LARGEST_TOTAL = UNBOUNDED // 4  # leaves room for differences of totals, and for big-M terms beside them


def linearise_sums(builder: Builder, sums: Sums, push: Push) -> list[Terms]:
    constants, linear = builder.domains.split(sums)
    builder.expect(linear.nnz)
    parts = [builder.constants(constants), Terms(linear.tocoo().row, linear.indices, linear.data)]
    parts += linearise_products(builder, sums.products, push)
    for maxima in sums.maxima:
        parts += _maxima(builder, maxima, push.through(maxima.owner, maxima.weight))
    for tests in sums.tests:
        parts += _tests(builder, tests, push.through(tests.owner, tests.weight))
    return parts


def add_rule(builder: Builder, rows: Rows) -> None:
    low, high = builder.domains.extent(rows.sums)
    binding = np.flatnonzero((rows.lower > low) | (rows.upper < high))
    if len(binding) < len(rows):
        rows, low, high = rows.select(binding), low[binding], high[binding]
    if rows.sums.products:
        rest = np.flatnonzero(~forbid_cells(builder, rows))
        rows, low, high = rows.select(rest), low[rest], high[rest]
    if not (rows.is_ceiling and rows.sums.is_linear):  # what was an objective may be as large as one
        _check_range(low, high)
    # An equation stays one, even where only one side of it binds.
    equal = rows.lower == rows.upper
    push = Push(down=equal | (rows.upper < high), up=equal | (rows.lower > low))
    lower = np.where(push.up, np.clip(rows.lower, low - 1, high + 1), -UNBOUNDED)
    upper = np.where(push.down, np.clip(rows.upper, low - 1, high + 1), UNBOUNDED)
    parts = linearise_sums(builder, rows.sums, push)
    builder.require(Origin(rows.name, rows.items), parts, lower, upper, push.down | push.up)


def _maxima(builder: Builder, maxima: Maxima, push: Push) -> list[Terms]:
    """A column holds each maximum's excess over its least value. Only one that is pushed up needs binaries."""
    low, high = _check_range(*builder.domains.extent(maxima.options))
    floor, ceiling = builder.domains.maximum_extent(maxima, low, high)
    term = np.repeat(np.arange(len(floor)), np.diff(maxima.starts))
    matters = high > floor[term]
    down, up = push.down[term] & matters, push.up[term] & matters

    origin, excess = Origin("max"), builder.columns("max", ceiling - floor)
    shortfall = [*linearise_sums(builder, maxima.options, Push(down, up)), Terms.each(excess[term], -1)]
    builder.at_most(origin, shortfall, floor[term], down)

    # To exceed its floor, a maximum picks an option and stays below that.
    options, slack = np.flatnonzero(up), ceiling[term] - low
    picks = builder.binaries("pick", len(options))
    builder.at_least(origin, [*shortfall, Terms(options, picks, -slack[options])], floor[term] - slack, up)
    room = Terms(term[options], picks, (floor[term] - high)[options])
    builder.at_most(origin, [Terms.each(excess, 1), room], 0, push.up)
    builder.at_most(origin, [Terms.of(term[options], picks, 1)], 1, push.up)
    return [Terms(maxima.owner, excess, maxima.weight), Terms.of(maxima.owner, builder.one, maxima.weight * floor)]


def _tests(builder: Builder, tests: Tests, push: Push) -> list[Terms]:
    """A test is "the sum reaches `lower`" minus "the sum reaches `upper + 1`"."""
    low, high = _check_range(*builder.domains.extent(tests.sums))
    enter, leave = tests.lower, np.maximum(tests.upper + 1, tests.lower)
    enters, leaves = ((low < threshold) & (threshold <= high) for threshold in (enter, leave))
    inner = Push(down=push.down & enters | push.up & leaves, up=push.up & enters | push.down & leaves)
    total, parts = Terms.join(linearise_sums(builder, tests.sums, inner)).matrix(len(low), builder.width), []
    for threshold, is_open, weight, (down, up) in (
        (enter, enters, tests.weight, push),
        (leave, leaves, -tests.weight, Push(push.up, push.down)),
    ):
        parts.append(Terms.of(tests.owner, builder.one, weight * (threshold <= low)))
        if len(terms := np.flatnonzero(is_open & (down | up))):
            limits = low[terms], threshold[terms], high[terms]
            reached = _reached(builder, total[terms], *limits, Push(down[terms], up[terms]))
            parts.append(Terms(tests.owner[terms], reached, weight[terms]))
    return parts


def _reached(builder: Builder, sums: csr_array, low: Ints, threshold: Ints, high: Ints, push: Push) -> Ints:
    """A binary for whether each sum reaches its threshold, shared with every other test that asks the same."""
    constant, entries = sums[:, [builder.one]].toarray()[:, 0], sums.tocoo()
    kept = (entries.col != builder.one) & (entries.data != 0)
    owner, column, weight = entries.row[kept], entries.col[kept], entries.data[kept]
    low, threshold, high = low - constant, threshold - constant, high - constant
    # Where any one column is enough, their weights do not matter.
    counts = np.bincount(owner, minlength=len(low))
    is_any = (np.bincount(owner, (weight < threshold[owner]) | (column > builder.one), len(low)) == 0) & (threshold > 0)
    weight, threshold = np.where(is_any[owner], 1, weight), np.where(is_any, 1, threshold)
    low, high = np.where(is_any, 0, low), np.where(is_any, counts, high)
    keys = hash_of(hash_by(owner, len(low), column, weight), threshold)
    reached, (down, up) = builder.tests.columns(keys, push, partial(builder.binaries, "test"))
    origin, total = Origin("test"), Terms(owner, column, weight)
    builder.at_least(origin, [total, Terms.each(reached, low - threshold)], low, up)
    builder.at_most(origin, [total, Terms.each(reached, threshold - 1 - high)], threshold - 1, down)
    return reached


def _check_range(low: Ints, high: Ints) -> tuple[Ints, Ints]:
    if max(-low.min(initial=0), high.max(initial=0)) > LARGEST_TOTAL:
        raise Unsuitable("a sum in a rule or under min, max or abs can pass 2**60, which its linear form cannot hold")
    return low, high
