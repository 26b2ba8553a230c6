"""The pattern for which there is a search along lines."""

from collections.abc import Iterator

from swarmlang.problem.problem import Problem

from ..lines import find_lines
from .wording import Pattern, counted


def describe(problem: Problem) -> Iterator[Pattern]:
    if found := find_lines(problem):
        grid = found.grid
        lines, steps = counted(grid.line[-1] + 1, "line"), counted(grid.time.max() + 1, "step")
        yield Pattern(f"Most rules run along {lines} of {steps}, as in a roster, so whole lines are rebuilt.", True)
