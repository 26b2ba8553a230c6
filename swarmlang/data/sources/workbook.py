"""The sheets of an .xlsx workbook, as grids."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from swarmlang.base import limits
from swarmlang.data.cells.formulas import (
    RECALCULATE,
    Uncalculated,
    asks_for_recalculation,
    formulas_in,
    require_calculated,
)
from swarmlang.data.cells.grid import Grid, Merged, check_size
from swarmlang.data.cells.marks import unit_in_format
from swarmlang.data.cells.table import Place, listing, quoted
from swarmlang.data.tables.headers import columns_called
from swarmlang.errors import Error, nearest

_RESAVE = "open it in a spreadsheet program and save it again as .xlsx, or as CSV"
_ROW_BYTES = 1000  # ample for a row of a plan


class Workbook:
    """Reads each sheet at most once, and only when it is asked for."""

    def __init__(self, raw: bytes, file: str, spare_rows: int = 0) -> None:
        """The limits on its size are raised by `spare_rows`, so that a plan of any length can be read back."""
        self._origin, self._most_rows = Place(file), limits.SHEET_ROWS + spare_rows
        self._grids: dict[str, Grid] = {}
        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            raise self._origin.error("this is an old .xls workbook, or one with a password", _RESAVE)
        with self._reading():
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                size = sum(part.file_size for part in archive.infolist() if "/media/" not in part.filename)
            if size > (most := limits.WORKBOOK_BYTES + spare_rows * _ROW_BYTES):
                limit = most >> 20
                message = f"the workbook is too large: it unpacks to {size >> 20:,} MB, and the limit is {limit} MB"
                raise self._origin.error(message, "save the sheet as CSV, which is also far quicker to read")
            self._book, self._asks_for_recalculation = _open(raw)
        self.names: list[str] = [sheet.title for sheet in self._book.worksheets]

    def find(self, name: str) -> str | None:
        """The sheet with this name, in any letter case."""
        return next((self.names[position] for position in columns_called(self.names, name)), None)

    def choose(self, sheet: str | None, parameter: str) -> Grid:
        """The sheet asked for; or else the one named after the parameter, or the only one in use."""
        if found := self.find(sheet or parameter):
            return self.grid(found)
        if sheet:
            similar = nearest(sheet, self.names)
            help = f"did you mean {quoted(similar)}?" if similar else f"the sheets are {listing(self.names)}"
            raise self._origin.error(f"there is no sheet {quoted(sheet)}", help)
        visible = [each.title for each in self._book.worksheets if each.sheet_state == "visible"]
        used = [name for name in visible if self.grid(name).height]
        tables = [name for name in used if min(self.grid(name).cells.shape) > 1]
        if len(used) > 1 and len(tables) == 1:
            self._origin.warn(f"read {parameter} from {quoted(tables[0])}, the only sheet with rows and columns")
            return self.grid(tables[0])
        if len(used) > 1:
            help = f"add sheet {quoted(used[0])} after the file name, or another of {listing(used)}"
            raise self._origin.error(f"more than one sheet could hold {parameter}", help)
        return self.grid(used[0]) if used else Grid.of_rows([], self._origin)

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            with self._reading():
                self._grids[name] = self._read(name, replace(self._origin, sheet=name))
        return self._grids[name]

    def _read(self, name: str, origin: Place) -> Grid:
        rows: dict[int, dict[int, object]] = {}
        units: dict[tuple[int | None, int | None], str] = {}
        for cell in _stored_cells(self._book[name], origin, self._most_rows):
            if cell.value is not None:
                rows.setdefault(cell.row, {})[cell.column] = _value(cell, self._book.epoch)
                if cell.data_type == "n" and (unit := unit_in_format(cell.number_format or "")):
                    units[cell.row, cell.column] = unit
        for line, column in self._uncalculated(name, origin):
            rows.setdefault(line, {})[column] = Uncalculated.at(origin.at(line, column))
        rows = dict(sorted(rows.items()))
        lines = list(rows)
        merged = list(_merged(self._xml(name)))
        for first, last, column, right in merged:
            if column == right and (value := rows.get(first, {}).get(column)) is not None:
                for line in lines[bisect_right(lines, first) : bisect_right(lines, last)]:
                    rows[line].setdefault(column, value)
        columns = sorted({column for row in rows.values() for column in row})
        check_size(len(rows), len(columns), origin)
        grid = Grid.of_rows([[row.get(column) for column in columns] for row in rows.values()], origin, lines)
        across = [block for block in merged if block.left < block.right]
        return replace(grid, columns=np.array(columns, np.int64)[grid.columns - 1], merged=across, units=units)

    def _uncalculated(self, name: str, origin: Place) -> Iterator[tuple[int, int]]:
        """The cells of formulas whose values are surely not real. Where that is only likely, there is a warning."""
        formulas = list(formulas_in(self._xml(name)))
        zeros = [formula for formula in formulas if formula.value == 0]
        suspects = [formula for formula in formulas if not formula.has_real_value]
        # Some libraries do calculate, or keep the values that they are given, and still ask for a recalculation.
        if not (suspects and self._asks_for_recalculation and not self._has_real_values):
            suspects = [formula for formula in formulas if formula.value is None]
            if zeros and (self._asks_for_recalculation or (len(zeros) > 1 and not self._has_real_values)):
                message = f"this formula was saved as 0, and may never have been calculated; if so, {RECALCULATE}"
                origin.at(zeros[0].rows[0], zeros[0].columns[0]).warn(message)
        if sum(len(formula.rows) * len(formula.columns) for formula in suspects) > limits.SHEET_ROWS:
            require_calculated([Uncalculated.at(origin.at(suspects[0].rows[0], suspects[0].columns[0]))])
        for formula in suspects:
            yield from product(formula.rows, formula.columns)

    @cached_property
    def _has_real_values(self) -> bool:
        return any(formula.has_real_value for name in self.names for formula in formulas_in(self._xml(name)))

    def _xml(self, name: str) -> bytes:
        with self._book[name]._get_source() as source:
            return source.read()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, never values
                yield
        except Error:
            raise
        except Exception as error:  # a damaged file can fail anywhere in zipfile, the XML parser or openpyxl
            raise self._origin.error("the file is damaged, or is not an .xlsx workbook", _RESAVE) from error


def _open(raw: bytes) -> tuple[Any, bool]:
    """The workbook with its saved values, and whether it asks for them to be calculated again."""
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    reader.read()
    return reader.wb, asks_for_recalculation(reader.archive.read(reader.parser.workbook_part_name))


def _stored_cells(sheet: Any, origin: Place, most_rows: int) -> Iterator[Any]:
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()  # the extent that a sheet declares is often far too large, or too small
    scanned = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        scanned += len(row)
        if scanned > limits.SHEET_CELLS or line > most_rows:
            message = f"the sheet is too large: over {limits.SHEET_CELLS:,} cells or {most_rows:,} rows"
            raise origin.error(message, "delete the unused rows and columns, or save the sheet as CSV")
        yield from (cell for cell in row if cell is not EMPTY_CELL)


def _merged(sheet_xml: bytes) -> Iterator[Merged]:
    from openpyxl.utils import range_boundaries

    # In its read-only mode, openpyxl passes over merged cells.
    for cells in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', sheet_xml):
        left, top, right, bottom = range_boundaries(cells.decode())
        yield Merged(top, bottom, left, right)


def _value(cell: Any, epoch: datetime.datetime) -> object:
    value = cell.value
    if isinstance(value, datetime.datetime) and value - epoch < datetime.timedelta(10):
        from openpyxl.utils.datetime import to_excel

        # A time of 24:00 or more, in a format that shows no days, comes as one of the calendar's first dates.
        if not re.search("[dy]", re.sub(r'\[.*?]|".*?"', "", cell.number_format), re.IGNORECASE):
            return datetime.timedelta(seconds=round(to_excel(value, epoch) * 86400))
    if isinstance(value, str):
        return re.sub(r"_x(00[01][0-9A-Fa-f]|005[Ff]|FFF[EF])_", lambda code: chr(int(code[1], 16)), value)
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # what the user sees, and means, is 007
    return value
