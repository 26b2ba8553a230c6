"""What the kernels keep up to date step by step agrees with working it out afresh."""

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from swarmlang.backends.tours.groundwork import Groundwork
from swarmlang.backends.tours.kernels.kicks import iterate, new_trip, set_out
from swarmlang.backends.tours.kernels.legs import FINENESS
from swarmlang.backends.tours.kernels.nearness import new_tree, survey
from swarmlang.backends.tours.kernels.stretches import anneal, new_line
from tests.backends.sequences.sequence_models import AT, PATH, PATH_AT, ROUND, ROUND_AT, TOUR, model

BEFORE = "require at[a] < at[a + 2] for a in City if a % 3 == 1 and a + 2 <= n\n"
PLAIN = [f"{TOUR}minimize {ROUND}", f"{TOUR}minimize 3 * d[1, tour[1]] + {PATH}", f"{AT}{BEFORE}minimize {PATH_AT}"]
PLACED = [f"{AT}{BEFORE}minimize {legs} + sum(w[c] * at[c] for c in City)" for legs in (PATH_AT, ROUND_AT)]


def surveyed(text, count, symmetric):
    problem = model(text, count, symmetric=symmetric).problem
    groundwork = Groundwork(problem)
    list(groundwork.surveying())
    assert groundwork.circuit.symmetric == symmetric
    return problem, groundwork


def fine_cost(problem, groundwork, order):
    values = groundwork.sequence.values(order)
    assert sorted(values) == list(range(len(order))) and problem.is_feasible(values)
    return FINENESS * problem.cost(values)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("count", [5, 100])
@pytest.mark.parametrize("text", PLAIN)
def test_kicks_and_chains_know_the_length(text, count, symmetric):
    problem, groundwork = surveyed(text, count, symmetric)
    circuit, precedences = groundwork.circuit, groundwork.rules.precedences
    order = groundwork.in_precedence(np.random.default_rng(0).permutation(count))
    trip = new_trip(len(circuit.nodes(order)), precedences, 0)
    set_out(trip, circuit.nodes(order), start := fine_cost(problem, groundwork, order), descending=True)
    cycle, step, lengths = trip.cycle, iterate.bind(circuit.legs(), circuit.near, trip), set()
    cycle.now.heeded = len(precedences)
    for turn in range(80):
        trip.now.temperature = 100 * FINENESS * (turn % 2)
        step(5)
        assert (cycle.place[cycle.nodes] == np.arange(len(cycle.nodes))).all()
        assert trip.now.length == fine_cost(problem, groundwork, circuit.order(cycle.nodes[:: cycle.now.step]))
        assert trip.now.shortest == fine_cost(problem, groundwork, circuit.order(trip.shortest))
        lengths.add(int(trip.now.length))
    assert trip.now.shortest == min(lengths) <= start and (count < 10 or len(lengths) > 1)


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("count", [5, 30])
@pytest.mark.parametrize("text", PLAIN + PLACED)
def test_annealing_knows_the_cost(text, count, symmetric):
    problem, groundwork = surveyed(text, count, symmetric)
    circuit, line, order = groundwork.circuit, new_line(count, 0), groundwork.in_precedence(np.arange(count))
    line.nodes[:] = line.cheapest[:] = circuit.nodes(order) if circuit.is_open else np.pad(order, 1, "wrap")
    line.place[order], line.place[count:] = 1 + np.arange(count), (0, count + 1)
    line.now.cost = line.now.least = fine_cost(problem, groundwork, order)
    step, costs = anneal.bind(circuit.legs(), circuit.near, groundwork.sides, line), set()
    for temperature in np.geomspace(100, 1, 20):
        line.now.temperature = FINENESS * temperature
        step(1)
        assert line.now.cost == fine_cost(problem, groundwork, line.nodes[1:-1])
        assert line.now.least == fine_cost(problem, groundwork, line.cheapest[1:-1])
        costs.add(int(line.now.cost))
    assert len(costs) > 2


def test_neighbours_are_those_that_add_least_to_a_spanning_tree():
    count, circuit = 14, surveyed(PLAIN[0], 14, True)[1].circuit
    legs, near = circuit.legs(), circuit.near
    step = survey.bind(legs, new_tree(*near.nodes.shape), near)
    for number in range(2 * count):
        step(number)
    costs = FINENESS * legs.table + legs.leaving[:, None] + legs.entering
    assert (near.costs == np.take_along_axis(costs, near.nodes, axis=1)).all()

    def tree_with(one, other):
        weights = costs - costs.min() + 2.0
        own, weights[one, other] = weights[one, other], 1
        return minimum_spanning_tree(weights).sum() + own

    for item in range(count):
        trees = {other: tree_with(item, other) for other in range(count) if other != item}
        assert [trees[other] for other in near.nodes[item]] == sorted(trees.values())[: near.nodes.shape[1]]
