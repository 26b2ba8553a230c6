"""The layout of a plan as a table, which the writers and the reader share. Old files must keep opening."""

import re
from collections.abc import Sequence

from swarmlang.base.tables import Dimension
from swarmlang.typed.expressions import Unknown

DECISION, SHARE, VALUE = "decision", "share", "value"
SHOWN = "show "  # starts the name in a row that holds a `show` value
PLAN_SHEET, SHOWN_SHEET, SUMMARY_SHEET = "Plan", "Shown", "Summary"
NO_SOLUTION = ("status", "rule", "line", "items")  # the header of a result that has none
NO_SOLUTION_TAG = '<meta name="swarmlang" content="no solution">'  # and the mark of its report

# A label that already starts with apostrophes gets one more, so that taking one off is always right.
_FORMULA = re.compile(r"'*(\s*[-=+@＝＋－＠]|[\t\r])")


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


def formula_escaped(text: str) -> str:
    """Text that a spreadsheet will not run as a formula when it opens a CSV file."""
    return "'" + text if _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
