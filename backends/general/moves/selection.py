"""Which moves suit a problem's decisions, and how the effort is divided between them."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.problem import Decision, Kind

from ...common.records import records
from ..graph.network import Network
from . import kinds as moves

LEAST_SHARE = 0.05  # against the most rewarding move's
MANY, CHEAP = 500, 0.03  # among many candidates for a subset, this share of the cheapest gets moves of its own
WIDE = 64  # with more numbers than this to choose from, a near one is a better guess than any
KEENNESS = 0.5  # a move's share follows this power of its reward
PRIORS = {
    moves.SHIFT: 1.0,
    moves.RESEAT: 1.0,
    moves.SWAP: 1.0,
    moves.KEMPE: 0.5,
    moves.KICK: 1.0,
    moves.EXCHANGE: 0.1,
    moves.RELOCATE: 0.15,
    moves.BEST_INSERT: 1.0,
    moves.BLOCK_SWAP: 1.0,
}
USUAL = 0.3  # the prior of any other kind
CHAINED, MATE = 0.3, 0.3  # factors, for a move with repairs and for one of a room rather than its period
SEPARABLE = 0.1  # with no row to keep, a swap is little more than two shifts
SEATED = 0.2  # seats make Kempe chains long
HEAVY = (0.08, 0.25)  # the shares of the items that get moves of their own, where a few weigh far more than most
MEMORY = 2000  # iterations
RELIEF_KEPT = 0.95  # from one stage to the next
KEMPE_LENGTHS = ((3, 1), (10, 2), (2**30, 2**20))  # a move's `length` and `ousted`


def free_slots(network: Network) -> Ints:
    return np.flatnonzero(network.slots["choice_count"] > 1)


def suitable_moves(network: Network) -> tuple[Array, Ints]:
    """The moves, and the slots that they draw from."""
    free, entries = free_slots(network), []
    pools = [free]
    for decision in network.decisions:
        first, last = np.searchsorted(free, [decision.start, decision.slots.stop])
        place = {"first": first, "count": last - first, "start": decision.start, "stop": decision.slots.stop}
        own = list(_moves(network, decision)) if last > first else []
        entries += [{"partner": -1, **place, **move} for move in own]
        if decision.kind is Kind.SUBSET and last - first > MANY:
            costs = network.graph.costs[network.slots["literal"][free[first:last]] + 1]
            cheapest = free[first:last][costs <= np.quantile(costs, CHEAP, method="lower")]
            place |= {"first": sum(map(len, pools)), "count": len(cheapest)}
            entries += [{"kind": moves.SHIFT, "chained": chained, **place} for chained in (False, True)]
            pools.append(cheapest)
        for heavy in _heaviest(network, decision, free[first:last]):
            place |= {"first": sum(map(len, pools)), "count": len(heavy)}
            entries += [{**place, **move} for move in own if move.get("filtered") and "homing" not in move]
            pools.append(heavy)
    if network.rule_count and len(free):
        entries.append({"kind": moves.REPAIR, "count": len(free), "chained": True})
    for entry in entries:
        entry["prior"] = _prior(network, entry)
    move_set = [records(moves.MOVE, 0), *(records(moves.MOVE, 1, **entry) for entry in entries)]
    return np.concatenate(move_set, dtype=moves.MOVE), np.concatenate(pools)


def _prior(network: Network, move: dict[str, Any]) -> float:
    prior, slot = USUAL if move.get("homing") else PRIORS.get(move["kind"], USUAL), network.slots[move.get("start", 0)]
    if move["kind"] == moves.REPAIR:
        return 1.0
    is_led = slot["mate"] >= 0 and not _has_rivals(network, move["start"], move["stop"])  # as a room is by its period
    if move["kind"] in (moves.SWAP, moves.CYCLE) and slot["holders"] < 0 and not _has_rows(network):
        prior *= SEPARABLE
    if move["kind"] == moves.KEMPE and slot["mate"] >= 0:
        prior *= SEATED
    return prior * (CHAINED if move.get("chained") else 1) * (MATE if is_led else 1)


def _has_rows(network: Network) -> bool:
    return not network.is_seat[network.rows].all()


def _has_rivals(network: Network, start: int, stop: int) -> bool:
    return network.graph.clashes.rivals.starts[stop] > network.graph.clashes.rivals.starts[start]


def _heaviest(network: Network, decision: Decision, free: Ints) -> list[Ints]:
    """A move of one of these can matter more than those of all the light items together."""
    loads = network.graph.loads
    if loads.start != decision.start or len(free) < 50:
        return []
    sizes = (np.abs(loads.weights) / np.abs(loads.weights).mean(axis=0).clip(1)).sum(axis=1)
    weight = sizes[loads.row_of[network.slots["literal"][free, None] + np.arange(decision.size)]].max(axis=1)
    ranked = free[np.argsort(-weight, kind="stable")]
    return [ranked[: math.ceil(share * len(free))] for share in HEAVY if weight.mean() > 1.3 * np.median(weight)]


def reweigh(move_set: Array) -> None:
    """Favour the moves that have lately changed the energy most often for the work they took."""
    rates = ((move_set["reward"] + 0.1) / (move_set["runs"] + 0.1)) ** KEENNESS
    # Each decision is judged by itself, or one with many cheap changes would starve another that matters more.
    decision = np.unique(move_set["start"], return_inverse=True)[1]
    best = np.zeros(len(move_set))
    np.maximum.at(best, decision, rates)
    shares = np.cumsum(move_set["prior"] * (rates / best[decision] + LEAST_SHARE))
    move_set["share"] = shares / shares[-1]
    fading = min(1.0, MEMORY / (move_set["runs"].sum() + 1))
    move_set["reward"] *= fading
    move_set["runs"] *= fading
    for relief in ("surprise", "tally_relief", "relief"):
        move_set[relief] = np.maximum(move_set[relief] * RELIEF_KEPT, 1e-9)


def _moves(network: Network, decision: Decision) -> Iterator[dict[str, Any]]:
    graph, ruled = network.graph, network.rule_count > 0
    chainings = (False, True) if ruled else (False,)
    has_rows, is_seated = _has_rows(network), network.slots["mate"][decision.slots].max() >= 0
    if decision.kind is Kind.SUBSET:
        yield from ({"kind": moves.SHIFT, "from_chosen": c, "chained": h} for c in (False, True) for h in chainings)
        yield {"kind": moves.SWAP, "from_chosen": True}
        if ruled:
            yield from ({"kind": moves.ROW_SWAP, "from_chosen": True, "chained": chained} for chained in chainings)
    else:
        is_alone = not decision.distinct and not is_seated
        yield {"kind": moves.SHIFT, "filtered": not graph.listed or (is_alone and graph.tabulated)}
        if has_rows:
            yield {"kind": moves.SHIFT, "chained": True}
        if graph.loads.start == decision.start and network.slots["priced"][decision.slots].all() and not graph.listed:
            yield {"kind": moves.SHIFT, "filtered": True, "homing": True}
        if not is_seated:
            yield {"kind": moves.CYCLE}
        if decision.target.numeric and decision.size > WIDE:
            yield {"kind": moves.NUDGE, "chained": has_rows}
    if decision.kind is Kind.FUNCTION:
        if not is_seated:
            yield {"kind": moves.SWAP, "filtered": not graph.listed}
        if has_rows:
            yield from ({"kind": moves.ROW_SWAP, "chained": chained} for chained in chainings)
        if graph.groups.starts[decision.slots.stop] > graph.groups.starts[decision.start]:
            yield {"kind": moves.GATHER}
        if network.slots["mate"][decision.slots].min() >= decision.slots.stop:
            yield {"kind": moves.RESEAT, "filtered": not graph.listed}
        if _has_rivals(network, decision.start, decision.slots.stop):
            yield from (
                {"kind": moves.KEMPE, "length": length, "filtered": True, "ousted": ousted}
                for length, ousted in KEMPE_LENGTHS
            )
            yield {"kind": moves.EXCHANGE}
            yield from [{"kind": moves.KICK, "filtered": True, "ousted": 2}] * int(not is_seated)
        switches = [d.start for d in network.decisions if _switches(d, decision)]
        if switches or len(graph.guides):
            yield from ({"kind": moves.RELOCATE, "partner": start, "chained": ruled} for start in switches or [-1])
    if not decision.distinct and (ruled or len(graph.linear.entries)):
        for stride, length in _axes(decision):
            kinds = (moves.BLOCK_SWAP, moves.BLOCK_SLIDE, moves.BLOCK_FILL)
            yield from ({"kind": kind, "stride": stride, "length": length} for kind in kinds)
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
            yield from [{"kind": moves.PAIRED, "partner": other.start}] * int(network.slots["mate"][decision.start] < 0)


def _axes(decision: Decision) -> list[tuple[int, int]]:
    """The stride and the length of each axis, where the decision is about a whole grid."""
    shape = [len(dim) for dim in decision.items.dims]
    if len(shape) < 2 or math.prod(shape) != decision.count:
        return []
    return [(math.prod(shape[axis + 1 :]), length) for axis, length in enumerate(shape) if length > 2]


def _switches(subset: Decision, function: Decision) -> bool:
    """Whether the subset may say which of the function's values are open."""
    return subset.kind is Kind.SUBSET and subset.items.dims == (function.target,) and subset.count == function.size
