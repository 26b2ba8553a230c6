"""Linear forms of products. Each term gets the form that suits its table."""

from collections import defaultdict

import numpy as np

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import Products

from ...common.hashing import first_alike, hash_by, hash_of
from ...structures.placements.confinement import literal_pairs
from .builder import Builder, Origin, Push, Terms, everywhere
from .orderings import linearise_order, order_terms
from .program import number_tuples
from .squares import take_squares
from .tables import Cells, Tables, tabulate

FEW_TABLES = 16
CROWD = 16  # pairs for each literal


def linearise_products(builder: Builder, blocks: tuple[Products, ...], push: Push) -> list[Terms]:
    domains, parts = builder.domains, []
    sparse: dict[int, list[Cells]] = defaultdict(list)
    dense: dict[int, list[Cells]] = defaultdict(list)
    for block in blocks:
        if (cells := _single_cells(builder, block)) is not None:
            sparse[2].append(cells)
            dense[2].append(Cells(*(field[:0] for field in cells)))
            continue
        pinned = np.flatnonzero(~domains.free[block.slots].any(axis=1))
        parts.append(Terms.of(block.owner[pinned], builder.one, block.select(pinned).at(domains.first_values)))
        for tables in tabulate(builder, block):
            if (ordering := order_terms(builder, tables)).any():
                parts += linearise_order(builder, tables.select(ordering))
                tables = tables.select(~ordering)
            squares, tables = take_squares(builder, tables, push)
            parts += squares
            usual, is_sparse = _usual_entries(builder, tables)
            parts.append(Terms.of(tables.owner, builder.one, tables.weight * usual[tables.which]))
            tables = tables.minus(usual)
            sparse[tables.arity].append(tables.select(is_sparse).keep(tables.entries != 0).expand(builder))
            dense[tables.arity].append(tables.select(~is_sparse).expand(builder))
    for arity in sparse:
        few, many = Cells.join(sparse[arity]), Cells.join(dense[arity])
        if arity == 1:
            parts.append(Terms(few.owner, few.literals[:, 0], few.weight))
            continue
        if arity == 2 and len(few.owner) > builder.joint_limit and _is_crowded(few):
            parts += _shares(builder, few, push, is_complete=False)
        elif len(few.owner):
            parts.append(_conjunctions(builder, few, push))
        if len(many.owner):
            light = arity == 2 and len(many.owner) > builder.joint_limit
            parts += _shares(builder, many, push, is_complete=True) if light else [_joint(builder, many)]
    return parts


def _single_cells(builder: Builder, block: Products) -> Cells | None:
    """Where many tables have one cell each, as for `alldifferent` of tuples, they need not be written out."""
    if block.slots.shape[1] != 2 or max(len(factor.tables) for factor in block.factors) <= FEW_TABLES:
        return None
    builder.expect(len(block))
    parts = list(literal_pairs(builder.domains.offsets, [block]))
    if parts[-1] is None:
        return None
    owner, weight, *literals = map(np.concatenate, zip(*parts, strict=True))
    kept = builder.domains.allowed[literals[0]] & builder.domains.allowed[literals[1]]
    return Cells(owner[kept], np.column_stack(literals)[kept], weight[kept])


def forbid_cells(builder: Builder, rows: Rows) -> Bools:
    """State each row that is a single product as conflicts between literals. Returns which rows those were."""
    sums, done = rows.sums, np.zeros(len(rows), bool)
    constants, linear = builder.domains.split(sums)
    term_counts = np.diff(linear.indptr)
    for owner in (block.owner for blocks in (sums.products, sums.maxima, sums.tests) for block in blocks):
        term_counts = term_counts + np.bincount(owner, minlength=len(rows))
    for block in sums.products:
        block = block.select(np.flatnonzero(term_counts[block.owner] == 1))
        apart = (block.weight, constants[block.owner], rows.lower[block.owner], rows.upper[block.owner])
        for tables in tabulate(builder, block, *apart):
            term = np.unique(tables.which, return_index=True)[1][tables.table_of]
            row = tables.owner[term]
            totals = constants[row] + tables.weight[term] * tables.entries
            broken = (totals < rows.lower[row]) | (totals > rows.upper[row])
            tables = tables.select(~order_terms(builder, tables))
            done[tables.owner] = True
            _conflicts(builder, rows, tables.keep(broken).expand(builder))
    return done


def _conflicts(builder: Builder, rows: Rows, cells: Cells) -> None:
    """Cells that differ only in their last literal share a row, since at most one of those literals is true.

    So do rows that differ only in their first: late shifts that are each banned before the same early ones.
    """
    leading, last = cells.literals[:, :-1], cells.literals[:, -1]
    first, number = number_tuples(cells.owner, *leading.T)
    row = first_alike(hash_of(hash_by(number, len(first), last), cells.owner[first], *leading[first, 1:].T))
    parts = [Terms.of(row[:, None], leading[first, :1], 1), Terms.of(number, last, 1)]
    parts.append(Terms.of(np.arange(len(first))[:, None], leading[first, 1:], 1))
    origin = Origin(rows.name, rows.items.select(cells.owner[first]))
    builder.at_most(origin, parts, leading.shape[1], row == np.arange(len(first)))


