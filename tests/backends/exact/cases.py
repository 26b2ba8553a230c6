"""Brute force over the normal form, and the public instances that exact backends must prove."""

import contextlib
import itertools
import math

import numpy as np

import swarmlang
from swarmlang.errors import ModelError
from swarmlang.runtime.run import Run
from tests.support.generated import RandomModel
from tests.support.shared import shared

PROVED = [
    (("lop", "lop/N-be75eec", "lolib"), 236464),
    (("spp", "spp/sppnw23.txt", "orlib-spp"), 12534),
    (("scp", "scp/scp41.txt", "orlib-scp"), 429),
    (("gap", "gap/a05100", "orlib-gap"), 1698),
    (("ap3", "ap3/bs8-1.csv"), 19),
    (("hungarian",), 11),
    (("matching",), 18),
]


def every_solution(problem):
    """All feasible solutions, found without any of the code under test."""
    choices = []
    for decision in problem.decisions:
        values, count = range(decision.size), decision.count
        choices.append(
            itertools.permutations(values, count) if decision.distinct else itertools.product(values, repeat=count)
        )
    candidates = (np.array([*itertools.chain(*parts)], np.int64) for parts in itertools.product(*choices))
    return filter(problem.is_feasible, candidates)


def optimum(problem):
    return min(map(problem.cost, every_solution(problem)), default=None)


def generated_models(seeds, form=lambda compiled: compiled):
    """The random models that are within the language's scope, compiled."""
    for seed in seeds:
        with contextlib.suppress(ModelError):
            yield seed, form(swarmlang.parse(RandomModel(seed).text)._compiled)


def generated_problems(seeds):
    """Those that reach a backend and are small enough for brute force."""
    for seed, compiled in generated_models(seeds):
        if compiled.needs_backend and math.prod(np.diff(compiled.problem.offsets).tolist()) <= 1024:
            yield seed, compiled.problem


def assert_proves(solve, problem, expected, note=None):
    """`solve(problem, run)` ends with the optimum and a matching bound, or proves that there is no solution."""
    run = Run(seconds=60)
    solve(problem, run)
    found = run.findings
    if expected is None:
        assert found.infeasible and found.best is None, note
        return
    slack = 1e-7 * abs(expected) if problem.objective.error else 0
    assert not found.infeasible and problem.is_feasible(found.best.values), note
    assert found.best.cost == problem.cost(found.best.values), note
    assert found.bound <= expected <= found.best.cost and found.best.cost - found.bound <= slack * 1.01, note


def instance(model, file=None, format=None):
    path = file and shared(f"instances/{file}")
    return swarmlang.load(shared(f"models/{model}.swm"), {"cost": path} if model == "ap3" else path, format)
