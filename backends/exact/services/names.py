"""Names for an exported program's columns and rows: readable, unique, and legal in both MPS and LP files."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice, repeat

import numpy as np

from swarmlang.base.tables import Label
from swarmlang.problem.problem import Decision, Kind, Problem

from ..formulation.linearise import Encoding

LONGEST = 90  # CBC's LP reader drops all names if one is over 100 characters, and a namesake still needs its number
# Readers take these for numbers or for the headings of sections.
RESERVED = re.compile(
    r"\d|e\d|e$|inf|nan|(min|max)(imi[sz]e|imum)?$|(subject|such|st|bounds?|free|end|sos|semis?|rhs|ranges|name)$"
    r"|(bin|binary|binaries|gen|generals?|int|integers?|rows|columns|objsense|endata|marker)$",
    re.IGNORECASE,
)


def column_names(problem: Problem, encoding: Encoding, width: int) -> list[str]:
    """One more name than the program has columns: the last is for the objective's constant."""
    starts = [decision.start for decision in problem.decisions]

    def locate(slot: int) -> tuple[Decision, list[Label]]:
        decision = problem.decisions[np.searchsorted(starts, slot, side="right") - 1]
        return decision, decision.items.labels(slot - decision.start)

    located = [locate(slot) for slot in range(problem.slot_count)]
    names = []
    for slot, value in zip(encoding.slots.tolist(), encoding.values.tolist(), strict=True):
        decision, labels = located[slot]
        names.append(
            _name(decision.name, labels if decision.kind is Kind.SUBSET else [*labels, decision.target.labels[value]])
        )
    names += [f"{name}.aux" for name, count in encoding.column_blocks for _ in range(count)]
    for order in encoding.orders:
        for a, b in zip(*np.triu_indices(len(order.slots), 1), strict=True):
            (decision, first), (_, second) = located[order.slots[a]], located[order.slots[b]]
            names[order.columns[a, b]] = _name(f"{decision.name}.before", [*first, *second])
    return unique(chain(islice(chain(names, repeat("digit.aux")), width), ["constant"]))


def row_names(encoding: Encoding, cycles: int, height: int) -> list[str]:
    names = (
        _name(*origin.items.of_rule(origin.name, 0, row)[::2]) if origin.items else _name(f"{origin.name}.link", [])
        for origin, rows in encoding.row_blocks
        for row in rows.tolist()
    )
    return list(islice(chain(names, repeat("cycle.link", cycles), repeat("digit.link")), height))


def unique(names: Iterable[str]) -> list[str]:
    """Later namesakes get `#2`, `#3` and so on, which no other name has."""
    seen: dict[str, int] = {}

    def numbered() -> Iterator[str]:
        for name in names:
            seen[name] = seen.get(name, 0) + 1
            yield name if seen[name] == 1 else f"{name}#{seen[name]}"

    return list(numbered())


def _name(stem: str, labels: Sequence[Label]) -> str:
    name = f"{_ascii(stem)}({','.join(map(_ascii, labels))})" if labels else _ascii(stem)
    return ("_" * bool(RESERVED.match(name) or name.startswith(".")) + name)[:LONGEST]


@lru_cache(maxsize=100_000)
def _ascii(label: Label) -> str:
    """Letters lose their accents, other scripts become code points, and the rest underscores."""
    letters = (c for c in unicodedata.normalize("NFKD", str(label)) if not unicodedata.combining(c))
    return (
        "".join(
            c if (c.isascii() and c.isalnum()) or c == "." else f"u{ord(c):04x}" if c.isalnum() else "_"
            for c in letters
        )
        or "_"
    )
