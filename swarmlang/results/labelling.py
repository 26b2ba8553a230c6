"""A plan in the user's labels, as results hold it, and the way back."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from swarmlang.base.arrays import Ints, unravel
from swarmlang.base.tables import Dimension, Label
from swarmlang.base.warning_log import warn
from swarmlang.data.cells.block import tidy
from swarmlang.data.cells.date_labels import items_by_date
from swarmlang.data.cells.labels import match, spelling
from swarmlang.data.cells.table import Place, listing
from swarmlang.errors import DataError, nearest
from swarmlang.typed.expressions import Unknown
from swarmlang.typed.model import Plan

NEW, GONE = -1, -2


@dataclass(frozen=True)
class OldPlan:
    """A plan for data that may have changed. A key that it lacks has `NEW`, and one whose value has gone, `GONE`."""

    plan: Plan
    gone: dict[tuple[str, int], Label] = field(default_factory=dict)  # those values, by decision and key
    is_whole: bool = True  # it has neither


def entries(unknown: Unknown, chosen: Ints) -> list[tuple[Label, ...]]:
    """One tuple of labels for each member of a set, or for each key of a mapping followed by its value."""
    dims, columns = unknown.domain, tuple(chosen.T)
    if unknown.values is not None:
        dims, columns = (*dims, unknown.values), (*unravel(np.arange(len(chosen)), unknown.shape), chosen)
    labelled = ([dim.labels[item] for item in column.tolist()] for dim, column in zip(dims, columns, strict=True))
    return list(zip(*labelled, strict=True))


def nested(unknown: Unknown, rows: Sequence[Sequence[Label]]) -> list[Any] | dict[Label, Any]:
    """A decision's entries as a result holds them: a set as a list, and a mapping as dictionaries by label."""
    if unknown.target is None:
        return [row[0] for row in rows] if len(unknown.domain) == 1 else list(rows)
    mapping: dict[Label, Any] = {}
    for *path, key, value in rows:
        level = mapping
        for label in path:
            level = level.setdefault(label, {})
        level[key] = value
    return mapping


def flattened(value: Any) -> Iterator[tuple[Any, ...]]:
    """Dictionaries by label as rows: the labels, then the value."""
    if isinstance(value, dict):
        yield from ((label, *rest) for label, inner in value.items() for rest in flattened(inner))
    else:
        yield (value,)


def to_labels(unknowns: Sequence[Unknown], plan: Plan) -> dict[str, Any]:
    return {unknown.name: nested(unknown, entries(unknown, plan[unknown.name])) for unknown in unknowns}


def unassigned(unknowns: Sequence[Unknown], plan: Plan) -> dict[str, list[Any]]:
    """For each optional mapping, the keys that have `none`, listed as a set's members are."""
    return {
        unknown.name: [
            keys[0] if len(keys) == 1 else tuple(keys)
            for *keys, value in entries(unknown, plan[unknown.name])
            if value is None
        ]
        for unknown in unknowns
        if unknown.optional
    }


def says_none(unknown: Unknown, label: object) -> bool:
    """Whether a plan's cell leaves an optional mapping's key unassigned."""
    if not unknown.optional or unknown.target is None or isinstance(label, list | tuple | Mapping):
        return False
    label = tidy(label)
    is_word = isinstance(label, str) and label.casefold() in ("none", "-")
    return label is None or label != label or (is_word and match(unknown.target, label) is None)


def from_labels(unknowns: Sequence[Unknown], solution: Mapping[str, Any], file: str) -> Plan:
    _require_decisions(unknowns, solution, file)
    return {unknown.name: _Reader(unknown, file).read(solution[unknown.name]) for unknown in unknowns}


def old_plan(unknowns: Sequence[Unknown], solution: Mapping[str, Any], file: str) -> OldPlan:
    """What it says of items that have gone is ignored, with a warning, since they may only be misspelt."""
    _require_decisions(unknowns, solution, file)
    readers = {unknown.name: _LenientReader(unknown, file) for unknown in unknowns}
    plan = {name: reader.read(solution[name]) for name, reader in readers.items()}
    strangers: dict[Dimension, dict[str, None]] = {}
    for dim, label in (stranger for reader in readers.values() for stranger in reader.strangers):
        strangers.setdefault(dim, {})[spelling(label)] = None
    lacking = {dim: f"{dim.name} has no {listing(list(labels))}" for dim, labels in strangers.items()}
    cells = np.concatenate([chosen.ravel() for chosen in plan.values()])
    if (strangers or len(cells)) and (cells < 0).all():
        cause = next(iter(lacking.values()), "it gives no item a value")
        raise DataError(f"nothing in this plan fits the model: {cause}", file, help="use a plan of this model")
    for dim, labels in strangers.items():
        meant = nearest(next(iter(labels)), dim.labels) if len(labels) == 1 and not dim.timeline else None
        doubt = f'; or did you mean "{meant}"?' if meant else ""
        warn(f"{file}: {lacking[dim]}, taken to have gone{doubt}", stacklevel=4)
    gone = {(name, key): label for name, reader in readers.items() for key, label in reader.gone.items()}
    return OldPlan(plan, gone, bool((cells >= 0).all()))


