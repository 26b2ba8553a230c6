"""What a limit on `shortest_run` means where no run lies between the ends, so that none can be too short.

Its value is then the number of items, which is more than any such run. A limit beyond that is brought down to it:

    shortest_run(...) >= 9, of seven days   ->  shortest_run(...) >= min(9, 7)
"""

from swarmlang.typed.building import MIRRORED, compare, written_out
from swarmlang.typed.expressions import Add, Aggregate, Apply, Compare, Constant, Expr, Use


def with_open_ends(comparison: Compare) -> Expr:
    (left, right), operator, span = comparison.args, comparison.operator, comparison.span
    for side, limit, relation in ((left, right, operator), (right, left, MIRRORED[operator])):
        if _is_shortest_run(run := side) and relation[0] in "<>":
            while isinstance(run, Use):
                run = written_out(run)
            one = Constant(span, value=1)
            most: Expr = Aggregate(span, (*run.args[:-1], one), operator="sum")
            most = Add(span, (most, one), signs=(1, -1)) if relation in (">", "<=") else most
            return compare(side, relation, Apply(limit.span, (limit, most), operator="min")).at(span)
    return comparison


def _is_shortest_run(expr: Expr) -> bool:
    while isinstance(expr, Use):
        expr = expr.definition.body
    return isinstance(expr, Aggregate) and expr.operator == "shortest_run"
