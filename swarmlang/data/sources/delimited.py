"""From the text of a CSV or TSV file to a grid."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace

from swarmlang.data.cells.grid import Grid
from swarmlang.data.cells.numbers import is_number
from swarmlang.data.cells.table import Place
from swarmlang.data.sources.large_csv import split_in_bulk

_SEPARATORS = "\t;,|"  # a tie goes to the earlier, as commas also occur inside numbers
_SAMPLE = 2**16
BULK_CHARACTERS = 20_000  # from this size on, NumPy splits faster than the csv module


def read_delimited(text: str, file: str, decimal: str | None = None, wide: bool = False) -> Grid:
    """The file's cells, without its empty rows and columns. A `wide` table has more than one column."""
    origin = Place(file)
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text, decimal, wide)
    if separator == " ":
        return replace(Grid.of_rows([line.split() for line in text.split("\n")], origin), separator=" ")
    grid = split_in_bulk(text, separator, origin) if len(text) > BULK_CHARACTERS else None
    return replace(grid or _split(text, separator, origin), separator=separator)


def _split(text: str, separator: str, origin: Place) -> Grid:
    # The closing line shows whether a quote was left open, which would swallow the rest of the file.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    lines = [1]
    help = 'close the quote; a quote inside a quoted cell is written twice ("")'
    try:
        for row in reader:
            rows.append(row)
            lines.append(reader.line_num + 1)
    except csv.Error:
        raise origin.at(lines[-1]).error("a cell is too long, or its quote is never closed", help) from None
    if rows[-1]:
        raise origin.at(lines[-2], len(rows[-1])).error("this cell's quote is never closed", help)
    return Grid.of_rows(rows, origin, lines[:-1])


def _separator(text: str, decimal: str | None, wide: bool) -> str:
    """The separator that splits the most lines, and splits them most evenly."""
    head = text[: max(_SAMPLE, text.find("\n", _SAMPLE) if len(text) < 2**24 else 0)]
    lines = [line for line in re.sub(r'"[^"]*"', "x", head).split("\n")[:200] if line.strip()]

    def score(separator: str) -> int:
        counts = Counter(line.count(separator) for line in lines if separator in line.strip(" "))
        if separator == "\t" and all(re.search(r"[,;] *\t|\t *[,;]", line) for line in lines if "\t" in line):
            return 0  # padding around another separator
        return counts.total() + max(counts.values(), default=0)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    if not scores[best]:
        return " " if _are_spaced_numbers(lines) else ","
    if _has_lists_between_commas(lines):
        return ","
    if best == ",":
        # Decimal commas can be more regular than the separator, where a title or the header has none of that.
        if rival := next((each for each in "\t;" if 2 * scores[each] > scores[","] > 0), None):
            return rival
        if wide and _are_spaced_numbers(lines):
            return " "
        # In a single column, they are the only commas.
        one_column = (decimal == "," or not wide) and all(is_number(line.strip()) for line in lines if "," in line)
        if one_column and (decimal or not all("," in line for line in lines[: 1 + is_number(lines[0])])):
            return ";"
    return best


def _has_lists_between_commas(lines: list[str]) -> bool:
    """Cells like `a;b;c` leave the header without their separator, and every line has the header's commas."""
    is_even = "," in lines[0] and len({line.count(",") for line in lines}) == 1
    return (
        is_even
        and not re.search("[;|\t]", lines[0])
        and any(re.search("[;|]", line) for line in lines)
        and not all(re.search(r"\d,\d", line) for line in lines[1:])
    )


def _are_spaced_numbers(lines: list[str]) -> bool:
    words = [word for line in lines for word in line.split(" ") if word]
    return len(words) > len(lines) and all(is_number(word) and word == word.strip(",") for word in words)
