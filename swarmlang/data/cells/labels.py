"""Which item a cell stands for, also after a spreadsheet has turned its label into a number or a date."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from weakref import WeakKeyDictionary

import numpy as np

from swarmlang.base.dates.spellings import looks_dated, weekday_named
from swarmlang.base.dates.timeline import DAY, THURSDAY, Unit
from swarmlang.base.tables import Dimension, Label
from swarmlang.data.cells.block import tidy
from swarmlang.data.cells.table import Place, listing, quoted
from swarmlang.errors import Error, nearest

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")
_NUMBER = re.compile(r"[-+]?[0-9]{1,30}([.,][0-9]{1,30})?([eE][-+]?[0-9]{1,3})?")
_TIME = re.compile(r"(\d\d?):(\d\d)(?::(\d\d))?(?: ?([ap])m)?")
_SERIAL_OF_1970 = 25569
_MONTHS = "january february march april may june july august september october november december"

_indexes: WeakKeyDictionary[Dimension, dict[Hashable, list[int]]] = WeakKeyDictionary()


def spelling(cell: object) -> str:
    """A tidied cell as text, written as the person who typed it most likely did."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**63:
        return str(int(cell))
    if isinstance(cell, int) and cell.bit_length() > 2000:
        return str(Decimal(cell))  # `str` refuses a very long integer
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(":00").removesuffix(" 00:00")
    if isinstance(cell, datetime.time):
        return cell.isoformat().removesuffix(":00")
    return str(cell)


def dimension_of(name: str, spellings: Iterable[str]) -> Dimension:
    """The dimension with these labels, which are integers where all are written as plain integers."""
    texts = list(dict.fromkeys(spellings))
    if not all(map(_is_integer, texts)):
        return Dimension(name, texts)
    numbers = list(map(int, texts))
    run = range(numbers[0], numbers[0] + len(numbers)) if numbers else range(0)
    return Dimension(name, run if numbers == list(run) else numbers)


def match(dimension: Dimension, value: object, *, any_case: bool = False) -> int | None:
    """The item that a cell, or a key or value in JSON, stands for. None if there is none, or more than one."""
    if (item := match_exactly(dimension, value)) is not None or (value := tidy(value)) is None:
        return item
    text = spelling(value)
    if dimension.numeric:
        number = _number(text)
        return dimension.find(int(number)) if number is not None and number == int(number) else None
    if (item := _date_in_short(dimension, text)) is not None:
        return item
    index = _index(dimension)
    items = set(index.get(("text", text), ()))
    if not items and (any_case or text.casefold() in ("true", "false")):
        items = set(index.get(("folded", text.casefold()), ()))
    if not items:
        similar = {item for meaning in _meanings(text) for item in index.get(meaning, ())}
        items = {item for item in similar if _could_become(str(dimension.labels[item]), text)}
    return items.pop() if len(items) == 1 else None


def match_exactly(dimension: Dimension, value: object) -> int | None:
    """The item whose label is written like this, but for stray spaces."""
    if isinstance(value, str) and (item := _written(dimension, value)) is not None:
        return item
    return None if (value := tidy(value)) is None else _written(dimension, spelling(value))


def is_serial(text: str) -> bool:
    """Whether it may be a spreadsheet's number for a date of our time, from a cell that has lost its format."""
    return bool(re.fullmatch(r"[2-7][0-9]{4}", text))


def is_forbidden(cell: object) -> bool:
    """Whether a cell in a table of items forbids its entry."""
    return cell == math.inf or (isinstance(cell, str) and cell.casefold() == "forbidden")


def unknown_label(dimension: Dimension, value: object, place: Place, origin: str = "") -> Error:
    """The error for a cell that matches no item. `origin` says where the dimension got its labels."""
    if tidy(value) is None:
        return place.error(f"the {dimension.name} label is missing", "fill it in, even if it repeats the one before")
    labels: Sequence[Label] = dimension.labels
    similar = None if dimension.numeric else nearest(spelling(value), labels)
    if (timeline := dimension.timeline) and timeline.is_settled and looks_dated(spelling(value)):
        first, last = (labels[int(item)] for item in (timeline.day_first.argmin(), timeline.day_first.argmax()))
        return place.error(
            f"unknown {dimension.name} {quoted(spelling(value))}",
            f"{dimension.name} runs from {first} to {last}{origin}",
        )
    if (found := re.search("[,;|]", str(value))) and all(
        match(dimension, part) is not None for part in str(value).split(found[0])
    ):
        help = f'for a list of labels, add split "{found[0]}" after the file name'
    elif similar:
        help = f"did you mean {quoted(similar)}?"
    elif isinstance(labels, range) and labels:
        help = f"{dimension.name} is {labels[0]}..{labels[-1]}{origin}"
    else:
        help = f"{dimension.name} has {listing(labels) or 'no items'}{origin}"
    if isinstance(value, datetime.date):
        help += " (the spreadsheet holds a date here: format the cell as text and type the label again)"
    shown = value if isinstance(value, int | float) else spelling(value)
    return place.error(f"unknown {dimension.name} {quoted(shown)}", help)


