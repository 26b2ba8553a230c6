"""Benchmark formats. Each but PrefLib's is a stream of numbers, in which line breaks mean nothing."""

import math
import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from swarmlang.base.arrays import Array, Ints
from swarmlang.data.cells.block import Cells
from swarmlang.data.cells.numbers import number_array, parse
from swarmlang.data.cells.table import Place, Table, quoted
from swarmlang.data.sources import preflib
from swarmlang.errors import Error


class _Stream:
    """A file's numbers, taken from the front."""

    def __init__(self, text: str, file: str, format: str) -> None:
        self.text, self.origin, self.format = text, Place(file), format
        self.position = 0
        self.numbers: Array = np.zeros(0, np.int64)

    def load(self, start: int = 0) -> None:
        """Read the numbers from this character on."""
        self.start, self.position = start, 0
        text = self.text[start:]
        if text.strip() and not text.encode().translate(None, b"0123456789 \t\n"):
            self.numbers = np.fromstring(text, np.int64, sep=" ")
            if self.numbers.max() < 2**63 - 1:  # NumPy clips what is larger
                return
        codes, words = Cells.of(text.split()).coded()
        numbers = [None if "," in str(word) else parse(word) for word in words]
        if None in numbers:
            word = numbers.index(None)
            raise self.error(f"{quoted(words[word])} is not a number", int(np.argmax(codes == word)))
        found = [number for number in numbers if number is not None]
        small = all(abs(number) < 2**53 for number in found)
        self.numbers = (number_array(found) if small else np.array(found, object))[codes]

    def place(self, position: int) -> Place:
        word = next(islice(re.compile(r"\S+").finditer(self.text, self.start), position, None), None)
        at = word.start() if word else len(self.text.rstrip())
        return self.origin.at(self.text.count("\n", 0, at) + 1, at - self.text.rfind("\n", 0, at))

    def error(self, message: str, position: int) -> Error:
        help = f"check the file and its format: {self.format} is {FORMATS[self.format][1]}"
        return self.place(position).error(message, help)

    def take(self, count: int, what: str) -> int:
        """Pass over `count` numbers, and say where they start."""
        start, left = self.position, len(self.numbers) - self.position
        if count > left:
            lack = f"{what} needs {count:,} numbers, and {left:,} are left" if count > 1 else f"{what} is missing"
            raise self.error(f"the file ends too soon: {lack}", start + left)
        self.position += count
        return start

    def size(self, what: str) -> int:
        number = self.numbers[self.take(1, what)]
        if not 0 <= number < 2**31 or number != int(number):
            raise self.error(f"{what} cannot be {number}", self.position - 1)
        return int(number)

    def block(self, what: str, *shape: int) -> Table:
        start = self.take(math.prod(shape), what)
        cells = Cells(self.numbers[start : self.position].reshape(shape))
        return Table.bare(cells, self.origin, lambda entry: self.place(start + entry))

    def lists(self, count: int, lead: int, limit: int, owner: str) -> tuple[Ints, Ints, Ints]:
        """Read `count` lists, each `lead` numbers, a length and that many indices up to `limit`.

        Gives where each list starts and, for every index, its list and itself counted from 0.
        """
        first, end = self.position, len(self.numbers)
        numbers = self.numbers.data if self.numbers.dtype == np.int64 else list(map(_as_length, self.numbers.tolist()))
        heads: list[int] = []
        at, step = first + lead, lead + 1
        for _ in range(count):
            if at >= end or not 0 <= (length := numbers[at]) < end - at:
                problem = "this cannot be the length of" if at < end and length < 0 else "the file ends too soon, in"
                raise self.error(f"{problem} {owner} {len(heads) + 1:,} of {count:,}", at)
            heads.append(at)
            at += length + step
        self.position = at - lead
        starts = np.array(heads, np.int64) - lead
        is_index = np.ones(self.position - first, bool)
        for offset in range(lead + 1):
            is_index[starts - first + offset] = False
        indices = self.numbers[first : self.position][is_index]
        wrong = (indices < 1) | (indices > limit)
        wrong = wrong if wrong.any() or indices.dtype == np.int64 else indices % 1 != 0
        if wrong.any():
            position = first + int(np.flatnonzero(is_index)[np.argmax(wrong)])
            raise self.error(f"{self.numbers[position]} is not an index from 1 to {limit}", position)
        owners = np.repeat(np.arange(count), self.numbers[starts + lead].astype(np.int64))
        return starts, owners, indices.astype(np.int64, copy=False) - 1

    def finish(self) -> None:
        if left := len(self.numbers) - self.position:
            raise self.error(f"the data ends here, but the file has {left:,} more numbers", self.position)


