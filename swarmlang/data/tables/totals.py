"""Catching a row or column of totals or averages, which would otherwise become an item."""

import math
import re
from collections.abc import Sequence

import numpy as np

from swarmlang.base.arrays import Floats
from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.labels import match
from swarmlang.data.cells.marks import Mark, mark_of, without_currency
from swarmlang.data.cells.numbers import parse, shown_mark
from swarmlang.data.cells.table import Axis, Locator, Request, Table, quoted

_TICKS = (Mark.X, Mark.TICK, Mark.YES)
_TOTAL = re.compile(
    r"((grand|sub|row|column|overall)[ -]?)?(totals?|sum|summe|gesamt(summe|ergebnis)?|insgesamt|somme|totale|totaal"
    r"|totalt|suma|summa|razem|celkem|total général|total general|итого|всего|合计|合計|总计|총계|합계|σ|∑) ?:?",
    re.IGNORECASE,
)
_MAYBE_SUMMARY = re.compile(
    r"all|count|.* total|totals?\b.*|sum of .*|(average|avg\.?|mean|mittelwert|durchschnitt|moyenne|promedio) ?:?",
    re.IGNORECASE,
)


def is_total(label: object) -> bool:
    return isinstance(label, str) and bool(_TOTAL.fullmatch(label))


def count_entries(keys: Sequence[Cells], dims: Sequence[str], values: Cells, request: Request, place: Locator) -> int:
    """How many rows come before the totals and averages at the end. `values` has a row for each cell of the `keys`."""
    count = values.shape[0]
    for _ in ("totals", "averages"):
        if count < 2 or not _ends_in_summary([key[:count] for key in keys], dims, values[:count], request, place):
            break
        count -= 1
    return count


def without_totals(block: Table, dim: str, request: Request) -> Table:
    """A block without the rows that sum up the others."""
    rows = block.axes[0]
    keys = [] if rows.names is None else [Cells.of(rows.names)]
    values = block.values if len(block.axes) > 1 else block.values[:, None]
    block = block.head(count_entries(keys, [dim][: len(keys)], values, request, rows.place))
    warn_of_subtotals(block.axes[0], dim, request)
    return block


def warn_of_subtotals(axis: Axis, dim: str, request: Request) -> None:
    """Totals anywhere but at the end cannot be told from an item by their sums."""
    for position, name in enumerate((axis.names or ())[:100_000]):
        if isinstance(name, str) and not name[:1].isdigit() and is_total(name):
            if request.known(dim) is None:
                axis.place(position).warn(f"{quoted(name)} was read as an item of {dim}; delete it if it holds totals")
            return


def _ends_in_summary(keys: Sequence[Cells], dims: Sequence[str], values: Cells, request: Request, at: Locator) -> bool:
    row = values.shape[0] - 1
    last = [key[row:].tolist()[0] for key in keys]
    words = [label for label in last if label is not None]
    known = (request.known(dim) for dim in dims)
    if words and all(dim and match(dim, label) is not None for dim, label in zip(known, last, strict=True)):
        return False
    label = quoted(words[0]) if words else "the unlabelled end of the table"
    if not keys or (words and not any(map(suggests_summary, words))):
        # In a small or sparse table, a row can be the sum of the others by chance.
        telling = row > 2 and values.shape[1] > 2 and not {None, 0, "0"} & set(values[row, :50].tolist())
        if telling and _sums_up(values[:row], values[row:], request, means=False):
            at(row).warn(f"{label} is the sum of the others, but was read as data; delete it if it is a total")
        return False
    follows_summary = row > 1 and any(suggests_summary(key[row - 1 : row].tolist()[0]) for key in keys)
    ends = (row, row - 1) if follows_summary else (row,)
    named = any(map(is_total, words))
    lacks_data = None in last or not values[row:].filled().any()
    if (named and lacks_data) or any(_sums_up(values[:end], values[row:], request, bool(words)) for end in ends):
        at(row).warn(f"skipped {label}, which holds totals")
        return True
    if named and request.numeric:
        help = f"delete it or, if it is an item, move it up or list the labels in `dim {dims[0]} = {{...}}`"
        raise at(row).error(f"{label} looks like totals, but is not the sum of the others", help)
    return False


def suggests_summary(label: object) -> bool:
    return is_total(label) or bool(_MAYBE_SUMMARY.fullmatch(str(label)))


def _sums_up(above: Cells, last: Cells, request: Request, means: bool) -> bool:
    """Whether each number in the `last` row is the sum of those above or, with `means`, each is their mean."""

    def agree(columns: slice, mark: str) -> bool:
        totals = _floats(last[:, columns], mark)[0]
        given = ~np.isnan(totals)
        numbers, totals = _floats(above[:, columns], mark, ticks=request.numeric)[:, given], totals[given]
        sums, counts = np.nansum(numbers, axis=0), np.maximum((~np.isnan(numbers)).sum(axis=0), 1)
        if np.allclose(sums, totals, rtol=1e-9, atol=_rounding(numbers) * math.sqrt(2 * len(numbers)) + 1e-9):
            return True
        return means and np.allclose(sums / counts, totals, rtol=1e-9, atol=_rounding(totals) + 1e-9)

    # One column settles most tables, at a fraction of the cost.
    marks = request.decimal or shown_mark(above[:50, :50].tolist()) or ".,"
    return any(
        agree(slice(1), mark) and agree(slice(None), mark) and np.nan_to_num(_floats(last, mark)).any()
        for mark in marks
    )


def _rounding(numbers: Floats) -> float:
    """How far off each number may be, as a CSV file holds only the decimals that the sheet shows."""
    numbers = np.nan_to_num(numbers)
    return 0 if (numbers % 1 == 0).all() else 0.05 if (numbers.round(1) == numbers).all() else 0.005


def _floats(cells: Cells, mark: str, ticks: bool = False) -> Floats:
    plain, rest = cells.plain_numbers(mark)
    codes, distinct = cells.flat()[rest].coded()
    numbers = (1 if ticks and mark_of(cell) in _TICKS else parse(without_currency(cell)[0], mark) for cell in distinct)
    floats = plain.astype(np.float64)
    floats[rest] = np.array([n if n is not None and abs(n) < 1e30 else np.nan for n in numbers], np.float64)[codes]
    return floats.reshape(cells.shape)
