"""Anneals the set of open depots under capacities, as if a customer could be split among them.

Each open depot charges a *toll* for each unit of demand, and customers go where cost and toll are least. What they pay,
less the tolls on all the capacity, is a Lagrangian bound on the cost of the set. Subgradient steps raise it, and a set
is given up as soon as its bound is too high to be accepted, which for most takes only a few passes over the customers.
"""

import math
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints

from ...common.records import Record, record_type, records
from ...common.rng import below, random_state, uniform
from ...jit.native import NativeKernel
from ...structures.depots import Quotas
from .exchanges import Exchange, make_exchange, no_exchange, take_back
from .quotas import Opening, is_open, nothing_open, switch
from .sites import Limits, Sites

PASSES = 150  # over the customers, for one set
PATIENCE = 4  # passes without a higher bound, after which steps are halved
HALVINGS = 6
MOMENTUM = 0.6
PROSPECTS = 8

_BOUND = attrgetter("bound")
_NOW = record_type(bound="f8", kept_bound="f8", temperature="f8", scale="f8", work="i8")


class State(NamedTuple):
    """Demands and capacities are in units of the mean demand. Tolls and their like are (depots, resources)."""

    opening: Opening
    exchange: Exchange
    demand: Floats  # (resources, customers)
    capacities: Floats
    tolls: Floats  # of the current set
    trial: Floats
    best_trial: Floats
    overload: Floats
    direction: Floats
    asked: Floats  # by customer: what one depot asks of it
    paid: Floats
    choice: Ints
    wanted: Bools  # the depots to open at the next jump
    kept: Bools  # of this call's sets that kept the quotas, the one with the lowest bound
    kept_tolls: Floats
    random: Array
    now: Record


class Prospect(NamedTuple):
    """A set of depots."""

    bound: float  # roughly, the least that a plan with just these could cost
    opened: Bools
    tolls: Floats


class Tolls:
    def __init__(self, sites: Sites, limits: Limits, quotas: Quotas, scale: float, seed: int) -> None:
        (customers, depots), shape = sites.cost.shape, limits.capacities.shape
        self.state = State(
            nothing_open(quotas),
            no_exchange(),
            np.array((limits.demand * limits.units).T, order="C"),
            limits.capacities * limits.units,
            np.zeros(shape),
            np.zeros(shape),
            np.zeros(shape),
            np.zeros(shape),
            np.zeros(shape),
            np.zeros(customers),
            np.zeros(customers),
            np.zeros(customers, np.int64),
            np.zeros(depots, bool),
            np.zeros(depots, bool),
            np.zeros(shape),
            random_state(seed),
            records(_NOW, 1, scale=scale)[0],
        )
        self.now = self.state.now
        self.prospects: list[Prospect] = []  # the lowest bound first
        self._run = _anneal.bind(sites, self.state)

    def jump(self, opened: Bools) -> int:
        self.state.wanted[:] = opened
        return self.run(0)

    def run(self, work: int) -> int:
        self.now.kept_bound = math.inf
        work, state = self._run(work), self.state
        if self.now.kept_bound < math.inf:
            same = [each for each in self.prospects if (each.opened == state.kept).all()]
            others = [each for each in self.prospects if (each.opened != state.kept).any()]
            found = Prospect(self.now.kept_bound, state.kept.copy(), state.kept_tolls.copy())
            self.prospects = sorted([*others, max([found, *same], key=_BOUND)], key=_BOUND)[:PROSPECTS]
        return work


