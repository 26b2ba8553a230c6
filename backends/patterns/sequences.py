"""Tours, paths and changeovers."""

from collections.abc import Iterator

import numpy as np

from swarmlang.problem.problem import Problem

from ..structures.sequences import find_sequence
from ..tours.rules import rules_of
from ..tours.twins import find_twins
from .wording import Pattern, counted, listed, rules_in_words


def describe(problem: Problem) -> Iterator[Pattern]:
    if twins := find_twins(problem):
        yield Pattern(f"The values of {twins.other.name} follow from those of {twins.main.name}.")
        problem = twins.alone
    if not (sequence := find_sequence(problem)):
        return
    rules, name = rules_of(problem), problem.decisions[0].name
    shape = "a round trip through" if sequence.closed else "a path through"
    source = ", which comes from a formula and not a table" if problem.is_vast else ""
    yield Pattern(
        f"The order of {name} is {shape} {counted(sequence.count, 'item')}, with a cost for each leg{source}.",
        is_whole=problem.is_vast or not (sequence.rest or rules.rest),
    )
    fined = 0 if rules.fines is None else int(np.count_nonzero(rules.fines))
    sides = {
        counted(len(rules.precedences), "precedence"): len(rules.precedences),
        f"{counted(fined, 'leg')} forbidden or required": fined,
        "limits on the positions of items": not rules.allowed.all(),
        "costs that depend on an item's position": sequence.placing is not None,
    }
    if known := [words for words, has in sides.items() if has]:
        yield Pattern(f"Its moves allow for {listed(known)}.")
    others = [rules_in_words(rules.rest)] if rules.rest else []
    if others := others + ["the rest of the objective"] * bool(sequence.rest):
        yield Pattern(f"Each order that they reach is then held against {listed(others)}, which is slower.")
