"""Calls every kernel here, for `swarmlang warm`."""

import numpy as np

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..common.made_up import made_up, numbers, solve
from .bound import bound

MODEL = """
dim Row, Column
param cost[Column]
param covers[Row, Column]
var chosen: subset Column
require count(covers[r, c] for c in chosen) {relation} 1 for r in Row
{sense} sum(cost[c] for c in chosen)
"""


def set_system(relation: str) -> Problem:
    """Hard enough that the tree does not end the search before the other methods have had their turns."""
    covers = np.hstack([numbers(40, 1000) < 12, np.eye(40, dtype=bool)]).astype(int)
    sense, sign = ("maximize", -1) if relation == "<=" else ("minimize", 1)
    cost = 100 * covers.sum(axis=0) + sign * numbers(covers.shape[1])  # a column of one row is the worst bargain
    return made_up(MODEL.format(relation=relation, sense=sense), cost=cost, covers=covers)


def warm_up() -> None:
    for relation in (">=", "==", "<="):
        problem = set_system(relation)
        solve(problem, "search", 3000)
    bound(problem, Run())
