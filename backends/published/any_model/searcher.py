"""Sets up a colony for any problem, updates its pheromone after each iteration, and reports what it finds."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from swarmlang.base.arrays import Bools, Floats, Ints
from swarmlang.problem.problem import Decision, Kind, Problem
from swarmlang.problem.rows import UNBOUNDED
from swarmlang.problem.sums import Sums
from swarmlang.runtime.searcher import Solution

from ...common.per_problem import once_per_problem
from ...common.records import Lists, records
from ...common.rng import random_state
from ...general.graph.records import OBJECTIVE
from ...structures.conflicts import find_conflicts
from ..covering.settings import BacktrackingSettings
from ..method import SLICE_WORK, Method
from ..pheromone import FAINTEST
from ..wheel import make_wheel
from .choices import OPTION, TEMPER, Chooser
from .colony import CHOICE, LEAST_CAUTION, NO_PLAN, PROGRESS, Colony, advance
from .domains import SAVED, full_domains, most_saved
from .partial_plan import OPEN, empty_plan
from .propagation import Rules
from .wiring import INNER, Wiring, limits_of, wire

CALL_WORK = 10_000  # the Python around one iteration


class Groundwork:
    """What the colonies of one problem share."""

    def __init__(self, problem: Problem) -> None:
        graph, rest = find_conflicts(problem)
        rules = limits_of(rest) + [_once_each(problem, d) for d in problem.decisions if d.distinct and d.count]
        wiring = wire(problem, problem.objective.sums, rules)
        self.rules = Rules(wiring, Lists(graph.indptr.astype(np.int64), graph.indices.astype(np.int32)))
        self.decision = np.repeat(np.arange(len(problem.decisions)), [d.count for d in problem.decisions])
        self.is_member = np.array([d.kind is Kind.SUBSET for d in problem.decisions])[self.decision]
        self.turn = _turns(wiring, graph)
        self.weight = _first_weights(wiring, graph, self.is_member)


_groundwork_of = once_per_problem(Groundwork)


class AssigningAnts(Method):
    def __init__(self, problem: Problem, settings: BacktrackingSettings, seed: int) -> None:
        groundwork, slots, literals = _groundwork_of(problem), problem.slot_count, len(problem.allowed)
        wiring, reward_best = groundwork.rules.wiring, settings.update != "frequency"
        initial = float(settings.pheromone or (1 / literals if reward_best else 1))
        temper = {"alpha": settings.alpha, "beta": settings.beta, "q0": settings.q0}
        scales = {"step": wiring.traits["step"][OBJECTIVE], "members": groundwork.is_member.sum()}
        self.colony = Colony(
            rules=groundwork.rules,
            domains=full_domains(wiring, problem.allowed),
            plan=empty_plan(wiring),
            chooser=Chooser(
                pheromone=np.full(literals, initial),
                decision=groundwork.decision,
                is_member=groundwork.is_member,
                turn=groundwork.turn,
                weight=groundwork.weight.copy(),
                urgency=make_wheel(slots),
                attraction=make_wheel(slots),
                options=records(OPTION, np.diff(wiring.first_literal).max()),
                ready=np.zeros(np.diff(wiring.products.starts).max(), np.int32),
                random=random_state(seed),
                now=records(TEMPER, 1, **temper, **scales)[0],
            ),
            choices=records(CHOICE, slots),
            best=np.full(slots, OPEN),
            frequency=np.zeros(literals),
            now=records(
                PROGRESS,
                1,
                population=settings.ants,
                allowance=settings.backtracks,
                initial=initial,
                local_evaporation=settings.local_evaporation,
                reward_best=reward_best,
                trail_room=most_saved(wiring),
                best_cost=NO_PLAN,
                caution=LEAST_CAUTION,
            )[0],
        )
        self._evaporation, self._advance = settings.evaporation, advance.bind(self.colony)

    def advance(self, limit: int, progress: float) -> int:
        now, effort, iterations = self.colony.now, self.colony.plan.now, 0
        effort.work = 0
        while iterations < limit and effort.work < SLICE_WORK and not now.decided:
            if self._advance(SLICE_WORK):
                self._update_pheromone()
                iterations, effort.work = iterations + 1, effort.work + CALL_WORK
            elif effort.work < SLICE_WORK:
                self._lengthen_trail()
        if now.best_cost < (self.best.cost if self.best else NO_PLAN):
            self.best = Solution(self.colony.best.astype(np.int32), int(now.best_cost))
        if now.decided:
            self.finished, self.infeasible = True, self.best is None
            self.bound = self.best.cost if self.best else None
        return iterations

    def welcome(self, solutions: Sequence[Solution]) -> None:
        """A start becomes the best plan so far, which the pheromone then rewards."""
        now = self.colony.now
        for solution in solutions:
            if self.best is None or solution.cost < self.best.cost:
                self.best, self.colony.best[:] = solution, solution.values
                now.best_cost = solution.cost

    def counts(self) -> dict[str, int]:
        return {name: int(self.colony.now[name]) for name in ("ants", "feasible_ants", "backtracks")}

    def _update_pheromone(self) -> None:
        """As on a set system: the best plan's values move towards 1, or all evaporate and earn their frequency."""
        colony, kept = self.colony, 1 - self._evaporation
        pheromone = colony.chooser.pheromone
        if colony.now.reward_best:
            literals = (colony.rules.wiring.first_literal[:-1] + colony.best)[colony.best != OPEN]
            pheromone[literals] = kept * pheromone[literals] + self._evaporation
        else:
            pheromone[:] = np.maximum(kept * pheromone, FAINTEST) + colony.frequency
            colony.frequency[:] = 0

    def _lengthen_trail(self) -> None:
        domains = self.colony.domains
        trail = np.concatenate([domains.trail, np.zeros_like(domains.trail)], dtype=SAVED)
        self.colony = self.colony._replace(domains=domains._replace(trail=trail))
        self._advance = advance.bind(self.colony)


