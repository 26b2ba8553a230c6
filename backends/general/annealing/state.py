"""What one search changes as it goes."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints

from ...common.records import Record, record_type, records
from ...common.rng import random_state
from ...common.sparse_sets import SparseSet, sparse_set
from ..graph.network import Network

CHANGE = record_type(slot="i8", value="i8")  # the value that it had
SAVED = record_type(node="i8", total="i8", over="f8", under="f8", violation="f8")
NOW = record_type(
    temperature="f8",
    smoothing="f8",  # how far maxima and tests of the objective are rounded off
    growth="f8",  # the share by which a broken row's price rises in an iteration
    floor="f8",  # the least price
    ceiling="f8",
    tolerated="f8",
    crowd="f8",
    factor="f8",  # multiplies every price, so that all can fall at once
    penalty="f8",  # of the broken rows
    applied="i8",  # changes before this one are in the totals
    staged="i8",  # the number of changes
    mover="i8",  # the slot that the staged changes insert elsewhere in an ordering, or -1
    saved="i8",  # the length of the trail
    work="i8",  # in units of about a nanosecond, counted so that no clock decides anything
    attempts="i8",
    climbs="i8",  # moves that only the temperature let through
    kept_broken="i8",
    kept_cost="i8",
    stale="?",  # gates, rows and the gain table have yet to catch up
    visited="i8",  # solutions of an enumeration
)
MOST_TRIALS = 4


class Draft(NamedTuple):
    """A move in the making: steps, each of which is staged in `wanted` and then applied to `values`."""

    slots: Array
    choices: Ints
    values: Ints
    wanted: Ints
    holders: Ints  # the slot that has each value of a distinct decision, or -1
    changes: Array
    random: Array
    now: Record


class Totals(NamedTuple):
    nodes: Array
    trail: Array  # what undoes the move; its tail is also the queue of nodes to settle
    now: Record


class State(NamedTuple):
    draft: Draft
    totals: Totals
    settled: Ints  # the values before the move, which `gain` and the sparse sets describe
    gain: Ints  # by literal: what the objective's terms about that slot would come to
    broken: SparseSet
    chosen: SparseSet  # the slots of subsets that hold 1
    kept: Ints  # the values with the fewest broken rows so far, and of those the cheapest
    unkept: SparseSet  # the slots that may differ from `kept`
    scratch: Floats
    trials: Array


def new_state(network: Network, seed: int) -> State:
    slots, count = network.slots, len(network.slots)
    now = records(NOW, 1, mover=-1, factor=1.0, kept_broken=network.row_count + 1)[0]
    values, wanted, settled, kept = np.zeros((4, count), np.int64)
    holders = np.zeros((slots["seat"] + slots["size"]).max(), np.int64)
    # A chain takes another step only while both logs are at most half full.
    changes, trail = records(CHANGE, 2 * count + 64), records(SAVED, 2 * len(network.nodes) * network.depth + 256)
    return State(
        draft=Draft(slots, network.choices, values, wanted, holders, changes, random_state(seed), now),
        totals=Totals(network.nodes.copy(), trail, now),
        settled=settled,
        gain=network.graph.costs.copy(),
        broken=sparse_set(np.zeros(network.row_count + 1, bool)),
        chosen=sparse_set(np.zeros(count, bool)),
        kept=kept,
        unkept=sparse_set(np.zeros(count, bool)),
        scratch=np.zeros(slots["size"].max()),
        trials=records(record_type(slot="i8", value="i8", score="f8"), MOST_TRIALS),
    )


def place(network: Network, state: State, values: Ints) -> None:
    """Jump to these values, leaving the state stale."""
    draft, nodes = state.draft, state.totals.nodes
    draft.values[:] = draft.wanted[:] = values
    seated = np.flatnonzero(draft.slots["seat"] >= 0)
    draft.holders[:] = -1
    draft.holders[draft.slots["seat"][seated] + values[seated]] = seated
    nodes["total"] = network.flat_totals(values)
    nodes["over"] = nodes["under"] = 0.0
    state.gain[:], state.settled[:] = network.graph.costs, -1
    draft.changes["slot"][: len(values)] = np.arange(len(values))
    draft.now.applied = draft.now.staged = len(values)
    draft.now.stale = True
