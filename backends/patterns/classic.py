"""The classic problems, which `structure` names."""

from collections.abc import Iterator

from swarmlang.problem import cores
from swarmlang.problem.problem import Problem

from .wording import Pattern, rules_in_words

_MEANINGS = {
    cores.LinearAssignment: "Each item takes a value of its own, at a cost that depends on that choice alone",
    cores.QuadraticAssignment: "Each item takes a place of its own, and each pair costs a flow times a distance",
    cores.AxialAssignment: "Each item takes two values of its own, at a cost that depends on both",
    cores.Quadratic3dAssignment: "Each item takes two values of its own, and each pair of items has a cost",
    cores.LinearOrdering: "Items are put in order, and each pair's cost depends on which of the two comes first",
    cores.SetCovering: "Members of a set are chosen so that each need is met at least once",
    cores.SetPartitioning: "Members of a set are chosen so that each need is met exactly once",
    cores.SetPacking: "Members of a set are chosen so that nothing is used twice",
    cores.GeneralizedAssignment: "Each item takes one value, and each value has a capacity",
}


def describe(problem: Problem) -> Iterator[Pattern]:
    if core := problem.core:
        beside = f", beside {rules_in_words(core.extra)}" if core.extra else ""
        yield Pattern(f"{_MEANINGS[type(core)]}{beside}.", is_whole=not core.extra)
