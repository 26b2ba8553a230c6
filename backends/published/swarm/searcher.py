"""The swarm's main loop, with a tabu search after each particle's move where the settings have one."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.cores import Quadratic3dAssignment, QuadraticAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.searcher import Solution

from ...common.rng import random_state
from ..method import SLICE_WORK, Method
from .costs import Costs
from .flight import Swarm, encode, evaluate, move
from .penalty import add_penalties, make_penalty
from .settings import HybridSettings, SwarmSettings
from .tabu import Tabu, make_tabu, search_on, start_search

CALL_WORK = 20_000  # a call from Python takes as long as this much work in a kernel


class Particles(Method):
    def __init__(
        self,
        core: Quadratic3dAssignment | QuadraticAssignment,
        costs: Costs,
        settings: SwarmSettings,
        seed: int,
        ruled: Problem | None = None,
    ) -> None:
        """`ruled` is the problem, where it has rules beyond the core."""
        self._core, self._costs, self._settings, self._ruled = core, costs, settings, ruled
        self._penalty = make_penalty(ruled, costs) if ruled else None
        first_side = int(isinstance(core, QuadraticAssignment))
        shape = (settings.particles, 2, len(costs.linear))
        random = np.random.default_rng(seed)
        position = random.uniform(0, settings.x_max, shape)
        points = np.argsort(position).astype(np.uint32)
        points[:, :first_side] = 0
        self.swarm = Swarm(
            c1=float(settings.c1),
            c2=float(settings.c2),
            v_max=float(settings.v_max),
            first_side=first_side,
            random=random_state(seed),
            position=position,
            velocity=random.uniform(-settings.v_max, settings.v_max, shape),
            points=points,
            cost=np.zeros(settings.particles, np.int64),
            own_best=position.copy(),
            own_best_cost=np.full(settings.particles, np.iinfo(np.int64).max),
        )
        self._least: int | None = None  # the lowest cost seen, penalties included
        self._iterations = 0
        self._counts: Counter[str] = Counter()
        self._steps = self._fly()

    def advance(self, limit: int, progress: float) -> int:
        before, work = self._iterations, 0
        while self._iterations - before < limit and work < SLICE_WORK:
            work += next(self._steps) + CALL_WORK
        return self._iterations - before

    def welcome(self, solutions: Sequence[Solution]) -> None:
        """A start becomes the first particle."""
        if self._least is None:
            points, varying = self.swarm.points[0].copy(), range(self.swarm.first_side, 2)
            start = min(solutions, key=lambda solution: solution.cost)
            for side, taken in zip(varying, np.split(start.values, len(varying)), strict=True):
                points[side] = np.concatenate([taken, np.setdiff1d(points[side], taken)])
            encode(self.swarm, 0, points)

    def counts(self) -> dict[str, int]:
        return self._counts

    def _fly(self) -> Iterator[int]:
        """The algorithm, pausing often to say how much work it has done. Scoring the start is not an iteration."""
        settings, inertia = self._settings, float(self._settings.inertia)
        hybrid = settings if isinstance(settings, HybridSettings) else None
        tabu = make_tabu(self._costs, hybrid.tabu_iterations, hybrid.tabu_size) if hybrid else None
        yield from self._score(tabu)
        while True:
            inertia *= settings.damping
            move(self.swarm, inertia)
            yield from self._score(tabu)
            self._iterations += 1
            yield 0

    def _score(self, tabu: Tabu | None) -> Iterator[int]:
        swarm, particles = self.swarm, len(self.swarm.cost)
        work = 4 * len(self._costs.linear) ** 2 * (1 + len(self._costs.flow))
        work += 16 * sum(rows.sums.size for rows in self._core.extra)
        batch = max(1, SLICE_WORK // work)
        for start in range(0, particles, batch):
            stop = min(start + batch, particles)
            evaluate(swarm, self._costs, start, stop)
            if self._penalty:
                add_penalties(self._penalty, swarm.points[start:stop], swarm.cost[start:stop])
            self._counts["evaluations"] += stop - start
            fittest = start + swarm.cost[start:stop].argmin()
            self._keep_if_best(swarm.points[fittest], int(swarm.cost[fittest]))
            yield work * (stop - start)
        if tabu:
            for particle in range(particles):
                yield from self._improve(tabu, particle)

    def _improve(self, tabu: Tabu, particle: int) -> Iterator[int]:
        start_search(tabu, self.swarm.points[particle], self.swarm.cost[particle])
        searching = True
        while searching:
            searching = search_on(tabu, self._costs, self._penalty)
            self._keep_if_best(tabu.best, int(tabu.now.best_cost))
            yield int(tabu.now.work)
        self._counts["tabu_moves"] += int(tabu.now.made)
        self.swarm.cost[particle] = tabu.now.best_cost
        encode(self.swarm, particle, tabu.best)

    def _keep_if_best(self, points: Ints, cost: int) -> None:
        if self._least is None or cost < self._least:
            self._least, items = cost, self._costs.items
            values = points[self.swarm.first_side :, :items].astype(np.int32)
            keeps_rules = self._ruled is None or self._ruled.is_feasible(values.ravel())
            if keeps_rules and self._core.allowed[np.arange(items), *values].all():
                self.best = Solution(values.ravel(), self._core.offset + cost)
            else:
                self.closest = values.ravel()
