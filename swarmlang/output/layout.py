"""The parts of a page, which `terminal` lays out."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Heading(str):
    """A line that stands out in a terminal."""


Page = list[str | Table]
