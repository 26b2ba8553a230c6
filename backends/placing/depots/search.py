"""Cycles of annealing over the open depots, each longer than the last.

Capacities and conflicts are left out for as long as the best plan happens to keep them, so loose ones cost nothing.
After that, each cycle seeks promising sets of depots by their tolls, and reassigns customers from the best of those.
"""

from collections.abc import Callable, Generator, Iterator
from itertools import count

import numpy as np

from swarmlang.base.arrays import Bools, Floats, Ints
from swarmlang.problem.problem import Problem

from ...common.pacing import Epoch
from ...common.per_problem import once_per_problem
from ...common.records import Record
from ...structures.depots import find_depots
from ..leader import ITERATION, Leader
from .interchange import Interchange
from .quotas import with_room_for_all
from .reassignment import Reassignment
from .sites import UNSET, limits_of, sites_of
from .tolls import Prospect, Tolls

# The first and last temperatures of a cycle, as shares of what a typical open depot saves its customers.
INTERCHANGING, TOLLING, REASSIGNING = (0.04, 0.003), (0.2, 0.015), (0.03, 0.003)
STAGES = 40  # changes of temperature in a cycle, at least
LENGTHENING = 1.5


class Groundwork:
    """What the searchers of one problem share."""

    def __init__(self, problem: Problem) -> None:
        depots = find_depots(problem)
        assert depots
        self.depots, self.sites = depots, sites_of(depots)
        self.limits = limits_of(depots)
        self.quotas = with_room_for_all(depots.quotas, self.limits, depots.fewest)


_groundwork_of = once_per_problem(Groundwork)