def _usual_entries(builder: Builder, tables: Tables) -> tuple[Ints, Bools]:
    """The entry to take out of each table as a constant, and for each term whether few others are then left."""
    sizes, table_of = np.diff(tables.starts), tables.table_of
    ranked = np.append(tables.entries[np.lexsort((tables.entries, table_of))], 0)
    median = ranked[tables.starts[:-1] + sizes // 2]
    others = tables.reduce(np.add, (tables.entries != median[table_of]).astype(np.int64))
    widths = np.zeros(len(sizes), np.int64)
    widths[tables.which] = builder.domains.counts[tables.slots].max(axis=1)
    is_sparse = others <= widths
    return np.where(is_sparse, median, tables.reduce(np.minimum, tables.entries)), is_sparse[tables.which]


def _distinct_cells(builder: Builder, cells: Cells) -> tuple[Ints, Ints, Ints]:
    """A column for each distinct set of literals: those sets, their columns, and the set of each cell."""
    literals = np.sort(cells.literals, axis=1)
    first, number = number_tuples(*literals.T)
    return literals[first], builder.binaries("product", len(first)), number


def _conjunctions(builder: Builder, cells: Cells, push: Push) -> Terms:
    """McCormick's form: a column is at most each of its literals, and at least their sum less all but one."""
    literals, columns, number = _distinct_cells(builder, cells)
    down, up = (np.bincount(number, side) > 0 for side in push.through(cells.owner, cells.weight))
    origin, negated = Origin("product"), Terms.each(columns, -1)
    factors = [Terms.each(factor, 1) for factor in literals.T]
    builder.at_most(origin, [*factors, negated], len(factors) - 1, down)
    for factor in factors:
        builder.at_least(origin, [factor, negated], 0, up)
    return Terms(cells.owner, columns[number], cells.weight)


def _joint(builder: Builder, cells: Cells) -> Terms:
    """Adams and Johnson's form: a column for every cell of a table, whose margins are the literals."""
    domains = builder.domains
    literals, columns, number = _distinct_cells(builder, cells)
    slots = domains.slot_of[literals]
    arity = slots.shape[1]
    table = number_tuples(*slots.T)[1]
    first, margin = number_tuples(np.repeat(table, arity), literals.ravel())
    parts = [Terms.of(margin, np.repeat(columns, arity), 1), Terms.each(literals.ravel()[first], -1)]
    builder.require(Origin("margin"), parts, 0, 0, everywhere(len(first)))
    if arity == 2:
        # "A value is used at most once", multiplied by each literal of the same decision.
        rivals = domains.rivals(*slots.T)
        anchors, values = literals[rivals].ravel(), (literals - domains.offsets[slots])[rivals, ::-1].ravel()
        first, row = number_tuples(anchors, values)
        parts = [Terms.of(row, np.repeat(columns[rivals], 2), 1), Terms.each(anchors[first], -1)]
        builder.at_most(Origin("margin"), parts, 0, np.bincount(row) > 1)
    return Terms(cells.owner, columns[number], cells.weight)


def _is_crowded(cells: Cells) -> bool:
    """Whether a literal is in many pairs of the same sum, as where each person has a weight for every team-mate."""
    return len(cells.owner) >= CROWD * len(number_tuples(cells.owner, cells.literals[:, 0])[0])


def _shares(builder: Builder, cells: Cells, push: Push, is_complete: bool) -> list[Terms]:
    """Kaufman and Broeckx's form, with Xia and Yuan's floor: one column for all that a literal's pairs add to a sum.

    While the literal is true, its pairs add a linear `share`. The column is the part of that above its least value.
    Unless the cells are complete, those that are 0 have been left out.
    """
    anchors, others = cells.literals.T
    first, number = number_tuples(cells.owner, anchors, others)
    weights = np.zeros(len(first), np.int64)
    np.add.at(weights, number, cells.weight)
    owners, anchors, others = cells.owner[first], anchors[first], others[first]

    new_share = (np.diff(owners, prepend=-1) != 0) | (np.diff(anchors, prepend=-1) != 0)
    new_slot = new_share | (np.diff(builder.domains.slot_of[others], prepend=-1) != 0)
    by_slot = np.append(np.flatnonzero(new_slot), len(others))
    by_share = np.append(np.flatnonzero(new_share[new_slot]), len(by_slot) - 1)
    lows, highs = by_row(np.minimum, weights, by_slot), by_row(np.maximum, weights, by_slot)
    if not is_complete:
        lows, highs = np.minimum(lows, 0), np.maximum(highs, 0)
    # While the literal is false, a rival may hold its value, which has no cell and so adds zero.
    low, high, idle_low, idle_high = (
        by_row(np.add, side, by_share) for side in (lows, highs, np.minimum(lows, 0), np.maximum(highs, 0))
    )

    owners, anchors = owners[new_share], anchors[new_share]
    columns = builder.columns("share", high - low)
    origin, down, up = Origin("share"), push.down[owners], push.up[owners]
    surplus = [Terms(np.cumsum(new_share) - 1, others, weights), Terms.each(columns, -1)]
    builder.at_most(origin, [*surplus, Terms.each(anchors, idle_high - low)], idle_high, down)
    builder.at_least(origin, [*surplus, Terms.each(anchors, idle_low - low)], idle_low, up)
    builder.at_most(origin, [Terms.each(columns, 1), Terms.each(anchors, low - high)], 0, up)
    return [Terms(owners, columns, np.ones_like(low)), Terms(owners, anchors, low)]
