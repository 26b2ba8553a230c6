"""The mistakes a user can make, each rendered with its place, cause and fix."""

import difflib
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, islice


@dataclass(frozen=True)
class Source:
    """A model's text, and the name by which messages call it."""

    name: str
    text: str = field(repr=False)

    @cached_property
    def line_starts(self) -> list[int]:
        return list(accumulate((len(line) + 1 for line in self.text.split("\n")[:-1]), initial=0))


@dataclass(frozen=True)
class Span:
    """The characters `start` up to `end` of a model."""

    source: Source
    start: int
    end: int

    @staticmethod
    def outside(source: Source) -> "Span":
        """The place of a statement that the call adds to a model. Its line is 0."""
        return Span(source, -1, -1)

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def place(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    @property
    def text(self) -> str:
        """The characters on one line, shortened to fit in a message."""
        text = " ".join(self.source.text[self.start : self.end].split())
        return text if len(text) <= 80 else text[:77] + "..."

    def excerpt(self) -> str:
        """The line where the span starts, with carets under the span."""
        line = self.source.text.split("\n")[self.line - 1].replace("\t", " ")
        first = self.column - 1
        before, rest = line[max(0, first - 100) : first], line[first : first + 100]
        carets = "^" * max(1, _width(rest[: self.end - self.start]))
        return f"  {before}{rest}\n  {' ' * _width(before)}{carets}"


class Error(Exception):
    """A mistake in the call, the model or the data."""

    def __init__(self, message: str, *, place: str | None = None, help: str | None = None) -> None:
        super().__init__(message)
        self.message, self.place, self.help = message, place, help

    def __reduce__(self) -> tuple[object, ...]:
        # By default an exception is rebuilt from its message alone, which the subclasses' constructors refuse.
        return Exception.__new__, (type(self), self.message), vars(self)

    def _detail(self) -> list[str]:
        return []

    def __str__(self) -> str:
        head = f"{self.place}: error: {self.message}" if self.place else f"error: {self.message}"
        return "\n".join([head, *self._detail(), *([f"  help: {self.help}"] if self.help else [])])


class ModelError(Error):
    """A mistake at a place in the model's text."""

    def __init__(self, message: str, span: Span, *, help: str | None = None) -> None:
        self.span, self.line, self.column = span, span.line, span.column
        super().__init__(message, place=span.place, help=help)

    def _detail(self) -> list[str]:
        return [self.span.excerpt()]


class DataError(Error):
    """A mistake in a data file or a supplied value. Rows and columns count from 1, as in a spreadsheet."""

    def __init__(
        self,
        message: str,
        file: str,
        *,
        sheet: str | None = None,
        line: int | None = None,
        column: int | None = None,
        help: str | None = None,
    ) -> None:
        self.file, self.sheet, self.line, self.column = file, sheet, line, column
        parts = [f"{file}[{sheet}]" if sheet else file, line, column if line else None]
        super().__init__(message, place=":".join(str(part) for part in parts if part), help=help)


class UsageError(Error):
    """A mistake in the call: an unknown option value, or a backend that cannot take the model."""


class InternalError(Error):
    """A backend's answer failed the evaluator's check: a bug in swarmlang or in a plug-in, not the user's mistake."""


class DataWarning(UserWarning):
    """Something in a data file was skipped or read in a way that the user should know of."""


def nearest(word: object, known: Iterable[object]) -> str | None:
    """The known word that `word` is most likely a misspelling of."""
    # Fuzzy matching is slow, and a suggestion is not worth seconds.
    spellings = {str(name).casefold(): str(name) for name in islice(known, 20_000)}
    matches = difflib.get_close_matches(str(word).casefold(), spellings, n=1)
    return spellings[matches[0]] if matches else None


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
