"""Robust tabu search (Taillard 1991): one endless walk on each thread."""

from swarmlang.problem.cores import QuadraticAssignment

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
