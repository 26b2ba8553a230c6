"""Runs a solver to a proof. Nothing that it says is taken on trust where exact arithmetic can check it."""

import time
from dataclasses import replace
from math import inf

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Ints
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.runtime.run import Run

from ..formulation.digits import cost_step, finer, in_digits
from ..formulation.linearise import Encoding
from ..formulation.program import Constraints, Program
from .solver import Arcs, Outcome, Request, Solver

TOLERANCE = 1e-7  # the relative gap that counts as closed where costs are rounded decimals anyway


def optimise(problem: Problem, encoding: Encoding, solver: Solver, run: Run, outside: float = inf) -> bool:
    """Solve `encoding.program`, and return whether it was solved to the end.

    If the program leaves out some of the problem's solutions, they all cost at least `outside`.
    """
    program = encoding.program.with_rows(*(order.all_cycles() for order in encoding.orders if not order.needs_cuts))
    spent = 0
    while not run.stopped and spent < (run.iterations or inf):
        if not solver.exact and in_digits(program, solver.base) is not program:
            # Chains of carries in doubles lead to false proofs.
            from .cpsat import CPSAT

            run.say("these numbers are too large for a floating-point solver to be sure of, so CP-SAT takes over")
            solver = CPSAT
        program = in_digits(program, solver.base)
        attempt = _Attempt(problem, encoding, program, solver, run, outside)
        began = time.process_time()
        finished, x, iterations = attempt.solve(run.iterations and run.iterations - spent)
        spent += max(1, iterations)
        run.count(iterations, time.process_time() - began if iterations else 0.0)
        if not finished:
            return False
        if x is None or attempt.is_settled():
            return True
        if cuts := broken_cycles(encoding, x) + encoding.subtours(x):
            program = program.with_rows(*cuts)
        elif attempt.step_is_lossy and attempt.is_true_optimum(x) and run.best:
            program = finer(program, attempt.step, attempt.steps(x), run.best.cost)
        else:  # the solver's tolerance let `x` through
            program = program.with_rows(_all_but(*encoding.columns(encoding.slot_values(x))))
    return False


def broken_cycles(encoding: Encoding, x: Array) -> list[Constraints]:
    cuts = (order.violated_cycles(x, most=len(order.slots) ** 2) for order in encoding.orders)
    return [rows for rows in cuts if len(rows.lower)]


def offer(problem: Problem, values: Ints, run: Run) -> None:
    if problem.is_feasible(values):
        run.offer(values, problem.cost(values))


class _Attempt:
    """One call of the solver. It sees costs in whole steps, rounded down, so its bounds hold for the true costs."""

    def __init__(
        self, problem: Problem, encoding: Encoding, program: Program, solver: Solver, run: Run, outside: float
    ) -> None:
        self._problem, self._encoding, self._program, self._solver, self._run = problem, encoding, program, solver, run
        self._known = run.best
        self._ceiling = min(outside, self._known.cost if self._known else inf)
        self._live = np.flatnonzero(program.upper)
        self._least: float = -inf  # the solver's bound, in steps
        self.step = cost_step(program, solver.precision)
        self.step_is_lossy = bool((program.cost[self._live] % self.step).any())

    def solve(self, iterations: int | None) -> Outcome:
        program = self._program.only(self._live)
        if program.rows.are_contradictory:
            outcome = Outcome(True, None, 0)
        else:
            outcome = self._solver.solve(self._request(program, iterations), self._run)
        if outcome.optimum is not None:
            return outcome._replace(optimum=self._in_full(outcome.optimum))
        if outcome.finished and self._ceiling == inf:
            self._run.prove_infeasible()
        elif outcome.finished:
            self._run.raise_bound(int(self._ceiling))
        return outcome

    def steps(self, x: Ints) -> int:
        return int(self._program.cost // self.step @ x)

    def is_true_optimum(self, x: Ints) -> bool:
        return self.steps(x) <= self._least and self._program.rows.hold(x)

    def is_settled(self) -> bool:
        """Whether the program holds nothing better than the best solution."""
        if not self._run.best:
            return False
        cost = self._run.best.cost
        return cost - self._bound <= (TOLERANCE * abs(cost) if self._problem.objective.error else 0)

    @property
    def _bound(self) -> float:
        return self._program.offset + self.step * self._least

    def _request(self, program: Program, iterations: int | None) -> Request:
        encoding = self._encoding
        columns, held = encoding.encode(self._known.values) if self._known else encoding.columns(encoding.defaults)
        live = self._program.upper[columns] > 0
        return Request(
            program=replace(program, cost=program.cost // self.step),
            decisions=np.searchsorted(self._live, columns[live]),
            hint=held[live] if self._known and not held[~live].any() else None,
            cutoff=(self._known.cost - program.offset) // self.step if self._known else None,
            circuit=self._arcs() if encoding.is_circuit else None,
            iterations=iterations,
            on_solution=lambda x: offer(self._problem, self._encoding.decode(self._in_full(x)), self._run),
            on_bound=self._raise_bound,
        )

    def _arcs(self) -> Arcs:
        encoding = self._encoding
        live = self._live[self._live < len(encoding.slots)]
        fixed = np.setdiff1d(np.arange(len(encoding.defaults)), encoding.slots)
        return Arcs(
            np.append(encoding.slots[live], fixed),
            np.append(encoding.values[live], encoding.defaults[fixed]),
            len(live),
        )

    def _raise_bound(self, least: int) -> None:
        self._least = max(self._least, least)
        self._run.raise_bound(int(min(self._bound, self._ceiling)))

    def _in_full(self, x: Ints) -> Ints:
        full = np.zeros(self._program.width, np.int64)
        full[self._live] = x
        return full


def _all_but(columns: Ints, held: Ints) -> Constraints:
    """At least one of these 0/1 columns differs."""
    row = csr_array((1 - 2 * held, columns, [0, len(columns)]), shape=(1, columns.max(initial=0) + 1))
    return Constraints(row, np.array([1 - held.sum()]), np.array([UNBOUNDED]))
