"""Telling the formulas that a spreadsheet program has calculated from those that a script has only written down.

A workbook keeps each formula's last value beside it. Libraries that cannot calculate leave that value out (openpyxl),
or put 0 there and ask for a recalculation on opening (XlsxWriter). Either would be read as a plausible cell.
"""

import io
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from swarmlang.data.cells.table import Place

# LibreOffice keeps the zeros unless it is told to recalculate, and then saves them as if they were real.
RECALCULATE = "open the file in a spreadsheet program and save it; in LibreOffice, first press Ctrl+Shift+F9"


class Formula(NamedTuple):
    rows: range  # an array formula fills a block of cells
    columns: range
    value: float | str | None  # as saved

    @property
    def has_real_value(self) -> bool:
        """Whether the value is one that no library uses as a placeholder."""
        return bool(self.value)


class Uncalculated(int):
    """The cell of such a formula. It passes for a number while a table's layout is worked out, and is an error only if
    it is then used: a script's formulas are often in a column that the model does not read."""

    place: Place

    def __eq__(self, other: object) -> bool:
        return self is other  # so that it is never merged with a real 0

    __hash__ = object.__hash__

    @staticmethod
    def at(place: Place) -> "Uncalculated":
        cell = Uncalculated()
        cell.place = place
        return cell


def require_calculated(cells: Iterable[object]) -> None:
    for cell in cells:
        if isinstance(cell, Uncalculated):
            raise cell.place.error("this formula has no saved value, as it was never calculated", RECALCULATE)


def asks_for_recalculation(workbook_xml: bytes) -> bool:
    """Read from the XML, since openpyxl reports `fullCalcOnLoad` wherever the file does not deny it."""
    settings = next((part for _, part in iterparse(io.BytesIO(workbook_xml)) if _tag(part) == "calcPr"), Element(""))
    return settings.get("fullCalcOnLoad") in ("1", "true") or settings.get("calcOnSave") in ("0", "false")


def formulas_in(sheet_xml: bytes) -> Iterator[Formula]:
    """Read from the XML, since openpyxl gives a cell's formula or its value, and takes no value for an empty text."""
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    if not re.search(rb"[<:]f[\s/>]", sheet_xml):
        return
    line = 0
    for _, row in iterparse(io.BytesIO(sheet_xml)):
        if _tag(row) != "row":
            continue
        line, column = int(float(row.get("r", line + 1))), 0
        for cell in row:
            column = coordinate_to_tuple(name)[1] if (name := cell.get("r")) else column + 1
            parts = {_tag(part): part for part in cell}
            if (formula := parts.get("f")) is not None:
                block = formula.get("ref") if formula.get("t") == "array" else None
                *_, right, bottom = range_boundaries(block) if block else (column, line)
                yield Formula(range(line, bottom + 1), range(column, right + 1), _saved_value(cell, parts))
        row.clear()


def _saved_value(cell: Element, parts: dict[str, Element]) -> float | str | None:
    if (saved := parts.get("v", parts.get("is"))) is None:
        return None
    text = "".join(saved.itertext())
    if cell.get("t", "n") == "n":
        return float(text) if text else None
    return text


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]
