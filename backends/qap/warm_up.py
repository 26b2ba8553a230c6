"""Calls every kernel here, for `swarmlang warm`."""

import numpy as np

from swarmlang.problem.cores import QuadraticAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..common.made_up import LARGE, SMALL, made_up, numbers, solve
from .bound import bound
from .instance import Instance
from .memetic.mean_field import Schedule, anneal, new_relaxation, restart
from .proof import prove

MODEL = """
dim Facility, Site
param flow[Facility, Facility]
param distance[Site, Site]
var site: injection Facility -> Site
minimize sum(flow[i, j] * distance[site[i], site[j]] for i in Facility for j in Facility)
"""
RULE = "require distance[site[1], site[2]] + distance[site[3], site[4]] <= 90"
MEDIUM = 1000  # too large for products of 16 bits, but not for sums of 32


def layout(scale: int = SMALL, rule: str = "", size: int = 6) -> Problem:
    return made_up(MODEL + rule, flow=scale * numbers(size, size) + 1, distance=numbers(size, size))


def warm_up() -> None:
    for scale in (SMALL, MEDIUM, LARGE):
        for rule in ("", RULE):
            solve(layout(scale, rule), "search", 10)
    solve(layout(size=20), "search", 300_000)  # large and long enough to breed
    problem = layout()
    bound(problem, Run())
    prove(problem, Run())
    # The search anneals only on a large instance with a long budget.
    assert isinstance(problem.core, QuadraticAssignment)
    relaxation = new_relaxation(Instance(problem.core))
    restart(relaxation, np.random.default_rng(0))
    anneal(relaxation, Schedule(steps=1, sharpness=1.0), 0, 1)