def _date_in_short(dimension: Dimension, text: str) -> int | None:
    """The one date that `45720` or `Tue 4` can be."""
    short = re.fullmatch(r"([^\W\d]+)\.?,?\s(\d\d?)(st|nd|rd|th|\.)?", text)
    timeline = dimension.timeline if short or is_serial(text) else None
    if timeline is None or timeline.unit is not Unit.DATE or not timeline.is_settled:
        return None
    if not short:
        return dimension.seconds.find((int(text) - _SERIAL_OF_1970) * DAY)
    days = timeline.values.astype("datetime64[D]")
    is_day = (days - days.astype("datetime64[M]")).astype(int) + 1 == int(short[2])
    items = np.flatnonzero(is_day & ((timeline.values + THURSDAY) % 7 == weekday_named(short[1])))
    return int(items[0]) if len(items) == 1 and not _dates(text) else None


def _written(dimension: Dimension, text: str) -> int | None:
    return dimension.find(int(text) if dimension.numeric and _is_integer(text) else text)


def _is_integer(text: str) -> bool:
    return bool(_INTEGER.fullmatch(text)) and (len(text) < 19 or -(2**63) <= int(text) < 2**63)


def _number(text: str) -> Decimal | None:
    if not _NUMBER.fullmatch(text) or re.fullmatch(r"-?[1-9]\d{0,2}[.,]000", text):  # 1.000 may be a thousand
        return None
    return Decimal(text.replace(",", "."))


def _index(dimension: Dimension) -> dict[Hashable, list[int]]:
    if dimension not in _indexes:
        index = _indexes[dimension] = defaultdict(list)
        for item, label in enumerate(dimension.labels):
            text = str(tidy(label))
            for key in (("text", text), ("folded", text.casefold()), *_meanings(text)):
                index[key].append(item)
    return _indexes[dimension]


def _meanings(text: str) -> set[Hashable]:
    """Each number, time or date that a spreadsheet might take this text for."""
    text = text.casefold()
    found: set[Hashable] = {" ".join(text.split())} if len(text.split()) > 1 else set()
    if (number := _number(text)) is not None:
        found.add(number)
    if time := _TIME.fullmatch(text):
        hour = int(time[1]) % 12 + 12 * (time[4] == "p") if time[4] else int(time[1])
        found.add(("time", hour, int(time[2]), int(time[3] or 0)))
    return found | {("day", month, day) for _, month, day in _dates(text)}


def _dates(text: str) -> set[tuple[int | None, int, int]]:
    """Every (year in its century, month, day) that the text can be read as."""
    text = re.sub(r"[ t]00?:00(:00)?$", "", text.casefold())
    parts = re.findall(r"[a-z]+|[0-9]+", text)
    if len(parts) not in (2, 3) or not re.fullmatch(r"[a-z0-9][a-z0-9 ,./-]{2,20}", text):
        return set()
    numbers = [int(part) for part in parts if part.isdigit()]
    readings: list[tuple[int | None, int, int]] = []
    if words := [part for part in parts if part.isalpha()]:
        months = [k for k, name in enumerate(_MONTHS.split(), 1) if len(words[0]) > 2 and name.startswith(words[0])]
        if len(words) == len(months) == 1:
            first, last = numbers[0], numbers[-1]
            alone = [(None, months[0], first), (first, months[0], 1)]
            readings = alone if len(numbers) == 1 else [(last, months[0], first)]
    elif len(numbers) == 2:
        a, b = numbers
        readings = [(a, b, 1)] if a > 31 else [(b, a, 1)] if b > 31 else [(None, a, b), (None, b, a)]
    else:
        a, b, c = numbers
        readings = [(a, b, c)] if a > 31 else [(c, a, b), (c, b, a)]
    return {(year and year % 100, month, day) for year, month, day in readings if 0 < month < 13 and 0 < day < 32}


def _could_become(label: str, text: str) -> bool:
    """Whether a spreadsheet could have made one of these from the other. Two labels in one style are two labels."""
    if label.split() == text.split():
        return True
    numbers = _number(label), _number(text)
    if None not in numbers:
        return numbers[0] == numbers[1] and not (label.startswith("0") and text.startswith("0") and label.isdigit())
    if _TIME.fullmatch(text.casefold()):
        return True
    styles = [re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", each)) for each in (label, text)]
    if styles[0] == styles[1] or not any("a" in style or style.count("0") > 2 for style in styles):
        return False
    return any(a[1:] == b[1:] and (a[0] == b[0] or None in (a[0], b[0])) for a in _dates(label) for b in _dates(text))
