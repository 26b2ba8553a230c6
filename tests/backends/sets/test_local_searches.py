"""The incremental state of each local search, against full recomputation."""

import numpy as np
import pytest
from swarmlang.backends.rng import random_state
from swarmlang.backends.sets import annealing, weighting
from swarmlang.backends.sets.instance import instance_of

from swarmlang.problem.cores import SetCovering, SetPacking
from tests.backends.sets.systems import medium_problem


def dense(lists, width, values=1):
    matrix = np.zeros((len(lists.start) - 1, width), np.int64)
    matrix[np.repeat(np.arange(len(matrix)), np.diff(lists.start)), lists.items] = values
    return matrix


@pytest.mark.parametrize("limited", [False, True])
def test_row_weighting_keeps_its_books(limited):
    system = instance_of(medium_problem(SetCovering, 0, limited=limited)).system
    covers, use = dense(system.rows, system.row_count), dense(system.limits, len(system.room), system.use)
    state = weighting.new_state(system, np.zeros(len(system.room), bool), np.arange(0), random_state(0))
    for cutoff in (1000, 450, 300, 100):
        weighting.search(state, cutoff)
        chosen = state.chosen.items[: state.chosen.size[0]]
        counts, room = covers[chosen].sum(axis=0), system.room - use[chosen].sum(axis=0)
        broken = np.flatnonzero(np.concatenate((counts == 0, room < 0)))
        assert state.cost[0] == system.cost[chosen].sum()
        assert np.array_equal(state.count, counts) and np.array_equal(state.room, room)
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
