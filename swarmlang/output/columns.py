"""The layout of a plan as a table, which the writers and the reader share. Old files must keep opening."""

import re
from collections.abc import Sequence
from typing import Any

from swarmlang.base.tables import Dimension, Label
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.labels import match
from swarmlang.data.tables.totals import is_total
from swarmlang.typed.expressions import Unknown

DECISION, SHARE, VALUE = "decision", "share", "value"
SHOWN = "show "  # starts the name in a row that holds a `show` value
PLAN_SHEET, SHOWN_SHEET, SUMMARY_SHEET = "Plan", "Shown", "Summary"
ROTA_SHEET, AS_SOLVED_SHEET = "Rota", "As solved"
TOTAL, LEFT_OPEN = "Total", "Left open"  # head the rows and columns around a rota
NO_SOLUTION = ("status", "rule", "line", "items")  # the header of a result that has none
NO_SOLUTION_TAG = '<meta name="swarmlang" content="no solution">'  # and the mark of its report
NO_SOLUTION_MARK = "swarmlang: no solution"  # and of its DataFrame

# A decision as it was read. By key: the sheet and the row that have it, and its labels.
Entries = dict[tuple[Label, ...], tuple[Grid, int, list[Label]]]

# A label that already starts with apostrophes gets one more, so that taking one off is always right.
_FORMULA = re.compile(r"'*(\s*[-=+@＝＋－＠]|[\t\r])")
_LONGEST_SHEET_NAME = 31
_EXACT_IN_EXCEL = 10**15
# What XML cannot hold, and text that only looks like the escape for it.
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def dimensions(unknown: Unknown) -> tuple[Dimension, ...]:
    return unknown.domain if unknown.target is None else (*unknown.domain, unknown.target)


def headers(dims: Sequence[Dimension]) -> list[str]:
    """A column for each dimension, numbered where a name is taken: Guest, Guest 2."""
    found = []
    for position, dim in enumerate(dims):
        count = sum(each.name == dim.name for each in dims[: position + 1])
        count += dim.name.casefold() in (DECISION, SHARE, VALUE)
        found.append(dim.name if count == 1 else f"{dim.name} {count}")
    return found


def sheet_part(sheet: str, number: int) -> str:
    """The name of a sheet, or of one on which its rows go on."""
    return sheet if number == 1 else f"{sheet}, part {number}"


def is_later_part(name: str, sheet: str) -> bool:
    return bool(re.fullmatch(rf"{sheet}, part \d+", name))


def rota_sheet(unknown: Unknown, decisions: Sequence[Unknown], kind: str = ROTA_SHEET) -> str:
    """The name of the sheet with a decision's grid, or with the copy of it."""
    name = kind if len(decisions) == 1 else f"{kind} {unknown.name}"
    is_unique = sum(each.name.casefold() == unknown.name.casefold() for each in decisions) == 1
    return name if is_unique and len(name) <= _LONGEST_SHEET_NAME else f"{kind} {decisions.index(unknown) + 1}"


def is_summary(cell: object) -> bool:
    """Whether it heads a row or a column that only sums a grid up, as `Total` and `Total early` do."""
    return isinstance(cell, str) and (cell == LEFT_OPEN or is_total(cell) or is_total(cell.partition(" ")[0]))


def formula_escaped(text: str) -> str:
    """Text that a spreadsheet will not run as a formula when it opens a CSV file."""
    return "'" + text if _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def item_in(grid: Grid, dim: Dimension, cell: object) -> int | None:
    """A CSV file guards labels that look like formulas, and keeps the guard if it is saved as a workbook."""
    spellings = [unescaped(cell), cell] if isinstance(cell, str) else [cell]
    items = (match(dim, each) for each in (spellings[::-1] if grid.origin.sheet or grid.headed else spellings))
    return next((item for item in items if item is not None), None)


def sheet_cell(sheet: Any, value: object) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if not (isinstance(value, str) or (isinstance(value, int) and abs(value) >= _EXACT_IN_EXCEL)):
        return value
    cell = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value)))
    cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
    cell.number_format = "@"  # and a label typed over this one stays text too
    return cell
