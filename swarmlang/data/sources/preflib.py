"""PrefLib's files of preferences: strict orders (.soc, .soi), orders with ties (.toc, .toi) and categories (.cat).

# NUMBER ALTERNATIVES: 4
3: 2,{1,4}              three voters put 2 first, and then 1 and 4 alike
"""

import re

import numpy as np

from swarmlang.base import limits
from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.table import Axis, Place, Table, quoted

SUFFIXES = (".soc", ".soi", ".toc", ".toi", ".cat")
LAYOUT = "lines that start with #, and then for each order a count, a colon and its alternatives, as in 3: 2,{1,4}"
_HELP = f"check the file and its format: preflib is {LAYOUT}"
_GROUP = r"(?:\d{1,9}|\{(?:\d{1,9}(?:,\d{1,9})*)?\})"
_ORDER = re.compile(rf"(\d{{1,9}}):({_GROUP}(?:,{_GROUP})*)?")


def read_preflib(text: str, file: str) -> dict[str, Table]:
    origin = Place(file)
    stated = {key.upper(): int(n) for key, n in re.findall(r"(?im)^\s*#\s*NUMBER (\w+) *: *(\d{1,9})\s*$", text)}
    first = 0 if re.search(r"(?im)^\s*#\s*ALTERNATIVE NAME 0 *:", text) else 1
    most = stated.get("ALTERNATIVES", limits.RANGE_ITEMS)
    orders: list[tuple[int, dict[int, int]]] = []
    for line, content in enumerate(text.split("\n"), 1):
        if content.strip() and not content.lstrip().startswith("#"):
            orders.append(_order(content, range(first, first + most), origin.at(line)))
    voters = sum(count for count, _ in orders)
    if not orders or voters != stated.get("VOTERS", voters):
        promise = f", but says that it has {stated['VOTERS']:,}" if "VOTERS" in stated else ""
        raise origin.error(f"the file lists {voters:,} voters{promise}", _HELP)
    if max(voters, most) > limits.RANGE_ITEMS or sum(n * len(ranks) for n, ranks in orders) > limits.GRID_CELLS:
        message = (
            f"the file has more than {limits.RANGE_ITEMS:,} voters or alternatives, or {limits.GRID_CELLS:,} ranks"
        )
        raise origin.error(message, "use a part of it")
    lengths = np.repeat([len(ranks) for _, ranks in orders], [count for count, _ in orders])
    chosen = np.concatenate([np.tile(np.fromiter(ranks, np.int64), count) for count, ranks in orders]) - first
    values = np.concatenate([np.tile(np.fromiter(ranks.values(), np.int64), count) for count, ranks in orders])
    size = stated.get("ALTERNATIVES", int(chosen.max(initial=-1)) + 1)
    axes = (
        Axis(voters, lambda _: origin, codes=np.repeat(np.arange(voters), lengths)),
        Axis(size, lambda _: origin, None if first else range(size), chosen),
    )
    return {"rank": Table(axes, Cells(values), origin, lambda _: origin)}


def _order(line: str, alternatives: range, place: Place) -> tuple[int, dict[int, int]]:
    """How many voters a line counts, and their rank for each alternative."""
    found = None if re.search(r"\d\s+\d", line) else _ORDER.fullmatch("".join(line.split()))
    if not found:
        raise place.error(f"{quoted(line.strip())} is not an order", _HELP)
    ranks: dict[int, int] = {}
    for rank, group in enumerate(re.findall(_GROUP, found[2] or ""), 1):
        for alternative in map(int, re.findall(r"\d+", group)):
            if alternative in ranks or alternative not in alternatives:
                problem = "is listed twice" if alternative in ranks else f"is not among the {len(alternatives):,}"
                raise place.error(f"the alternative {alternative} {problem}", _HELP)
            ranks[alternative] = rank
    return int(found[1]), ranks
