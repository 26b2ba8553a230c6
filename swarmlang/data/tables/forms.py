"""Tables as forms export them: a row for each person, with a list in one cell or a column for each choice."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from swarmlang.base.tables import Dimension
from swarmlang.data.cells.block import Cells, tidy
from swarmlang.data.cells.formulas import require_calculated
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.labels import match, spelling
from swarmlang.data.cells.table import Axis, Request, Table, listing, quoted
from swarmlang.data.tables.column_kinds import SAMPLE_ROWS, holds_labels, holds_numbers
from swarmlang.data.tables.headers import LABEL_HEADERS, columns_called, key_columns, mentions, naming
from swarmlang.data.tables.long import column_called

_PLACE = r"first|second|third|fourth|fifth|top|\d{1,2}(st|nd|rd|th|\.)?|#\d+"
_CHOICE = r"choice|pref(erence)?|wish|pick|priority|wahl|wunsch|choix|v(oe|œ)u|opción"
_CHOICE_HEADER = re.compile(
    rf"(\w+ )*(({_PLACE})[ _-]*(\w+ )?({_CHOICE})|({_CHOICE})[ _-]*({_PLACE}))\b.*", re.IGNORECASE
)


def read_lists(grid: Grid, request: Request) -> Table:
    """`split`: an entry for each part of a cell. They are 1, unless a column is named for the values."""
    header, body = grid.row(0), grid.keep_rows(slice(1, None))
    keys = _keys(grid, request, request.dims, taken=())
    named = [column for column in naming(header, request.name, singular=False) if column not in keys]
    value = column_called(grid, request.column) if request.column else next(iter(named), None)
    if value is None and not request.numeric:
        raise grid.place(0, 0).error(f"the table has no column of values for {request}", "name one in `column`")
    listed = _list_columns(grid, keys, request)
    _require_quotes(grid, request)
    rows: list[list[list[object]]] = [[] for _ in range(body.height)]
    for key, dim in zip(keys, request.dims, strict=True):
        known = request.known(dim)
        for row, cell in zip(rows, body.cells[:, key].tolist(), strict=True):
            row.append(_parts(cell, _separator(request), known) if key in listed else [cell])
    entries = [(row, labels) for row, parts in enumerate(rows) for labels in _combinations(parts, body, row)]
    if value is None:
        entries = [(row, labels) for labels, row in {labels: row for row, labels in entries}.items()]
    owners = np.array([row for row, _ in entries], np.int64)
    axes = [
        _axis(body, [(row, key, labels[k]) for row, labels in entries], () if key in listed else [key])
        for k, key in enumerate(keys)
    ]
    values = Cells(np.ones(len(entries), np.int64)) if value is None else body.cells[owners, value]
    table = grid.table(axes, values, lambda entry: body.place(owners[entry], keys[-1] if value is None else value))
    return replace(table, zero_filled=value is None)


def read_ranked(grid: Grid, request: Request) -> Table:
    """`ranked`: 1 for what the first column names, 2 for the second; or so for the parts of one cell."""
    body, columns = grid.keep_rows(slice(1, None)), [column_called(grid, name) for name in request.ranked]
    chosen = _chosen_dimension(grid, columns, request)
    _require_quotes(grid, request)
    keys = _keys(grid, request, [dim for k, dim in enumerate(request.dims) if k != chosen], taken=columns)
    known, first_rows = request.known(request.dims[chosen]), dict[tuple[object, ...], int]()
    owners = list(zip(*(body.cells[:, key].tolist() for key in keys), strict=True)) or [()] * body.height
    entries: list[tuple[int, int, object, int]] = []  # the row, the column, the label and its rank
    for row, cells in enumerate(zip(*(body.cells[:, column].tolist() for column in columns), strict=True)):
        if (first := first_rows.setdefault(owners[row], row)) != row and None not in owners[row]:
            message = (
                f"{listing(owners[row]) or 'the form'} has two rows of choices (the first on line {body.lines[first]})"
            )
            raise body.place(row, keys[0] if keys else None).error(message, "keep one of the two rows")
        ranks: dict[object, int] = {}
        for place, (column, cell) in enumerate(zip(columns, cells, strict=True), 1):
            for position, label in enumerate(_parts(cell, _separator(request), known), 1):
                if label in ranks:
                    body.place(row, column).warn(f"{quoted(label)} is chosen twice, and keeps its better rank")
                    continue
                ranks[label] = position if len(columns) == 1 else place
                entries.append((row, column, label, ranks[label]))
    axes = [_axis(body, [(row, key, owners[row][k]) for row, *_ in entries], [key]) for k, key in enumerate(keys)]
    axes.insert(chosen, _axis(body, [entry[:3] for entry in entries], ()))
    values = Cells(np.array([entry[3] for entry in entries], np.int64))
    return grid.table(axes, values, lambda entry: body.place(*entries[entry][:2]))


def notice_choices(grid: Grid, request: Request) -> None:
    """Columns such as `First choice` hold items. As a matrix, their headers would become the items."""
    header = grid.row(0) if grid.width < 100 else []
    columns = [column for column, cell in enumerate(header) if _CHOICE_HEADER.fullmatch(str(cell))]
    about_choices = any(re.search(rf"{_CHOICE}|rank|option|place", dim, re.IGNORECASE) for dim in request.dims)
    if len(columns) < 2 or not request.numeric or about_choices:
        return
    if any(holds_labels(grid.cells[0, columns], dim, request) for dim in request.dims):
        return
    keys = [spelling(header[key]) for key in _likely_keys(header, request.dims[:1], columns) if key is not None]
    clauses = f"keys {listing(keys)} " * bool(keys) + f"ranked {', '.join(quoted(header[c]) for c in columns)}"
    place, fix = grid.place(0, columns[0]), f"add {clauses} after the file name"
    if not holds_numbers(grid.cells[1:SAMPLE_ROWS, columns]):
        raise place.error(f"these columns hold choices, and not values of {request}", f"to rank them 1, 2, 3, {fix}")
    place.warn(f"{quoted(header[columns[0]])} was read as an item of {request.dims[1]}; if it holds choices, {fix}")


def _require_quotes(grid: Grid, request: Request) -> None:
    """Without them, the file's own separator cuts a list short, and pushes the rest of it past the header."""
    end = int(np.flatnonzero(grid.filled[0]).max(initial=0)) + 1
    if request.split and request.split.strip() == grid.separator:
        for row in np.flatnonzero(grid.filled[:, end:].any(axis=1))[:1].tolist():
            help = f'put quotes around a list, as in "a{grid.separator} b", or give the column a header'
            raise grid.place(row, end).error("this row has more cells than the header", help)


