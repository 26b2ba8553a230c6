"""The kernel: annealing at one temperature, while the prices of rows follow how often they are broken."""

import math
from typing import NamedTuple

from swarmlang.base.arrays import Array, Ints

from ...common.records import Record
from ...common.rng import below, uniform
from ...jit import by_reference, flat_kernel, helper, inlined, signed
from ..graph.records import Graph
from .chains import shortlist, stage_trial, worsened_row
from .moves import REPAIR, VISIT, propose
from .propagation import price, settle, touch
from .state import State
from .steps import apply, commit, permitted, quote, stage, undo

ITERATION = 2**14  # units of work
BATCH = ITERATION // 4  # moves of one kind come in runs, which the processor can predict
FEW, MANY = 4, 500  # broken rows; no iteration has time to look at more than many
RELIEF, PRESSURE = 0.5, 0.1  # how fast all prices fall or rise, against how fast a broken row's does
HOPELESS = 20.0  # temperatures: no rise this large is worth drawing a number for


class MoveSet(NamedTuple):
    moves: Array
    free: Ints  # the slots that have a choice
    script: Array  # an enumeration: the values of the free slots in each solution


@helper
def _total_penalty(state: State) -> None:
    now = state.draft.now
    now.penalty = 0.0 if state.broken.size[0] <= MANY else math.inf
    for row in state.broken.items[: min(state.broken.size[0], MANY)]:
        now.penalty += price(now, state.totals.nodes[row]) * state.totals.nodes[row].violation
    now.work += 6 * min(state.broken.size[0], MANY)


@helper
def _reprice(state: State) -> None:
    now, nodes, highest = state.draft.now, state.totals.nodes, 0.0
    # Many rows take turns to be mended; at the full rate their prices would be mostly noise.
    growth = now.growth * min(1.0, FEW / state.broken.size[0])
    for row in state.broken.items[: min(state.broken.size[0], MANY)]:
        raised = price(now, nodes[row]) * (1 + growth)
        nodes[row].price, highest = raised / now.factor, max(highest, raised)
    if highest > now.ceiling:  # a row that stays broken must still gain on the others
        now.factor *= now.ceiling / highest
    elif state.broken.size[0] <= now.tolerated:
        now.factor /= 1 + RELIEF * now.growth
    elif state.broken.size[0] > now.crowd:
        now.factor *= 1 + PRESSURE * now.growth
    if not 1e-100 < now.factor < 1e100:
        for node in nodes:
            node.price *= now.factor
        now.factor = 1.0


@inlined
def _attempt(graph: Graph, state: State, move: Record, move_set: MoveSet) -> None:
    """Make one move, or leave all as it was.

    Each pass of the loop applies one step: the move's first, a trial from the shortlist for a broken row, or the best
    of those trials. They share the loop because each call to `apply` would be compiled anew.
    """
    draft, totals, now = state.draft, state.totals, state.draft.now
    cost, over = totals.nodes[0].total, totals.nodes[0].over
    rise, leeway = 0.0, -1.0  # the most that the energy may rise is drawn only once it matters
    links, row, inserting = 0, 0, False  # a chain's steps to come, and the row that the next is to mend
    if move.chained:
        links, inserting = 2 << below(draft.random, 4), below(draft.random, 4) > 0
    if move.kind == VISIT:
        for column, slot in enumerate(move_set.free):
            stage(draft, slot, signed(move_set.script[now.visited, column]))
        now.visited += 1
        leeway = math.inf
    elif move.kind == REPAIR:
        row = signed(state.broken.items[below(draft.random, state.broken.size[0])])
    else:
        propose(graph, state, move, move_set.free)
    trial, trials, best, least = 0, 0, 0, math.inf
    while True:
        if row:
            trial, trials, best, least, row = 0, shortlist(graph, state, row), 0, math.inf, 0
            if not trials:
                break
        testing = trial < trials and trials > 1
        if trials:
            chosen = state.trials[trial if testing else best]
            stage_trial(draft, chosen.slot, chosen.value, inserting)
        changes, saved = now.applied, now.saved
        if not permitted(graph, draft):
            break
        quoted = quote(graph, state)
        at_best = quoted - now.penalty if graph.screened and not move.chained else 0.0
        if leeway < 0 and at_best < HOPELESS * now.temperature:
            leeway = -now.temperature * math.log(1 - uniform(draft.random))
        if at_best > leeway:
            break
        step = apply(graph, state, quoted)
        if testing:
            undo(draft, totals, changes, saved)
            best, least = (trial, step) if step < least else (best, least)
            trial += 1
            continue
        rise += step
        if rise <= leeway:
            worsening = (totals.nodes[0].total - cost) + (totals.nodes[0].over - over)
            now.penalty = max(now.penalty + rise - worsening, 0.0)
            now.climbs += min(rise, worsening) > now.temperature / 2
            move.reward += min(abs(rise) / now.temperature, 1.0) * min(now.applied, 16)  # long moves go far
            commit(graph, state)
            return
        row = worsened_row(draft, totals) if links else 0
        links -= 1
        if not row:
            break
    undo(draft, totals, 0, 0)


@inlined
def _drawn(state: State, move_set: MoveSet) -> Record:
    draw, index = uniform(state.draft.random), 0
    while index + 1 < len(move_set.moves) and move_set.moves[index].share <= draw:
        index += 1
    return move_set.moves[index]


@inlined
def _refresh(graph: Graph, state: State) -> None:
    """Bring everything up to date after a jump, or a change to the smoothing."""
    now, work = state.draft.now, state.draft.now.work
    for node in range(len(state.totals.nodes) - 1, -1, -1):
        touch(state.totals, node)
    settle(state.totals, 0)
    commit(graph, state)
    now.work, now.stale = work, False


@flat_kernel
def anneal(whole_graph: Graph, whole_state: State, whole_move_set: MoveSet, iterations: int) -> int:
    """An iteration spends a fixed amount of work on moves and then adjusts the prices."""
    graph, state, move_set = by_reference(whole_graph), by_reference(whole_state), by_reference(whole_move_set)
    now = state.draft.now
    if now.stale:
        _refresh(graph, state)
    for iteration in range(iterations):
        _total_penalty(state)
        while now.work < ITERATION:  # a very long move is paid off over several iterations
            move, start = _drawn(state, move_set), now.work
            now.work += 12
            while now.work < start + BATCH and (move.kind != REPAIR or state.broken.size[0]):
                if move.kind == VISIT and now.visited == len(move_set.script):
                    return iteration + 1
                now.work += 12
                now.attempts += 1
                _attempt(graph, state, move, move_set)
            move.runs += (now.work - start) / ITERATION
        now.work -= ITERATION
        _reprice(state)
    return iterations