@NativeKernel
def _anneal(sites: Sites, state: State, work: int) -> int:
    """With no work to do, it jumps to the depots that are wanted."""
    now, opening = state.now, state.opening
    now.work = 0
    for depot in range(0 if work else len(state.wanted)):
        if state.wanted[depot] != is_open(opening, depot):
            switch(opening, depot)
    while True:
        violation, customer = opening.now.violation, below(state.random, len(state.paid))
        if not work or make_exchange(sites, opening, state.exchange, customer, state.random):
            is_forced = not work or opening.now.violation < violation - 1e-9
            limit = math.inf if is_forced else now.bound - now.temperature * math.log(1 - uniform(state.random))
            bound = -math.inf
            for afresh in range(2):  # the last set's tolls may be a poor start, so a set that passes is tried from 0
                if bound <= limit:
                    bound = _ascend(sites, state, limit, bound, afresh)
            if bound <= limit:
                _accept(state, bound)
            else:
                take_back(opening, state.exchange)
        now.work += 300
        if now.work >= work:
            return now.work
    return 0


def _accept(state: State, bound: float) -> None:
    now = state.now
    now.bound = bound
    _copy(state, state.best_trial, state.tolls)
    if bound < now.kept_bound and not state.opening.now.broken:
        now.kept_bound = bound
        _copy(state, state.tolls, state.kept_tolls)
        for depot in range(len(state.kept)):
            state.kept[depot] = is_open(state.opening, depot)


def _ascend(sites: Sites, state: State, limit: float, known: float, afresh: int) -> float:
    """The highest bound found, or the first above the limit. Steps are Polyak's, towards a little more than that."""
    opened, resources = state.opening.depots.items[: state.opening.depots.size[0]], len(state.demand)
    for depot in opened:
        for resource in range(resources):
            state.trial[depot, resource] = 0.0 if afresh else state.tolls[depot, resource]
    best, idle, halvings = -math.inf, 0, 0
    for passes in range(PASSES):
        bound = _choose(sites, state)
        idle = 0 if bound > best else idle + 1
        if bound > max(best, known):
            _copy(state, state.trial, state.best_trial)
        best = max(best, bound)
        if idle == PATIENCE:
            idle, halvings = 0, halvings + 1
        norm = 0.0
        for depot in opened:
            for resource in range(resources):
                way = state.overload[depot, resource] + (MOMENTUM * state.direction[depot, resource] if passes else 0.0)
                way = way if way > 0 or state.trial[depot, resource] > 0 else 0.0
                state.direction[depot, resource], norm = way, norm + way * way
        if best > limit or halvings > HALVINGS or norm < 1e-12:
            break
        aim = min(limit - bound + 0.05 * state.now.scale, best - bound + state.now.scale)
        for depot in opened:
            for resource in range(resources):
                rise = aim / (1 << halvings) / norm * state.direction[depot, resource]
                state.trial[depot, resource] = max(state.trial[depot, resource] + rise, 0.0)
    return max(best, known)


def _choose(sites: Sites, state: State) -> float:
    """Let each customer choose under the trial's tolls. Returns the bound."""
    opened, (resources, customers) = state.opening.depots.items[: state.opening.depots.size[0]], state.demand.shape
    bound, asked, paid, choice = 0.0, state.asked, state.paid, state.choice
    for customer in range(customers):
        paid[customer] = math.inf
    for depot in opened:
        bound += sites.fees[depot]
        for customer in range(customers):
            asked[customer] = sites.columns[depot, customer]
        for resource in range(resources):
            toll, demand = state.trial[depot, resource], state.demand[resource]
            bound -= toll * state.capacities[depot, resource]
            state.overload[depot, resource] = -state.capacities[depot, resource]
            for customer in range(customers if toll else 0):
                asked[customer] += toll * demand[customer]
        for customer in range(customers):
            ask, least, chosen = asked[customer], paid[customer], choice[customer]
            choice[customer], paid[customer] = depot if ask < least else chosen, min(ask, least)
    for customer in range(customers):
        bound += paid[customer]
        for resource in range(resources):
            state.overload[choice[customer], resource] += state.demand[resource, customer]
    state.now.work += (customers + 40) * (len(opened) * (1 + resources) // 3 + 4)
    return bound


def _copy(state: State, source: Floats, target: Floats) -> None:
    for depot in state.opening.depots.items[: state.opening.depots.size[0]]:
        for resource in range(source.shape[1]):
            target[depot, resource] = source[depot, resource]
