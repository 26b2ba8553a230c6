"""Lists, dicts and sets, whether written in the model, in JSON or in Python."""

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np

from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.table import Axis, Place, Request, Table
from swarmlang.data.sources.dataframes import is_default_index
from swarmlang.syntax import tree


class Pairs(tuple[tuple[Any, Any], ...]):
    """A JSON object with its repeated keys kept, so that they can be reported."""


def read_nested(
    root: object, request: Request, origin: Place, evaluate: Callable[[Any], object] = lambda cell: cell
) -> Table:
    """A list gives entries by position, a dict by label, and a set those that are 1.

    `evaluate` turns a key or a leaf into a cell.
    """
    return _Walk(request, origin).table(root, evaluate)


def is_nested(value: object) -> bool:
    return _elements(value) is not None or _pairs(value) is not None


def in_order(members: Set[Any]) -> list[Any]:
    """A set in an order that is the same in every run."""
    try:
        return sorted(members)
    except TypeError:
        return sorted(members, key=str)


def _pairs(node: Any) -> Iterable[tuple[Any, Any]] | None:
    if isinstance(node, Mapping) or (_is_series(node) and not is_default_index(node.index)):
        return node.items()
    if isinstance(node, set | frozenset):
        return [(member, 1) for member in in_order(node)]
    return node.entries if isinstance(node, tree.DictOf) else node if isinstance(node, Pairs) else None


def _elements(node: Any) -> Any:
    if _is_series(node):
        return node.tolist() if is_default_index(node.index) else None
    if isinstance(node, tree.ListOf | tree.TupleOf):
        return node.items
    is_list = isinstance(node, list | tuple | range) or (isinstance(node, np.ndarray) and node.ndim > 0)
    return node if is_list and not isinstance(node, Pairs) else None


def _is_series(node: object) -> bool:
    return type(node).__name__ == "Series" and hasattr(node, "index")


class _Walk:
    """Flattens the nesting into one entry for each leaf."""

    def __init__(self, request: Request, origin: Place) -> None:
        self.request, self.origin, self.depth = request, origin, len(request.dims)
        self.keys: list[tuple[Any, ...]] = []
        self.leaves: list[Any] = []
        self.childless: dict[int, list[Any]] = {}
        self.lengths: dict[int, int | None] = {}  # of the lists at each depth; None where there are dicts
        self.has_sets = False

    def table(self, root: object, evaluate: Callable[[Any], object]) -> Table:
        self._visit(root, ())
        values = Cells.of(map(evaluate, self.leaves))
        axes = tuple(self._axis(depth, evaluate) for depth in range(self.depth))
        return Table(axes, values, self.origin, lambda entry: self._place(self.leaves[entry]), self.has_sets)

    def _axis(self, depth: int, evaluate: Callable[[Any], object]) -> Axis:
        keys = [key[depth] for key in self.keys]
        if (length := self.lengths.get(depth)) is not None:
            return Axis(length, lambda _: self.origin, codes=np.array(keys, np.int64))
        # Labels over an empty dict or list have no entry, but are labels all the same.
        keys += self.childless.get(depth, [])
        axis = Axis.of_keys(Cells.of(map(evaluate, keys)), lambda entry: self._place(keys[entry]))
        return replace(axis, codes=np.asarray(axis.codes)[: len(self.keys)])

    def _visit(self, node: object, key: tuple[Any, ...]) -> None:
        if len(key) == self.depth and not is_nested(node):
            self.keys.append(key)
            self.leaves.append(node)
        elif len(key) >= self.depth or not is_nested(node):
            found = "more" if len(key) >= self.depth else str(len(key))
            indices = f"{self.depth} {'index' if self.depth == 1 else 'indices'}"
            message = f"{self.request} has {indices}, but here the data has {found}"
            raise self._place(node).error(message, "nest one list or dict for each dimension, or use tuples as keys")
        elif (pairs := _pairs(node)) is not None:
            self.has_sets |= self.request.numeric and isinstance(node, set | frozenset)
            for label, child in pairs:
                parts = tuple(_elements(label) or (label,))
                for depth in range(len(key), len(key) + len(parts)):
                    self._expect(depth, None, node)
                self._descend(child, key + parts)
        else:
            self._expect(len(key), len(_elements(node)), node)
            for position, child in enumerate(_elements(node)):
                self._descend(child, (*key, position))

    def _descend(self, child: object, key: tuple[Any, ...]) -> None:
        before = len(self.keys)
        self._visit(child, key)
        if len(self.keys) == before:
            for depth, label in enumerate(key):
                self.childless.setdefault(depth, []).append(label)

    def _expect(self, depth: int, length: int | None, node: object) -> None:
        expected = self.lengths.setdefault(depth, length)
        if expected == length:
            return
        if expected is None or length is None:
            raise self._place(node).error(f"{self.request} mixes lists and dicts at one depth", "use one or the other")
        message = f"a row of {self.request} has {length} entries, but the first has {expected}"
        raise self._place(node).error(message, f"give every row one entry for each {self.request.dims[depth]}")

    def _place(self, node: object) -> Place:
        return Place.in_model(node.span) if isinstance(node, tree.Node) else self.origin
