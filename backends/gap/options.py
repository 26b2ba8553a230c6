"""Which (job, agent) options a walk looks at: good solutions stray from the relaxation's in only a few cheap ways."""

import numpy as np

from swarmlang.arrays import Floats, Ints

MOST_OPTIONS = 200_000
FAIRNESS = 3  # however dear, an agent's k-th way to take or shed a job ranks with a typical agent's 3k-th


class Options:
    def __init__(self, reduced: Floats, generator: np.random.Generator) -> None:
        self._generator = generator
        n, self._m = reduced.shape
        ranked = np.argsort(reduced, axis=1)[:, : max(4, MOST_OPTIONS // n)]
        self.home = ranked[:, 0].copy()
        jobs, takers = np.repeat(np.arange(n), ranked.shape[1] - 1), ranked[:, 1:].ravel()
        losses = reduced[jobs, takers] - reduced[jobs, self.home[jobs]]
        order = np.argsort(losses)[: np.count_nonzero(losses < np.inf)]
        jobs, takers = jobs[order], takers[order]
        fair = FAIRNESS * self._m * np.minimum(_occurrence(takers), _occurrence(self.home[jobs]))
        self._ranked = (jobs * self._m + takers)[np.argsort(np.minimum(np.arange(len(jobs)), fair))]

    def founder(self) -> Ints:
        """The relaxation's solution, with some of its close calls reversed."""
        agents = self.home.copy()
        jobs, takers = np.divmod(self._sample(self._m), self._m)
        agents[jobs] = takers
        return agents

    def draw(self, count: int, *parents: Ints) -> Ints:
        """About `count` of the best options, and those of the parents, as rows of a job and an agent."""
        drawn = self._sample(count)
        solutions = np.array([self.home, *parents])
        jobs = np.union1d(drawn // self._m, np.flatnonzero((solutions != self.home).any(axis=0)))
        return np.column_stack(np.divmod(np.union1d(drawn, jobs * self._m + solutions[:, jobs]), self._m)).copy()

    def _sample(self, count: int) -> Ints:
        best = self._ranked[: count * 3 // 2]
        return best[np.arange(len(best)) < count * self._generator.uniform(0.5, 1.5, len(best))]


def _occurrence(values: Ints) -> Ints:
    """How many times each entry's value has come before."""
    order = np.argsort(values, kind="stable")
    counts = np.empty_like(order)
    counts[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return counts