def _require_decisions(unknowns: Sequence[Unknown], solution: Mapping[str, Any], file: str) -> None:
    names = [unknown.name for unknown in unknowns]
    for name in (*names, *solution):
        if (name in names) != (name in solution):
            message = f"there is no value for the decision {name}" if name in names else f"{name} is not a decision"
            raise DataError(message, file, help=f"the model decides {', '.join(names)}")


class _Reader:
    def __init__(self, unknown: Unknown, file: str) -> None:
        self._unknown, self._file = unknown, file

    def read(self, value: Any) -> Ints:
        unknown = self._unknown
        if unknown.target is None:
            return self._members(value)
        chosen, target = np.full(unknown.shape, NEW), unknown.target
        for keys, label in self._pairs(value, ()):
            if chosen[keys] != NEW:
                raise self._error(f"{self._name(keys)} is given twice", "keep one of them")
            chosen[keys] = len(target) if says_none(unknown, label) else self._value(target, keys, label)
        return self._completed(chosen, target).ravel()

    def _value(self, target: Dimension, keys: tuple[int, ...], label: Any) -> int:
        return self._item(target, label)

    def _completed(self, chosen: Ints, target: Dimension) -> Ints:
        if self._unknown.optional:
            chosen[chosen == NEW] = len(target)
        if len(missing := np.argwhere(chosen == NEW)):
            raise self._error(f"{self._name(missing[0])} has no value", f"give it an item of {target.name}")
        return chosen

    def _pairs(self, value: Any, keys: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], Any]]:
        if len(keys) == len(self._unknown.domain):
            yield keys, value
            return
        dim = self._unknown.domain[len(keys)]
        if not isinstance(value, Mapping):
            raise self._error(f"{self._unknown.name} is a mapping", f"give a value for each {dim.name}, by its label")
        for label, inner in value.items():
            if (item := self._item(dim, label)) != GONE:
                yield from self._pairs(inner, (*keys, item))

    def _members(self, value: Any) -> Ints:
        name, dims = self._unknown.name, self._unknown.domain
        shape = f"list its members, each as [{', '.join(dim.name for dim in dims)}]"
        if not isinstance(value, list | tuple | set | frozenset | np.ndarray):
            raise self._error(f"{name} is a set", shape)
        members: set[tuple[int, ...]] = set()
        for member in value:
            labels = member if isinstance(member, list | tuple | np.ndarray) else [member]
            if len(labels) != len(dims):
                raise self._error(f"{member!r} cannot be a member of {name}", shape)
            if (items := tuple(map(self._item, dims, labels))) in members:
                raise self._error(f"{member!r} is in {name} twice", "keep one of them")
            if GONE not in items:
                members.add(items)
        return np.array(sorted(members), np.int64).reshape(-1, len(dims))

    def _item(self, dim: Dimension, label: Any) -> int:
        if label is None:
            raise self._error(f"{self._unknown.name} lacks a label", f"put an item of {dim.name} in the empty place")
        item = None if isinstance(label, list | tuple | Mapping) else match(dim, label)
        if item is None and dim.timeline and not isinstance(label, list | tuple | Mapping):
            item = items_by_date(dim, [label], Place(self._file)).get(label)
        return self._stranger(dim, label) if item is None else item

    def _stranger(self, dim: Dimension, label: Any) -> int:
        meant = nearest(label, dim.labels)
        hint = f'did you mean "{meant}"?' if meant else "use the labels of the model's data"
        raise self._error(f"{self._unknown.name} names {label!r}, which is not an item of {dim.name}", hint)

    def _name(self, keys: Any) -> str:
        labels = (str(dim.labels[key]) for dim, key in zip(self._unknown.domain, keys, strict=True))
        return f"{self._unknown.name}[{', '.join(labels)}]"

    def _error(self, message: str, help: str) -> DataError:
        return DataError(message, self._file, help=help)


class _LenientReader(_Reader):
    def __init__(self, unknown: Unknown, file: str) -> None:
        super().__init__(unknown, file)
        self.strangers: list[tuple[Dimension, Any]] = []
        self.gone: dict[int, Label] = {}

    def _value(self, target: Dimension, keys: tuple[int, ...], label: Any) -> int:
        if label is None or (isinstance(label, float) and label != label):  # a blank frees its item
            return NEW
        if (item := self._item(target, label)) == GONE:
            key = int(np.ravel_multi_index(keys, self._unknown.shape))
            text = spelling(label)
            self.gone[key] = int(text) if target.numeric and re.fullmatch(r"-?[0-9]{1,18}", text) else text
        return item

    def _completed(self, chosen: Ints, target: Dimension) -> Ints:
        return chosen

    def _stranger(self, dim: Dimension, label: Any) -> int:
        if isinstance(label, list | tuple | Mapping):
            return super()._stranger(dim, label)
        self.strangers.append((dim, label))
        return GONE
