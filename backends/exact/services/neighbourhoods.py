"""Large neighbourhood search: pin most of the best solution, and solve for the rest exactly."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.sparse import csr_array, vstack

from swarmlang.base.arrays import Bools, Floats, Ints
from swarmlang.problem.problem import Kind, Problem
from swarmlang.problem.sums import Sums
from swarmlang.runtime.clock import compilation
from swarmlang.runtime.run import Run
from swarmlang.runtime.searcher import Solution

from ..formulation.builder import Unsuitable
from ..formulation.linearise import linearise
from ..solvers.optimise import optimise
from .feasibility import find_start

SECONDS = 0.5  # for one neighbourhood
CONFLICTS = 1_000
SIZE_LIMIT = 1_000_000
JOINT_LIMIT = 2_000
NEWCOMERS = 8  # how many items outside a subset may come in, for each slot that is released


def improve(problem: Problem, run: Run) -> None:
    """Work on one thread until the run stops or, under an iteration limit, for that many neighbourhoods.

    Returns early if there is no solution to improve and the problem is too large to find one for.
    """
    if run.best is None:
        find_start(problem, run, run.iterations and run.iterations * CONFLICTS)
    if run.stopped:
        return
    random = np.random.default_rng(run.seed)
    picker = _Picker(problem, random)
    ways = [picker.at_random, picker.by_values, picker.by_links]
    sizes = np.full(len(ways), 5.0)
    for turn in count():
        compilation.wait()
        way = turn % len(ways)
        if run.stopped or run.best is None or turn == run.iterations or sizes[way] < 1:
            return
        best = run.best
        free = picker.pick(ways[way](best.values), best.values, max(2, round(sizes[way])))
        seconds = min(run.remaining, SECONDS if run.iterations is None else math.inf)
        trial = Run(seconds=seconds, iterations=CONFLICTS, seed=int(random.integers(2**31)))
        try:
            solved = _resolve(problem, best, free, trial, run)
        except Unsuitable:
            sizes[way] /= 2
            continue
        effort = max(trial.findings.iterations / CONFLICTS, trial.clock.elapsed / (seconds or 1)) if solved else 1
        growth = np.interp(effort, [0, 0.25, 1], [1.4, 1, 0.75])
        sizes[way] = np.clip(sizes[way] * growth, 2, max(2, problem.slot_count))


def _resolve(problem: Problem, best: Solution, free: Bools, trial: Run, run: Run) -> bool:
    """Solve for the free slots in a run of their own, since its bounds hold only there."""
    from ..solvers.cpsat import CPSAT

    allowed = problem.allowed & np.repeat(free, np.diff(problem.offsets))
    allowed[problem.offsets[:-1] + best.values] = True
    restricted = replace(problem, allowed=allowed, core=None)
    trial.offer(*best)
    with run.on_stop(trial.stop):
        solved = optimise(restricted, linearise(restricted, SIZE_LIMIT, JOINT_LIMIT), CPSAT, trial)
    run.offer(*(trial.best or best))
    if free.all() and trial.findings.bound is not None:
        run.raise_bound(trial.findings.bound)
    return solved or trial.findings.proved


class _Picker:
    """Ways to rank the slots, so that those that can gain from changing together come first."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._random = random
        self._slots = problem.slot_count
        kinds = np.repeat([decision.kind for decision in problem.decisions], [d.count for d in problem.decisions])
        self._in_subset, self._in_ordering = kinds == Kind.SUBSET, kinds == Kind.ORDERING
        links = [*_links(problem, problem.objective.sums), *(m for r in problem.rules for m in _links(problem, r.sums))]
        self._links = vstack(links, format="csr").astype(bool).astype(np.float32)  # row or term x slot
        self._link_sizes = np.maximum(np.diff(self._links.indptr), 1)

    def pick(self, scores: Floats, values: Ints, size: int) -> Bools:
        """The `size` best-ranked slots, and the items outside a subset that are most bound up with those."""
        outside = self._in_subset & (values == 0)
        free = _top(scores, ~outside, size)
        if outside.any():
            touched = (self._links @ free > 0) @ self._links / (np.ones(len(self._link_sizes)) @ self._links + 1e-9)
            free |= _top(touched + 0.2 * self.at_random(values), outside, NEWCOMERS * size)
        return free

    def at_random(self, values: Ints) -> Floats:
        return self._random.random(self._slots)

    def by_values(self, values: Ints) -> Floats:
        """The slots that hold a few values, or a stretch of an ordering."""
        centre = self._random.choice(values)
        distance = np.where(
            self._in_ordering, abs(values - centre), self._random.permutation(values.max() + 1)[values] // 2
        )
        return self.at_random(values) - distance

    def by_links(self, values: Ints) -> Floats:
        """The slots that a short random walk through shared rows and terms is likeliest to reach."""
        heat = _top(self.at_random(values), ~self._in_subset | (values == 1), 1).astype(float)
        for _ in range(2):
            heat += (self._links @ heat / self._link_sizes) @ self._links
        return (heat + 1e-9) * (0.5 + self.at_random(values))


def _links(problem: Problem, sums: Sums) -> Iterator[csr_array]:
    """The slots that each linear part and each product reads."""
    slots = np.searchsorted(problem.offsets, sums.linear.indices, side="right") - 1
    yield csr_array((np.ones(len(slots)), slots, sums.linear.indptr.copy()), shape=(len(sums), problem.slot_count))
    for products in sums.products:
        slots, starts = products.slots.flatten(), np.arange(len(products) + 1) * products.slots.shape[1]
        yield csr_array((np.ones(len(slots)), slots, starts), shape=(len(products), problem.slot_count))
    for inner in (*(maxima.options for maxima in sums.maxima), *(tests.sums for tests in sums.tests)):
        yield from _links(problem, inner)


def _top(scores: Floats, among: Bools, size: int) -> Bools:
    candidates, top = np.flatnonzero(among), np.zeros(len(among), bool)
    top[candidates[np.argsort(-scores[candidates])[:size]]] = True
    return top
