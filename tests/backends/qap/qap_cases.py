"""Small random quadratic assignments, and brute force over them."""

from itertools import permutations
from types import SimpleNamespace

import numpy as np

from swarmlang.problem.cores import QuadraticAssignment


def random_core(seed, n, m, *, low=-9, high=10, forbidden=0.0, linear=20):
    """The seed also picks the number of layers and which matrices are symmetric."""
    random = np.random.default_rng(seed)
    layers = 1 + seed // 4 % 2
    flow, distance = random.integers(-9, 10, (layers, n, n)), random.integers(low, high, (layers, m, m))
    if seed & 1:
        flow = flow + flow.swapaxes(1, 2)
    if seed & 2:
        distance = distance + distance.swapaxes(1, 2)
    return QuadraticAssignment(
        flow * ~np.eye(n, dtype=bool),
        distance * ~np.eye(m, dtype=bool),
        random.integers(-linear, linear + 1, (n, m)),
        random.random((n, m)) >= forbidden,
        offset=seed - 5,
    )


def small_cores(count=48):
    """With spare sites, forbidden pairs, one or two facilities, and values that need 64 bits."""
    for seed in range(count):
        n = 1 + seed % 6
        size = 2**50 if seed % 5 == 0 else 10
        yield random_core(seed, n, n + seed // 6 % 3, low=-size, high=size, forbidden=[0, 0, 0.3, 0.6][seed // 7 % 4])


def as_problem(core):
    return SimpleNamespace(core=core)


def costs(core, values):
    """Of each row of `values`."""
    values = np.atleast_2d(values)
    pairs = core.flow[:, None] * core.distance[:, values[:, :, None], values[:, None, :]]
    return pairs.sum(axis=(0, 2, 3)) + core.linear[np.arange(values.shape[1]), values].sum(axis=1) + core.offset


def optimum(core):
    n, m = core.linear.shape
    values = np.array(list(permutations(range(m), n)))
    values = values[core.allowed[np.arange(n), values].all(axis=1)]
    return int(costs(core, values).min()) if len(values) else None


def checked_cost(core, solution):
    values = solution.values
    assert len(set(values)) == len(core.linear)
    assert core.allowed[np.arange(len(values)), values].all()
    assert solution.cost == costs(core, values)[0]
    return solution.cost