class Siting(Leader):
    def __init__(self, problem: Problem, seed: int, afresh: bool = True) -> None:
        super().__init__(problem, seed, afresh)
        groundwork = _groundwork_of(problem)
        self._depots, self._sites = groundwork.depots, groundwork.sites
        self._limits, self._quotas = groundwork.limits, groundwork.quotas
        self.rest, self.is_whole = self._depots.rest, self._depots.others is None
        self._customers = np.arange(len(self._depots.cost))
        self._scale = 1.0  # what a typical open depot saves its customers

    def cost_of(self, values: Ints) -> int:
        depots, (opened, served) = self._depots, self._read(values)
        return depots.offset + int(depots.fees[opened].sum()) + int(depots.cost[self._customers, served].sum())

    def work(self) -> Iterator[None]:
        if self._sites.fewest <= self._sites.most:
            opened = yield from self._interchange()
            yield from self._reassign(opened)

    def _interchange(self) -> Generator[None, None, Bools]:
        """Until the best depots' nearest customers break a capacity or a conflict. Returns those depots."""
        walk, shortest = Interchange(self._sites, self._quotas, self.seed()), 20 + self._sites.cost.size / 2000
        self.spend(walk.jump(self._read(self.best.values)[0] if self.best else self._scattered()))
        length, heat, fits = shortest / 2, 1e-9, True
        while fits:
            self._scale, seen = self._typical_loss(walk), UNSET
            walk.now.kept_cost, walk.now.price = UNSET, max(walk.now.price, self._scale)
            for _ in self._cool(walk.run, walk.now, length, heat * self._scale, INTERCHANGING):
                if walk.now.kept_cost < seen:
                    seen, fits = walk.now.kept_cost, self._draft(walk.state.kept, self._nearest(walk.state.kept))
                yield
            length, heat = min(2 * length, 200 * shortest), 1
        return walk.state.kept

    def _reassign(self, opened: Bools) -> Iterator[None]:
        sites, limits, has_capacities = self._sites, self._limits, len(self._limits.units) > 0
        scale = max(self._scale, np.abs(sites.fees[opened]).mean() / 2)  # many full depots save little, but cost much
        search = Reassignment(sites, limits, self._quotas, self.seed())
        walk = Tolls(sites, limits, self._quotas, scale, self.seed())
        length = 100 + len(self._customers) * opened.sum() / 20
        self.spend(walk.jump(opened))
        for cycle in count(1):
            if has_capacities and (self.afresh or cycle > 1):
                yield from self._cool(walk.run, walk.now, length, scale, TOLLING)
            prospects = walk.prospects[:cycle] or [Prospect(0, opened, walk.state.tolls)]
            for _, depots, tolls in prospects if self.afresh or cycle > 1 else []:
                served = self._nearest(depots, (limits.demand * limits.units) @ tolls[depots].T)
                yield from self._improve(search, depots, served, tolls, length / len(prospects))
            if self.best:
                opened, served = self._read(self.best.values)
                self.spend(walk.jump(opened))
                yield from self._improve(search, opened, served, walk.state.tolls, length)
            length *= LENGTHENING

    def _improve(
        self, search: Reassignment, opened: Bools, served: Ints, tolls: Floats, length: float
    ) -> Iterator[None]:
        margin, seen = self._scale * opened.sum() / len(self._customers), UNSET
        self.spend(search.jump(opened, served, tolls.sum(axis=1) + margin, margin))
        heat = 3 ** self.random.uniform(-1, 1)  # no one temperature suits all data
        for _ in self._cool(search.run, search.now, length, heat * self._scale, REASSIGNING):
            if search.now.kept_cost < seen:
                seen = search.now.kept_cost
                self._draft(search.state.kept_open, search.state.kept)
            yield

    def _cool(
        self, run: Callable[[int], int], now: Record, length: float, scale: float, temperatures: tuple[float, float]
    ) -> Iterator[None]:
        """One cycle of a kernel, in slices."""
        epoch, (first, last) = Epoch(self, length), temperatures
        while not epoch.over:
            end = self.done + self.allowance() // ITERATION
            while not epoch.over and self.done < end:
                now.temperature = scale * last * (first / last) ** epoch.left
                self.spend(run(max(min(end - self.done, int(epoch.length / STAGES)), 1) * ITERATION))
            yield

    def _typical_loss(self, walk: Interchange) -> float:
        state, sites = walk.state, self._sites
        customers = state.customers
        regrets = np.where(customers["second"] < sites.unserved, customers["second"] - customers["best"], 0)
        regrets = regrets if regrets.any() else np.ptp(self._depots.cost[:, :50], axis=1) / 10
        return max(float(regrets.sum()) / state.opening.depots.size[0], 1.0)

    def _scattered(self) -> Bools:
        sites = self._sites
        order = np.lexsort((self.random.random(len(sites.fees)), ~sites.may_open, ~sites.must_open))
        count = np.clip(np.sqrt(len(order)) if sites.fees.any() else sites.most, sites.fewest, sites.most)
        return np.isin(np.arange(len(order)), order[: int(count)])

    def _nearest(self, opened: Bools, tolls: Floats | int = 0) -> Ints:
        depots = np.flatnonzero(opened)
        return depots[(self._sites.cost[:, depots] + tolls).argmin(axis=1)]

    def _read(self, values: Ints) -> tuple[Bools, Ints]:
        """The open depots, and each customer's."""
        depots, marks = self._depots, self._depots.marks
        opened = (marks < 0) | (values[marks] == 1)
        if depots.placement is None:
            open_ones = np.flatnonzero(opened)
            return opened, open_ones[depots.cost[:, open_ones].argmin(axis=1)]
        served = values[depots.placement.decision.slots]
        return opened if marks.max() >= 0 else np.isin(np.arange(len(marks)), served), served

    def _draft(self, opened: Bools, served: Ints) -> bool:
        """Returns whether it keeps the capacities and conflicts."""
        depots, values = self._depots, self.blank()
        values[depots.marks[depots.marks >= 0]] = opened[depots.marks >= 0]
        if placement := depots.placement:
            values[placement.decision.slots] = served
            loads = np.zeros_like(placement.capacities)
            np.add.at(loads.T, served, placement.sizes.T)
            first, second = placement.conflicts.nonzero()
            if (loads > placement.capacities).any() or (served[first] == served[second]).any():
                return False
        if depots.allowed[self._customers, served].all():
            self.keep(values, self.cost_of(values))
        return True
