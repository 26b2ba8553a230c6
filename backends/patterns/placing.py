"""Counts of the values in use, and depots."""

from collections.abc import Iterator

from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import Rows
from swarmlang.problem.sums import Sums

from ..structures.depots import find_depots
from ..structures.values_in_use import find_values_in_use
from .wording import Pattern, listed, rules_in_words


def describe(problem: Problem) -> Iterator[Pattern]:
    if problem.core:
        return
    if in_use := find_values_in_use(problem):
        yield _beside(in_use.describe(), in_use.placement.rest, in_use.others)
    if depots := find_depots(problem):
        yield _beside(depots.describe(), depots.rest, depots.others)


def _beside(sentence: str, rest: tuple[Rows, ...], others: Sums | None) -> Pattern:
    left = ([rules_in_words(rest)] if rest else []) + (["other costs"] if others else [])
    return Pattern(f"{sentence[:-1]}, beside {listed(left)}." if left else sentence, is_whole=not left)
