"""An exact solver keeps a thread that the search could use only for as long as it pays."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from swarmlang.base.arrays import Ints
from swarmlang.runtime.run import Run

NARROW = 0.03  # a gap, as a share of the cost, that a proof may close all at once
LENIENCE = 3.5  # how much longer a solver is waited for when the gap is narrow
_GLANCES = 0.05  # seconds between them


class Probation:
    """`run` is a part of the given one, which ends when `patience` seconds have brought no progress.

    Progress is a better solution from this part, or a bound that rises fast enough to close half of the gap in time.
    """

    def __init__(self, whole: Run, patience: float) -> None:
        self.run, self._whole, self._patience = whole.part(), whole, patience
        self.run.offer = self._offer  # type: ignore[method-assign]
        self.has_improved = False
        self._since, self._bound = whole.clock.elapsed, whole.findings.bound  # at the last progress

    @contextmanager
    def watched(self) -> Iterator[Run]:
        done = threading.Event()

        def watch() -> None:
            while not done.wait(_GLANCES):
                if not self.pays():
                    self.run.stop()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield self.run
        finally:
            done.set()
            watcher.join()

    def pays(self) -> bool:
        now, best, bound = self.run.clock.elapsed, self.run.best, self.run.findings.bound
        if best is None:
            return True
        waited, is_narrow = now - self._since, False
        if bound is not None:
            gap, self._bound = best.cost - bound, bound if self._bound is None else self._bound
            is_narrow = gap <= max(NARROW * abs(best.cost), 1)
            if bound > self._bound and (bound - self._bound) * self.run.remaining >= gap * waited / 2:
                self._since, self._bound, waited = now, bound, 0.0
        return waited < self._patience * (LENIENCE if is_narrow else 1)

    def _offer(self, values: Ints, cost: int) -> None:
        if self._whole.best is None or cost < self._whole.best.cost:
            self._since, self.has_improved = self.run.clock.elapsed, True
        self._whole.offer(values, cost)
