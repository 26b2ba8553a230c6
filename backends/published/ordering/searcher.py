"""Sets up a colony from the settings, and reports what it finds."""

import sys
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from swarmlang.base.arrays import Floats, Ints
from swarmlang.problem.cores import LinearOrdering
from swarmlang.runtime.searcher import Solution

from ...common.rng import random_state
from ..method import Method, registers
from ..wheel import make_wheel
from .colony import BUILDING, GREEDY_START, NO_TOUR, Colony, Rules, advance
from .restrictions import Restrictions, unrestricted
from .settings import OrderingSettings, StepBackSettings


class OrderingAnts(Method):
    def __init__(
        self,
        core: LinearOrdering,
        unit: Fraction,
        settings: OrderingSettings,
        seed: int,
        restrictions: Restrictions | None = None,
    ) -> None:
        size, has_start = len(core.cost), settings.greedy_start and not restrictions
        restrictions = restrictions or unrestricted()
        # Only these differences matter, and they are the same however the model is spelled.
        margin = np.ascontiguousarray(core.cost.T - core.cost, np.int64)
        preference = np.maximum(margin, 0.0)
        at_stake = max(preference.sum(), 1.0)
        self._both_ways = 2 * core.offset + int(core.cost.sum())  # the cost of any order plus that of its reverse
        as_printed = settings.deposit == "printed"
        # As printed, quality is the user's objective; otherwise, the share of all margins that the order wins.
        quality = (self._both_ways * unit / 2, -unit / 2) if as_printed else (0.5, 0.5 / at_stake)
        start = np.argsort(-margin.sum(axis=1), kind="stable")
        self.colony = Colony(
            rules=Rules(
                alpha=float(settings.alpha),
                initial=float(settings.pheromone),
                evaporation=float(settings.evaporation),
                q0=float(settings.q0),
                step_backs=settings.step_backs if isinstance(settings, StepBackSettings) else 0,
                insert_passes=sys.maxsize if settings.insert_passes is None else settings.insert_passes,
                as_printed=as_printed,
                quality_at_zero=float(quality[0]),
                quality_per_score=float(quality[1]),
            ),
            restrictions=restrictions,
            margin=margin,
            heuristic=(1 + preference * (size * (size - 1) / 2 / at_stake)) ** settings.beta,
            pheromone=np.full((size, size), float(settings.pheromone)),
            sensitivity=_sensitivity(settings, seed),
            wheel=make_wheel(size),
            random=random_state(seed),
            tour=start.astype(np.uint32),
            visited=np.zeros(size, bool),
            retreats=np.zeros(size, np.int64),
            waiting=restrictions.before.sum(axis=0),
            scratch=np.zeros(size, np.int64),
            best=np.zeros(size, np.uint32),
            now=registers("phase", "length", "passes", "best_score", "tours", "step_backs"),
        )
        now = self.colony.now
        now.phase, now.length, now.best_score = (GREEDY_START, size, 0) if has_start else (BUILDING, 0, NO_TOUR)
        if has_start or size == 1:
            self._adopt(np.argsort(start))
        self.finished = size == 1

    def advance(self, limit: int, progress: float) -> int:
        iterations = advance(self.colony, limit)
        self._publish()
        return iterations

    def welcome(self, solutions: Sequence[Solution]) -> None:
        for solution in solutions:
            if self.best is None or solution.cost < self.best.cost:
                self._adopt(solution.values)

    def counts(self) -> dict[str, int]:
        return {"tours": int(self.colony.now.tours), "step_backs": int(self.colony.now.step_backs)}

    def _adopt(self, positions: Ints) -> None:
        self.colony.best[:] = np.argsort(positions)
        self.colony.now.best_score = self.colony.margin.sum(where=positions[:, None] < positions)
        self._publish()

    def _publish(self) -> None:
        if (score := int(self.colony.now.best_score)) != NO_TOUR:
            self.best = Solution(np.argsort(self.colony.best), (self._both_ways - score) // 2)


def _sensitivity(settings: OrderingSettings, seed: int) -> Floats:
    level = settings.sensitivity if isinstance(settings, StepBackSettings) else 1
    return np.random.default_rng(seed).random(settings.ants) if level is None else np.full(settings.ants, float(level))
