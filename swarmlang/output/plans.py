"""Reads a plan back from a result's JSON, CSV or workbook, or from a table or a grid that someone typed."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from swarmlang.base import limits
from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.table import Place, listing, quoted
from swarmlang.data.sources.dataframes import as_grid
from swarmlang.data.sources.delimited import read_delimited
from swarmlang.data.sources.files import Files, parse_json
from swarmlang.data.sources.nested import Pairs
from swarmlang.data.sources.text import decode
from swarmlang.data.sources.workbook import Workbook
from swarmlang.errors import DataError, DataWarning
from swarmlang.output.columns import (
    AS_SOLVED_SHEET,
    NO_SOLUTION,
    NO_SOLUTION_MARK,
    NO_SOLUTION_TAG,
    PLAN_SHEET,
    SHOWN_SHEET,
    SUMMARY_SHEET,
    Entries,
    is_later_part,
    rota_sheet,
)
from swarmlang.output.plan_rows import read_rows
from swarmlang.output.rota.reading import GridReader, find_grid
from swarmlang.results.labelling import nested
from swarmlang.results.outcome import FORMAT
from swarmlang.typed.expressions import Unknown
from swarmlang.typed.model import TypedModel

_NO_PLAN = "this holds no solution", "use the result of a run that found one"


def read_plan(path: Path, model: TypedModel, lenient: bool = False) -> Mapping[str, Any]:
    """The plan, shaped like the `solution` of a JSON result.

    If `lenient`, it may be for other data: blank values, and labels that are no items, are passed on as they are.
    """
    files, origin, decisions = Files(), Place(str(path)), model.unknowns
    most_rows = sum(math.prod(map(len, each.domain)) for each in decisions)
    if book := files.workbook(path, spare_rows=min(most_rows, limits.EXPANSION)):
        return _as_solution(_from_workbook(book, model, origin, lenient))
    if path.suffix.lower() == ".html":
        raise origin.error("a report cannot be read back", "use a result saved as .json, .csv or .xlsx")
    text = decode(files.raw(path), str(path))
    if path.suffix.lower() == ".json" or text.lstrip().startswith("{"):
        depth = 3 + max((len(each.domain) for each in decisions), default=0)
        return solution_in(_with_dicts(parse_json(text, str(path)), origin, depth), decisions, origin)
    return _as_solution(_from_tables([read_delimited(text, str(path))], model, decisions, lenient))


def plan_in_frame(frame: Any, model: TypedModel, origin: Place, lenient: bool) -> Mapping[str, Any]:
    """The same, from a DataFrame that has a row for each entry or is a grid."""
    frame = frame if frame.ndim == 2 else frame.to_frame()
    if frame.empty and frame.attrs.get(NO_SOLUTION_MARK):
        raise origin.error(*_NO_PLAN)
    return _as_solution(_from_tables([as_grid(frame, origin)], model, model.unknowns, lenient))


def holds_no_solution(path: Path) -> bool:
    """Whether the file is blank, or is the result of a run that found nothing. Anything else may be someone's plan."""
    files = Files()
    with suppress(DataError), warnings.catch_warnings(action="ignore", category=DataWarning):
        if not files.raw(path).strip():
            return True
        if book := files.workbook(path):
            return book.names == [PLAN_SHEET, SUMMARY_SHEET] and _says_no_solution(book.grid(PLAN_SHEET))
        text = decode(files.raw(path), str(path))
        if path.suffix.lower() == ".html":
            return NO_SOLUTION_TAG in text
        if path.suffix.lower() == ".json":
            document = parse_json(text, str(path))
            return isinstance(document, Pairs) and ("solution", None) in document and not dict(document).get("closest")
        return _says_no_solution(read_delimited(text, str(path)))
    return False


def solution_in(document: object, decisions: Sequence[Unknown], origin: Place) -> Mapping[str, Any]:
    """The document is a whole result, or only its `solution`. Decisions may have the names of a result's fields."""
    if isinstance(document, Mapping):
        if isinstance(document.get("format"), int | float | str):
            _require_known_format(document["format"], origin)
            closest = document.get("closest")
            document = (closest if isinstance(closest, Mapping) else document).get("solution")
        elif document.keys() != {each.name for each in decisions}:
            document = document.get("solution", document)
    if not isinstance(document, Mapping):
        raise origin.error(*_NO_PLAN)
    return document


def _require_known_format(format: object, origin: Place) -> None:
    if format not in range(1, FORMAT + 1):
        message = f"this result has format {quoted(format)}, and this swarmlang reads up to format {FORMAT}"
        raise origin.error(message, "upgrade swarmlang")


