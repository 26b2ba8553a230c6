"""The tables and moves that the general search derives: that each spelling gets them, and that they stay exact."""

import numpy as np
import pytest

from swarmlang.backends.common.records import records
from swarmlang.backends.general.annealing.construction import constructed
from swarmlang.backends.general.annealing.kernel import anneal
from swarmlang.backends.general.annealing.schedule import Climate
from swarmlang.backends.general.annealing.walk import Walk
from swarmlang.backends.general.evaluation.propagation import LEAST_VIOLATION, excess, output, price, violation
from swarmlang.backends.general.evaluation.ramps import load_rise, survey
from swarmlang.backends.general.evaluation.state import CANDIDATE
from swarmlang.backends.general.graph.network import Network
from swarmlang.backends.general.moves import kinds
from swarmlang.backends.general.starts import relaxed
from swarmlang.backends.jit.native import NativeKernel
from tests.backends.general import spellings
from tests.backends.general.spellings import EXAMS, SEATS


def first_plan(problem, network):
    return constructed(network, relaxed(problem, network.graph.costs)[0], 0)


def walking(problem, kind=None):
    """A walk from the constructed plan, with only the moves of one kind."""
    network = Network(problem)
    walk = Walk(network, 0, first_plan(problem, network))
    if kind is not None:
        moves = walk.move_set.moves
        walk.move_set = walk.move_set._replace(moves=moves[moves["kind"] == kind].copy())
        assert len(walk.move_set.moves)
        walk._anneal = anneal.bind(network.graph, walk.state, walk.move_set)
    return network, walk


def assert_exact(problem, network, walk):
    values, state = walk.state.draft.values, walk.state
    assert walk.now.cost == problem.cost(values)
    assert problem.is_feasible(values) == (state.broken.size[0] + walk.now.clashes == 0)
    fresh = Walk(network, 0, values).state
    for part in ("gain", "clash", "holding"):
        assert (getattr(fresh, part) == getattr(state, part)).all(), part
    assert (fresh.totals.counters == state.totals.counters).all()
    assert (fresh.totals.words == state.totals.words).all()
    assert (fresh.totals.nodes["total"] == state.totals.nodes["total"])[2:].all()


@pytest.mark.parametrize("spelling", EXAMS)
def test_each_spelling_of_exams_is_a_clash_table_and_one_layer(spelling):
    problem, plain = spellings.exam(spelling), spellings.exam("mapping")
    network, walk = walking(problem)
    assert len(network.rows) == 0
    assert len(network.graph.layers.flow) == 1
    assert not network.graph.listed
    assert (network.graph.clashes.bits == Network(plain).graph.clashes.bits).all()
    walk.anneal(Climate(20.0, 1.0, 10.0, 100.0), 0.1, 20)
    assert_exact(problem, network, walk)
    assert walk.now.cost * problem.objective.unit == plain.cost(walk.state.draft.values) * plain.objective.unit


@pytest.mark.parametrize("spelling", SEATS)
def test_each_spelling_of_a_room_in_a_period_is_a_seat(spelling):
    problem, plain = spellings.timetable(SEATS[spelling]), spellings.timetable(SEATS["tuples"])
    network, walk = walking(problem)
    assert network.is_seat.sum() == len(network.rows) == 12 * 3
    assert len(network.graph.tallies.counters)
    verdicts = set()
    for floor in (0.1, 50.0) * 5:
        walk.level_prices(climate := Climate(1.0, 1.0, floor, floor))
        walk.anneal(climate, 0.1, 20)
        assert_exact(problem, network, walk)
        values = walk.state.draft.values
        assert problem.is_feasible(values) == plain.is_feasible(values)
        verdicts.add(plain.is_feasible(values))
    assert verdicts == {False, True}


def test_pairs_that_leave_two_items_free_to_share_are_not_seats():
    network = Network(spellings.timetable(SEATS["pairs"] + " and (a > 0 or b < 29)"))
    assert not network.is_seat.any()


EXAM_MOVES = ("SHIFT", "SWAP", "KEMPE", "KICK", "EXCHANGE")
TIMETABLE_MOVES = ("SHIFT", "RESEAT", "KEMPE", "GATHER", "EXCHANGE")
CASES = {
    "exam": (lambda: spellings.exam("mapping"), EXAM_MOVES),
    "timetable": (lambda: spellings.timetable(SEATS["tuples"]), TIMETABLE_MOVES),
    "machines": (spellings.machines, ("SHIFT", "SWAP", "ROW_SWAP")),
}


@pytest.mark.parametrize(("family", "kind"), [(family, kind) for family in CASES for kind in CASES[family][1]])
def test_each_kind_of_move_alone_moves_and_stays_exact(family, kind):
    problem = CASES[family][0]()
    network, walk = walking(problem, getattr(kinds, kind))
    before = walk.state.draft.values.copy()
    for temperature in (1000.0, 3.0):
        walk.anneal(Climate(temperature, 1.0, temperature, 2 * temperature), 0.1, 10)
        assert_exact(problem, network, walk)
    assert (walk.state.draft.values != before).any()


@pytest.mark.parametrize(("family", "kind"), [("exam", "KEMPE"), ("exam", "KICK"), ("timetable", "KEMPE")])
def test_chains_and_kicks_keep_the_rules_even_where_breaking_them_is_free(family, kind):
    problem = CASES[family][0]()
    _, walk = walking(problem, getattr(kinds, kind))
    for _ in range(10):
        walk.anneal(Climate(1e6, 1.0, 0.0, 1e-9), 0.0, 2)
        assert walk.now.accepted
        assert problem.is_feasible(walk.state.draft.values)


@pytest.mark.parametrize("family", CASES)
def test_the_constructed_plan_keeps_the_rules_that_the_cheapest_values_break(family):
    problem = CASES[family][0]()
    network = Network(problem)
    assert problem.is_feasible(first_plan(problem, network))
    assert not problem.is_feasible(np.zeros(problem.slot_count, int))


@NativeKernel
def estimate(graph, state, moves, _):
    for value in range(len(state.ramps)):
        survey(graph, state, value)
    for move in moves:
        move.estimate = load_rise(graph, state, move.slot, move.value, move.other)
    return 0


@NativeKernel
def energy(totals, out, _):
    """Of all the nodes, by the exact arithmetic; less the flat fee for breaking a row, which ramps leave out."""
    out[0] = 0.0
    for number in range(2, len(totals.nodes)):
        node, pricing = totals.nodes[number], totals.pricing[number]
        beyond = excess(node, node.total)
        out[0] += output(node, node.total) + price(totals.now, pricing) * violation(pricing, beyond)
        out[0] -= price(totals.now, pricing) * LEAST_VIOLATION * (beyond > 0)
    return 0


def test_ramps_give_the_exact_rise_of_the_loads():
    network, random, out = Network(spellings.machines()), np.random.default_rng(0), np.zeros(1)

    def priced(values):
        walk = Walk(network, 0, values)
        walk.now.floor = 7.0
        energy.bind(walk.state.totals, out)(0)
        return walk.state, out[0]

    for _ in range(30):
        values, (slot, other) = random.integers(6, size=60), random.choice(60, 2, replace=False)
        state, before = priced(values)
        if values[slot] != values[other]:
            moves = records(CANDIDATE, 2, slot=slot, value=values[other], other=[-1, other])
            estimate.bind(network.graph, state, moves)(0)
            for move, moved in zip(moves, ([slot], [slot, other]), strict=True):
                changed = values.copy()
                changed[moved] = values[[other, slot][: len(moved)]]
                assert move["estimate"] == pytest.approx(priced(changed)[1] - before, abs=1e-2)
