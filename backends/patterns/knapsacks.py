"""Yes-or-no choices under a few dense rows."""

from collections.abc import Iterator

from swarmlang.problem.problem import Problem

from ..knapsacks.rows import find_knapsack
from .wording import Pattern, counted, decisions_in_words, rules_in_words


def describe(problem: Problem) -> Iterator[Pattern]:
    if not (knapsack := find_knapsack(problem)):
        return
    name, resources = decisions_in_words(problem, knapsack.slots), int(knapsack.is_resource.sum())
    others = len(knapsack.room) - resources
    beside = f", and {counted(others, 'other linear limit')}" if others else ""
    yield Pattern(
        f"The {counted(len(knapsack.slots), 'yes-or-no choice')} of {name} fill a knapsack, "
        f"with {counted(resources, 'limit')} on weighted totals{beside}.",
        is_whole=knapsack.is_plain and not knapsack.rest,
    )
    if knapsack.rest:
        yield Pattern(f"Each better choice is then held against {rules_in_words(knapsack.rest)}, which is slower.")
