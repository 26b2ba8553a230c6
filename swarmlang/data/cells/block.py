"""A block of cells that have no meaning yet. Later stages look at each distinct cell once, so big tables are cheap."""

import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

# Whitespace, and the invisible characters that come along when text is pasted.
_PADDING = "".join(c for c in map(chr, range(0x3001)) if c.isspace()) + "\u200b\u200e\u200f\u2060\ufeff"


def tidy(cell: object) -> object:
    """A cell without stray spaces or a NumPy type; None if it is empty."""
    if type(cell) is str:
        return unicodedata.normalize("NFC", cell.strip(_PADDING)) or None
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[us]")
    if isinstance(cell, np.timedelta64):
        cell = cell.astype("timedelta64[us]")
    if isinstance(cell, np.generic):
        cell = float(cell) if isinstance(cell, np.floating) else cell.item()
    if isinstance(cell, str | bytes):
        return tidy(cell.decode(errors="replace") if isinstance(cell, bytes) else cell.strip())
    return None if type(cell).__name__ in ("NAType", "NaTType") else cell  # pandas, without importing it


class Cells:
    """Cells held in an array, of numbers or of any objects."""

    def __init__(self, array: Array) -> None:
        self._array = array

    @staticmethod
    def of(cells: Iterable[object]) -> "Cells":
        return Cells(np.fromiter(cells, object))

    @property
    def shape(self) -> tuple[int, ...]:
        return self._array.shape

    def __getitem__(self, index: Any) -> "Cells":
        return Cells(self._array[index])

    def transposed(self) -> "Cells":
        return Cells(self._array.T)

    def flat(self) -> "Cells":
        return Cells(self._array.reshape(-1))

    def filled(self) -> Bools:
        """Which cells hold something, for cells that were tidied when they were read."""
        return np.not_equal(self._array, np.array(None))

    def plain_numbers(self, mark: str | None) -> tuple[Array, Ints]:
        """A new flat array of the cells that can be read in bulk as finite numbers, and the positions of the rest."""
        array = self._array
        if array.dtype == object and (types := set(map(type, array.flat))) in ({int}, {float}):
            try:
                array = array.astype(types.pop())
            except OverflowError:
                array = self._array
        values: Array
        if array.dtype.kind == "f":
            values = array.astype(np.float64, order="C").reshape(-1)
            rest = np.flatnonzero(~np.isfinite(values))
        elif array.dtype.kind in "biu":
            values = array.astype(np.int64, order="C").reshape(-1)
            rest = np.flatnonzero(values < 0) if array.dtype == np.uint64 else np.arange(0)
        else:
            values, rest = np.zeros(array.size, np.int64), np.arange(array.size)
        values[rest] = 0
        return values, rest

    def as_bytes(self) -> Array | None:
        """A row of UTF-8 for each cell, where they are short and that is quicker than finding the distinct cells."""
        return None

    def coded(self) -> tuple[Ints, list[object]]:
        """Each cell's position among the distinct cells, and those, tidied, in order of first appearance."""
        codes, distinct = self._distinct()
        merged, distinct = _number([cell if type(cell) is int else tidy(cell) for cell in distinct])
        return (codes if len(merged) == len(distinct) else merged[codes]), distinct

    def tolist(self) -> list[object]:
        """The tidied cells, in row-major order."""
        codes, distinct = self.coded()
        return [distinct[code] for code in codes.tolist()]

    def _distinct(self) -> tuple[Ints, list[object]]:
        flat = self._array.reshape(-1)
        cells = list(flat) if flat.dtype.kind in "mM" else flat.tolist()
        try:
            return _number(cells)
        except TypeError:  # a list where a value belongs, which the reader of values reports
            return _number([cell if isinstance(cell, str | int | float | None) else str(cell) for cell in cells])


def _number(cells: list[Any]) -> tuple[Ints, list[object]]:
    codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
    return np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells)), list(codes)
