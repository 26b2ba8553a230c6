"""The parts of a page, which `terminal` lays out."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    # Of a grid: its columns after the first, in runs such as weeks. One that is too wide is cut between runs.
    runs: Sequence[range] = ()
    narrow_header: Sequence[Sequence[str]] = ()  # the lines of each heading, for a terminal


class Heading(str):
    """A line that stands out in a terminal."""


Page = list[str | Table]
