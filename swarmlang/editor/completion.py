"""Suggests what can stand at the cursor. The statement is half typed, so this reads its words and not its tree."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from swarmlang.base.tables import Dimension
from swarmlang.base.warning_log import logging_warnings
from swarmlang.checker.scope import Entity
from swarmlang.data.cells.labels import spelling
from swarmlang.data.cells.table import Request
from swarmlang.data.sources.benchmarks import FORMATS
from swarmlang.data.sources.delimited import read_delimited
from swarmlang.data.sources.files import BUNDLES, Files
from swarmlang.data.sources.text import decode
from swarmlang.data.sources.workbook import Workbook
from swarmlang.data.tables.titles import without_notes
from swarmlang.editor.checking import data_path, stamp
from swarmlang.editor.document import Document, composed
from swarmlang.editor.hover import indices, values
from swarmlang.errors import Error
from swarmlang.grammar import lexer

MOST = 500
_HEAD_BYTES = 2**18  # ample for the header of a table
_FIXED = {"dates": ("day first", "month first"), "decimal": (".", ","), "as": tuple(FORMATS)}
_KEYWORDS = {"param": f"{lexer.TEXT_OPTIONS}|default|{lexer.TYPES}", "var": f"optional|{lexer.KINDS}"}


class Suggestions(NamedTuple):
    start: int  # each replaces the text from here to `end`
    end: int
    kinds: dict[str, str]  # what each is: a label, a function, and so on


def suggestions(document: Document, entities: Mapping[str, Entity], offset: int) -> Suggestions:
    statement = document.statement_at(offset)
    current = next((word for word in statement if word.start() < offset <= word.end()), None)
    if current and current[0].startswith("#"):
        return Suggestions(offset, offset, {})
    words = [composed(word[0]) for word in statement if not word[0].startswith("#")]
    before = words[: sum(word.end() < offset and not word[0].startswith("#") for word in statement)]
    if not current or current[0][0] not in "\"'":
        start = current.start() if current and current[0].isidentifier() else offset
        return Suggestions(start, offset, _names(document, words))
    quote, start = current[0][0], current.start() + 1
    is_closed = len(current[0]) > 1 and current[0].endswith(quote)
    if is_closed and offset == current.end():
        return Suggestions(offset, offset, {})
    typed = composed(document.source.text[start:offset])
    kind, texts = _in_file(document, before, words, typed) or ("label", _labels(entities, before, words))
    fitting = islice((text for text in texts if typed.casefold() in text.casefold() and "\n" not in text), MOST)
    escaped = (text.replace("\\", "\\\\").replace(quote, "\\" + quote) for text in fitting)
    return Suggestions(start, current.end() - 1 if is_closed else offset, dict.fromkeys(escaped, kind))


def _names(document: Document, words: Sequence[str]) -> dict[str, str]:
    keywords = [lexer.STATEMENTS, "then", lexer.CONTROLS, lexer.OPERATORS, lexer.CONSTANTS]
    keywords += [_KEYWORDS[word] for word in words[:1] if word in _KEYWORDS]
    return {
        **dict.fromkeys("|".join(keywords).split("|"), "keyword"),
        **dict.fromkeys(lexer.FUNCTIONS.split("|"), "function"),
        **{name: type(node).__name__.lower() for name, node in document.declarations.items()},
        **{name: "loop variable" for name, _, _ in _loops(words) if name not in document.declarations},
    }


def _loops(words: Sequence[str]) -> Iterator[tuple[str, str, int]]:
    """Each loop variable, with what it runs over and its position among that loop's variables."""
    text = " ".join('""' if word[0] in "\"'" else word for word in words)
    for loop in re.finditer(r"(?:\bfor (?:\( )?((?:\S+ , )*\S+)(?: \))?|[\[(,:] (\S+)) in (\S+)", text):
        for position, name in enumerate((loop[1] or loop[2]).split(" , ")):
            if name.isidentifier():
                yield name, loop[3], position


def _labels(entities: Mapping[str, Entity], before: Sequence[str], words: Sequence[str]) -> Iterator[str]:
    """Those of the dimension that is expected here, or of all where that is not clear."""
    expected = _expected(entities, before, words)
    dims = [expected] if expected is not None else [each for each in entities.values() if isinstance(each, Dimension)]
    return (str(label) for dim in dims if not dim.numeric for label in dim.labels)


def _expected(entities: Mapping[str, Entity], before: Sequence[str], words: Sequence[str]) -> Dimension | None:
    at = len(before) - 1
    if at < 1:
        return None
    if before[at] not in ("==", "!=", "<", "<=", ">", ">="):
        opening, commas = _opening(before, len(before))
        if opening < 2:
            return None
        if before[opening - 1] != "in":
            return _nth(indices(entities.get(before[opening - 1])), commas) if before[opening] == "[" else None
        at = opening - 1 - (before[opening - 2] == "not")
    name = before[max(_opening(before, at - 1)[0] - 1, 0) if before[at - 1] == "]" else at - 1]
    for variable, over, position in _loops(words):
        if variable == name:
            return _nth(indices(entities.get(over)), position)
    return values(entities.get(name))


def _nth(dims: Sequence[Dimension], position: int) -> Dimension | None:
    return dims[position] if position < len(dims) else None


def _opening(words: Sequence[str], end: int) -> tuple[int, int]:
    """The bracket that is open just before this word, or -1, and how many commas of its own have come since."""
    depth = commas = 0
    for at in reversed(range(end)):
        depth += (words[at] in (")", "]", "}")) - (words[at] in ("(", "[", "{"))
        commas += words[at] == "," and depth == 0
        if depth < 0:
            return at, commas
    return -1, 0


def _in_file(
    document: Document, before: Sequence[str], words: Sequence[str], typed: str
) -> tuple[str, Sequence[str]] | None:
    """In a clause of a parameter: the files, or a file's sheets or columns."""
    if not before or before[0] not in ("param", "data"):
        return None
    clause = next(word for word in reversed(before) if word != "," and word[0] not in "\"'")
    given = {word: text[1:-1] for word, text in pairwise(words) if text[0] in "\"'"}
    path = data_path(document, given.get("from", ""))
    with suppress(Error, OSError, ValueError), logging_warnings():
        if clause in ("from", "data"):
            return "file", _files(document, typed[: typed.rfind("/") + 1])
        if clause == "sheet":
            return "sheet", book.names if (book := _workbook(path, stamp(path))) else ()
        if clause in ("keys", "column", "ranked"):
            return "column", _columns(path, words[1], given)
    return (clause, _FIXED.get(clause, ())) if clause in ("data", *lexer.TEXT_OPTIONS.split("|")) else None


def _files(document: Document, folder: str) -> list[str]:
    paths = sorted(path for path in data_path(document, folder).iterdir() if not path.name.startswith("."))
    return [folder + path.name + "/" * path.is_dir() for path in paths if path.suffix != ".swm"]


@lru_cache(maxsize=2)
def _workbook(path: Path, _stamp: object) -> Workbook | None:
    return Files().workbook(path) if path.suffix.lower() in BUNDLES and path.is_file() else None


def _columns(path: Path, parameter: str, given: Mapping[str, str]) -> list[str]:
    if book := _workbook(path, stamp(path)):
        grid = book.choose(given.get("sheet"), parameter)
    elif path.is_file():
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES) + file.readline(_HEAD_BYTES)
        grid = read_delimited(decode(head, str(path), given.get("encoding")), str(path))
    else:
        return []
    header = without_notes(grid, Request(parameter, (), numeric=False)).row(0) if grid.height else []
    return [spelling(cell) for cell in header if cell is not None]
