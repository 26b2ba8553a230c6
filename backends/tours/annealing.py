"""The search where precedences or positions matter: cycles of annealing, each longer than the last."""

from collections.abc import Generator, Iterator

import numpy as np

from swarmlang.base.arrays import Ints

from ..common.pacing import Epoch
from .kernels.legs import FINENESS
from .kernels.stretches import anneal, new_line
from .orders import OrderSearcher

SLICE = 400  # iterations
STAGES = 50  # temperatures in a cycle, at least
FIRST = 20.0  # iterations for each item, in the first cycle
LENGTHENING = 1.3
# A cycle runs between the temperatures at which these shares of the moves uphill are taken that could be.
HOT, COLD = 0.4, 0.002


class Annealing(OrderSearcher):
    def work(self) -> Iterator[None]:
        yield from self.groundwork.surveying()
        count = self.circuit.count
        self._line = new_line(count, int(self.random.integers(2**32)))
        self._anneal = anneal.bind(self.circuit.legs(), self.circuit.near, self.groundwork.sides, self._line)
        self._set_out(self._start())
        hot, cold = yield from self._measure_temperatures()
        length, heat = FIRST * count, 1.0
        while True:
            if self.affordable() < 2.3 * length:
                length = max(self.affordable(), STAGES)
            self._set_out(self._start())
            epoch = Epoch(self, length)
            while not epoch.over:
                stop = self.done + min(self.limit, SLICE)
                while self.done < stop and not epoch.over:
                    self._run(
                        cold * (hot / cold) ** (heat * epoch.left), min(stop - self.done, int(length / STAGES) + 1)
                    )
                self._collect()
                yield
            # Every other cycle only reheats the best order.
            length, heat = length * LENGTHENING, self.random.uniform(0.4, 0.8) if heat == 1 else 1.0

    def _start(self) -> Ints:
        if self.best:
            return self.sequence.order(self.best.values)
        return self.groundwork.in_precedence(self.random.permutation(self.circuit.count))

    def _set_out(self, order: Ints) -> None:
        line, placing, count = self._line, self.groundwork.sides.placing, len(order)
        line.nodes[:] = self.circuit.nodes(order) if self.circuit.is_open else np.pad(order, 1, "wrap")
        line.place[order], line.place[count:], line.cheapest[:] = 1 + np.arange(count), (0, count + 1), line.nodes
        line.now.placed = placing[order, np.arange(count)].sum() if len(placing) else 0
        line.now.cost = line.now.least = self._offered = 0

    def _run(self, temperature: float, iterations: int) -> None:
        self._line.now.temperature = temperature
        self.done += self._anneal(iterations)

    def _collect(self) -> None:
        if self._line.now.least < self._offered:
            self._offered = self._line.now.least
            self.offer(self._line.cheapest[1:-1])

    def _measure_temperatures(self) -> Generator[None, None, tuple[float, float]]:
        """By a quick descent from where any move that breaks no rule is taken."""
        now, temperatures, climbs = self._line.now, list[float](), list[int]()
        temperature = max(FINENESS * self.circuit.fine / (4 * self.circuit.count), self.circuit.unit)
        while temperature > self.circuit.unit / 64 and (not climbs or climbs[-1] > COLD * max(climbs)):
            now.climbs, stop = 0, self.done + 20 + self.circuit.count // 4
            while self.done < stop:
                self._run(temperature, min(self.limit, stop - self.done, SLICE))
                self._collect()
                yield
            temperatures.append(temperature)
            climbs.append(int(now.climbs))
            temperature /= 1.5
        cool = [each for each, count in zip(temperatures, climbs, strict=True) if count <= HOT * max(climbs)]
        return (cool or temperatures[-1:])[0] * 1.5, temperature
