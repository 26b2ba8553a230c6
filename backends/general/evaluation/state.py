"""What one search changes as it goes."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints

from ...common.records import Record, record_type, records
from ...common.rng import random_state
from ...common.sparse_sets import SparseSet, sparse_set
from ..graph.network import Network

CHANGE = record_type(slot="u4", old="i4", new="i4")
SAVED = record_type(node="i8", total="i8")
PRICING = record_type(
    price="f8",  # of the node's violation
    firm="f8",  # 1 for a seat, which the moves know how to keep
    step="f8",  # the size of a typical term
    strength="f8",  # of its guide, which the next three describe
    form="i8",
    pivot="f8",
    scale="f8",
)
NOW = record_type(
    temperature="f8",
    smoothing="f8",  # the strength of the guides
    growth="f8",  # the share by which a broken row's price rises in an iteration
    floor="f8",  # the least price
    ceiling="f8",
    firm="f8",  # the least price of a clash or a seat
    tolerated="f8",
    crowd="f8",
    factor="f8",  # multiplies every price, so that all can fall at once
    clash_price="f8",
    penalty="f8",  # of the broken rows
    cost="i8",
    clashes="i8",  # pairs of slots that should differ and do not
    tallied="i8",  # changes before this one are in the tallies
    applied="i8",  # changes before this one are in the totals
    staged="i8",  # the number of changes
    mover="i8",  # the slot that the staged changes insert elsewhere in an ordering, or -1
    saved="i8",  # the length of the trail
    work="i8",  # in units of about a nanosecond, counted so that no clock decides anything
    guided="i8",  # work left until the guides are aimed and the ramps priced again
    attempts="i8",
    accepted="i8",
    climbs="i8",  # moves that only the temperature let through
    kept_broken="i8",
    kept_cost="i8",
    visited="i8",  # solutions of an enumeration
    fresh="?",  # no move has been accepted since the candidates were drawn
    stale="?",  # the state has yet to catch up with a jump
    apart="?",  # the staged changes are known to make and to end no clash
)
CANDIDATE = record_type(slot="i4", value="i4", other="i4", mate_value="i4", leeway="f8", estimate="f8")
MOST_TRIALS, MOST_CANDIDATES = 4, 32


class Draft(NamedTuple):
    """A move in the making: steps, each of which is staged in `changes` and then applied to `values`."""

    slots: Array
    choices: Ints
    values: Ints
    wanted: Ints  # while a step's terms are read, what it will make of `values`; otherwise the same
    holders: Ints  # the slot that has each value of a distinct decision, or -1
    changes: Array
    random: Array
    now: Record


class Totals(NamedTuple):
    nodes: Array
    pricing: Array
    counters: Array  # of the tallies
    words: Ints
    queued: Array
    trail: Array  # what undoes the move; its tail is also the queue of nodes to settle
    now: Record


class State(NamedTuple):
    """All but the first two describe the values before the move."""

    draft: Draft
    totals: Totals
    settled: Ints
    gain: Ints  # by literal: what the objective's terms about that slot would come to
    clash: Ints  # by literal: how many of the slot's rivals hold that value
    holding: Array  # by value, a bit for each slot with rivals that holds it
    ramps: Array
    seated: Ints  # by seat, the lower slot of the item that took it last, or -1 once that has left
    broken: SparseSet
    clashing: SparseSet
    chosen: SparseSet  # the slots of subsets that hold 1
    kept: Ints  # the values with the fewest broken rules so far, and of those the cheapest
    unkept: SparseSet  # the slots that may differ from `kept`
    scratch: Floats
    changed: Ints  # scratch for values
    seen: Array  # scratch for bits
    trials: Array
    candidates: Array


def new_state(network: Network, seed: int) -> State:
    slots, count, graph = network.slots, len(network.slots), network.graph
    now = records(NOW, 1, mover=-1, factor=1.0, kept_broken=2**62)[0]
    values, wanted, settled, kept = np.zeros((4, count), np.int32)
    holders = np.zeros((slots["holders"] + slots["size"]).max(), np.int32)
    nodes, widest, words = network.nodes.copy(), slots["size"].max(), graph.clashes.bits.shape[1]
    # A chain takes another step only while both logs are at most half full.
    changes, trail = records(CHANGE, 2 * count + 64), records(SAVED, 2 * len(nodes) * network.depth + 256)
    pricing = records(PRICING, len(nodes), step=network.steps, firm=network.is_seat)
    return State(
        draft=Draft(slots, network.choices, values, wanted, holders, changes, random_state(seed), now),
        totals=Totals(
            nodes,
            pricing,
            graph.tallies.counters.copy(),
            graph.tallies.words.copy(),
            np.zeros(len(nodes), np.uint8),
            trail,
            now,
        ),
        settled=settled,
        gain=graph.costs.copy(),
        clash=np.zeros(len(graph.costs) if words else 0, np.int16),
        holding=np.zeros((widest, words), np.int64),
        ramps=np.zeros((len(graph.loads.ramps), 3, graph.loads.ramps.shape[1]), np.float32),
        seated=np.zeros(len(graph.cells), np.int32),
        broken=sparse_set(np.zeros(len(nodes), bool)),
        clashing=sparse_set(np.zeros(count, bool)),
        chosen=sparse_set(np.zeros(count, bool)),
        kept=kept,
        unkept=sparse_set(np.zeros(count, bool)),
        scratch=np.zeros(widest),
        changed=np.zeros((2, widest), np.int64),
        seen=np.zeros(words, np.int64),
        candidates=records(CANDIDATE, MOST_CANDIDATES),
        trials=records(record_type(slot="i8", value="i8", score="f8"), MOST_TRIALS),
    )


def place(network: Network, state: State, values: Ints) -> None:
    """Jump to these values, leaving the state stale."""
    draft = state.draft
    draft.values[:] = draft.wanted[:] = values
    held = np.flatnonzero(draft.slots["holders"] >= 0)
    draft.holders[:] = -1
    draft.holders[draft.slots["holders"][held] + values[held]] = held
    state.totals.nodes["total"] = network.nodes["total"] + network.product_totals(values)
    state.totals.counters[:], state.totals.words[:] = network.graph.tallies.counters, network.graph.tallies.words
    state.seated[:] = -1
    state.gain[:], state.clash[:], state.holding[:], state.settled[:] = network.graph.costs, 0, 0, -1
    draft.now.stale = True
