"""One moving solution, as Python drives it."""

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ...common.records import records
from ..graph.network import Network
from .kernel import MoveSet, anneal
from .move_selection import free_slots, reweigh, suitable_moves
from .moves import MOVE, VISIT
from .schedule import Climate
from .state import new_state, place


class Walk:
    def __init__(self, network: Network, seed: int, start: Ints) -> None:
        self._network = network
        self.state = new_state(network, seed)
        self.now = self.state.draft.now
        self.now.temperature = self.now.smoothing = 1.0
        self.move_set = MoveSet(*suitable_moves(network), np.zeros((0, 0), np.int32))
        self.jump(start)

    def jump(self, values: Ints) -> None:
        place(self._network, self.state, values)
        anneal(self._network.graph, self.state, self.move_set, 0)

    def level_prices(self, climate: Climate) -> None:
        self.state.totals.nodes["price"] = climate.floor
        self.now.factor, self.now.temperature = 1.0, climate.temperature

    def guard_prices(self, price: float) -> None:
        """Rows that hold get this price. Broken ones start from nothing, so that the cheapest cure is found first."""
        nodes = self.state.totals.nodes
        nodes["price"], self.now.factor, self.now.temperature = price * (nodes["violation"] == 0), 1.0, 1e-9

    def anneal(self, climate: Climate, growth: float, iterations: int) -> None:
        now = self.now
        now.stale = climate.smoothing != now.smoothing and self._network.depth > 1
        if self.state.broken.size[0] <= climate.crowd:  # prices that are high enough may fall with the temperature
            now.factor *= min(1.0, climate.temperature / now.temperature)
        now.temperature, now.smoothing, now.floor, now.ceiling, now.tolerated, now.crowd = climate
        now.growth, now.attempts, now.climbs = growth, 0, 0
        reweigh(self.move_set.moves)
        anneal(self._network.graph, self.state, self.move_set, iterations)

    def visit(self, script: Array, iterations: int) -> int:
        """Go on through these solutions, which agree with the present one in every slot that has no choice."""
        move_set = MoveSet(records(MOVE, 1, kind=VISIT), free_slots(self._network), script)
        return anneal(self._network.graph, self.state, move_set, iterations)
