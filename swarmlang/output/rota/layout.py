"""Which of a decision's dimensions go down the side of a grid, which along the top, and which in its cells.

These all give the same grid, as do 0/1 spellings of the sets:

    var shift: (Nurse, Day) -> Shift                     Mon    Tue
    var who: (Day, Shift) -> Nurse                  Ana  Early  Late
    var works: subset (Nurse, Day, Shift)           Bo   Late
    var who: Duty -> Nurse, with day[Duty]
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints, unravel
from swarmlang.base.tables import Dimension
from swarmlang.output.columns import dimensions
from swarmlang.output.roles import attributes, holds_days, holds_hours, is_called, is_rest
from swarmlang.typed.expressions import Find, Unknown
from swarmlang.typed.model import TypedModel

TICK, SEPARATOR = "x", ", "
MOST_COLOURS = 12
# Light enough for black text. The first few also differ for readers who confuse red and green.
COLOURS = (
    *("FFE699", "A9D3F2", "C9B3E6", "A8DFC4", "F7BC9C", "F4C2DA"),
    *("D6E59B", "9FDDE3", "DCC9AE", "BFC7F5", "F2A9A9", "CFD6D0"),
)
_MOST_CELLS = 200_000

Duty = tuple[int, ...]  # an item for each dimension that the cells hold


class Edge(NamedTuple):
    """The side or the top of a grid."""

    column: int  # among the decision's dimensions
    dim: Dimension
    through: Ints | None = None  # where `dim` is not the column's own: the item of `dim` for each of the column's


def is_binary(unknown: Unknown) -> bool:
    """Whether a mapping to 0 or 1 stands for the set of its keys that have 1."""
    target = unknown.target
    return len(unknown.domain) > 1 and target is not None and len(target) == 2 and list(target.labels) == [0, 1]


def columns_of(unknown: Unknown) -> tuple[Dimension, ...]:
    return unknown.domain if is_binary(unknown) else dimensions(unknown)


def rows_of(unknown: Unknown, chosen: Ints) -> Ints:
    """A row of items for each entry of a plan, with -1 for `none`."""
    if unknown.target is None:
        return chosen
    keys = np.column_stack(unravel(np.arange(len(chosen)), unknown.shape))
    if is_binary(unknown):
        return keys[chosen == 1]
    return np.column_stack([keys, np.where(chosen < len(unknown.target), chosen, -1)])


@dataclass(frozen=True)
class Rota:
    unknown: Unknown
    side: Edge
    top: Edge

    @cached_property
    def inside(self) -> list[int]:
        """The columns that the cells hold. If there are none, a cell is a tick."""
        outside = [edge.column for edge in (self.side, self.top) if edge.through is None]
        return [column for column in range(len(columns_of(self.unknown))) if column not in outside]

    @cached_property
    def duty_dims(self) -> list[Dimension]:
        return [columns_of(self.unknown)[column] for column in self.inside]

    @property
    def holds_values(self) -> bool:
        """Whether each cell is one entry of a mapping. Otherwise it may list several duties."""
        return self.inside == [len(self.unknown.domain)]

    @cached_property
    def duties(self) -> dict[Duty, str]:
        """Each thing that a cell can hold, with its text."""
        dims = self.duty_dims
        return {
            duty: " ".join(str(dim.labels[item]) for dim, item in zip(dims, duty, strict=True)) or TICK
            for duty in np.ndindex(*map(len, dims))
        }

    @cached_property
    def colours(self) -> dict[Duty, str]:
        """For each duty that is work, unless they are too many to tell apart."""
        working = [duty for duty, text in self.duties.items() if not is_rest(text)]
        return dict(zip(working, COLOURS, strict=False)) if len(working) <= MOST_COLOURS else {}

    def cells(self, chosen: Ints) -> dict[tuple[int, int], list[Duty]]:
        """The duties in each cell that has any. What nobody was given is in the row, or the column, -1."""
        rows, cells = rows_of(self.unknown, chosen), defaultdict(list)
        down, across = (
            rows[:, edge.column] if edge.through is None else edge.through[rows[:, edge.column]]
            for edge in (self.side, self.top)
        )
        for row, column, duty in zip(down.tolist(), across.tolist(), rows[:, self.inside].tolist(), strict=True):
            if -1 not in duty:
                cells[row, column].append(tuple(duty))
        return dict(cells)

    def text(self, duties: list[Duty]) -> str:
        return SEPARATOR.join(self.duties[duty] for duty in duties)


def rota_of(model: TypedModel, unknown: Unknown) -> Rota | None:
    """The grid of a decision that puts people on days."""
    dims = columns_of(unknown)
    if len(dims) < 2 or not all(dims) or (days := next(_days(model, unknown), None)) is None:
        return None
    others = [column for column, dim in enumerate(dims) if column != days.column and not holds_hours(dim)]
    if not others:
        return None
    column = max(others, key=lambda column: (_likeness_to_people(dims[column]), len(dims[column])))
    rota, likeness = Rota(unknown, Edge(column, dims[column]), days), _likeness_to_people(dims[column])
    # Lessons in periods, or talks in rooms, are a timetable.
    if likeness <= 0 and (len(rota.inside) > 1 or any(map(holds_hours, rota.duty_dims))):
        return None
    if days.through is not None and (likeness < 0 or len(days.dim) < 3):
        return None
    return rota if fits(rota) else None


def fits(rota: Rota) -> bool:
    """Whether the grid is of a size that people can use."""
    return 0 < len(rota.side.dim) * len(rota.top.dim) <= _MOST_CELLS >= math.prod(map(len, rota.duty_dims))


def grids_of(model: TypedModel, unknown: Unknown) -> list[Rota]:
    """Every way to lay a decision out, the likeliest first."""
    edges = [Edge(column, dim) for column, dim in enumerate(columns_of(unknown))]
    grids = [Rota(unknown, side, top) for side, top in permutations(edges, 2)]
    grids = [grid for grid in grids if math.prod(map(len, grid.duty_dims)) <= _MOST_CELLS]
    own = rota_of(model, unknown)
    return [own, Rota(unknown, own.top, own.side), *grids] if own else grids


def _days(model: TypedModel, unknown: Unknown) -> Iterator[Edge]:
    keys = [Edge(column, dim) for column, dim in enumerate(unknown.domain)]
    yield from sorted((key for key in keys if holds_days(key.dim)), key=lambda key: not key.dim.timeline)
    if len(columns_of(unknown)) == 2:
        for key in keys:
            for _, dim, items in attributes(model, key.dim):
                if holds_days(dim) and items.min() >= 0 and not is_called(key.dim.name, "people"):
                    yield Edge(key.column, dim, items)
    if len(keys) == 2 and unknown.target is not None and not is_binary(unknown):
        # Numbers that the model counts along, as in `d + 1`, are days by any name, unless both keys are such.
        counted = {part.dimension for part in model.walk() if isinstance(part, Find) and part.free}
        along = [key for key in keys if key.dim.numeric and key.dim in counted and not holds_hours(key.dim)]
        yield from along if len(along) == 1 else ()


def _likeness_to_people(dim: Dimension) -> int:
    if is_called(dim.name, "people"):
        return 1
    return -(is_called(dim.name, "duties") or is_called(dim.name, "rooms") or any(map(is_rest, dim.labels[:100])))
