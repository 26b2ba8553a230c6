"""Which moves suit a problem's decisions, and how the effort is divided between them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.problem import Decision, Kind

from ...common.records import records
from ..graph.network import Network
from . import moves

LEAST_SHARE = 0.05  # against the most rewarding move's
MANY, CHEAP = 500, 0.03  # among many candidates for a subset, this share of the cheapest gets moves of its own
WIDE = 20  # with more numbers than this to choose from, a near one is a better guess than any
MEMORY = 2000  # iterations


def free_slots(network: Network) -> Ints:
    return np.flatnonzero(network.slots["choice_count"] > 1)


def suitable_moves(network: Network) -> tuple[Array, Ints]:
    """The moves, and the slots that they draw from."""
    free, entries = free_slots(network), []
    pools = [free]
    for decision in network.decisions:
        first, last = np.searchsorted(free, [decision.start, decision.slots.stop])
        place = {"first": first, "count": last - first, "start": decision.start, "stop": decision.slots.stop}
        entries += [{"partner": -1, **place, **move} for move in _moves(network, decision) if last > first]
        if decision.kind is Kind.SUBSET and last - first > MANY:
            costs = network.graph.costs[network.slots["literal"][free[first:last]] + 1]
            cheapest = free[first:last][costs <= np.quantile(costs, CHEAP, method="lower")]
            place |= {"first": sum(map(len, pools)), "count": len(cheapest)}
            entries += [{"kind": moves.SHIFT, "chained": chained, **place} for chained in (False, True)]
            pools.append(cheapest)
    if network.row_count and len(free):
        entries.append({"kind": moves.REPAIR, "count": len(free), "chained": True})
    move_set = [records(moves.MOVE, 0), *(records(moves.MOVE, 1, **entry) for entry in entries)]
    return np.concatenate(move_set, dtype=moves.MOVE), np.concatenate(pools)


def reweigh(move_set: Array) -> None:
    """Favour the moves that have lately changed the energy most often for the work they took."""
    rates = (move_set["reward"] + 0.1) / (move_set["runs"] + 0.1)
    shares = np.cumsum(rates + LEAST_SHARE * rates.max())
    move_set["share"] = shares / shares[-1]
    fading = min(1.0, MEMORY / (move_set["runs"].sum() + 1))
    move_set["reward"] *= fading
    move_set["runs"] *= fading


def _moves(network: Network, decision: Decision) -> Iterator[dict[str, Any]]:
    graph, ruled = network.graph, network.row_count > 0
    chainings = (False, True) if ruled else (False,)
    if decision.kind is Kind.SUBSET:
        yield from ({"kind": moves.SHIFT, "from_chosen": c, "chained": h} for c in (False, True) for h in chainings)
        yield {"kind": moves.SWAP, "from_chosen": True}
        if ruled:
            yield from ({"kind": moves.ROW_SWAP, "from_chosen": True, "chained": chained} for chained in chainings)
    else:
        yield from ({"kind": moves.SHIFT, "chained": chained} for chained in chainings)
        yield {"kind": moves.CYCLE}
        if decision.target.numeric and decision.size > WIDE:
            yield {"kind": moves.NUDGE, "chained": ruled}
    if decision.kind is Kind.FUNCTION:
        yield {"kind": moves.SWAP}
        if ruled:
            yield from ({"kind": moves.ROW_SWAP, "chained": chained} for chained in chainings)
        switches = [d.start for d in network.decisions if _switches(d, decision)]
        if switches or network.depth > 1:
            yield from ({"kind": moves.RELOCATE, "partner": start, "chained": ruled} for start in switches or [-1])
    if decision.kind is Kind.ORDERING:
        yield from ({"kind": kind} for kind in (moves.INSERT, moves.REVERSE_VALUES))
        if len(graph.objective.orders.entries) or len(graph.rules.orders.entries):
            yield {"kind": moves.BEST_INSERT}
    if decision.kind is Kind.INJECTION:
        yield from ({"kind": kind} for kind in (moves.REVERSE_SLOTS, moves.ROTATE_SLOTS))
        if decision.count == decision.size:
            yield from ({"kind": kind} for kind in (moves.INSERT, moves.REVERSE_VALUES))
    for other in network.decisions:
        if other.start > decision.start and other.items.dims == decision.items.dims and other.count == decision.count:
            yield {"kind": moves.PAIRED, "partner": other.start}


def _switches(subset: Decision, function: Decision) -> bool:
    """Whether the subset may say which of the function's values are open."""
    return subset.kind is Kind.SUBSET and subset.items.dims == (function.target,) and subset.count == function.size
