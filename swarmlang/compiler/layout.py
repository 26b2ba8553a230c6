"""Which slots stand for which decisions, and the way between slot values and a plan."""

import math
from dataclasses import dataclass, replace

import numpy as np

from swarmlang.arrays import Ints
from swarmlang.compiler.frames import Frame
from swarmlang.compiler.guarded import blaming, reserve
from swarmlang.data.values import Dimension, Parameter
from swarmlang.problem.problem import Decision, Kind
from swarmlang.problem.rows import Items
from swarmlang.typed.expressions import Decided, Unknown
from swarmlang.typed.model import Plan

_OUT_OR_IN = Dimension("chosen", range(2))
_KINDS = {
    "function": Kind.FUNCTION,
    "ordering": Kind.ORDERING,
    "injection": Kind.INJECTION,
    "permutation": Kind.INJECTION,
}


@dataclass(frozen=True)
class Mappings:
    """A set that holds exactly one tuple for each choice on the axes `keys`, stored as a mapping to each other axis."""

    keys: tuple[int, ...]
    by_axis: dict[int, Unknown]

    @staticmethod
    def of(unknown: Unknown, keys: tuple[int, ...]) -> "Mappings":
        keyed = replace(unknown, kind="function", domain=tuple(unknown.domain[axis] for axis in keys), condition=None)
        return Mappings(
            keys, {axis: replace(keyed, target=dim) for axis, dim in enumerate(unknown.domain) if axis not in keys}
        )


class Layout:
    def __init__(
        self, unknowns: tuple[Unknown, ...], candidates: dict[Unknown, Parameter], mappings: dict[Unknown, Mappings]
    ) -> None:
        """`candidates` has, for each set with a condition, a sparse table of ones at the tuples that pass it."""
        self.unknowns, self.candidates, self.mappings = unknowns, candidates, mappings
        self.stored: dict[Unknown, Decision] = {}
        start = 0
        for unknown in unknowns:
            for part in mappings[unknown].by_axis.values() if unknown in mappings else [unknown]:
                self.stored[part] = decision = self._decision(part, start)
                start += decision.count
        self.decisions = tuple(self.stored.values())

    def _decision(self, unknown: Unknown, start: int) -> Decision:
        target = _OUT_OR_IN if unknown.target is None else unknown.target
        cells = self.candidates[unknown].cells if unknown in self.candidates else None
        if cells is None:
            with blaming(unknown.span):
                reserve(unknown.count * max(len(target), 1))
            cells = np.arange(unknown.count)
        items = Items(unknown.domain, unravel(cells, unknown.shape))
        return Decision(unknown.name, unknown.span.line, _KINDS.get(unknown.kind, Kind.SUBSET), start, items, target)

    def slots(self, decided: Decided, frame: Frame) -> Ints:
        """The slot that it reads in each row; an arbitrary one for a tuple that is not a candidate."""
        decision = self.stored[decided.unknown]
        position = self._locate(decided.unknown, [frame.column(arg) for arg in decided.args])
        return np.minimum(position, decision.count - 1, dtype=np.int32) + np.int32(decision.start)

    def _locate(self, unknown: Unknown, items: list[Ints]) -> Ints:
        return self.candidates.get(unknown, Parameter(unknown.name, unknown.domain, np.zeros(0))).locate(items)

    def decode(self, values: Ints) -> Plan:
        return {unknown.name: self._decode(unknown, values) for unknown in self.unknowns}

    def _decode(self, unknown: Unknown, values: Ints) -> Ints:
        if mappings := self.mappings.get(unknown):
            columns = {axis: values[self.stored[part].slots] for axis, part in mappings.by_axis.items()}
            keyed = self.stored[next(iter(mappings.by_axis.values()))]
            columns.update(zip(mappings.keys, keyed.items.columns, strict=True))
            members = np.column_stack([columns[axis] for axis in sorted(columns)]).astype(np.int64)
            return members[np.lexsort(members.T[::-1])]
        decision = self.stored[unknown]
        held = values[decision.slots].astype(np.int64)
        return held if unknown.target is not None else np.column_stack(decision.items.columns)[held == 1]

    def encode(self, plan: Plan) -> Ints:
        """The slot values of a plan that breaks no rule."""
        values = np.zeros(sum(decision.count for decision in self.decisions), np.int32)
        for unknown in self.unknowns:
            for slots, held in self.entries(unknown, plan[unknown.name]):
                values[slots] = held
        return values

    def entries(self, unknown: Unknown, chosen: Ints) -> list[tuple[Ints, Ints]]:
        """For each way in which a decision is stored: the slot of each entry of its plan, and that slot's value."""
        if unknown.target is not None:
            return [(self.stored[unknown].start + np.arange(len(chosen)), chosen)]
        if mappings := self.mappings.get(unknown):
            keys, parts = [chosen[:, axis] for axis in mappings.keys], mappings.by_axis.items()
            return [(self.stored[part].start + self._locate(part, keys), chosen[:, axis]) for axis, part in parts]
        return [(self.stored[unknown].start + self._locate(unknown, list(chosen.T)), np.ones(len(chosen), np.int64))]


def unravel(cells: Ints, shape: tuple[int, ...]) -> tuple[Ints, ...]:
    return np.unravel_index(cells, shape) if math.prod(shape) else (cells,) * len(shape)
