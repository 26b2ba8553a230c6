"""Which (job, agent) options a walk looks at: good solutions stray from the relaxation's in only a few cheap ways."""

import numpy as np

from swarmlang.base.arrays import Floats, Ints

MOST_OPTIONS = 200_000
FAIRNESS = 3  # however dear, an agent's k-th way to take or shed a job ranks with a typical agent's 3k-th


class Options:
    def __init__(self, reduced: Floats, generator: np.random.Generator) -> None:
        self._reduced, self._generator = reduced, generator
        n, self._m = reduced.shape
        ranked = np.argsort(reduced, axis=1)[:, : max(4, MOST_OPTIONS // n)]
        self._home = ranked[:, 0].copy()
        jobs, takers = np.repeat(np.arange(n), ranked.shape[1] - 1), ranked[:, 1:].ravel()
        losses = reduced[jobs, takers] - reduced[jobs, self._home[jobs]]
        order = np.argsort(losses)[: np.count_nonzero(losses < np.inf)]
        jobs, takers = jobs[order], takers[order]
        fair = FAIRNESS * self._m * np.minimum(_occurrence(takers), _occurrence(self._home[jobs]))
        self._ranked = (jobs * self._m + takers)[np.argsort(np.minimum(np.arange(len(jobs)), fair))]

    def draw(self, count: int, one: Ints, other: Ints) -> Ints:
        """Rows of a job and an agent: about `count` of the best, those between two solutions, and ways home."""
        best = self._ranked[: count * 3 // 2]
        drawn = best[np.arange(len(best)) < count * self._generator.uniform(0.5, 1.5, len(best))]
        strays = np.flatnonzero(one != self._home)
        strays = strays[np.argsort(-self._reduced[strays, one[strays]])[: count // 2]]
        jobs = np.concatenate([drawn // self._m, strays, np.flatnonzero(one != other)])
        held = jobs * self._m + [self._home[jobs], one[jobs], other[jobs]]
        return np.column_stack(np.divmod(np.union1d(drawn, held), self._m)).copy()


def _occurrence(values: Ints) -> Ints:
    """How many times each entry's value has come before."""
    order = np.argsort(values, kind="stable")
    counts = np.empty_like(order)
    counts[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return counts