def _as_length(number: float) -> int:
    return int(number) if number % 1 == 0 else -1


def _qaplib(stream: _Stream) -> dict[str, Table]:
    stream.load()
    n = stream.size("the size")
    # Some files give the optimum, after the size or at the end. Only its line tells which.
    spare = len(stream.numbers) == 2 + 2 * n * n
    lines = [line for line in stream.text.split("\n") if line.strip()]
    first, last = len(lines[0].split()), len(lines[-1].split())
    if (first == 2 and len(stream.numbers) > 3) or (spare and first == 1 < last and len(lines[1].split()) == 1):
        stream.take(1, "the optimum")
    tables = {"flow": stream.block("the first matrix", n, n), "distance": stream.block("the second matrix", n, n)}
    if stream.position < len(stream.numbers) and last == 1:
        stream.take(1, "the optimum")
    return tables


def _lolib(stream: _Stream) -> dict[str, Table]:
    if header := re.match(r"\s*MATSIZE is\s+(\d{1,9}).*?entries of the matrix:", stream.text, re.DOTALL):
        stream.load(header.end())
        n = int(header[1])
    else:
        title = re.match(r"\s*[^\n]*[A-Za-z]{2}[^\n]*\n(?=\s*\d+ *\n)", stream.text)
        stream.load(title.end() if title else 0)
        n = stream.size("the size")
    return {"weight": stream.block("the matrix", n, n)}


def _by_row(stream: _Stream) -> dict[str, Table]:
    stream.load()
    shape = stream.size("the number of rows"), stream.size("the number of columns")
    cost = stream.block("the list of costs", shape[1])
    _, rows, columns = stream.lists(shape[0], 0, shape[1], "row")
    return {"cost": cost, "covers": _incidence(shape, rows, columns, stream.origin)}


def _by_column(stream: _Stream) -> dict[str, Table]:
    stream.load()
    shape = stream.size("the number of rows"), stream.size("the number of columns")
    starts, columns, rows = stream.lists(shape[1], 1, shape[0], "column")
    cost = Table.bare(Cells(stream.numbers[starts]), stream.origin, lambda column: stream.place(starts[column]))
    return {"cost": cost, "covers": _incidence(shape, rows, columns, stream.origin)}


def _incidence(shape: tuple[int, int], rows: Ints, columns: Ints, origin: Place) -> Table:
    """A list that names an index twice still covers it once."""
    cells = rows * shape[1] + columns
    cells.sort()
    cells = cells[np.diff(cells, prepend=-1) > 0]
    return Table.of_ones(shape, np.divmod(cells, max(shape[1], 1)), origin)


def _gap(stream: _Stream) -> dict[str, Table]:
    stream.load()
    agents, jobs = stream.size("the number of agents"), stream.size("the number of jobs")
    return {
        "cost": stream.block("the matrix of costs", agents, jobs),
        "use": stream.block("the matrix of uses", agents, jobs),
        "capacity": stream.block("the list of capacities", agents),
    }


def _assign(stream: _Stream) -> dict[str, Table]:
    stream.load()
    n = stream.size("the size")
    return {"cost": stream.block("the matrix", n, n)}


_COLUMN_LISTS = "the numbers of rows and columns, then for each column its cost, a count and its rows"

FORMATS: dict[str, tuple[Callable[[_Stream], dict[str, Table]], str]] = {
    "qaplib": (_qaplib, "n, then two n x n matrices"),
    "lolib": (_lolib, "n, then one n x n matrix"),
    "orlib-scp": (_by_row, "the numbers of rows and columns, the costs, then for each row a count and its columns"),
    "orlib-rail": (_by_column, _COLUMN_LISTS),
    "orlib-spp": (_by_column, _COLUMN_LISTS),
    "orlib-gap": (_gap, "the numbers of agents and jobs, then the costs, the uses and the capacities"),
    "orlib-assign": (_assign, "n, then one n x n matrix"),
    "preflib": (lambda stream: preflib.read_preflib(stream.text, stream.origin.file), preflib.LAYOUT),
}


def read_format(text: str, file: str, format: str) -> dict[str, Table]:
    """The tables of a benchmark file, by the names of the parameters they supply."""
    stream = _Stream(text, file, format)
    tables = FORMATS[format][0](stream)
    stream.finish()
    return tables
