"""Draws a small sub-instance of a model's own data."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from swarmlang.base.arrays import Ints, unravel
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.checker import frontend
from swarmlang.syntax import tree
from swarmlang.typed.expressions import Constant, Find
from swarmlang.typed.model import TypedModel
from swarmlang.verifying.sizes import smaller_sizes, whole_numbers


class Shrunk:
    """Data with at most `most` items in each dimension, drawn so that sparse tables keep some of their entries."""

    def __init__(self, program: tree.Program, model: TypedModel, most: int, rng: np.random.Generator) -> None:
        self._model, self._most, self._rng = model, most, rng
        self._program, self.changes = program, list[str]()
        self._numbers, self._lengths = smaller_sizes(program, model, most)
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

    def rebound(self) -> TypedModel:
        return frontend.rebind(self._program, self)

    def loosen(self, conflict: list[dict[str, Any]]) -> bool:
        """Ease a rule that was written for the full size, and say so in `changes`. Returns whether there was one.

        It is the rule with the fewest members in the conflict, as one demand is usually up against many limits.
        Large numbers that it reads, as in `count(opened) == p`, are lowered. If it has none, it is left out.
        """
        members, program = Counter(member["line"] for member in conflict), self._program
        rules = [node for node in program.statements if isinstance(node, tree.Require) and node.span.line in members]
        if not rules:
            return False
        rule, small = min(rules[::-1], key=lambda rule: members[rule.span.line]), max(self._most // 2, 1)
        numbers = whole_numbers(program, self._model, rule)
        if large := [name for name, value in numbers.items() if value > small and name not in self._numbers]:
            self._numbers |= dict.fromkeys(large, small)
            self.changes += [f"with {name} = {small}" for name in large]
        else:
            self._program = replace(program, statements=tuple(node for node in program.statements if node is not rule))
            self.changes.append(f"without {rule.name.text if rule.name else f'the rule on line {rule.span.line}'}")
        return True

    def dimension(self, name: str) -> Dimension:
        return self._dims[self._model.dimensions[name]]

    def parameter(self, name: str) -> Parameter:
        whole = self._model.parameters[name]
        if name in self._numbers:
            return Parameter(name, (), np.array([self._numbers[name]]))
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
        if dim in self._lengths:
            return np.arange(min(self._lengths[dim], len(dim), self._most))
        named = [int(node.value) for node in self._nodes if isinstance(node, Constant) and node.type is dim]
        is_looked_up = any(isinstance(node, Find) and node.dimension.name == dim.name for node in self._nodes)
        if is_looked_up:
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


def _links(model: TypedModel) -> Iterator[tuple[tuple[Dimension, Ints], ...]]:
    """The pairs of items that each table ties together: a key and its value, or a sparse table's listed cells."""
    # Values come first, as a key that has lost its value is forbidden.
    for table in sorted(model.parameters.values(), key=lambda table: len(table.dims)):
        if len(table.dims) == 1 and table.codomain is not None and not table.is_text:
            items = np.arange(len(table.dims[0]))
            yield (table.dims[0], items), (table.codomain, table.values[table.locate([items])])
        elif len(table.dims) == 2 and table.cells is not None:
            sides = tuple(zip(table.dims, unravel(table.cells, table.shape), strict=True))
            yield from (sides, sides[::-1])
