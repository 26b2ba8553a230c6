"""Writes a rota to a workbook, as a grid whose colours and totals follow what is typed in it."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter as letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.worksheet import Worksheet

from swarmlang.base.arrays import Ints
from swarmlang.output.columns import LEFT_OPEN, TOTAL, is_summary, sheet_cell
from swarmlang.output.roles import dates_of, is_rest, weekdays_of, weeks_of
from swarmlang.output.rota.layout import SEPARATOR, Duty, Rota

_MOST_DAYS = 16_000  # Excel has 16,384 columns
_LONGEST_CELL = 32_767
_MOST_CHOICES = 255  # characters in a drop-down list
_SCALE, _PAGE_WIDTH = 60, 180  # in print: a size in percent that can still be read, and the characters that then fit
_HEAD, _WEEKEND, _BLANK = "EEF1F5", "D5DBE3", "FFFFFF"
_LINE = Side("thin", color="BFC6CF")
_BORDER = Border(_LINE, _LINE, _LINE, _LINE)
_BOLD, _PLAIN, _FAINT = Font("Calibri", 10, b=True), Font("Calibri", 10), Font("Calibri", 10, color="FF6B7480")
_CENTRED, _LEFT = Alignment("center", "center", wrap_text=True), Alignment("left", "center")


class RotaSheet:
    def __init__(self, rota: Rota, chosen: Ints) -> None:
        self._rota, self._cells = rota, rota.cells(chosen)
        self._height, self._width = len(rota.side.dim), len(rota.top.dim)
        self._rests = [duty for duty, text in rota.duties.items() if is_rest(text)]
        # Days off are counted as well, so that the total can leave them out.
        self._counted = [*(rota.colours if rota.inside else ()), *self._rests]
        self._styles: dict[object, Any] = {}
        self.totals: list[int] = []  # the value of each formula, in the order of writing

    def reads_back(self) -> bool:
        """Whether the labels leave no doubt of what the grid says."""
        rota, texts = self._rota, self._rota.duties.values()
        return (
            self._width <= _MOST_DAYS
            and not any(is_summary(label) for edge in (rota.side, rota.top) for label in edge.dim.labels)
            and (rota.holds_values or not any("," in text for text in texts))
            and len({" ".join(text.split()) for text in texts} - {""}) == len(texts)
            and all(len(rota.text(duties)) <= _LONGEST_CELL for duties in self._cells.values())
        )

    def bare(self) -> list[Sequence[object]]:
        """The grid alone, without totals or styles."""
        rota, days = self._rota, range(self._width)
        rows = (
            [label, *(rota.text(self._cells.get((person, day), [])) or None for day in days)]
            for person, label in enumerate(rota.side.dim.labels)
        )
        return [[rota.side.dim.name, *map(str, rota.top.dim.labels)], *rows]

    def write(self, sheet: Any) -> None:
        self._sheet = sheet
        self._set_up()
        self._follow_edits()
        for row in (self._header(), *map(self._person, range(self._height)), *self._footer()):
            sheet.append(row)

    def _header(self) -> list[Any]:
        days, dates = self._rota.top.dim, dates_of(self._rota.top.dim)
        dates = dates if dates and len(set(dates)) == len(dates) and min(dates).year > 1900 else None
        cells = [self._styled(self._rota.side.dim.name, _HEAD, _BOLD, _LEFT)]
        for label, weekday in zip(dates or days.labels, weekdays_of(days) or [0] * len(days), strict=True):
            cells.append(self._styled(label, _WEEKEND if weekday >= 5 else _HEAD, _BOLD))
        return [*cells, *(self._styled(name, colour, _BOLD) for name, colour in self._names_of_totals())]

    def _names_of_totals(self) -> Iterator[tuple[str, str]]:
        yield TOTAL, _HEAD
        for duty in self._counted:
            yield f"{TOTAL} {self._rota.duties[duty]}", self._rota.colours.get(duty, _HEAD)

    def _person(self, person: int) -> list[Any]:
        held = [self._cells.get((person, day), []) for day in range(self._width)]
        cells = [self._styled(self._rota.side.dim.labels[person], _HEAD, _BOLD, _LEFT), *map(self._duties, held)]
        totals = self._totals(f"B{person + 2}:{letter(self._width + 1)}{person + 2}", held)
        return [*cells, *(self._total(*total) for total in totals)]

    def _duties(self, duties: list[Duty]) -> Any:
        only = duties[0] if len(duties) == 1 else None
        colour = _BLANK if only is None else self._rota.colours.get(only, _BLANK)
        return self._styled(self._rota.text(duties), colour, _FAINT if only in self._rests else _PLAIN)

    def _footer(self) -> Iterator[list[Any]]:
        by_day = [
            self._totals(
                f"{letter(day + 2)}2:{letter(day + 2)}{self._height + 1}",
                [self._cells.get((person, day), []) for person in range(self._height)],
            )
            for day in range(self._width)
        ]
        for (name, colour), totals in zip(self._names_of_totals(), zip(*by_day, strict=True), strict=True):
            yield [self._styled(name, colour, _BOLD, _LEFT), *(self._total(*total) for total in totals)]
        if any(person < 0 for person, _ in self._cells):
            left = (self._duties(self._cells.get((-1, day), [])) for day in range(self._width))
            yield [self._styled(LEFT_OPEN, _HEAD, _BOLD, _LEFT), *left]

    def _totals(self, area: str, held: list[list[Duty]]) -> list[tuple[str, int]]:
        """A formula and its value: for the cells that have work, and then for each duty."""
        counts = Counter(duty for duties in held for duty in duties)
        resting = "".join(f"-SUMPRODUCT(--EXACT({area},{self._name_of(duty)}))" for duty in self._rests)
        working = sum(bool(duties) and (len(duties) > 1 or duties[0] not in self._rests) for duties in held)
        listed = f'SUMPRODUCT(--ISNUMBER(FIND("{SEPARATOR}"&{{}}&",","{SEPARATOR}"&{area}&",")))'
        count = f"SUMPRODUCT(--EXACT({area},{{}}))" if self._rota.holds_values else listed
        each = [(count.format(self._name_of(duty)), counts[duty]) for duty in self._counted]
        return [(f"COUNTA({area}){resting}", working), *each]

    def _name_of(self, duty: Duty) -> str:
        """A formula takes a duty's name from the header of its total, so that no label is ever part of one."""
        return f"MID(${letter(self._width + 3 + self._counted.index(duty))}$1,{len(TOTAL) + 2},{_LONGEST_CELL})"

    def _total(self, formula: str, value: int) -> Any:
        self.totals.append(value)
        cell = self._styled(None, _HEAD, _PLAIN)
        cell.value = f"={formula}"
        return cell

    def _styled(self, value: object, colour: str, font: Font, alignment: Alignment = _CENTRED) -> Any:
        cell = sheet_cell(self._sheet, None if value == "" else value)
        if not isinstance(cell, Cell):
            cell = WriteOnlyCell(self._sheet, cell)
        # Looking up each part of a style costs more than all the rest of the writing.
        key = colour, id(font), id(alignment), type(value), cell.number_format
        if key not in self._styles:
            cell.fill, cell.font, cell.alignment, cell.border = _fill(colour), font, alignment, _BORDER
            if cell.is_date:
                cell.number_format = "ddd d mmm"
            self._styles[key] = cell._style
        cell._style = self._styles[key]
        return cell

    def _set_up(self) -> None:
        sheet, rota = self._sheet, self._rota
        sheet.freeze_panes = "B2"
        names = [*map(str, rota.side.dim.labels), rota.side.dim.name, *(name for name, _ in self._names_of_totals())]
        texts = [rota.text(duties) for duties in self._cells.values()]
        texts += ["Wed 30 Sep"] if dates_of(rota.top.dim) else map(str, rota.top.dim.labels)
        side, day = (min(30, 1.5 + max(3, *map(len, each))) for each in (names, texts))
        totals = [max(7, min(30, 2 + len(rota.duties[duty]))) for duty in self._counted]
        for column, width in enumerate([side, *[day] * self._width, 7, *totals], 1):
            sheet.column_dimensions[letter(column)].width = width
        sheet.row_dimensions[1].height = 28
        sheet.print_title_rows, sheet.print_title_cols = "1:1", "A:A"
        sheet.page_setup.orientation, sheet.page_setup.scale = "landscape", _SCALE
        sheet.page_setup.paperSize = Worksheet.PAPERSIZE_A4
        sheet.page_margins.left = sheet.page_margins.right = 0.4
        first = 0
        for week in weeks_of(rota.top.dim):
            if week.start > first and side + day * (week.stop - first) > _PAGE_WIDTH:
                sheet.col_breaks.append(Break((first := week.start) + 1))

    def _follow_edits(self) -> None:
        sheet, rota = self._sheet, self._rota
        area = f"B2:{letter(self._width + 1)}{self._height + 1}"
        tests = [
            (f"EXACT(B2,{self._name_of(duty)})" if duty else 'B2<>""', fill) for duty, fill in rota.colours.items()
        ]
        for test, colour in [*tests, ("TRUE", _BLANK)] if tests else []:
            sheet.conditional_formatting.add(area, FormulaRule([test], fill=_fill(colour), stopIfTrue=True))
        choices = ",".join(rota.duties.values())
        # A spreadsheet program enters a choice as if it were typed, so one that starts with `=` would be a formula.
        if len(choices) <= _MOST_CHOICES and all(re.fullmatch(r"\w[\w .:/-]*", t) for t in rota.duties.values()):
            sheet.data_validations.append(DataValidation("list", f'"{choices}"', allow_blank=True, sqref=area))


def _fill(colour: str) -> PatternFill:
    return PatternFill("solid", f"FF{colour}", f"FF{colour}")


def with_saved_values(book: bytes, values: dict[int, list[int]]) -> bytes:
    """The workbook with the value of each formula, given by the number of its sheet.

    openpyxl saves none, so that previews and scripts would see empty totals.
    """
    file, by_name = io.BytesIO(), {f"xl/worksheets/sheet{number}.xml": each for number, each in values.items()}
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            content = old.read(name)
            if name in by_name:
                first, *rest = re.split(rb"</f><v\s*(?:/>|></v>)", content)
                saved = (b"</f><v>%d</v>%b" % pair for pair in zip(by_name[name], rest, strict=True))
                content = b"".join([first, *saved])
            new.writestr(name, content)
    return file.getvalue()
