"""Calls every kernel here, for `swarmlang warm`."""

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..common.made_up import LARGE, SMALL, made_up, numbers, solve
from .bound import bound

MODEL = """
dim Item
param weight[Item, Item]
var rank: ordering Item
maximize sum(weight[a, b] for a in Item for b in Item if rank[a] < rank[b])
"""


def ordering(scale: int = SMALL) -> Problem:
    return made_up(MODEL, weight=scale * numbers(8, 8) + 1)


def warm_up() -> None:
    for scale in (SMALL, LARGE):
        solve(ordering(scale), "search", 100)
    bound(ordering(), Run())
