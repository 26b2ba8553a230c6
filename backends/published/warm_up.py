"""Calls every kernel here, for `swarmlang warm`."""

from swarmlang.runtime import registry

from ..common.made_up import made_up, numbers, solve
from ..ordering.warm_up import ordering
from ..qap.warm_up import layout
from ..sets.warm_up import set_system

ASSIGNMENT = """
dim Worker, Job
param cost[Worker, Job]
var job: injection Worker -> Job
minimize sum(cost[w, job[w]] for w in Worker)
"""
RULE = "require job[1] < job[2]"


def warm_up() -> None:
    assignments = made_up(ASSIGNMENT, cost=numbers(20, 20)), made_up(ASSIGNMENT + RULE, cost=numbers(4, 4))
    problems = *assignments, layout(), ordering(), set_system(">="), set_system("<=")
    for name, backend in registry.backends().items():
        if type(backend).__module__.startswith(f"{__package__}."):
            for problem in problems:
                if backend.refusal(problem) is None:
                    solve(problem, name, 1)
