"""Draws a small sub-instance of a model's own data."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swarmlang.base.arrays import Ints, unravel
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.syntax import tree
from swarmlang.typed.expressions import Constant, Find
from swarmlang.typed.model import TypedModel


class Shrunk:
    """Data with at most `most` items in each dimension, drawn so that sparse tables keep some of their entries."""

    def __init__(self, program: tree.Program, model: TypedModel, most: int, rng: np.random.Generator) -> None:
        self._model, self._most, self._rng = model, most, rng
        self._sizes = {name: model.dimensions[dim] for name, dim in _range_ends(program) if name in model.parameters}
        conditions = [unknown.condition for unknown in model.unknowns if unknown.condition]
        self._nodes = list(model.walk(*conditions, *(shown.body for shown in model.shown)))
        self._kept: dict[Dimension, Ints] = {}
        values = {parameter.codomain for parameter in model.parameters.values()}
        # A dimension of values comes last, so that it can keep those that the other items need.
        for dim in sorted(model.dimensions.values(), key=lambda dim: dim in values):
            self._kept[dim] = self._draw(dim)
        self._dims = {
            dim: Dimension(
                dim.name, [dim.labels[item] for item in kept], dates=dim.timeline and dim.timeline.take(kept)
            )
            for dim, kept in self._kept.items()
        }

    def dimension(self, name: str) -> Dimension:
        return self._dims[self._model.dimensions[name]]

    def parameter(self, name: str) -> Parameter:
        whole = self._model.parameters[name]
        if name in self._sizes and len(dim := self._dims[self._sizes[name]]):
            return Parameter(name, (), dim.numbers[-1:])
        shape = [len(self._kept[dim]) for dim in whole.dims]
        items = unravel(np.arange(math.prod(shape)), tuple(shape)) if shape else ()
        positions = whole.locate([self._kept[dim][column] for dim, column in zip(whole.dims, items, strict=True)])
        values, forbidden = whole.values[positions], whole.forbidden_mask.values[positions]
        codomain, missing = whole.codomain, None if whole.missing is None else whole.missing[positions]
        if codomain is not None and not whole.is_text:
            kept, codomain = self._kept[codomain], self._dims[codomain]
            is_gone = ~np.isin(values, kept)
            forbidden, missing = (forbidden | is_gone, None) if missing is None else (forbidden, missing | is_gone)
            values = np.where(forbidden | is_gone, 0, np.searchsorted(kept, values))
        dims = tuple(self._dims[dim] for dim in whole.dims)
        whole = replace(whole, offsets=None if whole.offsets is None else whole.offsets[positions])
        banned = forbidden if forbidden.any() else None
        return replace(
            whole, dims=dims, values=values, cells=None, forbidden=banned, codomain=codomain, missing=missing
        )

    def _draw(self, dim: Dimension) -> Ints:
        """The items that the model names, then those tied to what is kept already, then any."""
        named = [int(node.value) for node in self._nodes if isinstance(node, Constant) and node.type is dim]
        is_looked_up = any(isinstance(node, Find) and node.dimension.name == dim.name for node in self._nodes)
        if is_looked_up or dim in self._sizes.values():
            # Positions and `t + 1` find items by number, which needs the first few with no gaps.
            rest, linked = np.arange(len(dim)), []
        else:
            rest = self._rng.permutation(len(dim))
            linked = list(self._linked(dim, rest[: self._most // 2]))
        wanted = dict.fromkeys(map(int, [*named, *linked, *rest[: self._most + len(named)]]))
        return np.sort(np.array(list(wanted)[: self._most], np.int64))

    def _linked(self, dim: Dimension, seeds: Ints) -> Iterator[int]:
        """For each kept item, one of `dim` that a table ties it to. A table from `dim` to itself starts at `seeds`."""
        for (source, sources), (target, targets) in _links(self._model):
            if target is not dim:
                continue
            for item in seeds if source is dim else self._kept.get(source, ()):
                if len(partners := targets[sources == item]):
                    if source is dim:
                        yield item
                    yield self._rng.choice(partners)


def _range_ends(program: tree.Program) -> Iterator[tuple[str, str]]:
    """The `n` and the `Slot` of each `dim Slot = 1..n`, which have to shrink together."""
    for node in program.statements:
        if isinstance(node, tree.Dim) and isinstance(node.items, tree.Range) and isinstance(node.items.last, tree.Name):
            yield node.items.last.text, node.name.text


def _links(model: TypedModel) -> Iterator[tuple[tuple[Dimension, Ints], ...]]:
    """The pairs of items that each table ties together: a key and its value, or a sparse table's listed cells."""
    for table in model.parameters.values():
        if len(table.dims) == 1 and table.codomain is not None and not table.is_text:
            items = np.arange(len(table.dims[0]))
            yield (table.dims[0], items), (table.codomain, table.values[table.locate([items])])
        elif len(table.dims) == 2 and table.cells is not None:
            sides = tuple(zip(table.dims, unravel(table.cells, table.shape), strict=True))
            yield from (sides, sides[::-1])
