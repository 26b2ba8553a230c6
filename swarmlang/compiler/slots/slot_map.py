"""Which slots stand for which decisions, and the way between slot values and a plan."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from swarmlang.base import limits
from swarmlang.base.arrays import Ints, ravel, unravel
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.compiler.loops.checked import blaming, reserve
from swarmlang.compiler.loops.frames import Frame
from swarmlang.compiler.slots.representations import Ranked, Representation
from swarmlang.problem.problem import Decision, Kind, is_vast
from swarmlang.problem.rows import Items
from swarmlang.typed.expressions import Decided, Unknown
from swarmlang.typed.model import Plan

_OUT_OR_IN = Dimension("chosen", range(2))
_KINDS = {
    "function": Kind.FUNCTION,
    "injection": Kind.INJECTION,
    "permutation": Kind.INJECTION,
    "ordering": Kind.ORDERING,
    "subset": Kind.SUBSET,
    "matching": Kind.SUBSET,
}


@dataclass(frozen=True)
class SlotMap:
    unknowns: tuple[Unknown, ...]
    candidates: Mapping[Unknown, Parameter]  # for each set with a condition, ones at the tuples that pass it
    bits: frozenset[Unknown]  # functions to 0 or 1, which are stored as the set of the keys that have 1
    representations: Mapping[Unknown, Representation] = field(default_factory=dict)

    def using(self, representations: Mapping[Unknown, Representation]) -> SlotMap:
        return replace(self, representations={**self.representations, **representations})

    @cached_property
    def stored(self) -> dict[Unknown, Decision]:
        """The decisions that have slots, in the order of their slots."""
        stored, start = {}, 0
        for part in (part for unknown in self.unknowns for part in self._parts(unknown)):
            stored[part] = self._decision(part, start)
            start += stored[part].count
        return stored

    @property
    def decisions(self) -> tuple[Decision, ...]:
        return tuple(self.stored.values())

    @property
    def is_vast(self) -> bool:
        return is_vast(self.decisions)

    def _parts(self, unknown: Unknown) -> list[Unknown]:
        representation = self.representations.get(unknown)
        return [inner for part in representation.parts for inner in self._parts(part)] if representation else [unknown]

    def _decision(self, unknown: Unknown, start: int) -> Decision:
        target = _OUT_OR_IN if unknown.values is None else unknown.values
        cells = self.candidates[unknown].cells if unknown in self.candidates else None
        if cells is None:
            may_be_sequence = (
                self.unknowns == (unknown,) and unknown.kind in ("permutation", "injection") and not unknown.optional
            )
            if not (may_be_sequence and unknown.count == len(target) <= limits.SEQUENCE_ITEMS):
                with blaming(unknown.span):
                    most = limits.SUMMANDS if unknown.kind == "function" else limits.EXPANSION
                    reserve(unknown.count * max(len(target), 1), most)
            cells = np.arange(unknown.count)
        items = Items(unknown.domain, unravel(cells, unknown.shape))
        # Many slots may hold `none`, so rows keep the values of an optional injection apart.
        kind = Kind.SUBSET if unknown in self.bits else Kind.FUNCTION if unknown.optional else _KINDS[unknown.kind]
        return Decision(unknown.name, unknown.span.line, kind, start, items, target)

    def slots(self, decided: Decided, frame: Frame) -> Ints:
        """The slot that it reads in each row; an arbitrary one for a tuple that is not a candidate."""
        decision = self.stored[decided.unknown]
        position = self._locate(decided.unknown, [frame.column(arg) for arg in decided.args])
        return np.minimum(position, decision.count - 1, dtype=np.int32) + np.int32(decision.start)

    def _locate(self, unknown: Unknown, items: list[Ints]) -> Ints:
        return self.candidates[unknown].locate(items) if unknown in self.candidates else ravel(items, unknown.shape)

    def decode(self, values: Ints) -> Plan:
        return {unknown.name: self._decode(unknown, values) for unknown in self.unknowns}

    def _decode(self, unknown: Unknown, values: Ints) -> Ints:
        if representation := self.representations.get(unknown):
            chosen = representation.join([self._decode(part, values) for part in representation.parts])
            if unknown in self.bits:
                return np.bincount(ravel(list(chosen.T), unknown.shape), minlength=unknown.count)
            return chosen
        decision = self.stored[unknown]
        held = values[decision.slots].astype(np.int64)
        return held if unknown.target is not None else np.column_stack(decision.items.columns)[held == 1]

    def encode(self, plan: Plan) -> Ints:
        """The slot values of a plan that breaks no rule."""
        values = np.zeros(sum(decision.count for decision in self.decisions), np.int32)
        for unknown in self.unknowns:
            for slots, held in self._encode(unknown, plan[unknown.name]):
                values[slots] = held
        return values

    def entries(self, unknown: Unknown, chosen: Ints) -> list[tuple[Ints, Ints]]:
        """For each stored part of a decision: the slot of each entry of its plan, and that slot's value.

        The list is empty where entries have no slots of their own.
        """
        representation = self.representations.get(unknown)
        is_indirect = representation and (unknown in self.bits or isinstance(representation, Ranked))
        parts = [] if is_indirect else self._encode(unknown, chosen)
        return [(slots[: len(chosen)], held[: len(chosen)]) for slots, held in parts]

    def _encode(self, unknown: Unknown, chosen: Ints) -> Iterator[tuple[Ints, Ints]]:
        if representation := self.representations.get(unknown):
            if unknown in self.bits:
                chosen = np.column_stack(unravel(np.flatnonzero(chosen), unknown.shape))
            for part, (keys, values) in zip(representation.parts, representation.split(chosen), strict=True):
                yield from ((slots[keys], held[keys]) for slots, held in self._encode(part, values[np.argsort(keys)]))
        elif unknown.target is None:
            yield self.stored[unknown].start + self._locate(unknown, list(chosen.T)), np.ones(len(chosen), np.int64)
        else:
            yield self.stored[unknown].start + np.arange(len(chosen)), chosen
