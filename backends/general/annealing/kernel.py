"""The kernel: annealing at one temperature, while the prices of rules follow how often they are broken.

A move's *energy* is its cost, plus the price of what it breaks, plus the guides. The most that the energy may rise is
drawn first, so that a move can be given up at the first sign that it will rise more.
"""

import math
from typing import NamedTuple

from swarmlang.base.arrays import Array, Floats, Ints

from ...common.records import Record
from ...common.rng import below, uniform
from ...jit.native import NativeKernel
from ..evaluation.propagation import aim_guides, excess, price, price_of_clashes, violation
from ..evaluation.ramps import survey
from ..evaluation.state import State
from ..evaluation.steps import apply, catch_up, commit, permitted, quote, stage, tally, undo
from ..graph.records import Graph
from ..moves.candidates import draw_candidates
from ..moves.chains import any_culprit, new_culprit, shortlist
from ..moves.kinds import REPAIR, VISIT
from ..moves.proposals import propose, shift
from ..moves.sequences import insert

ITERATION = 2**14  # units of work
BATCH = ITERATION // 4  # moves of one kind come in runs, which the processor can predict
FEW, MANY = 4, 500  # broken rows; no iteration has time to look at more than many
RELIEF, PRESSURE = 0.5, 0.1  # how fast all prices fall or rise, against how fast a broken row's does
TRUSTING = 15 / 16  # the share of batches in which a poor quote ends a move


class MoveSet(NamedTuple):
    moves: Array
    free: Ints  # the slots that have a choice
    script: Array  # an enumeration: the values of the free slots in each solution
    leeways: Floats  # equally likely, in temperatures


def _total_penalty(state: State) -> None:
    now, totals = state.draft.now, state.totals
    now.penalty = 0.0 if state.broken.size[0] <= MANY else math.inf
    for row in state.broken.items[: min(state.broken.size[0], MANY)]:
        pricing, node = totals.pricing[row], totals.nodes[row]
        now.penalty += price(now, pricing) * violation(pricing, excess(node, node.total))
    now.work += 6 * min(state.broken.size[0], MANY)


def _reprice(state: State) -> None:
    now, pricing, highest = state.draft.now, state.totals.pricing, 0.0
    broken = state.broken.size[0] + now.clashes
    # Many rows take turns to be mended; at the full rate their prices would be mostly noise.
    growth = now.growth * min(1.0, FEW / broken)
    for row in state.broken.items[: min(state.broken.size[0], MANY)]:
        raised = max(pricing[row].price * now.factor, now.floor) * (1 + growth)
        pricing[row].price, highest = raised / now.factor, max(highest, raised)
    if now.clashes:
        raised = max(now.clash_price * now.factor, now.floor) * (1 + now.growth)
        now.clash_price, highest = raised / now.factor, max(highest, raised)
    if highest > now.ceiling:  # a row that stays broken must still gain on the others
        now.factor *= now.ceiling / highest
    elif broken <= now.tolerated:
        now.factor /= 1 + RELIEF * now.growth
    elif broken > now.crowd:
        now.factor *= 1 + PRESSURE * now.growth
    if not 1e-100 < now.factor < 1e100:
        for each in pricing:
            each.price *= now.factor
        now.clash_price, now.factor = now.clash_price * now.factor, 1.0


def _credit(state: State, move: Record, cost: float, penalty: float) -> None:
    """To break a row and mend it again leads nowhere, so mending counts only while it is needed."""
    now = state.draft.now
    if not penalty:
        now.climbs += cost > now.temperature / 2
        move.reward += min(abs(cost) / now.temperature, 1.0) * min(now.applied, 16)  # long moves go far
    elif penalty < 0 and (now.kept_broken or state.broken.size[0] + now.clashes > now.crowd):
        move.reward += 16


