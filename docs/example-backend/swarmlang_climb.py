"""An example backend: hill climbing by random swaps, with restarts."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from swarmlang.plugin import Backend, Problem, Run, Searcher, Solution, setting


@dataclass(frozen=True)
class ClimbSettings:
    patience: int = setting(200, "swaps without a gain before it starts afresh", low=1)


class Climb(Backend):
    summary = "Hill climbing by random swaps; an iteration tries one"
    accepts = "one injection, permutation or ordering, with no rules"
    Settings = ClimbSettings

    def refusal(self, problem: Problem) -> str | None:
        if len(problem.decisions) > 1 or not problem.decisions[0].distinct:
            return "it takes only one injection, permutation or ordering"
        if problem.rules or not problem.allowed.all():
            return "it takes no rules, pins or forbidden pairs"
        return None

    def solve(self, problem: Problem, settings: ClimbSettings, run: Run) -> None:
        run.search(partial(Climber, problem, settings.patience))


class Climber(Searcher):
    def __init__(self, problem: Problem, patience: int, seed: int) -> None:
        self.problem, self.patience, self.random = problem, patience, np.random.default_rng(seed)
        self.order = np.arange(problem.decisions[0].size)  # each slot's value, and then the unused values
        self.cost = self.score(self.order)
        self.idle = 0

    def advance(self, limit: int, progress: float) -> int:
        steps = min(limit, 100)
        for _ in range(steps):
            self.idle += 1
            if self.idle > self.patience:
                self.random.shuffle(self.order)
                self.cost, self.idle = self.score(self.order), 0
            pair, swapped = self.random.integers(len(self.order), size=2), self.order.copy()
            swapped[pair] = self.order[pair[::-1]]
            if (cost := self.score(swapped)) < self.cost:
                self.order, self.cost, self.idle = swapped, cost, 0
        return steps

    def score(self, order: np.ndarray) -> int:
        values = order[: self.problem.slot_count]
        cost = self.problem.cost(values)
        if self.best is None or cost < self.best.cost:
            self.best = Solution(values.copy(), cost)
        return cost
