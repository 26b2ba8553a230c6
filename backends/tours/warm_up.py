"""Calls every kernel here, for `swarmlang warm`."""

import numpy as np

from swarmlang.problem.computed import Operation

from ..common.made_up import made_up, numbers, solve
from .groundwork import groundwork_of
from .kernels.formula import assembled
from .kernels.kicks import iterate, new_trip
from .kernels.nearness import go_to_nearest, new_tree, survey
from .kernels.stretches import anneal, new_line

MODEL = """
dim Job
param setup[Job, Job]
var at: ordering Job
require at[j] < at[j + 1] for j in Job if j % 3 > 0
minimize sum(setup[a, b] for a in Job for b in Job if at[b] == at[a] + 1)
"""
JOBS = 15


def warm_up() -> None:
    problem = made_up(MODEL, setup=numbers(JOBS, JOBS))
    solve(problem, "search", 2000)
    # Only thousands of items have a formula for their legs, so those kernels are bound to one and not run.
    groundwork = groundwork_of(problem)
    near, formula = groundwork.circuit.near, assembled(Operation.of_data("row", np.arange(JOBS)))
    legs = groundwork.circuit.legs()._replace(formulas=(formula,))
    survey.bind(legs, new_tree(JOBS, 1), near)
    go_to_nearest.bind(legs, near, np.zeros(JOBS, np.int32), np.zeros(JOBS, bool))
    iterate.bind(legs, near, new_trip(JOBS, groundwork.rules.precedences, 0))
    anneal.bind(legs, near, groundwork.sides, new_line(JOBS, 0))
