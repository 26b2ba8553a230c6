"""Steers a core's own search towards rules that it knows nothing of.

A broken row about many slots gets a Lagrange multiplier, which adds to the core's costs. The slots of a broken row
about only a few are pinned, for a while, to their values in the best feasible solution.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints
from swarmlang.problem import cores
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Solution

from ..common.records import Lists
from .annealing.walk import Walk
from .graph.network import Network

FEW_SLOTS = 4
RELEASE = 0.15  # the share of pins that a round drops, in case they are no longer needed
FINENESS = 256  # small linear costs are scaled up to this, so that a multiplier can be a fraction of one


def bare(problem: Problem) -> Problem:
    """The problem as its core's searcher sees it: all that matters is in `core` and `allowed`."""
    assert problem.core
    ordering = isinstance(problem.core, cores.LinearOrdering)
    allowed = np.ones_like(problem.allowed) if ordering else problem.allowed
    return replace(problem, allowed=allowed, core=replace(problem.core, extra=()))


class Steering:
    def __init__(self, problem: Problem, network: Network, seed: int) -> None:
        self._problem, self._network = bare(problem), network
        self._random = np.random.default_rng(seed)
        self._multipliers, self._steps, self._directions = np.zeros((3, len(network.nodes)))  # by node
        self._pinned = np.zeros(problem.slot_count, bool)

    def learn(self, attempt: Solution, best: Solution | None) -> None:
        """Adjust to the core's latest answer. A step grows while its direction holds, and halves at a turn."""
        state = Walk(self._network, 0, attempt.values).state
        nodes, steps = state.totals.nodes, self._network.steps
        excess = (nodes["total"] - np.clip(nodes["total"], nodes["lower"], nodes["upper"])).astype(float)
        self._pinned &= self._random.random(len(self._pinned)) > RELEASE
        self._pinned |= state.clashing.place >= 0
        for row in np.flatnonzero(excess)[: len(self._pinned)]:
            if len(slots := self._slots_under(row)) <= FEW_SLOTS:
                self._pinned[slots], excess[row] = True, 0.0
        fresh = (excess != 0) & (self._steps == 0)
        if fresh.any():  # the first guess is what mending cost, for each typical term of excess
            loss = best.cost - attempt.cost if best and best.cost > attempt.cost else steps[0]
            self._steps[fresh] = loss / np.abs(excess / steps).sum() / steps[fresh]
        tight = nodes["total"] == np.where(self._multipliers > 0, nodes["upper"], nodes["lower"])
        directions = np.where(excess != 0, np.sign(excess), -np.sign(self._multipliers) * ~tight)
        self._steps *= np.choose((directions * self._directions).astype(int) + 1, [0.5, 1.0, 1.4])
        multipliers = self._multipliers + directions * self._steps
        self._multipliers, self._directions = (
            np.where(multipliers * self._multipliers < 0, 0.0, multipliers),
            directions,
        )

    def _slots_under(self, node: int) -> Ints:
        inputs = self._network.graph.inputs
        entries = inputs.entries[inputs.starts[node] : inputs.starts[node + 1]]
        inner = map(self._slots_under, entries["value"][entries["slot"] < 0])
        return np.unique(np.concatenate([entries["slot"][entries["slot"] >= 0], *inner]))

    def steered(self, best: Solution | None) -> tuple[Problem, list[Solution]]:
        """The bare problem with multipliers and pins, and `best` at the cost that it has there."""
        problem, graph = self._problem, self._network.graph
        core: Any = problem.core
        allowed = problem.allowed.copy()
        if best:
            allowed[np.repeat(self._pinned, np.diff(problem.offsets))] = False
            allowed[problem.offsets[:-1] + best.values] = True
        name = "cost" if hasattr(core, "cost") else "linear"
        costs, multipliers = getattr(core, name), self._shaped_multipliers(self._charges(graph.linear))
        linear = isinstance(core, cores.SetSystem | cores.GeneralizedAssignment | cores.AxialAssignment)
        scale = max(1, FINENESS // max(int(np.abs(costs).max()), 1)) if linear and multipliers.any() else 1
        room = 2.0**60 / problem.slot_count**2
        multipliers = np.rint((scale * multipliers).clip(-room, room)).astype(np.int64)
        changes = {name: scale * costs + multipliers, "offset": 0}
        if not isinstance(core, cores.LinearOrdering):
            changes["allowed"] = core.allowed & _shaped(core, allowed, np.logical_and)
        steered = replace(problem, allowed=allowed, core=replace(core, **changes))
        if not best:
            return steered, []
        return steered, [
            Solution(best.values, scale * (best.cost - core.offset) + _paid(core, multipliers, best.values))
        ]

    def _charges(self, lists: Lists) -> Array:
        """Each list's weights at their rows' multipliers."""
        keys = np.repeat(np.arange(len(lists.starts) - 1), np.diff(lists.starts))
        return np.bincount(
            keys, self._multipliers[lists.entries["node"]] * lists.entries["weight"], len(lists.starts) - 1
        )

    def _shaped_multipliers(self, charges: Floats) -> Floats:
        core = self._problem.core
        if isinstance(core, cores.SetSystem):
            return charges[1::2] - charges[::2]
        if not isinstance(core, cores.LinearOrdering):
            return _shaped(core, charges, np.add)
        # A position counts the items ahead, so a charge that rises steadily with it is a cost on each of those.
        count, orders = len(core.cost), self._network.graph.rules.orders
        centred = np.arange(count) - (count - 1) / 2
        multipliers = np.tile(charges.reshape(count, count) @ centred / (centred @ centred), (count, 1))
        pairs = np.repeat(np.arange(count), np.diff(orders.starts)), orders.entries["other"]
        np.add.at(multipliers, pairs, self._multipliers[orders.entries["node"]] * orders.entries["weight"] / 2)
        return multipliers * ~np.eye(count, dtype=bool)


def _shaped(core: Any, by_literal: Floats | Bools, combine: np.ufunc) -> Array:
    """In the shape of the core's `allowed`."""
    if core.allowed.ndim == 2:
        return by_literal.reshape(core.allowed.shape)
    count, first, _ = core.allowed.shape
    return combine(by_literal[: count * first].reshape(count, -1, 1), by_literal[count * first :].reshape(count, 1, -1))


def _paid(core: cores.Core, multipliers: Ints, values: Ints) -> int:
    if isinstance(core, cores.SetSystem):
        return int(multipliers @ values)
    if isinstance(core, cores.LinearOrdering):
        return int(multipliers[values[:, None] < values].sum())
    return int(multipliers[np.arange(len(multipliers)), *values.reshape(-1, len(multipliers))].sum())