def _keys(grid: Grid, request: Request, dims: Sequence[str], taken: Sequence[int]) -> list[int]:
    if request.keys:
        return [column_called(grid, key) for key in request.keys]
    header = grid.row(0)
    keys = _likely_keys(header, dims, [*taken, *columns_called(header, request.column or "")])
    if None in keys:
        help = f"name them in `keys` after the file name; the columns are {listing([c for c in header if c])}"
        raise grid.place(0, 0).error(f"cannot tell which columns are the keys of {request}", help)
    return [key for key in keys if key is not None]


def _likely_keys(header: list[object], dims: Sequence[str], taken: Sequence[int]) -> list[int | None]:
    """By their headers. The first may also be the column of names, or the only one left."""
    keys = key_columns([None if column in taken else cell for column, cell in enumerate(header)], dims)
    free = [column for column in range(len(header)) if column not in (*taken, *keys)]
    named = [column for column in free if mentions(header[column], "name")] or free
    return [named[0] if key is None and k == 0 and len(named) == 1 else key for k, key in enumerate(keys)]


def _chosen_dimension(grid: Grid, columns: list[int], request: Request) -> int:
    """Which dimension the choices are items of: the last, unless the keys or known labels say otherwise."""
    dims, cells = request.dims, grid.cells[1:SAMPLE_ROWS, columns[0]]
    if len(dims) != 2 or dims[0] == dims[1]:
        return len(dims) - 1
    is_key = [any(mentions(key, dim) for key in request.keys) or bool(naming(request.keys, dim)) for dim in dims]
    is_chosen = [all(mentions(name, dim) for name in request.ranked) for dim in dims]
    fits = [holds_labels(cells, dim, request) for dim in dims]
    if fits[0] is not False and fits[1] is False and (fits[0] or _holds_keys(grid, dims[1], request)):
        return 0
    if fits[0] and not fits[1] and not holds_numbers(cells):
        return 0
    return 0 if is_key == [False, True] or (is_chosen == [True, False] and not any(is_key)) else 1


def _holds_keys(grid: Grid, dim: str, request: Request) -> bool:
    return any(holds_labels(grid.cells[1:SAMPLE_ROWS, column_called(grid, key)], dim, request) for key in request.keys)


def _list_columns(grid: Grid, keys: list[int], request: Request) -> list[int]:
    """All the keys but the one that says whose row it is: `Smith, Jo` is one name."""
    header = grid.row(0)
    names = [key for key in keys if any(mentions(header[key], word) for word in LABEL_HEADERS)]
    owner = min(names or keys)
    others = [key for key in keys if key != owner]
    is_named = names or columns_called([header[owner]], request.dims[keys.index(owner)])
    has_lists = any(_separator(request) in str(cell) for cell in grid.cells[1:, others].coded()[1] if cell)
    return others if others and (is_named or has_lists) else keys


def _separator(request: Request) -> str:
    """A model's text cannot hold a line break, so `split` takes the usual escape for one."""
    return (request.split or "").replace("\\n", "\n")


def _parts(cell: object, separator: str, known: Dimension | None) -> list[object]:
    """A known label stays whole, even if it has the separator in it."""
    require_calculated([cell])
    if not isinstance(cell, str) or not separator:
        return [] if cell is None else [spelling(cell) if isinstance(cell, int) else cell]
    pieces, parts = cell.split(separator), []
    while pieces:
        longer = range(min(len(pieces), 5), 1, -1) if known and not known.numeric else ()
        count = next((n for n in longer if known and match(known, separator.join(pieces[:n])) is not None), 1)
        parts.append(tidy(separator.join(pieces[:count])))
        del pieces[:count]
    return [part for part in parts if part is not None]


def _combinations(parts: list[list[object]], body: Grid, row: int) -> list[tuple[object, ...]]:
    combined: list[tuple[object, ...]] = [()]
    for labels in map(dict.fromkeys, parts):
        if len(combined) * len(labels) > 100_000:
            raise body.place(row).error("the lists in this row make more than 100,000 entries", "use a long table")
        combined = [(*start, label) for start in combined for label in labels]
    return combined


def _axis(body: Grid, entries: Sequence[tuple[int, int, object]], whole: Sequence[int]) -> Axis:
    """From each entry's row, column and label. Someone with an empty list is an item too, from a `whole` column."""
    listed = [(row, column, cell) for column in whole for row, cell in enumerate(body.cells[:, column].tolist())]
    cells = [*(entry for entry in listed if entry[2] is not None), *entries]
    axis = Axis.of_keys(Cells.of(cell for *_, cell in cells), lambda k: body.place(*cells[k][:2]))
    return replace(axis, codes=np.asarray(axis.codes)[len(cells) - len(entries) :])
