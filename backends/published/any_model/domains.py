"""What is still possible for one ant, and how to go back to an earlier point."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.problem.rows import UNBOUNDED

from ...common.records import Record, record_type, records
from .partial_plan import OPEN, PartialPlan, assign
from .wiring import Wiring

RANGE = record_type(low="i8", high="i8")
SAVED = record_type(place="i8", low="i8", high="i8")
# A node has three ranges: where its total can still end, the outputs that its readers can bear, and the least room
# above its lower limit and below its upper one that its terms are known to fit in. The terms' ranges follow them all.
TOTAL, BORNE, FITTED, RANGES = range(4)
LENGTHS = record_type(
    saved="i8",
    removed="i8",
    noticed="i8",  # the removals before this one have reached their terms
    fixed="i8",
    placed="i8",  # the fixed slots before this one are in the plan
    queued="i8",
    failed="?",
)


class Domains(NamedTuple):
    alive: Bools  # by literal
    sizes: Ints  # by slot, the number of its literals that are alive
    removed: Ints  # the literals that are not, in order
    fixed: Ints  # the slots with one value left, in order
    ranges: Array
    trail: Array  # what the ranges were
    queue: Ints  # of nodes to revise
    queued: Bools
    now: Record


def full_domains(wiring: Wiring, allowed: Bools) -> Domains:
    """The ranges have yet to be worked out, by `propagation.prepare`."""
    nodes, sizes = wiring.nodes, np.add.reduceat(allowed, wiring.first_literal[:-1], dtype=np.int64)
    ranges = records(RANGE, RANGES * len(nodes) + len(wiring.terms))
    own = ranges[: RANGES * len(nodes)].reshape(-1, RANGES)
    own["low"][:, TOTAL] = own["high"][:, TOTAL] = nodes["total"]
    own[:, BORNE], own[:, FITTED] = (-UNBOUNDED, UNBOUNDED), (2 * UNBOUNDED - 1,) * 2
    return Domains(
        alive=np.array(allowed, bool),
        sizes=sizes,
        removed=np.zeros(len(allowed), np.int64),
        fixed=np.argsort(sizes != 1, kind="stable"),
        ranges=ranges,
        trail=records(SAVED, 2 * most_saved(wiring)),
        queue=np.zeros(len(nodes), np.int64),
        queued=np.zeros(len(nodes), bool),
        now=records(LENGTHS, 1, fixed=np.count_nonzero(sizes == 1))[0],
    )


def most_saved(wiring: Wiring) -> int:
    """The most that one step of propagation adds to the trail."""
    return 8 + 3 * sum(int(np.diff(lists.starts).max()) for lists in (wiring.ruled, wiring.of_node, wiring.readers))


def term_place(wiring: Wiring, term: int) -> int:
    return RANGES * len(wiring.nodes) + term


def set_range(domains: Domains, place: int, low: int, high: int) -> None:
    held, saved = domains.ranges[place], domains.trail[domains.now.saved]
    saved.place, saved.low, saved.high = place, held.low, held.high
    held.low, held.high = low, high
    domains.now.saved += 1


def wake(domains: Domains, node: int) -> None:
    if not domains.queued[node]:
        domains.queued[node], domains.queue[domains.now.queued] = True, node
        domains.now.queued += 1


def remove(domains: Domains, slot: int, literal: int) -> None:
    now = domains.now
    if domains.alive[literal]:
        domains.alive[literal], domains.removed[now.removed] = False, literal
        now.removed += 1
        domains.sizes[slot] -= 1
        now.failed |= domains.sizes[slot] == 0
        if domains.sizes[slot] == 1:
            domains.fixed[now.fixed] = slot
            now.fixed += 1


def go_back(wiring: Wiring, domains: Domains, plan: PartialPlan, mark: Record) -> None:
    """To the fixed point at which the lists had the lengths that `mark` has."""
    now = domains.now
    for index in range(now.saved - 1, mark.saved - 1, -1):
        saved = domains.trail[index]
        domains.ranges[saved.place].low, domains.ranges[saved.place].high = saved.low, saved.high
    for literal in domains.removed[mark.removed : now.removed]:
        domains.alive[literal] = True
        domains.sizes[wiring.slot_of[literal]] += 1
    for slot in domains.fixed[mark.fixed : now.placed]:
        assign(wiring, plan, slot, OPEN)
    for node in domains.queue[: now.queued]:
        domains.queued[node] = False
    plan.now.work += now.saved - mark.saved + now.removed - mark.removed
    now.saved, now.queued, now.failed = mark.saved, 0, False
    now.removed = now.noticed = mark.removed
    now.fixed = now.placed = mark.fixed
