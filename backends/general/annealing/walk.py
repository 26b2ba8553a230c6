"""One moving solution, as Python drives it."""

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ...common.records import records
from ..evaluation.state import new_state, place
from ..graph.network import Network
from ..moves.kinds import MOVE, VISIT
from ..moves.selection import free_slots, reweigh, suitable_moves
from .kernel import MoveSet, anneal
from .schedule import Climate

_LEEWAYS = -np.log((np.arange(1024) + 0.5) / 1024).astype(np.float32)


class Walk:
    def __init__(self, network: Network, seed: int, start: Ints) -> None:
        self._network = network
        self.state = new_state(network, seed)
        self.now = self.state.draft.now
        self.now.temperature = self.now.smoothing = 1.0
        self.move_set = MoveSet(*suitable_moves(network), np.zeros((0, 0), np.int32), _LEEWAYS)
        self._anneal = anneal.bind(network.graph, self.state, self.move_set)
        self.jump(start)

    def jump(self, values: Ints) -> None:
        place(self._network, self.state, values)
        self._anneal(0)

    def level_prices(self, climate: Climate) -> None:
        self.state.totals.pricing["price"] = self.now.clash_price = climate.floor
        self.now.factor, self.now.temperature = 1.0, climate.temperature

    def guard_prices(self, price: float) -> None:
        """Rows that hold get this price. Broken ones start from nothing, so that the cheapest cure is found first."""
        self.state.totals.pricing["price"] = price * (self.state.broken.place < 0)
        self.now.clash_price, self.now.factor, self.now.temperature = price * (not self.now.clashes), 1.0, 1e-9

    def anneal(self, climate: Climate, growth: float, iterations: int) -> None:
        now = self.now
        broken = self.state.broken.size[0] + now.clashes
        if climate.tolerated and broken <= climate.crowd:  # high enough prices fall with the temperature
            now.factor *= min(1.0, climate.temperature / now.temperature)
        now.temperature, now.smoothing, now.floor, now.ceiling, now.tolerated, now.crowd, now.firm = climate
        now.growth, now.attempts, now.accepted, now.climbs = growth, 0, 0, 0
        reweigh(self.move_set.moves)
        self._anneal(iterations)

    def visit(self, script: Array, iterations: int) -> int:
        """Go on through these solutions, which agree with the present one in every slot that has no choice."""
        move_set = MoveSet(records(MOVE, 1, kind=VISIT, count=1), free_slots(self._network), script, _LEEWAYS)
        return anneal.bind(self._network.graph, self.state, move_set)(iterations)
