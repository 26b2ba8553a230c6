"""Alkallak's steps 1 to 4. The pheromone is one number that records the work; it steers nothing."""

from collections import deque

from swarmlang.problem.cores import LinearAssignment
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from .assigning import assign_by_rules, complete, heuristic, relative
from .lines import FAR, Table, adjust, draw_lines, make_table, reduce_columns, zero_cells
from .settings import HungarianSettings
from .trace import Trace

LEVELS_KEPT = 25  # a large table is adjusted thousands of times; the trace shows every level


class Pheromone:
    def __init__(self, level: float, trace: Trace) -> None:
        self.levels: deque[float] = deque(maxlen=LEVELS_KEPT)
        self._trace = trace
        self._set(level, "at the start")

    def deposit(self, each: float, table: Table) -> None:
        zeros = int(table.zeros.sum())
        self._set(self.levels[-1] + each * zeros, f"after a deposit on {zeros} zeros")

    def scale(self, factor: float, when: str) -> None:
        self._set(self.levels[-1] * factor, when)

    def _set(self, level: float, when: str) -> None:
        self.levels.append(float(level))
        self._trace.note(f"Pheromone {when}: {level:g}")


def solve(problem: Problem, settings: HungarianSettings, run: Run) -> None:
    core = problem.core
    assert isinstance(core, LinearAssignment)
    table = make_table(core)
    trace = Trace(problem, table, run.say if settings.trace else None)
    trace.costs()
    pheromone = Pheromone(settings.pheromone, trace)
    trace.entries("After the row reduction")
    reduce_columns(table)
    trace.entries("After the column reduction")
    covered = _adjust_until_covered(table, pheromone, settings, trace, run)
    # What has been taken out of the table is a cost that no assignment escapes.
    least_cost = core.offset + sum(table.row_cut.tolist()) + sum(table.column_cut.tolist())
    if covered:
        zeros, values = zero_cells(table), heuristic(core, float(abs(problem.objective.unit)))
        shares = relative(values)
        trace.fractions("H = 1 / cost", values, table.allowed)
        trace.fractions("Hnew = H / its row's sum, at the zeros", shares, zeros)
        job = assign_by_rules(zeros, shares)
        paths = run.findings.statistics["augmenting_paths"] = complete(job, table.column_of, table.column_cut < 0)
        trace.assignment(job, paths)
        pheromone.scale(settings.reward, "after the assignment")
        run.offer(job, core.offset + sum(table.cost[range(len(job)), job].tolist()))
    if not run.findings.infeasible:
        run.raise_bound(least_cost)
    run.findings.statistics["pheromone"] = list(pheromone.levels)


def _adjust_until_covered(
    table: Table, pheromone: Pheromone, settings: HungarianSettings, trace: Trace, run: Run
) -> bool:
    """Whether it came to need a line for each row, before the run stopped or the table proved infeasible."""
    while True:
        pheromone.deposit(settings.deposit, table)
        while not draw_lines(table):
            if run.stopped:
                return False
        run.count(1)
        trace.lines()
        if table.now.marked == 0:
            return True
        if run.stopped:
            return False
        pheromone.scale(settings.evaporation, "after evaporation")
        step = adjust(table)
        if step == FAR:  # the marked rows may take only the marked columns, and those are fewer
            trace.note("Every uncovered cell is forbidden, so there is no assignment")
            run.prove_infeasible()
            return False
        trace.adjustment(step)
