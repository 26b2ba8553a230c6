"""An infeasible problem as a list of members, any of which can be dropped."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Bools, Ints
from swarmlang.base.tables import Label
from swarmlang.problem.conflict import Member
from swarmlang.problem.problem import Decision, Kind, Problem
from swarmlang.problem.rows import UNBOUNDED, Items, Rows
from swarmlang.problem.sums import Sums

_Key = tuple[str, int, tuple[Label, ...]]  # a rule's name and line, and the items


class RuleInstances:
    """Member k is all the rows that `members[k]` names. A distinct decision becomes a function and such rows."""

    def __init__(self, problem: Problem) -> None:
        own = [_used_once(problem, decision) for decision in problem.decisions if decision.distinct]
        decisions = tuple(replace(d, kind=Kind.FUNCTION) if d.distinct else d for d in problem.decisions)
        self.problem = replace(problem, decisions=decisions, rules=(*own, *problem.rules), core=None)
        numbers: dict[_Key, int] = {}
        self.of_rows = [  # for each of the problem's rules, the member that each row belongs to
            np.array([numbers.setdefault(_key(rows, row), len(numbers)) for row in range(len(rows))], np.int64)
            for rows in self.problem.rules
        ]
        self._keys = list(numbers)
        self.is_own = np.arange(len(self)) < sum(map(len, own))

    def __len__(self) -> int:
        return len(self._keys)

    def named(self, kept: Bools) -> tuple[Member, ...]:
        reading = np.ones(len(self), bool)
        for rows, members in zip(self.problem.rules, self.of_rows, strict=True):
            reading[members] &= rows.from_reading
        return tuple(Member(*self._keys[k], bool(reading[k])) for k in np.flatnonzero(kept))

    def only(self, kept: Bools) -> tuple[Problem, list[Ints]]:
        """The problem with only these members, and the member of each of its rows."""
        parts = [
            (rows.select(np.flatnonzero(kept[members])), members[kept[members]])
            for rows, members in zip(self.problem.rules, self.of_rows, strict=True)
            if kept[members].any()
        ]
        return replace(self.problem, rules=tuple(rows for rows, _ in parts)), [members for _, members in parts]


def _key(rows: Rows, row: int) -> _Key:
    return rows.items.of_rule(rows.name, rows.line, row)


def _used_once(problem: Problem, decision: Decision) -> Rows:
    size, cells = decision.size, np.arange(decision.count * decision.size)
    entries = np.ones(len(cells), np.int64), (cells % max(size, 1), problem.offsets[decision.start] + cells)
    sums = Sums(np.zeros(size, np.int64), csr_array(entries, shape=(size, problem.offsets[-1])))
    items = Items((decision.target,), (np.arange(size),))
    return Rows(decision.name, decision.line, items, sums, np.full(size, -UNBOUNDED), np.ones(size, np.int64))
