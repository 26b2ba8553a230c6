"""A table as its source gave it, before its labels are matched to dimensions and its cells are read as values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.base.dates.timeline import Unit
from swarmlang.base.tables import Dimension
from swarmlang.base.warning_log import warn
from swarmlang.data.cells.block import Cells
from swarmlang.errors import DataError, Error, ModelError, Span


@dataclass(frozen=True)
class Place:
    """Where something was written: in a file, in a supplied value or, with a `span`, in the model."""

    file: str
    sheet: str | None = None
    line: int | None = None
    column: int | None = None
    span: Span | None = None

    @staticmethod
    def in_model(span: Span) -> "Place":
        return Place(span.source.name, span=span)

    def at(self, line: int, column: int | None = None) -> "Place":
        return replace(self, line=int(line), column=None if column is None else int(column))

    def error(self, message: str, help: str | None = None) -> Error:
        if self.span:
            return ModelError(message, self.span, help=help)
        return DataError(message, self.file, sheet=self.sheet, line=self.line, column=self.column, help=help)

    def warn(self, message: str) -> None:
        warn(f"{self}: {message}", stacklevel=2)

    def __str__(self) -> str:
        return str(self.error("").place)


# Places are worked out only for a mistake, as a table may have millions of cells.
Locator = Callable[[int], Place]


@dataclass(frozen=True)
class Request:
    """What the model says of the parameter that a table is read for."""

    name: str
    dims: tuple[str, ...]
    numeric: bool = True
    has_default: bool = False
    sheet: str | None = None
    keys: tuple[str, ...] = ()
    column: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    unit: Unit | None = None  # as its type says
    day_first: bool | None = None
    split: str | None = None
    ranked: tuple[str, ...] = ()
    beside: Sequence[str] = ()  # the columns that parameters over one dimension read from the same file
    siblings: Sequence[str] = ()  # the column of each parameter over the same dimensions, as one file may hold all
    overridden: bool = False  # the run supplies the table, which `sheet`, `keys` and `column` may not suit
    lists_labels: bool = False  # the table is a dimension's list of labels, not a parameter
    known: Callable[[str], Dimension | None] = lambda _: None  # a dimension, if its labels come from elsewhere

    def __str__(self) -> str:
        return f"{self.name}[{', '.join(self.dims)}]" if self.dims else self.name


@dataclass(frozen=True)
class Axis:
    """One index of a table: `size` labels, or just positions where `names` is None."""

    size: int
    place: Locator
    names: Sequence[object] | None = None
    codes: Ints | None = None  # in a long table, each entry's position on this axis
    is_header: bool = False  # headers match in any letter case
    numbers_rows: bool = False  # an unnamed pandas index of integers, which may be no more than row numbers

    @staticmethod
    def of_keys(keys: Cells, place: Locator) -> "Axis":
        """The axis that a long table's key column makes."""
        codes, names = keys.coded()
        return Axis(len(names), lambda name: place(int(np.argmax(codes == name))), names, codes)


@dataclass(frozen=True)
class Table:
    """A block with a cell for each combination of positions, a list of entries, or, with no axes, one value."""

    axes: tuple[Axis, ...]
    values: Cells
    origin: Place
    place: Locator  # of an entry, counted in row-major order
    zero_filled: bool = False  # the source itself says that what it leaves out is 0
    point_is_decimal: bool = True  # false where 1.234 could as well be a whole number
    file_mark: str | None = None  # the decimal mark, where the rest of the file leaves no doubt of it
    may_hold_lists: bool = False  # `1,2` is less likely a decimal here, in a workbook or between commas
    shown_unit: Callable[[Place], str | None] | None = None  # the currency or percent sign of a workbook's cell

    @staticmethod
    def bare(values: Cells, origin: Place, place: Locator | None = None) -> "Table":
        """A block without labels."""
        axes = tuple(Axis(size, lambda _: origin) for size in values.shape)
        return Table(axes, values, origin, place or (lambda _: origin))

    @staticmethod
    def of_ones(shape: Sequence[int], indices: Sequence[Ints], origin: Place) -> "Table":
        """A sparse 0/1 table without labels."""
        axes = tuple(Axis(size, lambda _: origin, codes=codes) for size, codes in zip(shape, indices, strict=True))
        return Table(axes, Cells(np.ones(len(indices[0]), np.int64)), origin, lambda _: origin, zero_filled=True)

    @property
    def is_long(self) -> bool:
        return bool(self.axes) and self.axes[0].codes is not None

    def transposed(self) -> "Table":
        """A block with its two axes exchanged."""
        height, width = self.values.shape

        def place(entry: int) -> Place:
            column, row = divmod(entry, height)
            return self.place(row * width + column)

        return replace(self, axes=self.axes[::-1], values=self.values.transposed(), place=place)

    def head(self, count: int) -> "Table":
        """A block's first rows."""
        first, *others = self.axes
        first = replace(first, size=count, names=None if first.names is None else first.names[:count])
        return replace(self, axes=(first, *others), values=self.values[:count])

    def name_of(self, parameter: str, entry: int) -> str:
        """An entry as a message calls it: `cost[Ana, Cook]`."""
        if not self.axes:
            return parameter
        block = () if self.is_long else np.unravel_index(entry, self.values.shape)
        at = [int(block[k] if axis.codes is None else axis.codes[entry]) for k, axis in enumerate(self.axes)]
        labels = (i + 1 if axis.names is None else axis.names[i] for axis, i in zip(self.axes, at, strict=True))
        return f"{parameter}[{', '.join(map(abridged, labels))}]"


def abridged(value: object) -> str:
    """A user's value for a message: short, and with invisible characters spelled out."""
    if isinstance(value, int) and value.bit_length() > 200:
        return f"an integer of {value.bit_length()} bits"
    text = str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    return f'"{abridged(value)}"' if isinstance(value, str) else abridged(value)


def listing(values: Sequence[object]) -> str:
    return ", ".join(map(quoted, values[:10])) + (", ..." if len(values) > 10 else "")
