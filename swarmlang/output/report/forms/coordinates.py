"""Finds where a dimension's items are, if the data says."""

import re
from collections.abc import Iterator

import numpy as np

from swarmlang.base.arrays import Floats
from swarmlang.base.tables import Dimension, Parameter
from swarmlang.output.roles import values_of
from swarmlang.typed.expressions import Add, Expr, Lookup
from swarmlang.typed.model import TypedModel

_AXES = (
    ("x", "y"),
    ("lon|long|lng|longitude", "lat|latitude"),
    ("east|easting", "north|northing"),
    ("col|column", "row"),
)
_FARTHEST = 1e100
_GLOBE, _DOWNWARDS = _AXES[1], _AXES[3]


def coordinates(model: TypedModel, dim: Dimension) -> Floats | None:
    """Each item's place, rightwards and downwards."""
    columns = dict(_columns(model, dim))
    for axes in _AXES:
        x, y = (next((v for name, v in columns.items() if _has_word(name, words)), None) for words in axes)
        if x is not None and y is not None:
            if axes is _GLOBE:  # Mercator's projection, which keeps shapes
                y = np.degrees(np.arcsinh(np.tan(np.radians(np.clip(y, -85, 85)))))
            return _spread(x, y if axes is _DOWNWARDS else -y)
    for part in model.walk() if len(columns) > 1 else ():
        # Whatever they are called, they are coordinates if their differences add up to a distance.
        if isinstance(part, Add) and len(part.args) == 2:
            first, second = (_differenced(arg) for arg in part.args)
            if first and second and first is not second and {first.name, second.name} <= columns.keys():
                return _spread(columns[first.name], -columns[second.name])
    return None


def _columns(model: TypedModel, dim: Dimension) -> Iterator[tuple[str, Floats]]:
    """The numbers that every item has, also where one table has a column for each axis."""
    for table in model.parameters.values() if len(dim) else ():
        if table.dims[:1] == (dim,) and table.codomain is None and table.unit is None:
            if len(table.dims) == 1 and values_of(table)[1].all():
                yield table.name, values_of(table)[0].astype(float)
            elif len(table.dims) == 2 and len(table.dims[1]) == 2 and table.cells is None:
                yield from zip(map(str, table.dims[1].labels), table.values.reshape(-1, 2).T * 1.0, strict=True)


def _has_word(name: str, words: str) -> bool:
    return any(re.fullmatch(words, word.lower()) for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name))


def _differenced(expr: Expr) -> Parameter | None:
    for part in expr.walk():
        match part:
            case Add(args=(Lookup() as a, Lookup() as b), signs=(1, -1)) if a.parameter is b.parameter:
                return a.parameter
    return None


def _spread(x: Floats, y: Floats) -> Floats | None:
    points = np.column_stack([x, y])
    return points if np.abs(points).max() < _FARTHEST and np.ptp(points, axis=0).any() else None