def _attempt(
    graph: Graph, state: State, move: Record, move_set: MoveSet, candidate: Record, trust: float
) -> tuple[bool, int]:
    """Try one move. Returns whether it is to be committed and its rise in cost, or else leaves all as it was.

    Each pass of the loop applies one step: the move's first, a trial from the shortlist for a culprit, or the best of
    those trials. They share the loop because each call to `apply` would be compiled anew.
    """
    draft, totals, now = state.draft, state.totals, state.draft.now
    leeway = candidate.leeway
    rise, cost, clashes, penalty, clash_price = 0.0, 0, 0, 0.0, price_of_clashes(now)
    links, culprit, inserting = 0, 0, False  # a chain's steps to come, and what the next is to mend
    slot = value = mate_value = -1
    if move.chained:
        links, inserting = 2 << below(draft.random, 4), below(draft.random, 4) > 0
    if move.kind == VISIT:
        for column in range(len(move_set.free)):
            stage(draft, move_set.free[column], move_set.script[now.visited, column])
        now.visited += 1
        leeway = math.inf
    elif move.kind == REPAIR:
        culprit = any_culprit(state)
    else:
        slot, value, mate_value = propose(graph, state, move, move_set.free, candidate)
    trial, trials, best, least = 0, 0, 0, math.inf
    while True:
        if culprit:
            trial, trials, best, least, culprit = 0, shortlist(graph, state, culprit), 0, math.inf, 0
            if not trials:
                break
        testing = trial < trials and trials > 1
        if trials:
            chosen = state.trials[trial if testing else best]
            slot, value, mate_value = chosen.slot, chosen.value, -1
            if inserting and draft.slots[slot].ordered:
                insert(draft, slot, value)
                slot = -1
        if slot >= 0:
            shift(graph, state, slot, value, mate_value)
        changes, saved, room = now.applied, now.saved, math.inf
        if permitted(graph, draft):
            quoted, clashed = quote(graph, state)
            step = quoted + clash_price * clashed
            if not move.chained and step > leeway + now.penalty + trust * (move.tally_relief + move.relief):
                break
            if len(totals.words):
                tallied = tally(graph, state)
                move.tally_relief = max(move.tally_relief, -tallied)
                quoted, step = quoted + tallied, step + tallied
            if not move.chained:
                room = leeway + now.penalty + trust * move.relief - step
                if room < 0:
                    break
            unquoted, priced, guidance = apply(graph, state, room)
            step += unquoted + priced + guidance
        elif testing:
            step = math.inf
        else:
            break
        if testing:
            undo(graph, state, changes, saved)
            best, least = (trial, step) if step < least else (best, least)
            trial += 1
            continue
        if priced < math.inf:
            move.relief = max(move.relief, -unquoted - guidance)
            if now.fresh:
                move.surprise = max(move.surprise, candidate.estimate - step)
        rise, cost, clashes, penalty = rise + step, cost + quoted + unquoted, clashes + clashed, penalty + priced
        if rise <= leeway:
            guided = rise - cost - penalty - clash_price * clashes
            now.penalty = max(now.penalty + penalty, 0.0)
            _credit(state, move, cost + guided, penalty + clash_price * clashes)
            return True, cost
        culprit = new_culprit(graph, state, clashes > 0) if links else 0
        links -= 1
        if not culprit:
            break
    undo(graph, state, 0, 0)
    return False, 0


def _drawn(state: State, move_set: MoveSet) -> Record:
    draw, index = uniform(state.draft.random), 0
    while index + 1 < len(move_set.moves) and move_set.moves[index].share <= draw:
        index += 1
    return move_set.moves[index]


@NativeKernel
def anneal(graph: Graph, state: State, move_set: MoveSet, iterations: int) -> int:
    """An iteration spends a fixed amount of work on moves and then adjusts the prices."""
    now = state.draft.now
    if now.stale:
        work = now.work
        commit(graph, state, catch_up(graph, state))
        now.work, now.guided = work, 0
    for iteration in range(iterations):
        _total_penalty(state)
        now.guided -= ITERATION
        if now.guided <= 0:
            aim_guides(graph, state.totals)
            for value in range(len(state.ramps)):
                survey(graph, state, value)
            now.guided = 64 * len(graph.guides) + 32 * len(state.ramps) * state.ramps.shape[2]
        while now.work < ITERATION:  # a very long move is paid off over several iterations
            move, start, draw = _drawn(state, move_set), now.work, uniform(state.draft.random)
            trust = draw**3 if draw < TRUSTING else 1e30
            now.work += 12
            while now.work < start + BATCH and (move.kind != REPAIR or state.broken.size[0] + now.clashes):
                if move.kind == VISIT and now.visited == len(move_set.script):
                    return iteration + 1
                now.fresh = True
                count = draw_candidates(graph, state, move, move_set.free, move_set.leeways, trust)
                for candidate in state.candidates[:count]:
                    now.work += 16
                    accepted, rise = _attempt(graph, state, move, move_set, candidate, trust)
                    if accepted:
                        now.accepted, now.fresh = now.accepted + 1, False
                        commit(graph, state, rise)
            move.runs += (now.work - start) / ITERATION
        now.work -= ITERATION
        _reprice(state)
    return iterations
