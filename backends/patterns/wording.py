"""What a pattern is, and words for the parts of a problem."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Ints
from swarmlang.problem.problem import Problem
from swarmlang.problem.rows import Rows

MOST_NAMED = 4


class Pattern(NamedTuple):
    sentence: str
    is_whole: bool = False  # its own search takes the whole model, so no later pattern matters


Describer = Callable[[Problem], Iterable[Pattern]]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[object]) -> str:
    """As in "a, b and c", with each only once."""
    *others, last = list(dict.fromkeys(map(str, words)))
    if len(others) > MOST_NAMED:
        others, last = others[:MOST_NAMED], f"{len(others) + 1 - MOST_NAMED} more"
    return f"{', '.join(others)} and {last}" if others else last


def rules_in_words(rules: Iterable[Rows]) -> str:
    lines = sorted({rows.line for rows in rules})
    return f"the rules on lines {listed(lines)}" if len(lines) > 1 else f"the rule on line {lines[0]}"


def decisions_in_words(problem: Problem, slots: Ints) -> str:
    """The names of the decisions that these slots belong to."""
    owners = np.searchsorted([decision.slots.stop for decision in problem.decisions], slots, side="right")
    return listed(problem.decisions[owner].name for owner in np.unique(owners))
