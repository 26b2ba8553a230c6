"""What the published methods have in common: what they refuse, and how they run under the driver."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from swarmlang.problem.cores import Core
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run
from swarmlang.runtime.searcher import Searcher, Solution

# Kernels count the array entries that they touch and return after this many, even in the middle of an iteration.
SLICE_WORK = 8_000_000


def structure_refusal(found: Core | None, *cores: type[Core]) -> str | None:
    if isinstance(found, cores):
        return None
    return f"it takes only {' and '.join(core.structure for core in cores)} models"


def core_refusal(problem: Problem, *cores: type[Core]) -> str | None:
    """Why a method for exactly these structures, with no other rule, cannot take the problem."""
    if reason := structure_refusal(problem.core, *cores):
        return reason
    if problem.core and problem.core.extra:
        rule = problem.core.extra[0]
        return f"it takes only plain {problem.structure}, and cannot keep the rule on line {rule.line}"
    return None


def registers(*names: str) -> Any:
    """Named integers, all zero, that a kernel can change in place."""
    return np.zeros(1, [(name, np.int64) for name in names]).view(np.recarray)[0]


class Method(Searcher):
    """One run of a paper's algorithm. Threads run apart, as no paper has its colonies or swarms trade solutions."""

    def emigrants(self) -> list[Solution]:
        return []

    @abstractmethod
    def counts(self) -> dict[str, int]:
        """Tallies of its work, which add up over threads."""


@dataclass
class _Maker:
    make: Callable[[int], Method]
    made: list[Method] = field(default_factory=list)

    def __call__(self, seed: int) -> Method:
        method = self.make(seed)
        self.made.append(method)
        return method


def run_method(make: Callable[[int], Method], run: Run) -> None:
    """Search, and add the tallies to the run's statistics. Those of a cluster's workers stay on the workers."""
    maker = _Maker(make)
    run.search(maker)
    totals: Counter[str] = Counter()
    for method in maker.made:
        totals.update(method.counts())
    run.findings.statistics.update(totals)
