"""What a leg from one node to another costs, and which few legs from each node are worth trying."""

from typing import NamedTuple

from swarmlang.base.arrays import Ints

from .formula import Formula, cell, cells

FINENESS = 64


class Legs(NamedTuple):
    """The nodes are the items and, in an open sequence, two more: the start and the finish.

    A leg between items costs `FINENESS` times its cell, and tolls for leaving the one and entering the other. Every
    trip pays the same tolls, but they show better which legs a short one has.
    """

    table: Ints  # between items; empty where there is a formula
    formulas: tuple[Formula, ...]  # none or one. A kernel that is given none has no code for one.
    leaving: Ints
    entering: Ints
    ends: Ints  # (2, nodes): to or from the start, and the finish
    items: int
    symmetric: bool


class Neighbours(NamedTuple):
    """For each node, those that are likely to come next, the cheapest first."""

    nodes: Ints
    costs: Ints


def leg(legs: Legs, here: int, there: int) -> int:
    if max(here, there) >= legs.items:
        return legs.ends[max(here, there) - legs.items, min(here, there)]
    for formula in legs.formulas:
        # A formula was only seen to be symmetric on a sample, and a descent would never end if it were not.
        row, column = (min(here, there), max(here, there)) if legs.symmetric else (here, there)
        return _with_tolls(legs, row, column, int(cell(formula, row, column)))
    return _with_tolls(legs, here, there, legs.table[here, there])


def _with_tolls(legs: Legs, here: int, there: int, cost: int) -> int:
    return FINENESS * cost + legs.leaving[here] + legs.entering[there]


def fill_row(legs: Legs, here: int, row: Ints) -> None:
    """The legs from one item to every item."""
    for formula in legs.formulas:
        width = formula.registers.shape[1]
        for start in range(0, legs.items, width):
            costs = cells(formula, here, start, min(width, legs.items - start))
            for lane in range(len(costs)):
                row[start + lane] = _with_tolls(legs, here, start + lane, int(costs[lane]))
        return
    for there in range(legs.items):
        row[there] = _with_tolls(legs, here, there, legs.table[here, there])
