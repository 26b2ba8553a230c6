"""Random problems that use every part of the normal form, built without the compiler."""

import itertools

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.tables import Dimension
from swarmlang.problem import sums as terms
from swarmlang.problem.problem import Decision, Kind, Objective, Problem, literal_offsets
from swarmlang.problem.rows import UNBOUNDED, Items, Rows


def random_problem(seed, items):
    random = np.random.default_rng(seed)
    item, decisions = Dimension("Item", range(items)), []
    for kind in random.choice(list(Kind), random.integers(1, 3)):
        size = {Kind.FUNCTION: items, Kind.INJECTION: items + seed % 2, Kind.ORDERING: items, Kind.SUBSET: 2}[kind]
        target = item if size == items else Dimension("Value", range(size))
        decisions.append(Decision("x", 1, kind, items * len(decisions), Items((item,), (np.arange(items),)), target))
    offsets = literal_offsets(tuple(decisions))
    allowed = random.random(offsets[-1]) > random.choice([0, 0.2])
    allowed[offsets[:-1] + random.integers(np.diff(offsets))] = True
    count = random.integers(1, 5)
    lower = np.where(random.random(count) < 0.5, -UNBOUNDED, random.integers(-20, 1, count))
    listed = Items((item,), (np.zeros(count, int),))
    rows = Rows("r", 1, listed, random_sums(random, decisions, count, 2), lower, random.integers(0, 20, count))
    objective = Objective(random_sums(random, decisions, 1, random.choice([0, 0, 2]), random.choice([1, 2**40])))
    return Problem(tuple(decisions), allowed, (rows,) * (seed % 5 > 0), objective)


def random_sums(random, decisions, count, depth, scale=1):
    shape = count, literal_offsets(tuple(decisions))[-1]
    linear = csr_array(random.integers(-3, 4, shape) * (random.random(shape) < 0.3) * scale)
    products = tuple(random_products(random, decisions, count, scale) for _ in range(random.integers(4)))
    maxima = tests = ()
    owner, weight = random.integers(count, size=2), random.choice([-2, 1, 3], 2) * scale
    if depth and random.random() < 0.5:
        starts = np.cumsum([0, *random.choice([1, 2, 3, 20], 2)])
        maxima = (terms.Maxima(owner, weight, starts, random_sums(random, decisions, starts[-1], depth - 1)),)
    if depth and random.random() < 0.5:
        inner = random_sums(random, decisions, 2, depth - 1)
        tests = (terms.Tests(owner, weight, inner, np.array([-UNBOUNDED, 0]), random.integers(0, 4, 2)),)
    return terms.Sums(random.integers(-3, 4, count), linear, products, maxima, tests)


def random_products(random, decisions, count, scale):
    items, style = decisions[0].count, random.choice(["dense", "before", "equal", "separable", "three"])
    read = [decisions[random.integers(len(decisions))] for _ in range(3 if style == "three" else 2)]
    length = random.choice([2, 5 * items])
    slots = random.permuted(np.tile(np.arange(items), (length, 1)), axis=1)[:, : len(read)] + [d.start for d in read]

    def factor(*axes, density=1.0):
        shape = (3, *(read[axis].size for axis in axes))
        tables = random.integers(-2, 3, shape) * (random.random(shape) < density)
        return terms.Factor(axes, random.integers(3, size=length), tables.astype(np.int8))

    def comparing(compare):
        table = compare.outer(np.arange(read[0].size), np.arange(read[1].size))
        return terms.Factor((0, 1), random.integers(2, size=length), np.stack([table, ~table]))

    factors = {
        "dense": lambda: (factor(1, 0), factor(0)),
        "before": lambda: (comparing(np.less),),
        "equal": lambda: (comparing(np.equal),),
        "separable": lambda: (factor(0, density=0.4), factor(1, density=0.4)),
        "three": lambda: (factor(2, 0), factor(1)),
    }[style]()
    return terms.Products(random.integers(count, size=length), random.integers(-2, 3, length) * scale, slots, factors)


def brute_force(problem):
    """The least cost, or None where nothing is feasible."""
    parts = (
        itertools.permutations(range(d.size), d.count)
        if d.distinct
        else itertools.product(range(d.size), repeat=d.count)
        for d in problem.decisions
    )
    solutions = (np.concatenate(values) for values in itertools.product(*parts))
    return min((problem.cost(values) for values in solutions if problem.is_feasible(values)), default=None)
