"""Catching a row or column of totals, which would otherwise become an item."""

import math
import re
from collections.abc import Sequence

import numpy as np

from swarmlang.arrays import Bools, Floats
from swarmlang.data.cells import Cells
from swarmlang.data.labels import match
from swarmlang.data.numbers import parse, shown_mark
from swarmlang.data.table import Locator, Request, quoted

_TOTAL = re.compile(
    r"((grand|sub|row|column|overall)[ -]?)?(totals?|sum|summe|gesamt(summe|ergebnis)?|insgesamt|somme|totale|totaal"
    r"|totalt|suma|summa|razem|celkem|total général|total general|итого|всего|合计|合計|总计|총계|합계) ?:?",
    re.IGNORECASE,
)
_LOOSE_TOTAL = re.compile(r"all|.* total|totals?\b.*|sum of .*", re.IGNORECASE)


def is_total(label: object) -> bool:
    return isinstance(label, str) and bool(_TOTAL.fullmatch(label))


def data_rows(keys: Sequence[Cells], dims: Sequence[str], values: Cells, request: Request, place: Locator) -> Bools:
    """Which rows are not totals. `values` has a row for each cell of the `keys`; a matrix's columns come transposed."""
    keep = np.ones(values.shape[0], bool)
    if len(keep) < 2:
        return keep
    last = [key[-1:].tolist()[0] for key in keys]
    words = [label for label in last if label is not None]
    known = (request.known(dim) for dim in dims)
    if words and all(
        label is not None and dim and match(dim, label) is not None for dim, label in zip(known, last, strict=True)
    ):
        return keep
    named = any(map(is_total, words))
    hinted = not words or any(_LOOSE_TOTAL.fullmatch(str(label)) for label in words)
    if not (named or hinted or (len(keep) > 3 and values.shape[1] > 2)):
        return keep
    label = quoted(words[0]) if words else "the unlabelled end of the table"
    adds_up = _adds_up(values, request.decimal)
    if ((named or hinted) and adds_up) or (named and (None in last or not values[-1:, :].filled().any())):
        place(len(keep) - 1).warn(f"skipped {label}, which holds totals")
        keep[-1] = False
    elif named and request.numeric:
        help = f"delete it or, if it is a {dims[0]}, move it up or list the labels in `dim {dims[0]} = {{...}}`"
        raise place(len(keep) - 1).error(f"{label} looks like totals, but is not the sum of the others", help)
    elif adds_up:
        place(len(keep) - 1).warn(f"{label} is the sum of the others, but was read as data; delete it if it is a total")
    return keep


def warn_of_subtotals(names: Sequence[object], dim: str, request: Request, place: Locator) -> None:
    """Totals anywhere but at the end cannot be told from an item by their sums."""
    suspect = next((k for k, name in enumerate(names) if is_total(name)), None)
    if suspect is not None and request.known(dim) is None:
        place(suspect).warn(f"{quoted(names[suspect])} was read as a {dim}; delete it if it holds totals")


def _adds_up(values: Cells, decimal: str | None) -> bool:
    """Whether each number in the last row is the sum of those above, give or take their rounding."""
    shown = shown_mark(values[:50, :50].tolist())
    for mark in decimal or shown or ".,":
        # One column settles most tables, at a fraction of the cost.
        for part in (values[:, :1], values):
            numbers = _floats(part, mark)
            given = ~np.isnan(numbers[-1])
            above, totals = np.nan_to_num(numbers[:-1, given]), numbers[-1, given]
            rounding = 0.005 * math.sqrt(len(above)) * (above % 1 != 0).any()
            if not np.allclose(above.sum(axis=0), totals, rtol=1e-9, atol=rounding + 1e-9):
                break
        else:
            if totals.any():
                return True
    return False


def _floats(cells: Cells, mark: str) -> Floats:
    plain, rest = cells.plain_numbers(mark)
    codes, distinct = cells.flat()[rest].coded()
    numbers = (parse(cell, mark) for cell in distinct)
    floats = plain.astype(np.float64)
    floats[rest] = np.array([n if n is not None and abs(n) < 1e30 else np.nan for n in numbers], np.float64)[codes]
    return floats.reshape(cells.shape)
