"""The `cpsat` and `mip` backends."""

from collections.abc import Iterator
from functools import cache
from typing import Any, Literal
from weakref import WeakKeyDictionary

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.conflict import Conflict
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.runtime.backend import Backend
from swarmlang.runtime.run import Run
from swarmlang.solving.cpus import usable_cores

from ..bounds import quick
from ..structures.placements.loads import Grid
from .formulation.builder import Unsuitable
from .formulation.linearise import Encoding
from .restating import formulate
from .services.feasibility import find_start
from .solvers.optimise import offer
from .solvers.parts import start_by_parts
from .solvers.solver import Solver

# With fewer, CP-SAT has none for plain clause learning, which finds the first plans for rosters and timetables.
FEWEST_WORKERS = 4

# Only building the linear form tells for certain whether it fits, so `refusal` keeps it for `solve`.
_encodings: WeakKeyDictionary[Problem, Encoding | str] = WeakKeyDictionary()


class _Exact(Backend):
    accepts = "any model whose linear form has at most 4 million coefficients"
    exact = True

    def refusal(self, problem: Problem) -> str | None:
        if problem not in _encodings:
            try:
                _encodings[problem] = formulate(problem)
            except Unsuitable as reason:
                _encodings[problem] = str(reason)
        return found if isinstance(found := _encodings[problem], str) else None

    def _solve(self, problem: Problem, solver: Solver, run: Run) -> None:
        from .solvers.column_selection import optimise_with_lp

        encoding = _take_encoding(problem)
        if problem.core is None:
            quick.bound(problem, run)
        for guess in _guesses(problem):
            offer(problem, guess, run)
        if run.best is None and problem.core is None and run.iterations is None:
            start_by_parts(problem, encoding, solver, run.part(seconds=run.remaining / 2))
        if run.best is None and problem.objective.sums.products and run.iterations is None:
            # Products make up most of the program, and a solver can spend all its time on their LP.
            find_start(problem, run.part(seconds=run.remaining / 4))
        optimise_with_lp(problem, encoding, solver, run)


class CpSat(_Exact):
    summary = "Exact: OR-Tools' CP-SAT. An iteration is a conflict."

    def solve(self, problem: Problem, settings: Any, run: Run) -> None:
        from .solvers.cpsat import CPSAT

        if problem.core is None and run.threads >= usable_cores():  # further workers then share the same cores
            run = run.part(threads=max(run.threads, FEWEST_WORKERS))
        self._solve(problem, CPSAT, run)

    def explain(self, problem: Problem, run: Run) -> Conflict:
        from .services.conflict import find_conflict

        return find_conflict(problem, run)


class Mip(_Exact):
    summary = "Exact: branch and cut with OR-Tools' SCIP, on one thread. An iteration is a node."

    def solve(self, problem: Problem, settings: Any, run: Run) -> None:
        from .solvers.scip import SCIP

        run = run.part()
        run.say = cache(run.say)  # each round of columns would repeat that CP-SAT takes over
        # An error of one part in 2**30 spoils a proof about integers, but not one about rounded decimals.
        self._solve(problem, SCIP._replace(precision=2**30) if problem.objective.error else SCIP, run)

    def export(self, problem: Problem, format: Literal["mps", "lp"]) -> str:
        from .services.export import export

        return export(problem, format)


def _take_encoding(problem: Problem) -> Encoding:
    found = _encodings.pop(problem, None)
    return found if isinstance(found, Encoding) else formulate(problem)


def _guesses(problem: Problem) -> Iterator[Ints]:
    """Plans that are often feasible, where a solver may need minutes to find its first.

    Each slot takes its first value, or its cheapest, which in a model that pays for changes is the one that it has now.
    """
    costs = problem.objective.sums.linear.toarray()[0]
    for table in (np.zeros_like(costs), costs):
        values = np.zeros(problem.slot_count, np.int64)
        for decision in problem.decisions:
            grid = Grid.of(problem, decision)
            own = table[grid.first : grid.first + grid.allowed.size].reshape(grid.allowed.shape)
            cheapest = np.where(grid.allowed, own, UNBOUNDED).argmin(axis=1) if decision.count else []
            values[decision.slots] = range(decision.count) if decision.distinct else cheapest
        yield values
