"""A result as CSV, a workbook or a DataFrame: one row a decision, in the user's labels."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from swarmlang.base import limits
from swarmlang.base.tables import Dimension
from swarmlang.output.columns import (
    AS_SOLVED_SHEET,
    DECISION,
    NO_SOLUTION,
    NO_SOLUTION_MARK,
    PLAN_SHEET,
    SHARE,
    SHOWN,
    SHOWN_SHEET,
    SUMMARY_SHEET,
    VALUE,
    dimensions,
    formula_escaped,
    headers,
    rota_sheet,
    sheet_cell,
    sheet_part,
)
from swarmlang.output.rota.layout import rota_of
from swarmlang.output.shares import shares_of
from swarmlang.results.labelling import flattened

if TYPE_CHECKING:
    import pandas as pd

    from swarmlang.results.outcome import Outcome

Row = Sequence[object]
_Part = tuple[str, list[str], list[Row]]  # a decision or a `show`: its name, its columns and its rows

_SUMMARY = ("format", "version", "status", "objective", "bound", "gap", "structure", "backend", "seed")


def to_csv(result: Outcome) -> bytes:
    """One table, with the `show` values below the decisions. The byte-order mark tells Excel that it is UTF-8."""
    rows = _why_not(result) if result.solution is None else _stacked([*_decided(result), *_shown(result)])
    return "".join(",".join(map(_csv_cell, row)) + "\r\n" for row in rows).encode("utf-8-sig", "backslashreplace")


def to_xlsx(result: Outcome) -> bytes:
    import openpyxl

    from swarmlang.output.rota.sheet import with_saved_values

    book = openpyxl.Workbook(write_only=True)
    _add_sheets(book, PLAN_SHEET, _why_not(result) if result.solution is None else _stacked(_decided(result)))
    if shown := _shown(result):
        _add_sheets(book, SHOWN_SHEET, _stacked(shown))
    facts = result.to_dict()
    summary = {name: facts[name] for name in _SUMMARY}
    summary |= {f"objective {level}": value for level, value in enumerate(result.objectives[1:], 2)}
    _add_sheet(book, SUMMARY_SHEET, [list(summary), list(summary.values())])
    totals = _add_rotas(book, result)
    file = io.BytesIO()
    book.save(file)
    return with_saved_values(file.getvalue(), totals) if totals else file.getvalue()


def _add_rotas(book: Any, result: Outcome) -> dict[int, list[int]]:
    """After the other sheets, which programs may find by position. Gives the values of their formulas, by sheet."""
    from swarmlang.output.rota.sheet import RotaSheet

    model, totals = result._model, dict[int, list[int]]()
    for unknown in model.unknowns:
        rota = rota_of(model, unknown)
        if result._plan and rota and (grid := RotaSheet(rota, result._plan[unknown.name])).reads_back():
            sheet = book.create_sheet(rota_sheet(unknown, model.unknowns))
            if not totals:
                book.active = book.index(sheet)
                sheet.sheet_view.tabSelected = True
            grid.write(sheet)
            totals[len(book.sheetnames)] = grid.totals
            _add_sheet(book, rota_sheet(unknown, model.unknowns, AS_SOLVED_SHEET), grid.bare())
            book.worksheets[-1].sheet_state = "hidden"
            book.calculation.fullCalcOnLoad = None  # which would tell readers not to trust the saved totals
    return totals


def to_frame(result: Outcome) -> pd.DataFrame:
    import pandas as pd

    parts = zip(_decided(result), result._model.unknowns, strict=True)
    header, *rows = _stacked([_with_stamps(part, dimensions(unknown), result._model.stamps) for part, unknown in parts])
    columns = {name: [row[position] for row in rows] for position, name in enumerate(header)}
    # Left to itself, pandas makes floats of integers that have gaps between them.
    frame = pd.DataFrame(
        {name: pd.Series(cells, dtype=object if None in cells else None) for name, cells in columns.items()}
    )
    if result.solution is None:  # or it would read back as empty sets
        frame.attrs[NO_SOLUTION_MARK] = True
    return frame


def _with_stamps(part: _Part, dims: Sequence[Dimension], stamps: Mapping[str, Any]) -> _Part:
    """Labels that came from pandas as timestamps go back as such, so that the plan can be merged with its data."""
    name, columns, rows = part
    for k, dim in enumerate(dims):
        if dim.name in stamps and dim.timeline and dim.timeline.is_settled:
            stamped: dict[object, Any] = dict(zip(dim.labels, _stamps(dim, stamps[dim.name]), strict=True))
            rows = [(*row[:k], stamped.get(row[k]), *row[k + 1 :]) for row in rows]
    return name, columns, rows


def _stamps(dim: Dimension, like: Any) -> Any:
    import pandas as pd

    timeline = dim.timeline
    assert timeline is not None
    if isinstance(like, pd.Timedelta):
        return pd.to_timedelta(timeline.day_first, unit="s").as_unit(like.unit)
    if not timeline.is_sure:  # finer than a second
        return [pd.Timestamp(label).tz_convert(like.tz) if like.tz else pd.Timestamp(label) for label in dim.labels]
    if timeline.offsets is None:
        return (
            pd.to_datetime(timeline.day_first, unit="s").as_unit(like.unit).tz_localize(like.tz, False, "shift_forward")
        )
    return (
        pd.to_datetime(timeline.day_first - timeline.offsets, unit="s", utc=True).as_unit(like.unit).tz_convert(like.tz)
    )


def _decided(result: Outcome) -> list[_Part]:
    shares, parts = shares_of(result), []
    for unknown in result._model.unknowns:
        columns = headers(dimensions(unknown))
        rows: list[Any] = result._entries(unknown)
        if shares:
            columns.append(SHARE)
            rows = [(*row, share) for row, share in zip(rows, shares[unknown.name], strict=True)]
        if unknown.kind == "ordering":
            rows.sort(key=lambda row: row[1])
        parts.append((unknown.name, columns, rows))
    return parts


def _shown(result: Outcome) -> list[_Part]:
    return [
        (SHOWN + each.name, [*headers(each.dims), VALUE], list(flattened(result.shown[each.name])))
        for each in result._model.shown
        if each.name in result.shown
    ]


def _stacked(parts: list[_Part]) -> list[Row]:
    """The parts under one header. A lone decision needs no column for its name."""
    if len(parts) == 1 and not parts[0][0].startswith(SHOWN):
        return [parts[0][1], *parts[0][2]]
    names = dict.fromkeys(column for _, columns, _ in parts for column in columns)
    header = sorted(names, key=lambda name: (name == VALUE, name == SHARE))
    table: list[Row] = [[DECISION, *header]]
    for name, columns, rows in parts:
        sources = [columns.index(column) if column in columns else None for column in header]
        table += [[name, *(None if source is None else row[source] for source in sources)] for row in rows]
    return table


def _why_not(result: Outcome) -> list[Row]:
    """In place of a plan, as an empty one would read back as an empty set."""
    failing = result.conflict or result.violations
    rules: list[Row] = [(rule["name"], rule["line"], ", ".join(map(str, rule["items"]))) for rule in failing]
    return [NO_SOLUTION, *((result.status, *rule) for rule in rules or [(None, None, None)])]


def _csv_cell(cell: object) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    # Other separators are quoted too, as programs guess which one a file uses.
    text = formula_escaped(cell)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;|"\t\r\n]|^\s|\s$', text) else text


def _add_sheets(book: Any, title: str, rows: list[Row]) -> None:
    """As many sheets as the rows need, each with the header."""
    room = limits.SHEET_ROWS - 1
    for number, first in enumerate(range(1, max(len(rows), 2), room), 1):
        _add_sheet(book, sheet_part(title, number), [rows[0], *rows[first : first + room]])


def _add_sheet(book: Any, title: str, rows: list[Row]) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for position, cells in enumerate(zip(*rows[:200], strict=True), 1):
        sheet.column_dimensions[get_column_letter(position)].width = min(60, 3 + max(len(str(c)) for c in cells))
    header = [sheet_cell(sheet, name) for name in rows[0]]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in rows[1:]:
        sheet.append([sheet_cell(sheet, cell) for cell in row])
