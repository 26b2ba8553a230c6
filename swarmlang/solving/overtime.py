"""Starting up must not use up the only chance to answer.

Loading a solver, or setting up a large model, can take all of a short limit, above all on a crowded machine. A run that
ends with no plan and has had too little *effort*, which is processor time spent on looking for one, gets further turns.
"""

import time
from collections.abc import Iterator

from swarmlang.problem.rows import UNBOUNDED
from swarmlang.runtime.run import Run

_FAIR_TRY = 0.4  # seconds of effort, on a small model
_START_UP = 3.0  # processor seconds, beyond which even a backend that reports no effort has been trying
_TURNS = 4
_LONGEST = 60.0  # seconds of overtime in all


class Overtime:
    def __init__(self, run: Run, load: float) -> None:
        """A model that took long to `load` takes long to set up and to search."""
        self._run, self._began = run, time.process_time()
        self._fair_try, self._start_up = _FAIR_TRY + load / 4, _START_UP + 3 * load

    def turns(self) -> Iterator[Run]:
        """The run itself and then, while that is due, ever longer ones that end at their first plan."""
        run, seconds = self._run, 1.0
        yield run.part()
        for _ in range(_TURNS):
            if not self.is_due() or run.remaining > min(0.1, max(run.deadline, 0) / 2):  # the backend chose to end
                return
            turn = run.part()
            turn.deadline, turn.target = run.clock.elapsed + seconds, UNBOUNDED
            yield turn
            if turn.remaining > 0.1:
                return
            seconds *= 2

    def is_due(self) -> bool:
        run = self._run
        effort = max(run.findings.effort, time.process_time() - self._began - run.clock.jit - self._start_up)
        has_answer = run.best is not None or run.findings.infeasible
        return not has_answer and effort < self._fair_try and run.clock.elapsed < run.deadline + _LONGEST


def advice(run: Run, load: float, backend: str) -> str:
    """What used the time of a run that found no plan, and what to try."""
    solving, effort = run.clock.elapsed, run.findings.effort
    spent = f"Reading and compiling the model took {load:.1f} s, and solving {solving:.1f} s."
    if run.iterations is not None and run.remaining:
        return f"{spent} The limit on iterations ended the run. Try more --iterations, or a --time-limit instead."
    if effort < (load + solving) / 3:
        return (
            f"{spent} Only {effort:.1f} s of processor time went into looking for a plan; the rest went into starting "
            "up, or to other programs. Try a longer --time-limit, or a less busy machine."
        )
    other = "search" if backend in ("cpsat", "mip") else "cpsat, which can also prove that there is no plan"
    return f"{spent} The rules are hard to keep. Try a longer --time-limit, a --start plan, or --backend {other}."
