"""The incremental state of each local search, against full recomputation."""

import numpy as np
import pytest

from swarmlang.backends.common.rng import random_state
from swarmlang.backends.sets.instance import instance_of
from swarmlang.backends.sets.local import annealing, displacing, weighting
from swarmlang.backends.sets.local.budget_penalties import BudgetPenalties
from swarmlang.problem.cores import SetCovering, SetPacking, SetPartitioning
from swarmlang.problem.rows import UNBOUNDED
from tests.backends.sets.systems import medium_problem, problem_of, rows


def dense(lists, width, values=1):
    matrix = np.zeros((len(lists.start) - 1, width), np.int64)
    matrix[np.repeat(np.arange(len(matrix)), np.diff(lists.start)), lists.items] = values
    return matrix


@pytest.mark.parametrize("bold", [False, True])
def test_row_weighting_keeps_its_books(bold):
    budget = rows(np.ones((1, 120)), -UNBOUNDED, 9)
    core = medium_problem(SetCovering, 0, limited=True).core
    system = instance_of(problem_of(SetCovering, core.cost, core.covers.toarray(), extra=(*core.extra, budget))).system
    is_budget = BudgetPenalties(system, 1.0).is_budget
    assert list(is_budget) == [False, False, False, True]
    covers, use = dense(system.rows, system.row_count), dense(system.limits, len(system.room), system.use)
    state = weighting.new_state(system, is_budget, 1, random_state(0))
    for flips, cutoff in ((5, 1000), (0, 450), (0, 300), (0, 100)):
        weighting.search(state, np.arange(flips), cutoff, bold)
        chosen = state.chosen.items[: state.chosen.size[0]]
        counts, room = covers[chosen].sum(axis=0), system.room - use[chosen].sum(axis=0)
        broken = np.flatnonzero(np.concatenate((counts == 0, (room < 0) & ~is_budget)))
        assert state.overspent.size[0] == (room[-1] < 0)
        assert state.cost[0] == system.cost[chosen].sum()
        assert np.array_equal(state.cover, counts) and np.array_equal(state.room, room)
        assert sorted(state.broken.items[: state.broken.size[0]]) == list(broken)
        assert np.array_equal(state.loss[chosen], covers[chosen] @ (state.weight[: system.row_count] * (counts == 1)))
    assert state.step[0] > 1000


@pytest.mark.parametrize("limited", [False, True])
def test_annealing_holds_a_packing(limited):
    system = instance_of(medium_problem(SetPacking, 0, limited=limited)).system
    covers, use = dense(system.rows, system.row_count), dense(system.limits, len(system.room), system.use)
    state = annealing.new_state(system, np.arange(0), random_state(0))
    for temperature in (100.0, 10.0, 1.0):
        annealing.search(state, temperature, -(10**6), 200_000)
        chosen = np.flatnonzero(state.chosen)
        assert state.cost[0] == system.cost[chosen].sum() < 0
        assert covers[chosen].sum(axis=0).max() == 1
        assert np.array_equal(state.owner, (chosen + 1) @ covers[chosen] - 1)
        assert np.array_equal(state.room, system.room - use[chosen].sum(axis=0))
        assert (state.room >= 0).all()


def test_displacing_keeps_its_books_and_finds_a_partition():
    system = instance_of(medium_problem(SetPartitioning, 0)).system
    covers, partitions = dense(system.rows, system.row_count), 0
    state = displacing.new_state(system, system.cost / 10, np.arange(0), random_state(0))
    for cutoff in (0, 10**6, 0, 10**6, 10**6):
        displacing.search(state, cutoff)
        chosen = np.unique(state.owner[state.owner >= 0])
        assert np.array_equal(state.owner, (chosen + 1) @ covers[chosen] - 1)
        assert sorted(state.uncovered.items[: state.uncovered.size[0]]) == list(np.flatnonzero(state.owner < 0))
        assert state.cost[0] == system.cost[chosen].sum()
        assert state.worth[chosen] == pytest.approx(covers[chosen] @ state.weight - state.reduced[chosen])
        partitions += not state.uncovered.size[0]
    assert partitions
