"""A sheet of cells, whichever kind of file it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from swarmlang.base import limits
from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.data.cells.block import Cells, tidy
from swarmlang.data.cells.formulas import require_calculated
from swarmlang.data.cells.table import Axis, Locator, Place, Table


class Merged(NamedTuple):
    """The first and last line and column of cells that are merged across."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True)
class Grid:
    """Cells in rows and columns, with the line and column that each has in its file."""

    cells: Cells
    origin: Place
    lines: Ints
    columns: Ints
    separator: str | None = None  # of a text file
    headed: bool = False  # the first row is sure to be a header, as in a DataFrame
    merged: Sequence[Merged] = ()
    units: Mapping[tuple[int | None, int | None], str] | None = None  # as a workbook shows them, by line and column

    @staticmethod
    def of_rows(rows: Sequence[Sequence[object]], origin: Place, lines: Sequence[int] | None = None) -> "Grid":
        """The grid of these rows, which may differ in length."""
        width = max(map(len, rows), default=0)
        check_size(len(rows), width, origin)
        padded = (tidy(cell) for row in rows for cell in (*row, *[None] * (width - len(row))))
        cells = Cells(np.fromiter(padded, object).reshape(len(rows), width))
        numbers = np.arange(1, len(rows) + 1) if lines is None else np.array(lines, np.int64)
        return Grid(cells, origin, numbers, np.arange(1, width + 1)).trimmed()

    @property
    def height(self) -> int:
        return len(self.lines)

    @property
    def width(self) -> int:
        return len(self.columns)

    @cached_property
    def filled(self) -> Bools:
        return self.cells.filled()

    def row(self, row: int) -> list[object]:
        return self.cells[row, :].tolist()

    def place(self, row: int, column: int | None = None) -> Place:
        return self.origin.at(self.lines[row], None if column is None else self.columns[column])

    def table(self, axes: Sequence[Axis], values: Cells, place: Locator, mark_beside: str | None = None) -> Table:
        """A table of some of the cells. `mark_beside` is the decimal mark that other columns show.

        That mark may be a comma in a list or a point in a date, so it settles the matter only if the separator agrees.
        """
        if self.origin.sheet:
            require_calculated(chain(*(axis.names or () for axis in axes), values.coded()[1]))
        usual = "," if self.separator == ";" else "."
        point_is_decimal = "," not in (usual, mark_beside)
        file_mark = usual if mark_beside == usual else None
        units = self.units
        return replace(
            Table(tuple(axes), values, self.origin, place, point_is_decimal=point_is_decimal, file_mark=file_mark),
            may_hold_lists=mark_beside != "," and (self.separator == "," or self.origin.sheet is not None),
            shown_unit=(lambda at: units.get((at.line, at.column))) if units else None,
        )

    def with_cells(self, changes: Mapping[tuple[int, int], object]) -> "Grid":
        array = self._objects()
        for position, cell in changes.items():
            array[position] = cell
        return replace(self, cells=Cells(array))

    def with_merged_cells(self, first_row: int) -> "Grid":
        """From this row on, a merged value is in each of its cells. A merged label at the side stays one label."""
        if not self.merged or first_row >= self.height:
            return self
        array = self._objects()
        for block in self.merged:
            top, bottom = np.searchsorted(self.lines, (block.top, block.bottom + 1))
            left, right = np.searchsorted(self.columns, (block.left, block.right + 1))
            if first_row <= top < bottom and 0 < left < right and self.columns[left] == block.left:
                array[top:bottom, left:right] = array[top, left]
        return replace(self, cells=Cells(array))

    def _objects(self) -> Array:
        return np.fromiter(self.cells.tolist(), object).reshape(self.height, self.width)

    def keep_rows(self, rows: Any) -> "Grid":
        return replace(self, cells=self.cells[rows, :], lines=self.lines[rows])

    def keep_columns(self, columns: Any) -> "Grid":
        return replace(self, cells=self.cells[:, columns], columns=self.columns[columns])

    def trimmed(self) -> "Grid":
        """Without empty rows and columns."""
        if self.filled.all() and self.filled.size:
            return self
        rows, columns = self.filled.any(axis=1), self.filled.any(axis=0)
        grid = self if rows.all() else self.keep_rows(rows)
        return grid if columns.all() else grid.keep_columns(columns)


def check_size(height: int, width: int, origin: Place) -> None:
    if height * width > limits.GRID_CELLS:
        message = f"the table has {height:,} x {width:,} cells, more than the limit of {limits.GRID_CELLS:,}"
        raise origin.error(message, "list only the entries that differ from a `default`, or use an .npz file")
