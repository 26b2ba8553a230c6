"""A cheapest circulation through some arcs, and the limits within which every circulation is as cheap."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.runtime.run import Run

from .process import Answer


class Arcs(NamedTuple):
    tails: Ints
    heads: Ints
    lower: Ints
    upper: Ints

    @property
    def nodes(self) -> int:
        return int(max(self.tails.max(), self.heads.max())) + 1


def circulate(arcs: Arcs, costs: Ints, solver: Callable[..., Answer]) -> Answer:
    """The solver knows no lower limits, so that much flow is sent beforehand, and left as supplies at the nodes."""
    tails, heads, lower, upper = arcs
    supplies = np.bincount(heads, lower, arcs.nodes) - np.bincount(tails, lower, arcs.nodes)
    infeasible, flows = solver(tails, heads, upper - lower, costs, supplies.astype(np.int64))
    return infeasible, None if flows is None else lower + flows


def as_cheap_as(arcs: Arcs, costs: Ints, flows: Ints, run: Run) -> Arcs | None:
    """By complementary slackness, those that keep the cheapest `flows` on each arc whose reduced cost is not zero.

    The nodes' prices are their distances in the residual network, by Bellman and Ford's method.
    """
    forward, backward = flows < arcs.upper, flows > arcs.lower
    tails = np.concatenate([arcs.tails[forward], arcs.heads[backward]])
    heads = np.concatenate([arcs.heads[forward], arcs.tails[backward]])
    lengths = np.concatenate([costs[forward], -costs[backward]])
    prices, moved = np.zeros(arcs.nodes, np.int64), np.ones(arcs.nodes, bool)
    while moved.any():
        if run.stopped:
            return None
        live, before = np.flatnonzero(moved[tails]), prices.copy()
        np.minimum.at(prices, heads[live], before[tails[live]] + lengths[live])
        moved = prices < before
    is_free = costs + prices[arcs.tails] == prices[arcs.heads]
    return arcs._replace(lower=np.where(is_free, arcs.lower, flows), upper=np.where(is_free, arcs.upper, flows))
