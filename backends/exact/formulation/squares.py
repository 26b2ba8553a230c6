"""Squares of sums, which the compiler multiplies out into pairs, as convex functions again.

A column for each pair lets the LP spread every item thinly, and pay nothing. One column for the square, held above the
line through each two neighbouring whole numbers' squares, is smaller and tight.
"""

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Ints
from swarmlang.problem.sums import runs

from ...structures.squares import find_squares
from .builder import Builder, Origin, Push, Terms, everywhere
from .program import number_tuples
from .tables import Tables

LINES_A_PAIR = 4  # a square of a wider range than this is left as its pairs
LARGEST_SCALE = 2**60


def take_squares(builder: Builder, tables: Tables, push: Push) -> tuple[list[Terms], Tables]:
    """The linear form of the terms that are parts of squares which the model wants low, and the other terms."""
    is_candidate = push.down[tables.owner] & ~push.up[tables.owner]
    if tables.arity != 2 or not is_candidate.any():
        return [], tables
    some = tables.keep(tables.entries != 0)
    counts = np.diff(some.starts)[some.which]
    is_candidate &= counts <= 4 * builder.domains.counts[some.slots].max(axis=1)
    if not _may_be_complete(some.select(is_candidate)):
        return [], tables
    cells = some.select(is_candidate).expand(builder)
    first, node = number_tuples(np.repeat(cells.owner, 2), cells.literals.ravel())
    owner, literal, node = cells.owner[first // 2], cells.literals.ravel()[first], node.reshape(-1, 2)
    pairs = csr_array((cells.weight, tuple(node.T)), shape=(len(first),) * 2)
    pairs = pairs + pairs.T
    pairs.eliminate_zeros()
    squares = [
        square
        for square in find_squares(pairs, builder.domains.slot_of[literal])
        if square.scale.denominator == 1
        and (reach := int(abs(square.amounts).sum())) <= LINES_A_PAIR * len(square.nodes) ** 2 // 2
        and square.scale * reach**2 < LARGEST_SCALE
    ]
    if not squares:
        return [], tables
    nodes, square_of = np.concatenate([square.nodes for square in squares]), np.full(len(first), -1)
    square_of[nodes] = number = np.repeat(np.arange(len(squares)), [len(square.nodes) for square in squares])
    is_inside = (square_of[node[:, 0]] >= 0) & (square_of[node[:, 0]] == square_of[node[:, 1]])
    inside = np.bincount(np.repeat(np.flatnonzero(is_candidate), counts[is_candidate]), is_inside, len(counts))
    if ((inside > 0) & (inside < counts)).any():  # some term is only partly in squares
        return [], tables
    amounts, scales = np.concatenate([s.amounts for s in squares]), np.array([int(s.scale) for s in squares])
    pairs_of = _half_squares(builder, Terms(number, literal[nodes], amounts), len(squares))
    owners = owner[[square.nodes[0] for square in squares]]
    parts = [Terms(owners[part.owner], part.column, scales[part.owner] * part.weight) for part in pairs_of]
    return parts, tables.select(inside == 0)


def _may_be_complete(tables: Tables) -> bool:
    """A quick look, by the slots alone: a square has no fewer pairs than slots."""
    slots = number_tuples(np.repeat(tables.owner, 2), tables.slots.ravel())[0]
    return 3 <= len(slots) <= len(tables.owner)


def _half_squares(builder: Builder, sums: Terms, count: int) -> list[Terms]:
    """The total of each sum's pairs is `T(sum)` less `T(amount)` for each literal, where `T(k) = k (k - 1) / 2`."""
    low, high = (
        np.bincount(sums.owner, side(sums.weight, 0), count).astype(np.int64) for side in (np.minimum, np.maximum)
    )
    origin, total = Origin("square"), builder.columns("sum", high - low)
    builder.require(origin, [sums, Terms.each(total, -1)], low, low, everywhere(count))
    square = builder.columns("square", np.maximum(_triangle(low), _triangle(high)))
    which, at = np.repeat(np.arange(count), high - low), runs(low, high - low)
    lines = [Terms.each(square[which], 1), Terms.each(total[which], -at)]
    builder.at_least(origin, lines, _triangle(at) - at * (at - low[which]), at != 0)
    return [Terms.each(square, 1), Terms(sums.owner, sums.column, -_triangle(sums.weight))]


def _triangle(numbers: Ints) -> Ints:
    return numbers * (numbers - 1) // 2
