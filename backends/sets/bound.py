"""The Lagrangian bound of a cover, partition or packing, with its linear extra rows."""

from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..common.rng import random_state
from .instance import instance_of
from .prices import cold_relaxation

ROUNDS = 300
TOLERANCE = 1e-4


def bound(problem: Problem, run: Run) -> None:
    instance = instance_of(problem)
    if instance is None:
        run.prove_infeasible()
        return
    run.raise_bound(instance.cost(instance.floor))
    relaxation = cold_relaxation(instance.system, random_state(0))
    for _ in relaxation.improve(instance.ceiling, ROUNDS, TOLERANCE):
        if relaxation.bound >= instance.ceiling:
            run.prove_infeasible()
        else:
            run.raise_bound(instance.cost(relaxation.bound))
        if run.stopped:
            break