def _once_each(problem: Problem, decision: Decision) -> tuple[Sums, Ints, Ints]:
    """No value is taken twice, and in a permutation each is taken."""
    cells = np.arange(decision.count * decision.size)
    places = cells % decision.size, problem.offsets[decision.start] + cells
    linear = csr_array((np.ones_like(cells), places), shape=(decision.size, len(problem.allowed)))
    ones = np.ones(decision.size, np.int64)
    return Sums(0 * ones, linear), ones if decision.count >= decision.size else -UNBOUNDED * ones, ones


def _turns(wiring: Wiring, rivals: csr_array) -> Floats:
    """One number for all the slots that rules link, which is higher for earlier ones."""
    slots, terms, count = rivals.shape[0], wiring.terms, rivals.shape[0] + len(wiring.nodes)
    inner = terms[(terms["kind"] == INNER) & wiring.traits["ruled"][terms["node"]]]
    slot, rival = rivals.tocoo().coords
    ends = (
        np.concatenate([slot, np.repeat(np.arange(slots), np.diff(wiring.ruled.starts)), slots + inner["source"]]),
        np.concatenate([rival, slots + terms["node"][wiring.ruled.entries], slots + inner["node"]]),
    )
    _, part = connected_components(coo_array((np.ones(len(ends[0]), bool), ends), shape=(count, count)), directed=False)
    return (part[:slots].max() - part[:slots]).astype(float)


def _first_weights(wiring: Wiring, rivals: csr_array, is_member: Bools) -> Floats:
    """Among slots with as many values left, the heaviest goes first. Members that no ant drew go last."""
    cells, traits = wiring.cells, wiring.traits
    sizes = np.abs(cells["weight"]) / traits["step"][cells["node"]] * traits["ruled"][cells["node"]]
    slots = wiring.terms["source"][cells["term"]]
    heft = np.bincount(slots, sizes, len(is_member)) / np.diff(wiring.first_literal) + np.diff(rivals.indptr)
    return np.where(is_member, 1e-3, 1.0) * (1 + 0.01 * heft / max(heft.max(), 1))
