"""Finds the functions that are sets in 0/1 dress, as in `var x: Column -> Bit` with `dim Bit = 0..1`.

sum(cost[c] * x[c] for c in Column)   ->  sum(cost[c] * (c in x) for c in Column)
"""

from collections import Counter

from swarmlang.typed.expressions import Decided, Expr, Lookup, Unknown
from swarmlang.typed.model import TypedModel


def find_bits(model: TypedModel) -> frozenset[Unknown]:
    """Those to 0 or 1 that are only ever read as numbers. Two agents that are labelled 0 and 1 are not bits."""
    functions = [unknown for unknown in model.unknowns if unknown.kind == "function" and not unknown.optional]
    binary = [unknown for unknown in functions if unknown.target and list(unknown.target.labels[:3]) == [0, 1]]
    nodes = list(model.walk()) if binary else []
    reads = Counter(node.unknown for node in nodes if isinstance(node, Decided))
    as_numbers = Counter(bit.unknown for bit in map(read_as_bit, nodes) if bit)
    return frozenset(unknown for unknown in binary if reads[unknown] == as_numbers[unknown])


def read_as_bit(expr: Expr) -> Decided | None:
    """The decision, where `expr` is 0 for the first of its two values and 1 for the second."""
    match expr:
        case Lookup(args=(Decided() as decided,), parameter=table) if expr.is_truth and table.shape == (2,):
            if table.cells is None and table.forbidden is None and table.values.tolist() == [0, 1]:
                return decided
    return None
