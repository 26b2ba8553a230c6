"""What people put in cells beside plain numbers: ticks, the answers of a poll, currencies and percent signs."""

import re
from collections.abc import Callable, Sequence
from enum import Enum
from functools import lru_cache
from typing import Any

from swarmlang.data.cells.table import Place, quoted


class Mark(Enum):
    X = "x"  # a tick on most forms, and its opposite on some
    TICK = "tick"
    CROSS = "cross"
    YES = "yes"
    NO = "no"
    DASH = "dash"
    MAYBE = "maybe"


_MARKS = {
    "x": Mark.X,
    **dict.fromkeys("✓✔☑☒✅√🗸", Mark.TICK),
    **dict.fromkeys("✗✘✕✖❌×", Mark.CROSS),
    **dict.fromkeys(("y", "yes", "ok", "true", "ja", "wahr", "oui", "vrai", "sí", "si", "verdadero"), Mark.YES),
    **dict.fromkeys(("n", "no", "false", "nein", "falsch", "non", "faux", "falso", "☐"), Mark.NO),
    **dict.fromkeys("-–—", Mark.DASH),
    **dict.fromkeys(("maybe", "if need be", "ifneedbe", "if needed", "(yes)", "(ok)", "(x)", "(✓)", "?"), Mark.MAYBE),
}
_CODES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES KRW MXN MYR NGN NOK "
    "NZD PHP PKR PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR"
)
_SIGNS = rf"{_CODES.replace(' ', '|')}|(?:[A-Z]{{1,2}})?\$|[€£¥₹₩₽₺₪]|zł|Kč|kr\.?|S?Fr\.|Ft"
_MONEY = re.compile(rf"([-+(]?)\s*({_SIGNS})\s*([-+]?[\d.,].*)|(.*\d)\s*({_SIGNS})(\)?)")
_SAME_CURRENCY = {"€": "EUR", "£": "GBP", "₹": "INR", "US$": "USD", "$": "USD", "¥": "JPY", "Fr.": "CHF", "zł": "PLN"}


def mark_of(cell: object) -> Mark | None:
    if isinstance(cell, bool):
        return Mark.YES if cell else Mark.NO
    return _MARKS.get(cell.casefold().rstrip("\ufe0e\ufe0f")) if isinstance(cell, str) else None


def mark_values(cells: Sequence[object], place: Callable[[int], Place]) -> dict[Mark | None, int]:
    """1 or 0 for each mark that means yes or no among these distinct cells."""
    marks = {mark: position for position, cell in enumerate(cells) if isinstance(cell, str) and (mark := mark_of(cell))}
    ticks = marks.keys() & {Mark.X, Mark.TICK, Mark.YES}
    says_no = marks.keys() & {Mark.NO, Mark.CROSS, Mark.DASH} or 0 in cells or "0" in cells
    if Mark.X in ticks and len(ticks) == 2 and not says_no:
        x, other = (quoted(cells[marks[mark]]) for mark in (Mark.X, *(ticks - {Mark.X})))
        if None not in cells:
            raise place(marks[Mark.X]).error(f"{x} beside {other} may mean yes or no", "write yes and no, or 1 and 0")
        place(marks[Mark.X]).warn(f"read both {x} and {other} as 1; if {x} means no, leave those cells empty")
    values: dict[Mark | None, int] = {Mark.X: 1, Mark.TICK: 1, Mark.YES: 1, Mark.NO: 0}
    if ticks - {Mark.X}:
        values[Mark.CROSS] = 0
    elif Mark.CROSS in marks:
        cross = marks[Mark.CROSS]
        raise place(cross).error(f"{quoted(cells[cross])} may mean yes or no", "write x for yes, or write 1 and 0")
    return values | ({Mark.DASH: 0} if ticks else {})


def without_currency(cell: object) -> tuple[object, str | None]:
    """The amount in `CHF 30.00`, and its currency. Only for values: as a label, `CAD 101` may be a course."""
    if not isinstance(cell, str) or len(cell) > 60 or not (found := _MONEY.fullmatch(cell)):
        return cell, None
    sign, before, amount, leading, after, bracket = found.groups("")
    return sign + amount + leading + bracket, _SAME_CURRENCY.get(before or after, before or after)


@lru_cache(256)
def unit_in_format(number_format: str) -> str | None:
    """The currency or the percent sign that a workbook shows with a number."""
    text = re.sub(r"\[\$([^]-]*)[^]]*]|\[[^]]*]|_.", r"\1", number_format)  # [$€-407] is a euro sign and a locale
    found = re.search(rf"%|{_SIGNS}", text)
    return found and _SAME_CURRENCY.get(found[0], found[0])


def warn_of_mixed_units(units: Sequence[str | None], numbers: Any, place: Callable[[int], Place]) -> None:
    """`units` has the currency or percent sign of each number."""
    first = {unit: position for position, unit in reversed(list(enumerate(units))) if unit}
    if len(currencies := sorted(first.keys() - {"%"}, key=first.__getitem__)) > 1:
        message = f"this is in {currencies[1]}, but an earlier entry is in {currencies[0]}, and they are not converted"
        place(first[currencies[1]]).warn(f"{message}; give all in one currency")
    plain = (k for k, unit in enumerate(units) if not unit and 1 < abs(numbers[k]) < float("inf"))
    if "%" in first and (odd := next(plain, None)) is not None:
        number = numbers[odd]
        message = f"{number:g} stands among percentages, and counts as {100 * number:g}%"
        place(odd).warn(f"{message}; if it means {number:g}%, add the sign")
