"""The whole numbers in a model's data that set its size, and smaller values for them.

dim Period = 0..days * periods_per_day - 1   ->  from 5 days of 6 periods, to 2 of 4
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import partial

import numpy as np

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.checker.statements import Checker
from swarmlang.errors import ModelError
from swarmlang.evaluator.scoring import constant
from swarmlang.syntax import tree
from swarmlang.typed.model import TypedModel


def whole_numbers(program: tree.Program, model: TypedModel, node: tree.Node) -> dict[str, int]:
    """The parameters that this part of the program reads, also through `let`, if each is one whole number."""
    lets = {each.name.text: each.body for each in program.statements if isinstance(each, tree.Let)}
    found, names = {}, list(_names(node))
    for name in names:
        names += _names(lets.pop(name, ()))
        table = model.parameters.get(name)
        if table and not (table.dims or table.codomain or table.unit) and table.values.dtype.kind == "i":
            found[name] = int(table.values[0])
    return found


def _names(part: object) -> Iterator[str]:
    if isinstance(part, tree.Name):
        yield part.text
    elif isinstance(part, tree.Node | tuple):
        for inner in part if isinstance(part, tuple) else (getattr(part, field.name) for field in fields(part)):
            yield from _names(inner)


def smaller_sizes(program: tree.Program, model: TypedModel, most: int) -> tuple[dict[str, int], dict[Dimension, int]]:
    """Values for the numbers that ranges end at, so that each has at most `most` items; and their lengths."""
    ranges = {
        model.dimensions[node.name.text]: node.items
        for node in program.statements
        if isinstance(node, tree.Dim) and isinstance(node.items, tree.Range)
    }
    firsts = {name for items in ranges.values() for name in whole_numbers(program, model, items.first)}
    ends = {dim: whole_numbers(program, model, items.last) for dim, items in ranges.items() if dim and dim.numeric}
    sizes = {name: value for numbers in ends.values() for name, value in numbers.items() if name not in firsts}

    def length(dim: Dimension, name: str = "", value: int = 0) -> int:
        checker = Checker(program)
        checker.data = _Resized(model, sizes | {name: value})
        try:
            return max(int(constant(checker.closed(ranges[dim].last))) - int(dim.numbers[0]) + 1, 0)
        except ModelError:  # such as a division by zero
            return len(dim)

    resized = [dim for dim, numbers in ends.items() if numbers.keys() & sizes.keys()]
    for dim in resized:
        while (now := length(dim)) > most:
            # A third at a time, from the largest number, so that the factors of a product shrink together.
            name = max(sorted(ends[dim].keys() & sizes.keys()), key=sizes.__getitem__)
            value = bisect_right(range(1, sizes[name]), max(most, 2 * now // 3), key=partial(length, dim, name))
            if not value:
                break
            sizes[name] = value
    return sizes, {dim: length(dim) for dim in resized}


@dataclass(frozen=True)
class _Resized:
    model: TypedModel
    sizes: dict[str, int]

    def dimension(self, name: str) -> Dimension:
        return self.model.dimensions[name]

    def parameter(self, name: str) -> Parameter:
        return Parameter(name, (), np.array([self.sizes[name]])) if name in self.sizes else self.model.parameters[name]
