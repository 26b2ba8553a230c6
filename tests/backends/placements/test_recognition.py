"""The patterns must say just what the problem does, at every solution of a small model."""

import subprocess
import sys
from itertools import product

import numpy as np
import pytest

from swarmlang.backends.structures.depots import find_depots
from swarmlang.backends.structures.values_in_use import find_values_in_use
from tests.backends.placements import spellings
from tests.backends.placements.spellings import COLOURING, MEDIAN, MIXED_DEPOTS, MIXED_PACKING, PACKING, model_of


def some_solutions(problem):
    every = np.array(list(product(*map(range, np.diff(problem.offsets)))))
    return np.random.default_rng(0).permutation(every)[:250]


def holds(problem, rules, values):
    totals = ((rows, problem.evaluate(rows.sums, values)) for rows in rules)
    return all(((rows.lower <= total) & (total <= rows.upper)).all() for rows, total in totals)


def is_placed(placement, values):
    held = values[placement.decision.slots]
    loads = placement.sizes @ (held[:, None] == np.arange(placement.decision.size))
    first, second = placement.conflicts.nonzero()
    marks = placement.marks[held]
    return (
        placement.allowed[np.arange(len(held)), held].all()
        and (loads <= placement.capacities).all()
        and (held[first] != held[second]).all()
        and values[marks[marks >= 0]].all()
    )


def other_terms(problem, pattern, values):
    return problem.evaluate(pattern.others, values)[0] if pattern.others else 0


@pytest.mark.parametrize("text", [*COLOURING.values(), *PACKING.values(), *MIXED_PACKING.values()])
def test_values_in_use_are_the_whole_problem(text):
    problem = model_of(text, 4, 3).problem
    pattern = find_values_in_use(problem)
    placement, feasible = pattern.placement, 0
    for values in some_solutions(problem):
        is_feasible = is_placed(placement, values) and holds(problem, placement.rest, values)
        assert is_feasible == problem.is_feasible(values)
        if is_feasible:
            used = np.isin(np.arange(3), values[placement.decision.slots])
            is_tight = (placement.marks < 0).all() or (values[placement.marks] == used).all()
            cost = problem.cost(values) - other_terms(problem, pattern, values)
            assert cost == pattern.cost(used) if is_tight else cost > pattern.cost(used)
            assert pattern.least_cost(used.sum()) <= cost and used.sum() <= pattern.most
            feasible += 1
    assert feasible


@pytest.mark.parametrize("text", [*MEDIAN.values(), *MIXED_DEPOTS.values()])
def test_depots_are_the_whole_problem(text):
    problem = model_of(text, 3, 3).problem
    depots, feasible = find_depots(problem), 0
    for values in some_solutions(problem):
        is_open = (depots.marks < 0) | (values[depots.marks] == 1)
        if depots.placement:
            held = values[depots.placement.decision.slots]
            is_open = is_open if (depots.marks >= 0).any() else np.isin(np.arange(3), held)
        else:
            held = np.where(is_open, depots.cost, 10**9).argmin(axis=1)
        totals = depots.quotas.weights @ is_open
        is_feasible = (
            (depots.placement is None or is_placed(depots.placement, values))
            and depots.fewest <= is_open.sum() <= depots.most
            and ((depots.must_open <= is_open) & (is_open <= depots.may_open)).all()
            and ((depots.quotas.lower <= totals) & (totals <= depots.quotas.upper)).all()
            and holds(problem, depots.rest, values)
        )
        assert is_feasible == problem.is_feasible(values)
        if is_feasible:
            cost = depots.offset + depots.fees @ is_open + depots.cost[np.arange(3), held].sum()
            assert problem.cost(values) == cost + other_terms(problem, depots, values)
            feasible += 1
    assert feasible


@pytest.mark.parametrize("text", [*COLOURING.values(), *PACKING.values()])
def test_no_spelling_leaves_a_rule_unread(text):
    pattern = find_values_in_use(model_of(text, 9, 6).problem)
    assert pattern.others is None and pattern.counted.all()
    assert pattern.placement.conflicts.nnz or len(pattern.placement.sizes) == 1
    assert sum(map(len, pattern.placement.rest)) == ("if load[v] > 0" in text)  # a maximum must not be empty


@pytest.mark.parametrize("text", MEDIAN.values())
def test_no_spelling_of_a_median_leaves_a_rule_unread(text):
    problem = model_of(text, 9, 6).problem
    depots = find_depots(problem)
    assert find_values_in_use(problem) is None
    assert depots.others is None and depots.most == 2 and not len(depots.quotas.lower)
    assert not depots.rest or "var o" not in text


def test_an_item_of_no_size_is_not_counted():
    pattern = find_values_in_use(model_of(PACKING["loads"], 5, 3, size=[9, 0, 8, 7, 6]).problem)
    assert pattern.counted.tolist() == [True, False, True, True, True]


@pytest.mark.parametrize(
    "objective",
    [
        f"maximize {spellings.USED}",
        "minimize count(load[v] > 9 for v in V)",
        "minimize max(far[i, x[i]] for i in I)",
        "minimize max(load[v] for v in V)",
        "minimize count(any(x[i] == v for i in I if i <= 3) for v in V)",
        f"minimize {spellings.TRAVEL}",
    ],
)
def test_lookalikes_are_neither(objective):
    problem = model_of(spellings.X + spellings.FITS + objective, 9, 6).problem
    assert find_values_in_use(problem) is None and find_depots(problem) is None


def test_each_pattern_describes_itself():
    packing, depots = (model_of(text, 4, 3).problem for text in (MIXED_PACKING["apart"], MIXED_DEPOTS["gated"]))
    assert find_values_in_use(packing).describe() == (
        "Of the 3 values of x, the plan uses as few as it can, with 5 pairs kept apart and a capacity."
    )
    assert find_depots(depots).describe() == (
        "The plan opens some of 3 depots (o) to serve 4 items, with opening costs and a capacity."
    )


def test_recognition_does_not_load_numba():
    code = "import sys, swarmlang.backends.structures.depots, swarmlang.backends.structures.values_in_use as _"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'numba' not in sys.modules"], check=True)
