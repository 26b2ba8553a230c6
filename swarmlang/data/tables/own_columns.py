"""Which columns are a matrix's own, where a planner's sheet has others beside them, or has ticks in place of numbers.

    Name,Team,Max shifts,Mon,Tue          Name,Mon,Tue
    Ana,red,2,x,                    ->    Ana,x,

A column is left out if the dimension is complete without it, if its cells are of another kind, or if two of these hold:
its header breaks the series of the others, it is a usual attribute, another parameter reads it.
"""

import re
from collections import Counter

from swarmlang.data.cells.date_labels import possible_items
from swarmlang.data.cells.dates import is_dated
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.labels import spelling
from swarmlang.data.cells.marks import mark_of, without_currency
from swarmlang.data.cells.numbers import is_number, parse
from swarmlang.data.cells.table import Request, quoted
from swarmlang.data.tables.column_kinds import heads_numbers, holds_labels, is_day, names_anything
from swarmlang.data.tables.headers import columns_called, is_attribute, mentions, naming
from swarmlang.data.tables.totals import suggests_summary

_SAMPLE_ROWS = 50
_EDGE = 12  # columns
_WIDEST = 400  # columns of a sheet that someone keeps by hand: a year of days, and some more


def own_columns(grid: Grid, request: Request) -> Grid | None:
    """The labels down the side and the matrix's own columns. None where nothing here shows that it is a matrix."""
    if grid.height < 2 or grid.width < 2 or (grid.width > _WIDEST and _kind(grid, grid.width // 2) == "numbers"):
        return None
    return _Sheet(grid, request).matrix()


class _Sheet:
    def __init__(self, grid: Grid, request: Request) -> None:
        self.grid, self.request, self.header = _with_short_headers(grid, request), request, grid.row(0)
        # Other columns stand at the edges, so a wide block of numbers need not be looked through.
        inside = range(_EDGE, grid.width - _EDGE) if _kind(grid, grid.width // 2) == "numbers" else ()
        self.kinds = ["numbers" if column in inside else _kind(grid, column) for column in range(grid.width)]
        self.series, self.is_known, self.is_complete = self._series()

    def matrix(self) -> Grid | None:
        side = self._side()
        if side is None:
            return None
        others = [column for column in range(self.grid.width) if column != side]
        kinds = Counter(kind for c in self.series or others if (kind := self.kinds[c]) not in ("words", "empty"))
        main = max(kinds, key=lambda kind: (kinds[kind], kind == "marks"), default=None)
        extra = {column: is_sure for column in others if (is_sure := self._is_extra(column, main)) is not None}
        own = [column for column in others if column not in extra]
        if not self._is_matrix(side, own, extra, main):
            return None
        for column in others if self.series or len(others) > 2 else ():
            self._announce(column, extra.get(column))
        is_plain = main in ("numbers", None) and all(map(self._is_tail, extra)) and self.grid.row(0) == self.header
        # Three columns could also be a long table, but not under the headers `Mon` and `Tue`.
        has_two_days = len(own) == len(self.series) == 2 and not self.is_known
        return None if is_plain and not has_two_days else self.grid.keep_columns([side, *own])

    def _series(self) -> tuple[list[int], bool, bool]:
        """The columns whose headers belong together; whether as known labels; and whether those are all there."""
        header = self.grid.row(0)
        down, across = self.request.dims
        may_be_turned = not holds_labels(self.grid.cells[1:_SAMPLE_ROWS, 0], down, self.request)
        for dim in filter(None, map(self.request.known, [across, down][: 1 + may_be_turned])):
            items = possible_items(dim, header)
            if len(columns := [column for column, item in enumerate(items) if item is not None]) > 1:
                return columns, True, len(set(items) - {None}) == len(dim)
        days = [column for column, cell in enumerate(header) if is_day(cell)]
        return (days if len(days) > 1 else []), False, False

    def _side(self) -> int | None:
        """The column of the rows' labels."""
        request, grid = self.request, self.grid
        free = [c for c in range(grid.width) if c not in self.series and (c == 0 or self.kinds[c] != "marks")]
        worded = [c for c in free if self.kinds[c] == "words"]
        known = [
            c for c in free[:10] if any(holds_labels(grid.cells[1:_SAMPLE_ROWS, c], d, request) for d in request.dims)
        ]
        options = (
            [c for c in known if c == 0 or c in worded],
            [c for c in naming(self.header, request.dims[0]) if c in free and not self._repeats_first(c)],
            [
                c
                for c in free[:1]
                if c == 0 and (c in worded or self.header[c] is None) and not is_attribute(self.header[c])
            ],
            [c for c in worded if mentions(self.header[c], "name")],
            [c for c in free[:1] if c == 0 and self.kinds[c] == "dates" and not is_attribute(self.header[c])],
            [c for c in worded if not is_attribute(self.header[c])],
            [c for c in free[:1] if c == 0],
        )
        return next((columns[0] for columns in options if columns), None)

    def _is_extra(self, column: int, main: str | None) -> bool | None:
        """True where it surely is, False where it probably is, and None for one of the matrix's own."""
        if column in self.series or is_number(self.header[column]) or self.header[column] is None:
            return None
        if self._repeats_first(column):
            return True
        if self.is_complete:
            return not is_day(self.header[column]) and not re.search(r"\d", spelling(self.header[column]))
        signs = bool(self.series) + self._is_claimed(column) + is_attribute(self.header[column])
        kind = self.kinds[column]
        is_bits = kind == "numbers" and {parse(c) for c in self._cells(column)} <= {0, 1}
        differs = (
            kind not in (main, "empty") and not (main == "marks" and is_bits) and (kind, main) != ("marks", "numbers")
        )
        if differs and self.request.numeric and not is_day(self.header[column]):
            return bool(signs) and not self._is_tail(column)
        return True if signs > 1 else None

    def _is_matrix(self, side: int, own: list[int], extra: dict[int, bool], main: str | None) -> bool:
        """Whether the headers could be a matrix's, and the cells then leave no doubt."""
        request, header = self.request, self.header
        answers = [c for c in own if mark_of(header[c]) and (is_number(header[c]) or not request.numeric)]
        if not own or answers or None in (header[c] for c in own):
            return False
        is_side_named = names_anything([header[side]], request) or mentions(header[side], "name")
        if is_number(header[side]) or (side > 0 and not is_side_named and not (self.series and side < self.series[0])):
            return False
        if self.kinds[side] == "marks" and not is_side_named and header[side] is not None:
            return False
        if any(naming([header[column]], request.dims[1]) for column in extra):
            return False
        if not self.series:
            names_value = len(request.name) > 1 and any(mentions(cell, request.name) for cell in header[1:])
            if names_value or holds_labels(self.grid.cells[0, own], request.dims[1], request) is False:
                return False
        return self._has_matrix_cells(side, own, extra, main)

    def _has_matrix_cells(self, side: int, own: list[int], extra: dict[int, bool], main: str | None) -> bool:
        """Whether the columns could not as well be the keys and the values of a long table."""
        kinds, has_gaps = {self.kinds[column] for column in own} - {"empty"}, not self.grid.filled[1:, own[0]].all()
        if len(own) == 1:
            return kinds == {"marks"} and has_gaps and not extra
        is_unique = len(self.grid.cells[1:, side].coded()[1]) == self.grid.height - 1
        if kinds == {"marks"} and (self.series or has_gaps or len(own) > 2):
            are_sure = all(is_sure or (self.series and self._is_tail(column)) for column, is_sure in extra.items())
            return are_sure or len(own) > 2 or all(column < own[0] for column in extra)
        if not is_unique or (
            len(own) == 2 and (len(kinds) > 1 or "empty" in (self.kinds[c] for c in own)) and not self.series
        ):
            return False
        if self.series:
            return self.is_known or (main != "dates" and (len(kinds) < 2 or len(own) > 2))
        doubtful = [column for column, is_sure in extra.items() if not is_sure and not self._is_tail(column)]
        if doubtful and (len(own) < 3 or any(own[0] < column < own[-1] for column in doubtful)):
            return False
        return main is not None and (self.request.numeric or bool(extra) or kinds == {"marks"})

    def _announce(self, column: int, is_sure: bool | None) -> None:
        place, heading, across = self.grid.place(0, column), self.header[column], self.request.dims[1]
        if is_sure is False and not (self._is_tail(column) and self.kinds[column - 1] == "numbers"):
            place.warn(f"skipped {quoted(spelling(heading))}, as it is not a column of {self.request}")
        elif is_sure is None and column not in self.series and not self.is_known and not self._is_tail(column):
            comes_first = bool(self.series) and column < self.series[0]
            if comes_first or self._is_claimed(column) or re.match(r"(?i)(max|min)(imum)?\W+\w", str(heading)):
                fix = f"if it is not, list the items in `dim {across} = ...`"
                place.warn(f"{quoted(spelling(heading))} was read as an item of {across}; {fix}")

    def _repeats_first(self, column: int) -> bool:
        """Whether it has the weekdays of the dates in the first column."""
        return self.kinds[0] == "dates" and self.kinds[column] == "words" and all(map(is_day, self._cells(column)))

    def _is_claimed(self, column: int) -> bool:
        return any(columns_called([self.header[column]], name) for name in self.request.beside)

    def _is_tail(self, column: int) -> bool:
        """A last column of totals or notes, which the reader of matrices checks and announces."""
        heading = self.header[column]
        is_note = re.fullmatch(r"(?i)(note|remark|comment)s?", str(heading))
        return column == self.grid.width - 1 and bool(suggests_summary(heading) or is_note)

    def _cells(self, column: int) -> list[object]:
        return [cell for cell in self.grid.cells[1:_SAMPLE_ROWS, column].tolist() if cell is not None]


def _kind(grid: Grid, column: int) -> str:
    """What most cells of a column hold. A few values among words make it a column of values that needs mending."""
    kinds = Counter(_kind_of(cell) for cell in grid.cells[1:_SAMPLE_ROWS, column].tolist() if cell is not None)
    if 3 * kinds.pop("words", 0) > 2 * (kinds.total() + 1) or not kinds:
        return "words" if grid.filled[1:_SAMPLE_ROWS, column].any() else "empty"
    return max(kinds, key=lambda kind: (kinds[kind], kind == "marks"))


def _kind_of(cell: object) -> str:
    if mark_of(cell):
        return "marks"
    if is_dated(cell):
        return "times" if re.match(r"\d+ days?|\d+\s?[:hap]", spelling(cell), re.IGNORECASE) else "dates"
    if not heads_numbers(cell):
        return "numbers"
    return "money" if is_number(without_currency(cell)[0]) else "words"


def _with_short_headers(grid: Grid, request: Request) -> Grid:
    """A form heads each column of a grid with its question: `When are you free? [Mon]`."""
    header, dim = grid.row(0), request.known(request.dims[1])
    found = {c: match[1] for c, cell in enumerate(header) if (match := re.fullmatch(r".*\[(.+)]", str(cell)))}
    if not found or dim is None or any(item is not None for item in possible_items(dim, header)):
        return grid
    items = possible_items(dim, list(found.values()))
    return grid.with_cells(
        {(0, c): text for (c, text), item in zip(found.items(), items, strict=True) if item is not None}
    )
