"""Robust tabu search (Taillard 1991): one endless walk on each thread."""

import numpy as np

from swarmlang.problem.cores import Core, LinearAssignment, QuadraticAssignment

from .walk import NEVER, Style, new_batch
from .walker import Slices, WalkingSearcher


class RobustTabu(WalkingSearcher):
    def __init__(self, core: QuadraticAssignment, tenure: float, aspiration: float, seed: int) -> None:
        super().__init__(core, seed)
        size = self.instance.size
        self._style = Style(float(tenure * size), int(aspiration * size**2) or NEVER, patience=NEVER)

    def plan(self) -> Slices:
        start = self.first_sites()
        yield from self.begin(start)
        if self.can_move:
            yield from self.improve(new_batch(start[None]), self._style)


def as_quadratic(core: Core | None) -> QuadraticAssignment:
    """A quadratic model whose flows are all zero, or that has one facility, is recognised as linear."""
    if isinstance(core, LinearAssignment):
        n, m = core.cost.shape
        no_flow, no_distance = np.zeros((0, n, n), np.int64), np.zeros((0, m, m), np.int64)
        return QuadraticAssignment(no_flow, no_distance, core.cost, core.allowed, offset=core.offset)
    assert isinstance(core, QuadraticAssignment)
    return core
