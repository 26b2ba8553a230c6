"""Calls every kernel here, for `swarmlang warm`."""

from swarmlang.runtime.run import Run

from ..common.made_up import made_up, numbers, solve
from .bound import bound

MODEL = """
dim Agent, Job
param cost[Agent, Job]
param use[Agent, Job]
var agent: Job -> Agent
require sum(use[a, j] for j in Job if agent[j] == a) <= 200 for a in Agent
minimize sum(cost[agent[j], j] for j in Job)
"""


def warm_up() -> None:
    problem = made_up(MODEL, cost=numbers(4, 20), use=100 - numbers(4, 20))
    solve(problem, "search", 10)
    bound(problem, Run())
