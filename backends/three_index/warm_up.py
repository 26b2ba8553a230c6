"""Calls every kernel here, for `swarmlang warm`."""

from swarmlang.runtime.run import Run

from ..common.made_up import LARGE, SMALL, made_up, numbers, solve
from .bound import bound

DECISIONS = """
dim Item, Point
var p: permutation Item -> Point
var q: permutation Item -> Point
"""
AXIAL = """
param cost[Item, Point, Point]
minimize sum(cost[i, p[i], q[i]] for i in Item)
"""
QUADRATIC = """
param flow[Item, Item]
param distance[Point, Point]
minimize sum(flow[i, k] * distance[p[i], p[k]] * distance[q[i], q[k]] for i in Item for k in Item)
"""


def warm_up() -> None:
    problem = made_up(DECISIONS + AXIAL, cost=numbers(20, 20, 20))  # too hard for prices alone
    solve(problem, "search", 200)
    bound(problem, Run())
    for scale in (SMALL, LARGE):
        solve(made_up(DECISIONS + QUADRATIC, flow=scale * numbers(4, 4) + 1, distance=numbers(4, 4)), "search", 1)
