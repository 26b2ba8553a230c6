"""A dimension's labels: as declared, as listed in the data, or as the tables over it have them."""

import unicodedata
from collections.abc import Callable, Sequence

import numpy as np

from swarmlang.base import limits
from swarmlang.base.tables import Dimension
from swarmlang.data.cells.block import tidy
from swarmlang.data.cells.labels import dimension_of, is_forbidden, match, spelling, unknown_label
from swarmlang.data.cells.table import Axis, Locator, Place, Table, quoted
from swarmlang.syntax import tree


def declared(name: str, items: tree.SetOf | tree.Range, evaluate: Callable[[tree.Node], object]) -> Dimension:
    if isinstance(items, tree.Range):
        first, last = (_whole(evaluate(end), Place.in_model(end.span)) for end in (items.first, items.last))
        return _counted(name, first, last, Place.in_model(items.span))
    labels = [evaluate(item) for item in items.items]
    texts = [spelling(label) for label in labels]
    _check_listed(name, texts, lambda position: Place.in_model(items.items[position].span))
    return Dimension(name, texts) if any(isinstance(label, str) for label in labels) else dimension_of(name, texts)


def listed(name: str, table: Table) -> Dimension:
    """From a list of labels, or from their number."""
    labels = table.values.tolist()
    if not table.axes:
        count = int(labels[0]) if isinstance(labels[0], str) and labels[0].isdecimal() else labels[0]
        if (last := _whole(count, table.origin)) < 0:
            raise table.origin.error(f"{name} cannot have {last} items", "give their number, or a list of labels")
        return _counted(name, 1, last, table.origin)
    if len(table.axes) > 1 or table.axes[0].names is not None:
        raise table.origin.error(f"the dimension {name} needs a plain list of labels", 'write ["a", "b"], or a number')
    texts = _spellings(name, labels, table.place)
    _check_listed(name, texts, table.place)
    return dimension_of(name, texts)


def joined(name: str, spanning: Sequence[tuple[Table, list[Axis]]], valued: Sequence[Table] = ()) -> Dimension:
    """The labels on these axes, and then in these tables' values, in order of first appearance."""
    axes = [axis for _, each in spanning for axis in each]
    if not valued and all(axis.names is None for axis in axes):
        return _counted(name, 1, max(axis.size for axis in axes), spanning[0][0].origin)
    labels: dict[str, None] = {}

    def add(texts: list[str], any_case: bool = False) -> None:
        """A label that a spreadsheet has rewritten joins its original, unless the two occur side by side."""
        if labels and (new := [text for text in texts if text not in labels]):
            so_far, beside = Dimension(name, list(labels)), set(texts)
            items = (match(so_far, text, any_case=any_case) for text in new)
            texts = [text for text, k in zip(new, items, strict=True) if k is None or so_far.labels[k] in beside]
        labels.update(dict.fromkeys(texts))

    for table, each in spanning:
        if table.is_long and len(each) > 1:
            add(_interleaved(name, each))
        else:
            for axis in each:
                add(_on_axis(name, axis), axis.is_header)
    for table in valued:
        add([spelling(c) for c in table.values.coded()[1] if c is not None and c == c and not is_forbidden(c)])
    dimension = dimension_of(name, labels)
    if not dimension.numeric:
        _warn_of_lookalikes(name, list(labels), (spanning[0][0] if spanning else valued[0]).origin)
    return dimension


def _warn_of_lookalikes(name: str, labels: list[str], origin: Place) -> None:
    """With no list of labels to check against, a slip of the shift key would silently make a new item."""
    first: dict[str, str] = {}
    for label in labels:
        folded = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
        if len(label) > 2 and (other := first.setdefault(folded, label)) != label:
            origin.warn(f"{quoted(other)} and {quoted(label)} are two items of {name}; if they are one, spell it alike")
            return


def _on_axis(name: str, axis: Axis) -> list[str]:
    if not axis.size:
        return []
    if axis.names is None:
        return [str(label) for label in _counted(name, 1, axis.size, axis.place(0)).labels]
    return _spellings(name, axis.names, axis.place)


def _interleaved(name: str, axes: list[Axis]) -> list[str]:
    """The labels of several key columns, as they appear row by row."""
    found = []
    for column, axis in enumerate(axes):
        codes = np.asarray(axis.codes)
        rows = np.full(axis.size, len(codes))
        np.minimum.at(rows, codes, np.arange(len(codes)))
        found += [(row, column, text) for row, text in zip(rows.tolist(), _on_axis(name, axis), strict=True)]
    return [text for *_, text in sorted(found)]


def _spellings(name: str, cells: Sequence[object], place: Locator) -> list[str]:
    for position, cell in enumerate(cells):
        if cell is None or cell != cell:
            raise unknown_label(Dimension(name, ()), None, place(position))
    return [spelling(cell) for cell in cells]


def _check_listed(name: str, texts: list[str], place: Locator) -> None:
    seen = set()
    for position, text in enumerate(texts):
        if tidy(text) is None:
            raise place(position).error(f"a label of {name} is empty", "give every item a name")
        if text in seen:
            raise place(position).error(f"{name} lists {quoted(text)} twice", "keep one, or give them different labels")
        seen.add(text)


def _whole(value: object, place: Place) -> int:
    if isinstance(value, int) or (isinstance(value, float) and value.is_integer()):
        return int(value)
    raise place.error(f"a range needs whole numbers, but this is {quoted(value)}", "use an integer, as in 1..12")


def _counted(name: str, first: int, last: int, place: Place) -> Dimension:
    if max(abs(first), abs(last)) >= 2**63 - 1:
        raise place.error(f"the labels of {name} do not fit in 64 bits", "use a smaller range")
    if last - first >= limits.RANGE_ITEMS:
        message = f"{name} would have {last - first + 1:,} items, more than the limit of {limits.RANGE_ITEMS:,}"
        raise place.error(message, "use a smaller range")
    return Dimension(name, range(first, max(first, last + 1)))
