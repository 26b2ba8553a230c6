"""Estimates what a move does to the loads of two values, on several ramps at a time and in single precision.

`state.ramps[value]` has three rows: how far up each ramp the load is, the slope there, and the curvature.
"""

from ...jit.native import LANES, lanes
from ..graph.records import HINGE, LIMIT, Graph
from .propagation import price
from .state import State


def survey(graph: Graph, state: State, value: int) -> None:
    """Bring the value's ramps up to date with its loads and their prices."""
    totals, own = state.totals, state.ramps[value]
    for rank in range(graph.loads.ramps.shape[1]):
        ramp = graph.loads.ramps[value, rank]
        node, pricing = totals.nodes[ramp.node], totals.pricing[ramp.node]
        if ramp.role == LIMIT:  # as `violation` has it
            height = float(node.total - node.upper if ramp.side > 0 else node.lower - node.total)
            slope = price(totals.now, pricing) / pricing.step / 2
            curvature = slope / pricing.step
        elif ramp.role == HINGE:
            height = float(node.total - node.high if ramp.side > 0 else node.low - node.total)
            slope, curvature = float(node.above if ramp.side > 0 else node.below), 0.0
        else:
            height, slope, curvature = node.total - pricing.pivot, 0.0, pricing.strength * pricing.scale**2
        own[0, rank], own[1, rank], own[2, rank] = height, slope + 2 * curvature * max(height, 0.0), curvature
    totals.now.work += 4 + graph.loads.ramps.shape[1]


def load_rise(graph: Graph, state: State, slot: int, value: int, other: int) -> float:
    """The rise in energy as the slot takes the value. Any other slot goes the opposite way."""
    loads, slots, rise = graph.loads, state.draft.slots, 0.0
    for place, sign in ((value, 1), (state.draft.values[slot], -1)):
        coming, own = loads.weights[loads.row_of[slots[slot].literal + place]], state.ramps[place]
        going = loads.weights[loads.row_of[slots[other].literal + place] if other >= 0 else len(loads.weights) - 1]
        energy = 0 * lanes(coming, 0)
        for rank in range(0, len(coming), LANES):
            height = lanes(own[0], rank)
            climb = max(sign * (lanes(coming, rank) - lanes(going, rank)) + min(height, 0), min(0 - height, 0))
            energy += climb * (lanes(own[1], rank) + climb * lanes(own[2], rank))
        rise += sum(energy)
    return rise
