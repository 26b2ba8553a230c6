"""The sheets of an .xlsx workbook, as grids."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from swarmlang import limits
from swarmlang.data.grid import Grid, check_size
from swarmlang.data.headers import columns_called
from swarmlang.data.table import Place, listing, quoted
from swarmlang.errors import Error, nearest

_RESAVE = "open it in a spreadsheet program and save it again as .xlsx, or as CSV"


class Workbook:
    """Reads each sheet at most once, and only when it is asked for."""

    def __init__(self, raw: bytes, file: str) -> None:
        self._raw, self._origin = raw, Place(file)
        self._grids: dict[str, Grid] = {}
        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            raise self._origin.error("this is an old .xls workbook, or one with a password", _RESAVE)
        with self._reading():
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                size = sum(part.file_size for part in archive.infolist() if "/media/" not in part.filename)
            if size > limits.WORKBOOK_BYTES:
                limit = limits.WORKBOOK_BYTES >> 20
                message = f"the workbook is too large: it unpacks to {size >> 20:,} MB, and the limit is {limit} MB"
                raise self._origin.error(message, "save the sheet as CSV, which is also far quicker to read")
            self._book = self._open(values=True)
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
        blanks = set()
        for cell in _stored_cells(self._book[name], origin):
            if cell.value is not None:
                rows.setdefault(cell.row, {})[cell.column] = _value(cell)
            elif cell.data_type == "n":
                blanks.add((cell.row, cell.column))
        # A formula that no spreadsheet program has worked out looks empty, and would silently take the default.
        for cell in _stored_cells(self._open(values=False)[name], origin) if blanks else ():
            if cell.data_type == "f" and (cell.row, cell.column) in blanks:
                raise origin.at(cell.row, cell.column).error("this formula has no saved value", _RESAVE)
        lines = list(rows)
        for column, first, last in _merged_down(self._book[name]):
            if (value := rows.get(first, {}).get(column)) is not None:
                for line in lines[bisect_right(lines, first) : bisect_right(lines, last)]:
                    rows[line].setdefault(column, value)
        columns = sorted({column for row in rows.values() for column in row})
        check_size(len(rows), len(columns), origin)
        grid = Grid.of_rows([[row.get(column) for column in columns] for row in rows.values()], origin, lines)
        return replace(grid, columns=np.array(columns, np.int64)[grid.columns - 1])

    def _open(self, values: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._raw), read_only=True, data_only=values, keep_links=False)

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


def _stored_cells(sheet: Any, origin: Place) -> Iterator[Any]:
    from openpyxl.cell.read_only import EMPTY_CELL

    sheet.reset_dimensions()  # the extent that a sheet declares is often far too large, or too small
    scanned = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        scanned += len(row)
        if scanned > limits.SHEET_CELLS or line > limits.SHEET_ROWS:
            message = f"the sheet is too large: over {limits.SHEET_CELLS:,} cells or {limits.SHEET_ROWS:,} rows"
            raise origin.error(message, "delete the unused rows and columns, or save the sheet as CSV")
        yield from (cell for cell in row if cell is not EMPTY_CELL)


def _merged_down(sheet: Any) -> Iterator[tuple[int, int, int]]:
    """The column and the first and last row of each cell that is merged with those below it."""
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:  # in its read-only mode, openpyxl passes over merged cells
        merged = re.findall(rb'mergeCell ref="([A-Z]+)(\d+):\1(\d+)"', source.read())
    for letters, first, last in merged:
        yield column_index_from_string(letters.decode()), int(first), int(last)


def _value(cell: Any) -> object:
    value = cell.value
    if isinstance(value, str):
        return re.sub(r"_x(00[01][0-9A-Fa-f]|005[Ff]|FFF[EF])_", lambda code: chr(int(code[1], 16)), value)
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # what the user sees, and means, is 007
    return value
