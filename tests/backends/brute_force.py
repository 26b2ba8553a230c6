"""Checks a family's search and bound against every solution of a small model."""

from functools import partial
from itertools import permutations, product

import numpy as np

from swarmlang.backends.families import specialist
from swarmlang.runtime.run import Run


def feasible_solutions(problem):
    choices = [
        permutations(range(d.size), d.count) if d.distinct else product(range(d.size), repeat=d.count)
        for d in problem.decisions
    ]
    solutions = (np.concatenate(parts) for parts in product(*choices))
    return [values for values in solutions if problem.is_feasible(values)]


def searched(problem, iterations, *, start=None, **options):
    run = Run(iterations=iterations, **options)
    if start is not None:
        run.offer(start, problem.cost(start))
    run.search(partial(specialist(problem, "search").searcher, problem))
    assert run.findings.iterations <= iterations
    if run.best:
        assert problem.is_feasible(run.best.values)
        assert problem.cost(run.best.values) == run.best.cost
    return run


def bounded(problem):
    run = Run()
    specialist(problem, "bound").bound(problem, run)
    return run.findings


def check_against_brute_force(problem, iterations):
    optimum = min(map(problem.cost, feasible_solutions(problem)), default=None)
    run, findings = searched(problem, iterations, target=optimum), bounded(problem)
    if optimum is None:
        assert run.best is None
        return
    assert run.best.cost == optimum
    assert not run.findings.infeasible and not findings.infeasible
    assert findings.bound <= optimum
    assert run.findings.bound is None or run.findings.bound <= optimum


def random_costs(generator, shape, seed):
    """By turns: small, mostly tied, of either sign, beyond int32, differing by 1 near 2**52, and decimal."""
    small = generator.integers(0, 30, shape)
    return [small, small // 25, small - 15, (small - 5) * 10**11 + 1, small % 2 * 2**52 + small, small / 7][seed % 6]
