"""Cells as numbers: exact integers, either decimal mark, thousands separators, yes and no, `forbidden`."""

import datetime
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, NoReturn

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints
from swarmlang.base.dates.timeline import Unit
from swarmlang.data.cells.marks import Mark, mark_of, mark_values, warn_of_mixed_units, without_currency
from swarmlang.data.cells.table import Locator, Place, Request, Table, quoted

Number = int | float

_MOST_CHECKED = 5000  # cells of a workbook, for their formats

_ANSWERS = {
    **dict.fromkeys(("yes", "true", "wahr", "vrai", "verdadero"), 1),
    **dict.fromkeys(("no", "false", "falsch", "faux", "falso"), 0),
}
_WORDS = {**_ANSWERS, **dict.fromkeys(("forbidden", "inf", "+inf", "infinity", "∞"), math.inf)}
_CURRENCY = re.compile(r"^([-+(]?)\s*[$€£¥₹]\s*|\s*[$€£¥₹](?=\)?$)")
_PLAIN_FORMS = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "−": "-", "–": "-", "．": "."})
_SYNTAX = {
    mark: re.compile(
        rf"([-+]?)(\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '])(?:\d{{2,3}}(?P=gap))*\d{{3}})"
        rf"(?:[{mark}](\d*))?([eE][-+]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}


class Values(NamedTuple):
    """A table's entries in a flat array. Those that are empty or forbidden hold 0."""

    values: Array
    empty: Ints
    forbidden: Ints
    unit: Unit | None = None
    offsets: Ints | None = None  # from UTC


def parse(cell: object, mark: str = ".") -> Number | None:
    """The number in a tidied cell, with infinity for `forbidden`, or None if it holds none."""
    if not isinstance(cell, str):
        if isinstance(cell, Decimal | Fraction):
            return int(cell) if _is_whole(cell) else float(cell)
        return cell + 0 if isinstance(cell, int | float) else None
    if len(cell) > 400:
        return None
    if cell.isdecimal():
        return int(cell)
    if (word := _WORDS.get(cell.casefold())) is not None:
        return word
    text = _CURRENCY.sub(r"\1", cell.translate(_PLAIN_FORMS))
    if text.strip() == "-" and len(cell) > 1:
        return 0  # `$ -`, as the accounting format shows it
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    found = _SYNTAX[mark].fullmatch(text.removesuffix("%").rstrip())
    if not found or not (found[2] or found[4]):
        return None
    sign, whole, gap, fraction, exponent = found.groups("")
    exact = Decimal(f"{sign}{whole.replace(gap, '')}.{fraction}{exponent}")
    exact = exact.scaleb(-2) if text.endswith("%") else exact
    if exact == exact.to_integral_value() and (abs(exact) < 2**63 or not (fraction or exponent)):
        return int(exact)
    return float(exact) if math.isfinite(exact) else None


def _is_whole(number: Decimal | Fraction) -> bool:
    """A fraction too large for a float counts, so that it is refused as a huge integer is."""
    if isinstance(number, Fraction):
        return number.denominator == 1 or abs(number) > 2**63
    return math.isfinite(number) and number == int(number)


def is_number(cell: object) -> bool:
    return parse(cell) is not None or parse(cell, ",") is not None


def shown_mark(cells: Iterable[object]) -> str | None:
    """The decimal mark of the first cell that can be read with only one of the two."""
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            marks = [mark for mark in ".," if parse(without_currency(cell)[0], mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def read_numbers(table: Table, request: Request) -> Values:
    """The entries as int64 where all are whole, and otherwise as float64."""
    mark, values, rest = _in_bulk(table, request)
    codes, distinct = table.values.flat()[rest].coded()
    mark = mark or shown_mark(distinct) or table.file_mark

    def place(code: int) -> Place:
        return table.place(int(rest[np.argmax(codes == code)]))

    def refuse(code: int, problem: str, help: str) -> NoReturn:
        entry = int(rest[np.argmax(codes == code)])
        raise table.place(entry).error(f"{table.name_of(request.name, entry)} {problem}", help)

    numbers: list[Number] = []
    answers, units = [], []
    # Only values can be ticks: `x` and `y` are common labels too.
    is_sheet = table.axes and not table.origin.span
    ticks: dict[Mark | None, int] = mark_values(distinct, place) if is_sheet else {Mark.YES: 1, Mark.NO: 0}
    for code, cell in enumerate(distinct):
        word = cell.casefold() if isinstance(cell, str) else ""
        amount, currency = without_currency(cell)
        units.append("%" if word.endswith("%") else currency)
        tick = ticks.get(mark_of(cell))
        number = 0 if cell is None else parse(amount, mark or ".") if tick is None else tick
        if number is None or number != number or number == -math.inf:
            refuse(code, *_not_a_number(cell, mark, request))
        if isinstance(number, int) and not -(2**63) <= number < 2**63:
            refuse(code, f"is {quoted(cell)}, which does not fit in 64 bits", "use a larger unit, or `forbidden`")
        doubtful = not mark and ("," in word or ("." in word and not table.point_is_decimal))
        if doubtful and (other := parse(amount, ",")) != number:
            help = f'add decimal "." after the file name if it means {number}, or decimal "," if it means {other}'
            in_a_cell = place(code).line is not None
            problem = f"is {quoted(cell)}, which is ambiguous: a decimal mark or a thousands separator?"
            refuse(code, problem, help if in_a_cell else f"write {number} or {other}")
        if word and mark_of(cell):
            answers.append(code)
        numbers.append(number)
    # Among costs, `no` means "not allowed", and 0 would make that entry the cheapest.
    if answers and not (np.isin(values, (0, 1)).all() and set(numbers) <= {0, 1, math.inf}):
        problem = f"is {quoted(distinct[answers[0]])}, but other entries are numbers other than 0 and 1"
        refuse(answers[0], problem, "write a number, or `forbidden`")

    def where(flags: list[bool]) -> Ints:
        return rest[np.array(flags, bool)[codes]]

    empty, forbidden = where([cell is None for cell in distinct]), where([n == math.inf for n in numbers])
    values, others = whole_if_possible(values), number_array([0 if n == math.inf else n for n in numbers])
    if np.result_type(values, others) == np.float64:
        _warn_of_rounding(numbers, table.origin)
    values = widened(values, others, table.origin)
    values[rest] = others[codes]
    if table.shown_unit:
        first = range(min(len(values), _MOST_CHECKED))
        warn_of_mixed_units([table.shown_unit(table.place(k)) for k in first], values, table.place)
    elif any(units):
        plain = np.setdiff1d(np.arange(len(values)), rest, assume_unique=True)
        plain = plain[np.abs(values[plain]) > 1][:1].tolist()
        entry = lambda k: place(k) if k < len(units) else table.place(plain[0])  # noqa: E731
        warn_of_mixed_units([*units, *[None] * len(plain)], [*numbers, *values[plain].tolist()], entry)
    if mark == "," and table.may_hold_lists and not request.decimal:
        _warn_of_lists(distinct, place)
    return Values(values, empty, forbidden)


def _warn_of_lists(cells: list[object], place: Locator) -> None:
    """`1,2` may be two days. `0,5`, `2,05` or `12,50` beside it would show that the commas are decimal marks."""
    with_commas = {code: cell for code, cell in enumerate(cells) if isinstance(cell, str) and re.search("[,.]", cell)}
    if with_commas and all(re.fullmatch(r"[1-9]\d*,([1-9]|[12]\d|3[01])", cell) for cell in with_commas.values()):
        code, cell = next(iter(with_commas.items()))
        fix = 'if it is a list, make it a key and add split ","; if not, add decimal ","'
        place(code).warn(f"read {quoted(cell)} as the number {parse(cell, ',')}; {fix}")


def _in_bulk(table: Table, request: Request) -> tuple[str | None, Array, Ints]:
    """The decimal mark if the first cells show it, the numbers that need no care, and the positions of the rest."""
    cells = table.values.flat()
    mark = request.decimal or shown_mark(cells[:200].tolist())
    if not mark and table.point_is_decimal:
        values, rest = table.values.plain_numbers(".")
        if not any(isinstance(cell, str) and "," in cell for cell in cells[rest].coded()[1]):
            return ".", values, rest
    return mark, *table.values.plain_numbers(mark)


def widened(values: Array, others: Array, origin: Place) -> Array:
    """The values in a type that can also hold the others."""
    if values.dtype != np.int64 or others.dtype != np.float64:
        return values
    _warn_of_rounding(values[np.abs(values) > 2**53].tolist(), origin)
    return values.astype(np.float64)


def _warn_of_rounding(numbers: list[Number], origin: Place) -> None:
    if rounded := next((number for number in numbers if float(number) != number), None):
        origin.warn(f"the table also holds decimals, so its integer {rounded} is rounded")


def number_array(numbers: list[Number]) -> Array:
    whole = all(isinstance(number, int) or (number.is_integer() and abs(number) < 2**63) for number in numbers)
    return np.array([int(number) for number in numbers], np.int64) if whole else np.array(numbers, np.float64)


def whole_if_possible(values: Array) -> Array:
    def whole(part: Array) -> Bools:
        return (part == np.rint(part)) & (np.abs(part) < 2**63)

    if values.dtype == np.int64 or not whole(values[:100]).all():
        return values
    # Checking in blocks keeps the temporary arrays in the cache.
    blocks = (values[start : start + 2**15] for start in range(0, len(values), 2**15))
    return values.astype(np.int64) if all(whole(block).all() for block in blocks) else values


def _not_a_number(cell: object, mark: str | None, request: Request) -> tuple[str, str]:
    problem = f"is {quoted(cell)}, which is not a number"
    if isinstance(cell, float):
        return (
            f"is {'NaN' if cell != cell else cell}, which is not a usable number",
            "write a number, or inf to forbid it",
        )
    if is_number(cell):
        return f'{problem} where the decimal mark is "{mark}"', "use one decimal mark throughout the table"
    if isinstance(cell, datetime.date | datetime.time):
        return problem, "the spreadsheet holds a date here: format the cell as a number and type it again"
    if mark_of(cell) is Mark.MAYBE:
        return problem, f"for a poll with three answers, declare `param {request}: text` and compare its entries"
    if isinstance(cell, str) and re.fullmatch(r"\w[\w ]*([,;] ?\w[\w ]*)+", cell) and request.dims:
        separator = ";" if ";" in cell else ","
        return (
            problem,
            f'for a list, add a dimension, name this column in `keys`, and add split "{separator}"',
        )
    if not request.dims:
        return problem, f"write a number; for words, declare `param {request}: text`"
    empty = "leave it empty for the default" if request.has_default else "leave it empty and give a `default`"
    return problem, f"write a number or `forbidden`, or {empty}; for words, declare `param {request}: text`"
