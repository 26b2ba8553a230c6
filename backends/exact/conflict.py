"""Why a problem is infeasible: members are dropped, in growing chunks, for as long as it stays so."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import vstack

from swarmlang.arrays import Bools, Ints
from swarmlang.problem.conflict import Conflict
from swarmlang.problem.problem import Problem
from swarmlang.solving.run import Run

from .feasibility import satisfy
from .members import Members

MOST_MOVES = 2_000  # that are tried from one near miss


def find_conflict(problem: Problem, run: Run) -> Conflict:
    """The problem must be infeasible. Only the clock and an interruption end the search early."""
    search = _Search(Members(problem), run)
    # Whole rules go first, those with products before the rest, since what remains is often a quick flow problem.
    blocks = sorted(
        zip(search.members.problem.rules, search.members.of_rows, strict=True), key=lambda b: b[0].sums.is_linear
    )
    for _, members in blocks:
        if not search.members.is_own[members].any():
            search.drop(members)
    chunk = len(search.members)
    while len(untried := np.flatnonzero(search.kept & ~search.needed & ~search.unsure)) and not run.stopped:
        chunk = min(chunk, (len(untried) + 1) // 2)
        chunk = 2 * chunk if search.drop(untried[-chunk:]) else max(1, chunk // 2)
    return Conflict(search.members.named(search.kept), minimal=bool((search.kept == search.needed).all()))


class _Search:
    """The `kept` members can never all hold, and can without any one of the `needed`."""

    def __init__(self, members: Members, run: Run) -> None:
        self.members = members
        self.kept = np.ones(len(members), bool)
        self.needed = np.zeros(len(members), bool)
        self.unsure = np.zeros(len(members), bool)  # without it, the rest was too hard to settle
        self._run = run

    def drop(self, chunk: Ints) -> bool:
        """Drop these members if the others still cannot hold."""
        if self._run.stopped:
            return False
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
            self.unsure[chunk] = True
        return trial.findings.infeasible

    def _learn_from(self, values: Ints) -> None:
        """A near miss, which breaks just one member, shows that member to be needed. So do those one move from it."""
        problem, owners = self.members.only(self.kept)
        attempts = _Attempts(problem, np.concatenate(owners))
        misses = [values]
        while misses and not self._run.stopped:
            totals = attempts.totals(values := misses.pop())
            broken = np.flatnonzero(attempts.breaks(totals))
            culprits = np.unique(attempts.owners[broken])
            if len(culprits) == 1 and not self.needed[culprits[0]]:
                self.needed[culprits] = True
                misses += attempts.moves(values, totals, broken, self.needed)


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

    def breaks(self, totals: Ints, rows: Ints | slice = slice(None)) -> Bools:
        return (totals < self._lower[rows]) | (totals > self._upper[rows])

    def moves(self, values: Ints, totals: Ints, broken: Ints, known: Bools) -> Iterator[Ints]:
        """Solutions one slot away that, going by the linear terms, mend the broken rows and break one new member."""
        offsets = self._problem.offsets
        slot_of = np.repeat(np.arange(len(values)), np.diff(offsets))
        held = (offsets[:-1] + values)[slot_of]
        weights = self._by_row[broken[:1]].toarray()[0]
        mends = ~self.breaks(totals[broken[0]] + weights - weights[held], broken[:1]) & self._problem.allowed
        literals = np.flatnonzero(mends)[:MOST_MOVES]
        changes = (self._by_literal[literals] - self._by_literal[held[literals]]).tocoo()
        breaks = self.breaks(totals[changes.col] + changes.data, changes.col)
        move, member = np.unique([changes.row[breaks], self.owners[changes.col[breaks]]], axis=1)
        useful = (np.bincount(move)[move] == 1) & ~known[member]
        for literal in literals[move[useful][np.unique(member[useful], return_index=True)[1]]]:
            moved = values.copy()
            moved[slot_of[literal]] = literal - offsets[slot_of[literal]]
            yield moved
