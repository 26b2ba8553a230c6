"""Warnings for labels and text that are probably not what they were meant to be.

Where no list of labels is there to check against, a slip of the finger silently makes a new item.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from swarmlang.base.dates.spellings import looks_dated
from swarmlang.data.cells.labels import is_serial
from swarmlang.data.cells.table import Locator, Place, quoted

_MOST_COMPARED = 5000
_LIST = re.compile(r"\w[^,;|]*([,;|] ?\w[^,;|]*)+[,;|]?")
_SEPARATOR = re.compile(r"\s*([,;|])\s*")


def warn_of_twins(name: str, sources: dict[str, int], are_open: bool, place: Callable[[str], Place]) -> None:
    """`sources` has the table that adds each label. Tables that `are_open` have a default, so any may add some."""
    for first, second in _twins(sources, are_open):
        fix = f"if they are one, spell it alike; if not, list the items in `dim {name} = {{...}}`"
        place(second).warn(f"{quoted(first)} and {quoted(second)} are two items of {name}; {fix}")


def warn_of_lists(name: str, labels: Sequence[str], place: Callable[[str], Place]) -> None:
    """`first aid, driving` is a list if its parts turn up elsewhere too. Those of `Smith, Jo` keep their places."""
    lists = {label: _SEPARATOR.split(label) for label in labels[:_MOST_COMPARED] if _LIST.fullmatch(label)}
    places, whole = defaultdict(set), set(labels if lists else ())
    for pieces in lists.values():
        for position, part in enumerate(pieces[::2]):
            places[part].add(position)
    likely = [
        label for label, pieces in lists.items() if any(p in whole or len(places[p]) > 1 for p in pieces[::2] if p)
    ]
    if likely and 2 * len(likely) >= len(lists):
        fix = f"if it is a list, add split {quoted(lists[likely[0]][1])} after the file name"
        place(likely[0]).warn(f"{quoted(likely[0])} was read as one item of {name}; {fix}")


def warn_of_serials(name: str, labels: Sequence[str], place: Callable[[str], Place]) -> None:
    if any(map(looks_dated, labels[:20])) and (serial := next(filter(is_serial, labels), None)):
        place(serial).warn(f"{serial} is an item of {name}, beside dates; if it is a date, format the cell as one")


def warn_of_spellings(name: str, texts: Sequence[object], model: str, place: Locator) -> None:
    """`x` beside `X` in a table of text, unless the model spells out both."""
    first: dict[str, str] = {}
    for position, text in enumerate(texts):
        other = first.setdefault(" ".join(text.casefold().split()), text) if isinstance(text, str) else text
        if other is not text and not all(f'"{each}"' in model or f"'{each}'" in model for each in (text, other)):
            message = f"{name} holds both {quoted(other)} and {quoted(text)}, which are not equal"
            place(position).warn(f"{message}; if they mean the same, spell them alike")
            return


def _twins(sources: dict[str, int], are_open: bool) -> Iterator[tuple[str, str]]:
    """The first few pairs that differ in case or, where tables are open, in accents, a letter or the order of words."""
    first: dict[str, str] = {}
    by_digits: dict[tuple[str, ...], list[str]] = defaultdict(list)
    found = 0
    for label, source in sources.items():
        other = first.setdefault(_folded(label, are_open), label)
        if other != label and (len(label) > 2 or (are_open and (len(label) > 1 or sources[other] != source))):
            yield other, label
            if (found := found + 1) == 5:
                return
        elif other == label and are_open and len(first) <= _MOST_COMPARED:
            by_digits[tuple(re.findall(r"\d+", label))].append(label)
    for labels in (labels for labels in by_digits.values() if len(labels) > 1):
        seen: dict[str, str] = {}
        for label in labels:
            near = {seen.setdefault(key, label) for key in _shortened(label)} - {label}
            if near := {other for other in near if _is_slip(other, label, sources[other] == sources[label])}:
                yield min(near), label
                if (found := found + 1) == 5:
                    return


def _folded(label: str, loosely: bool) -> str:
    if label.isascii() and label.isalnum():
        return label.lower()
    text = unicodedata.normalize("NFKD" if loosely else "NFKC", label).casefold().rstrip(".")
    return " ".join("".join(c for c in text if not "\u0300" <= c <= "\u036f").split()) if loosely else text


def _shortened(label: str) -> list[str]:
    """Two labels that are one slip apart share one of these."""
    text = _folded(label, True)[:60]
    return [" ".join(sorted(re.findall(r"\w+", text))), text, *(text[:k] + text[k + 1 :] for k in range(len(text)))]


def _is_slip(one: str, other: str, side_by_side: bool) -> bool:
    """Codes and short words differ on purpose: `Team A`, `Sat am`, `LHR`, and in one table `Ana`, `Ann`."""
    words = [re.findall(r"\w+", _folded(label, True)) for label in (one, other)]
    if sorted(words[0]) == sorted(words[1]):
        return not side_by_side and all(len(word) > 1 and word.isalpha() for word in words[0])
    if "".join(words[0]) == "".join(words[1]):
        return True
    changed = [pair for pair in zip(*words, strict=False) if pair[0] != pair[1]]
    if len(words[0]) != len(words[1]) or len(changed) != 1 or one.isupper() or other.isupper():
        return False
    is_long = max(map(len, changed[0])) >= 4 and all(word.isalpha() for word in changed[0])
    return is_long and (not side_by_side or len(words[0]) > 1 or max(map(len, changed[0])) >= 7)
