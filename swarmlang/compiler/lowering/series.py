"""Lowers runs and counts of different values, each to one term that keeps its series whole.

count({room[l] for l in Lecture})   ->  the series of how many lectures are in each room
"""

from collections.abc import Callable

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.compiler.loops.checked import distinct, matches, to_digits, wide
from swarmlang.compiler.loops.frames import Frame, expand, in_loop_order
from swarmlang.compiler.lowering.formula import Comparison, Formula, SeriesTerms, Terms, add
from swarmlang.compiler.lowering.tabulation import Local
from swarmlang.compiler.slots.slot_map import SlotMap
from swarmlang.problem.series import Measure
from swarmlang.typed.building import compare, join
from swarmlang.typed.expressions import Aggregate, Expr, Variable

Lower = Callable[[Expr, Frame], Formula]


def measured(expr: Aggregate, frame: Frame, lower: Lower, slot_map: SlotMap) -> Formula:
    measure, expansion = Measure(expr.operator), expand(frame, expr.clauses)
    if measure is Measure.DISTINCT:
        parts, owner = _uses(expr.body, *expansion, lower, slot_map)
    else:
        inner, owner, _ = in_loop_order(expansion, expr.clauses)
        parts = lower(expr.body, inner)
    rows, starts = np.arange(len(frame)), np.searchsorted(owner, np.arange(len(frame) + 1))
    return Formula(0 * rows, (SeriesTerms(rows, np.ones_like(rows), starts, parts, measure),))


def _uses(
    body: Expr, frame: Frame, owner: Ints, guards: list[Expr], lower: Lower, slot_map: SlotMap
) -> tuple[Formula, Ints]:
    """How often each owner uses each value that it can, and those owners, ascending."""
    row: Ints
    if not body.decides or not len(frame):
        row, values = np.arange(len(frame)), wide(frame.column(body))
        uses = lower(join("and", guards, body.span), frame)
    elif (local := Local.of(body)) and (tables := local.tabulate(frame, slot_map, if_small=True)) is not None:
        row, values = _possible_values(tables)
        value, cases = Variable(body.span, type=body.type, name=body.span.text), frame.take(row)
        uses = lower(
            join("and", [*guards, compare(body, "==", value)], body.span),
            Frame(cases.shape, cases.columns | {value: values}),
        )
    else:
        return _first_uses(lower(body, frame), lower(join("and", guards, body.span), frame), owner), owner
    examples, group = distinct([owner[row], to_digits(values)], len(row))
    return uses.placed(group, len(examples)), owner[row][examples]


def _possible_values(tabulated: Formula) -> tuple[Ints, Array]:
    """Each row, once for each value in its table."""
    (terms,) = tabulated.blocks
    assert isinstance(terms, Terms)
    (factor,) = terms.factors
    cells = wide(factor.tables).reshape(len(factor.tables), -1)
    table = np.repeat(np.arange(len(cells)), cells.shape[1])
    examples, _ = distinct([table, to_digits(cells.ravel())], len(table))
    counts, found = matches(table[examples], factor.which)
    return np.repeat(terms.owner, counts), cells.ravel()[examples[found]]


def _first_uses(values: Formula, passes: Formula, owner: Ints) -> Formula:
    """Where the values cannot be listed: whether each row passes, and no earlier row that passes has its value."""
    counts, earlier = matches(owner, owner)
    row = np.repeat(np.arange(len(owner)), counts)
    row, earlier = row[earlier < row], earlier[earlier < row]
    repeats = Comparison.of(values.take(row), "==", values.take(earlier)).truth()
    if passes.blocks or not passes.constant.all():
        repeats = add([repeats, passes.take(earlier)]).shifted(-2).test(">=")
    return (passes - repeats.placed(row, len(owner))).test(">")
