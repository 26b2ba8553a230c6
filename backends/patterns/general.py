"""The patterns for which the general search has tables or moves of their own."""

from collections.abc import Iterator

import numpy as np

from swarmlang.problem.problem import Problem

from .wording import Pattern, counted, decisions_in_words

MOST_TERMS = 5_000_000  # the general search takes seconds to lay out more


def describe(problem: Problem) -> Iterator[Pattern]:
    if problem.size + problem.offsets[-1] > MOST_TERMS:
        yield Pattern("The model is so large that `check` does not look for the patterns of the general search.")
    else:
        yield from map(Pattern, _sentences(problem))


def _sentences(problem: Problem) -> Iterator[str]:
    from ..general.graph.network import Network  # only now, as it loads numba

    network = Network(problem)
    graph = network.graph
    if len(rivals := graph.clashes.rivals.entries):
        names = decisions_in_words(problem, rivals)
        yield f"Some choices of {names} must differ: {counted(len(rivals) // 2, 'pair')} of them."
    if network.is_seat.any():
        names = decisions_in_words(problem, np.flatnonzero(network.slots["mate"] >= 0))
        yield f"An item's choices of {names} together name one of {counted(network.is_seat.sum(), 'seat')}."
    if graph.loads.start >= 0:
        name, loads = decisions_in_words(problem, np.array([graph.loads.start])), graph.loads.most
        yield f"Each value of {name} has up to {counted(loads, 'load')}, summed over the items that take it."
    if len(graph.tallies.counters):
        yield "Costs depend on small counts, alone or with their neighbours along a line."
    if len(graph.layers.flow):
        name = decisions_in_words(problem, np.array([graph.layers.start]))
        pairs = counted(len(graph.layers.neighbours.entries) // 2, "pair")
        yield f"The costs of {pairs} of items are each a weight times a shared table of their values of {name}."