def _with_dicts(value: object, origin: Place, depth: int) -> object:
    if not isinstance(value, Pairs) or not depth:
        return value
    found: dict[str, object] = {}
    for key, inner in value:
        if key in found:
            raise origin.error(f"the key {quoted(key)} is given twice", "keep one of the two")
        found[key] = _with_dicts(inner, origin, depth - 1)
    return found


def _format_of(book: Workbook) -> object:
    """None in a workbook that someone else made, whose summary may not even be readable."""
    with suppress(DataError):
        if (name := book.find(SUMMARY_SHEET)) and (grid := book.grid(name)).height > 1 and grid.row(0)[0] == "format":
            return grid.row(1)[0]
    return None


def _from_workbook(book: Workbook, model: TypedModel, origin: Place, lenient: bool) -> dict[Unknown, Entries]:
    if (format := _format_of(book)) is not None:
        _require_known_format(format, origin)
    decisions, rotas = model.unknowns, _rota_sheets(book, model)
    own = {each: sheet for each in decisions if (sheet := book.find(each.name) or rotas.get(each))}
    if len(own) == len(decisions) and not book.find(PLAN_SHEET):
        return {each: _from_tables([book.grid(sheet)], model, [each], lenient)[each] for each, sheet in own.items()}
    first = book.find(PLAN_SHEET) or book.names[0]
    later = [name for name in book.names if name != first and is_later_part(name, PLAN_SHEET)]
    entries = _from_tables([book.grid(name) for name in (first, *later)], model, decisions, lenient)
    for each, sheet in rotas.items() if book.find(PLAN_SHEET) else ():
        if copy := book.find(rota_sheet(each, decisions, AS_SOLVED_SHEET)):
            solved, drawn = (_from_tables([book.grid(name)], model, [each], lenient)[each] for name in (copy, sheet))
            entries[each] = _with_both_edits(each, solved, entries[each], drawn)
        else:
            origin.warn(f"read the sheet {quoted(first)}; to read {quoted(sheet)} instead, delete it")
    return entries


def _rota_sheets(book: Workbook, model: TypedModel) -> dict[Unknown, str]:
    """By name or, where one of ours was renamed, by what it holds."""
    decisions, ours = model.unknowns, (PLAN_SHEET, SHOWN_SHEET, SUMMARY_SHEET)
    named = {each: book.find(rota_sheet(each, decisions)) for each in decisions}
    for each in decisions:
        if not named[each] and book.find(rota_sheet(each, decisions, AS_SOLVED_SHEET)):
            others = (name for name in book.names if name not in (*ours, *named.values()))
            grids = (name for name in others if not name.startswith(AS_SOLVED_SHEET))
            named[each] = next((name for name in grids if find_grid(book.grid(name), model, [each])), None)
    return {each: sheet for each, sheet in named.items() if sheet}


def _with_both_edits(unknown: Unknown, solved: Entries, listed: Entries, drawn: Entries) -> Entries:
    """A workbook has a rota twice, as a list and as a grid. Each entry is taken from the one in which it was edited."""
    merged = Entries()
    for key in listed | drawn:
        was, in_list, in_grid = (each[key][2] if key in each else None for each in (solved, listed, drawn))
        if in_list and in_grid and in_list != in_grid and was not in (in_list, in_grid):
            grid, row, _ = drawn[key]
            message = f"{unknown.name} of {listing(key)} was changed here, and to something else in {PLAN_SHEET}"
            raise grid.place(row).error(message, "make the two agree")
        edited = listed if in_grid == was else drawn
        if key in edited:
            merged[key] = edited[key]
    return merged


def _from_tables(
    grids: list[Grid], model: TypedModel, decisions: Sequence[Unknown], lenient: bool
) -> dict[Unknown, Entries]:
    """The grids are the parts of one table, each with a header."""
    if found := find_grid(grids[0], model, decisions):
        return {found.rota.unknown: GridReader(grids[0], found, lenient).read()}
    entries = {each: Entries() for each in decisions}
    for grid in grids:
        if _says_no_solution(grid) or not grid.height:
            raise grid.origin.at(1, 1).error(*_NO_PLAN)
        read_rows(grid, decisions, entries, lenient)
    return entries


def _as_solution(entries: dict[Unknown, Entries]) -> dict[str, Any]:
    return {each.name: nested(each, [labels for *_, labels in rows.values()]) for each, rows in entries.items()}


def _says_no_solution(grid: Grid) -> bool:
    return grid.height > 1 and tuple(grid.row(0)) == NO_SOLUTION and grid.row(1)[0] in ("infeasible", "unknown")
