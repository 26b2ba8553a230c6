"""Why a problem is infeasible: members are dropped, in ever smaller chunks, for as long as it stays so."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import vstack

from swarmlang.base.arrays import Bools, Ints
from swarmlang.problem.conflict import Conflict
from swarmlang.problem.problem import Problem
from swarmlang.runtime.run import Run

from ..formulation.program import number_tuples
from .feasibility import satisfy
from .rule_instances import RuleInstances

MOST_MOVES = 2_000  # that are tried from one near miss


def find_conflict(problem: Problem, run: Run) -> Conflict:
    """The problem must be infeasible. Only the clock and an interruption end the search early."""
    search = _Search(RuleInstances(problem), run)
    # Whole rules go first, those with products before the rest, since what remains is often a quick flow problem.
    blocks = sorted(
        zip(search.members.problem.rules, search.members.of_rows, strict=True), key=lambda b: b[0].sums.is_linear
    )
    for _, members in blocks:
        if not search.members.is_own[members].any():
            search.drop(members)
    size = len(search.members)
    while search.untried.any() and not run.stopped:
        untried = np.flatnonzero(search.untried)[::-1]
        size = (min(size, len(untried)) + 1) // 2
        search.drop(untried[-1:])  # one near miss often settles a whole pigeonhole
        for start in range(0, len(untried), size):
            chunk = untried[start : start + size]
            search.drop(chunk[search.untried[chunk]])
    return Conflict(search.members.named(search.kept), minimal=bool((search.kept == search.needed).all()))


class _Search:
    """The `kept` members can never all hold, and can without any one of the `needed`."""

    def __init__(self, members: RuleInstances, run: Run) -> None:
        self.members = members
        self.kept = np.ones(len(members), bool)
        self.needed = np.zeros(len(members), bool)
        self._unsure = np.zeros(len(members), bool)  # without it, the rest was too hard to settle
        self._run = run

    @property
    def untried(self) -> Bools:
        return self.kept & ~self.needed & ~self._unsure

    def drop(self, chunk: Ints) -> None:
        """Drop these members if the others still cannot hold."""
        if self._run.stopped or not self.untried[chunk].any():
            return
        rest = self.kept.copy()
        rest[chunk] = False
        # One hard question must not use up the time for all of the others.
        trial = Run(seconds=self._run.remaining / 2, threads=self._run.threads, seed=self._run.seed)
        with self._run.on_stop(trial.stop):
            satisfy(self.members.only(rest)[0], trial)
        if trial.findings.infeasible:
            self.kept = rest
        elif trial.best:
            self._learn_from(trial.best.values)
        elif len(chunk) == 1:
            self._unsure[chunk] = True

    def _learn_from(self, values: Ints) -> None:
        """A near miss, which breaks just one member, shows that member to be needed. So do those one move from it."""
        problem, owners = self.members.only(self.kept)
        attempts = _Attempts(problem, np.concatenate(owners))
        misses, aimed_at = [values], self.needed.copy()
        nearest: dict[int, int] = {}  # by how little each member has been missed
        while misses and not self._run.stopped:
            totals = attempts.totals(values := misses.pop())
            broken = np.flatnonzero(excess := attempts.excess(totals))
            culprit, *others = np.unique(attempts.owners[broken]).tolist()
            if not others and excess.max() < nearest.get(culprit, math.inf):
                nearest[culprit] = excess.max()
                self.needed[culprit] = aimed_at[culprit] = True
                for member, moved in attempts.moves(values, totals, broken[0], aimed_at):
                    aimed_at[member] = True
                    misses.append(moved)


class _Attempts:
    """Scores solutions against all of a problem's rows at once."""

    def __init__(self, problem: Problem, owners: Ints) -> None:
        self.owners = owners
        self._problem = problem
        self._lower = np.concatenate([rows.lower for rows in problem.rules])
        self._upper = np.concatenate([rows.upper for rows in problem.rules])
        self._by_row = vstack([rows.sums.linear for rows in problem.rules], format="csr")
        self._by_literal = self._by_row.T.tocsr()

    def totals(self, values: Ints) -> Ints:
        return np.concatenate([self._problem.evaluate(rows.sums, values) for rows in self._problem.rules])

    def excess(self, totals: Ints, rows: Ints | int | slice = slice(None)) -> Ints:
        """How far these totals of these rows are outside their limits."""
        return abs(totals - np.clip(totals, self._lower[rows], self._upper[rows]))

    def moves(self, values: Ints, totals: Ints, row: int, known: Bools) -> Iterator[tuple[int, Ints]]:
        """Solutions one slot away that, going by the linear terms, ease this row and break just one member.

        That member is the row's own, for a nearer miss, or else is not yet `known`.
        """
        offsets = self._problem.offsets
        slot_of = np.repeat(np.arange(len(values)), np.diff(offsets))
        held = (offsets[:-1] + values)[slot_of]
        weights = self._by_row[[row]].toarray()[0]
        eases = self.excess(totals[row] + weights - weights[held], row) < self.excess(totals[row], row)
        literals = np.flatnonzero(eases & self._problem.allowed)[:MOST_MOVES]
        changes = (self._by_literal[literals] - self._by_literal[held[literals]]).tocoo()
        breaks = self.excess(totals[changes.col] + changes.data, changes.col) > 0
        move, member = changes.row[breaks], self.owners[changes.col[breaks]]
        pairs = number_tuples(move, member)[0]
        move, member = move[pairs], member[pairs]
        useful = (np.bincount(move)[move] == 1) & (~known[member] | (member == self.owners[row]))
        members, first = np.unique(member[useful], return_index=True)
        for broken, literal in zip(members.tolist(), literals[move[useful][first]].tolist(), strict=True):
            moved = values.copy()
            moved[slot_of[literal]] = literal - offsets[slot_of[literal]]
            yield broken, moved
