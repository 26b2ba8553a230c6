"""The ways in which people write dates, times and durations.

A text's *template* is the text with each digit made a 0: `0 Mar 0000`. A million dates have few templates, so
each is matched once, and NumPy then reads the digits of all the texts that share it. Date libraries would guess
whether `4/3/2025` is in March, and take `1.2` for a date. Here such a text is marked as `either_order`, or refused.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

LONGEST = 64  # bytes
NO_ZONE = 1  # as an offset from UTC, in seconds
ANY_WEEKDAY = 2**7 - 1

_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber mrz",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
)
_WORD = r"[^\W\d_]+"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er|\.)?"
_DATES = (
    rf"(?P<year>0000)(?P<gap>[-/.])\s?(?:(?P<month>00?)|(?P<name>{_WORD}))(?P=gap)\s?(?P<day>00?)\.?",
    r"(?P<year>0000)[年년]\s?(?P<month>00?)[月월]\s?(?P<day>00?)[日일]",
    r"(?P<day>00?)(?P<either>[-/.])\s?(?P<month>00?)(?:(?P=either)\s?(?P<year>0000|00)|\.)?",
    rf"{_DAY}[-\s/]*(?:(?:of|de)\s)?(?P<name>{_WORD})\.?(?:[-\s/,]*(?:de\s)?(?P<year>0000|00))?",
    rf"(?P<name>{_WORD})\.?[-\s/]{_DAY}(?:[-\s/,]+(?P<year>0000|00))?",
)
_CLOCK = (
    r"(?P<hour>0{1,4})(?:(?P<mark>[:.]|\s?h\s?)(?P<minute>00)?(?::(?P<second>00)(?:[.,](?P<fraction>0{1,6})0*)?)?)?"
    r"(?:\s?(?P<half>[ap])\.?\s?m\.?|\s?(?P<uhr>uhr))?"
)
_ZONE = r"\s?(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
_DIGITS = str.maketrans("123456789", "0" * 9)


@dataclass
class Parts:
    """The parts of some texts, each in an array."""

    has_date: Bools
    has_clock: Bools
    year: Ints  # 0 where there is none
    month: Ints
    day: Ints
    either_order: Bools  # the day and the month may be the other way round
    short_year: Bools
    weekdays: Ints  # a bit for each day that the text allows, from Monday
    seconds: Ints  # on the clock
    offset: Ints  # from UTC
    may_be_code: Bools  # such as the part number 10-11-12 or the term 24h; or finer than a second

    def take(self, rows: Array) -> "Parts":
        return Parts(*(getattr(self, part.name)[rows] for part in fields(self)))


def looks_dated(text: str) -> bool:
    """Whether the text has the form of a date, a time or a duration."""
    return len(text) <= LONGEST and _matched(text.translate(_DIGITS)) is not None


def weekday_named(text: str) -> int | None:
    """From 0 for Monday, if the text is the name of one weekday, or the start of it."""
    found = _named(text.removesuffix("."), _WEEKDAYS[:1], 2) or _named(text.removesuffix("."), _WEEKDAYS, 2)
    return found.pop() if len(found) == 1 else None


def as_bytes(texts: Sequence[str]) -> Array:
    """A row of UTF-8 for each text, padded with zeros to whole words. One that is too long for a date is left empty."""
    encoded: Sequence[str | bytes] = texts
    longest = max(map(len, texts), default=0)
    if longest > LONGEST or not "".join(texts).isascii():
        encoded = [raw if len(raw := text.encode(errors="replace")) <= LONGEST else b"" for text in texts]
        longest = max(map(len, encoded))
    width = longest // 8 * 8 + 8
    return np.array(encoded, f"S{width}").view(np.uint8).reshape(len(texts), width)


def parts_of(rows: Array) -> Parts:
    """The parts of texts, given `as_bytes`. A text that is neither a date nor a time has no date and no clock."""
    parts = Parts(*(np.zeros(len(rows), bool if part.type is Bools else np.int32) for part in fields(Parts)))
    digits = rows - np.uint8(ord("0"))
    digits *= digits < 10
    for template, which in _by_template(rows - digits):
        if match := _matched(template):
            for name, value in _read(match, digits[which]).items():
                getattr(parts, name)[which] = value
    return parts


def _by_template(templates: Array) -> Iterator[tuple[str, Ints | slice]]:
    words = templates.view(np.uint64).T
    if not len(templates):
        return
    groups: Sequence[Ints | slice] = [slice(None)]
    if not all((word == word[0]).all() for word in words):
        hashes = np.zeros(len(templates), np.uint64)
        for word in words:
            hashes = (hashes ^ word) * np.uint64(0x9E3779B97F4A7C15)
            hashes ^= hashes >> np.uint64(32)
        order = np.argsort((hashes >> np.uint64(48)).astype(np.uint16), kind="stable")  # a radix sort
        if np.count_nonzero(np.diff(hashes[order])) > np.count_nonzero(np.diff(hashes[order] >> np.uint64(48))):
            order = np.argsort(hashes, kind="stable")
        ordered = [word[order] for word in words]
        groups = np.split(order, np.flatnonzero(np.logical_or.reduce([w[1:] != w[:-1] for w in ordered])) + 1)
    for which in groups:
        first = 0 if isinstance(which, slice) else which[0]
        yield templates[first].tobytes().rstrip(b"\0").decode(errors="replace"), which


@lru_cache(4096)
def _matched(template: str) -> re.Match[str] | None:
    if "0" not in template:
        return None
    matches = (pattern.fullmatch(template) for pattern in _patterns())
    return next((match for match in matches if match and _makes_sense(match.groupdict())), None)


@lru_cache(1)
def _patterns() -> list[re.Pattern[str]]:
    before, after = rf"(?:(?P<weekday>{_WORD})\.?,?\s+)?", rf"(?:,?\s\(?(?P<weekday_after>{_WORD})\.?\)?)??"
    dated = (rf"{before}{date}{after}(?:(?:(?P<t>t)|,?\s+(?:at\s)?){_CLOCK}{_ZONE})?" for date in _DATES)
    duration = rf"(?:(?P<back>-)?(?P<days>0{{1,4}})\sdays?,?\s\+?)?{_CLOCK}"  # as Python and pandas write one
    return [re.compile(pattern, re.IGNORECASE) for pattern in (duration, *dated)]


def _makes_sense(found: dict[str, str | None]) -> bool:
    get, mark = found.get, (found["mark"] or "").strip().lower()
    if get("hour") and not ((mark == ":" and get("minute")) or mark == "h" or get("half") or get("uhr")):
        return False
    if get("sign") == "-" and not (get("second") or get("t") or get("utc")):
        return False  # 09:00-10:00 is a slot, and no time zone
    if (name := get("name")) and len(_named(name, _MONTHS, 3)) != 1:
        return False
    if weekday := get("weekday") or get("weekday_after"):
        return bool(_named(weekday, _WEEKDAYS, 2))
    return bool(get("year") or not get("day"))


def _named(word: str, languages: Sequence[str], shortest: int) -> set[int]:
    """The positions of the names that start with this word."""
    word = word.casefold()
    names = (pair for language in languages for pair in enumerate(language.split()))
    return {position for position, name in names if len(word) >= shortest and name.startswith(word)}


def _read(match: re.Match[str], digits: Array) -> dict[str, object]:
    """The parts of the texts that have one template."""
    found = {name: text for name, text in match.groupdict().items() if text}

    def number(name: str) -> Ints:
        value = np.zeros(len(digits) if name in found else 1, np.int32)
        start = len(match.string[: match.start(name)].encode()) if name in found else 0
        for column in range(start, start + len(found.get(name, ""))):
            value = value * 10 + digits[:, column]
        return value

    hour, minute, second, fraction, year = map(number, ("hour", "minute", "second", "fraction", "year"))
    valid = (minute < 60) & (second < 60) & (hour <= (12 if "half" in found else 24 if "day" in found else 9999))
    if "half" in found:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    hour = hour + 24 * number("days") * (-1 if "back" in found else 1)
    offset = (3600 * number("zone_hour") + 60 * number("zone_minute")) * (-1 if found.get("sign") == "-" else 1)
    if short_year := found.get("year") == "00":
        year = year + np.where(year < 50, 2000, 1900)
    elif "year" in found:
        valid = valid & (year > 0)
    weekday = found.get("weekday") or found.get("weekday_after")
    is_odd = "h" in found.get("mark", "").lower() or (short_year and found.get("either", "/") != "/")
    return {
        "has_date": valid & ("day" in found),
        "has_clock": valid & ("hour" in found),
        "year": year,
        "month": _named(found["name"], _MONTHS, 3).pop() + 1 if "name" in found else number("month"),
        "day": number("day"),
        "either_order": "either" in found,
        "short_year": short_year,
        "weekdays": sum(1 << day for day in _named(weekday, _WEEKDAYS, 2)) if weekday else ANY_WEEKDAY,
        "seconds": 3600 * hour + 60 * minute + second + (2 * fraction >= 10 ** len(found.get("fraction", "0"))),
        "offset": offset if found.keys() & {"utc", "sign"} else NO_ZONE,
        "may_be_code": is_odd | (fraction > 0) | (year > 2200) | ((year > 0) & (year < 1800)),
    }
