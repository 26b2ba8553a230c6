"""Depots under capacities and conflicts, by iterated local search.

A *kick* opens or closes a depot or two, or takes some customers out, and puts the homeless where they cost least. A
descent then shifts and swaps customers near what has changed. The whole is kept or undone, as in annealing. Overloads
and clashes are allowed, at prices that rise while they last.
"""

import math

from swarmlang.base.arrays import Bools, Floats, Ints

from ...common.rng import below, uniform
from ...jit.native import NativeKernel
from ...structures.depots import Quotas
from .descent import descend
from .exchanges import make_exchange, take_back
from .quotas import is_open, switch
from .service import State, book_fee, move, nobody_served, penalty
from .sites import NONE, UNSET, Limits, Sites

EXCHANGES = 0.3  # the share of kicks that open or close depots
RISE, FALL = 1.02, 0.97  # of a price, at each kick


class Reassignment:
    def __init__(self, sites: Sites, limits: Limits, quotas: Quotas, seed: int) -> None:
        self.state = nobody_served(sites, limits, quotas, seed)
        self.now = self.state.now
        self.run = _search.bind(sites, limits, self.state)

    def jump(self, opened: Bools, start: Ints, prices: Floats, margin: float) -> int:
        """The margin is a typical price for having a customer in the wrong place."""
        self.state.wanted[:], self.state.start[:], self.state.price[:] = opened, start, prices
        self.now.kept_cost, self.now.clash_price, self.now.floor = UNSET, margin, margin / 100
        return self.run(0)


@NativeKernel
def _search(sites: Sites, limits: Limits, state: State, work: int) -> int:
    """With no work to do, it jumps to the start."""
    now = state.now
    now.work = 0
    while True:
        limit = _energy(limits, state) - now.temperature * math.log(1 - uniform(state.random))
        violation, now.moved, state.exchange.size[0] = state.opening.now.violation, 0, 0
        if work:
            _kick(sites, limits, state)
        else:
            _jump(sites, limits, state)
        _settle(sites, limits, state)
        descend(sites, limits, state)
        _keep_if_best(state)
        if work and _energy(limits, state) > limit and state.opening.now.violation >= violation - 1e-9:
            _undo(sites, limits, state)
        for customer in state.moved[: now.moved]:
            state.before[customer] = NONE
        _reprice(sites, state)
        if now.work >= work:
            return now.work
    return 0


def _jump(sites: Sites, limits: Limits, state: State) -> None:
    for depot in range(len(state.wanted)):
        if state.wanted[depot] != is_open(state.opening, depot):
            switch(state.opening, depot)
            book_fee(sites, state, depot)
    for customer in range(len(state.start)):
        move(sites, limits, state, customer, state.start[customer])
        state.looked[customer] = 0


def _keep_if_best(state: State) -> None:
    if state.now.cost < state.now.kept_cost and not state.now.broken and not state.opening.now.broken:
        state.now.kept_cost = state.now.cost
        for customer in range(len(state.kept)):
            state.kept[customer] = state.depot[customer]
        for depot in range(len(state.kept_open)):
            state.kept_open[depot] = is_open(state.opening, depot)


def _energy(limits: Limits, state: State) -> float:
    now, opened = state.now, state.opening.depots
    energy = now.cost + now.clash_price * now.clashes
    for depot in opened.items[: opened.size[0]]:
        for resource in range(len(limits.units)):
            energy += state.price[depot] * limits.units[resource] * max(-state.room[depot, resource], 0)
    now.work += 4 * opened.size[0]
    return energy


def _reprice(sites: Sites, state: State) -> None:
    now, opened, ceiling = state.now, state.opening.depots, 1e3 * sites.unserved
    for depot in opened.items[: opened.size[0]]:
        if _is_overloaded(state, depot):
            state.price[depot] = min(state.price[depot] * RISE, ceiling)
            now.clock += 1
            state.changed[depot] = now.clock
        elif not now.broken:
            state.price[depot] = max(state.price[depot] * FALL, now.floor)
    now.clash_price = min(max(now.clash_price * (RISE if now.clashes else FALL), now.floor), ceiling)
    now.work += 100 + 4 * opened.size[0]


def _is_overloaded(state: State, depot: int) -> bool:
    least = 0
    for room in state.room[depot]:
        least = min(least, room)
    return least < 0


def _undo(sites: Sites, limits: Limits, state: State) -> None:
    switched = state.exchange.depots[: state.exchange.size[0]]
    take_back(state.opening, state.exchange)
    for depot in switched:
        book_fee(sites, state, depot)
    for customer in state.moved[: state.now.moved]:
        move(sites, limits, state, customer, state.before[customer])
    for customer in range(len(state.looked)):  # it was at the end of a descent
        state.looked[customer] = state.now.clock


def _kick(sites: Sites, limits: Limits, state: State) -> None:
    customer, exchange = below(state.random, len(state.depot)), state.exchange
    if uniform(state.random) > EXCHANGES or not make_exchange(sites, state.opening, exchange, customer, state.random):
        _disturb(sites, limits, state, customer)
    price = state.price[state.depot[customer]] if exchange.size[0] else 0.0
    for depot in exchange.depots[: exchange.size[0]]:
        book_fee(sites, state, depot)
        if is_open(state.opening, depot):
            state.price[depot] = price
        while state.members.first[depot] != NONE:
            move(sites, limits, state, state.members.first[depot], NONE)


def _disturb(sites: Sites, limits: Limits, state: State, customer: int) -> None:
    """A short chain: a customer moves to a depot nearby, and one of that depot's is the next to."""
    for _ in range(1 + below(state.random, 4)):
        skipped, target = int(-math.log(1 - uniform(state.random)) * 1.5), NONE
        for entry in sites.near[customer]:
            if skipped >= 0 and entry.cost < sites.unserved:
                if is_open(state.opening, entry.depot) and entry.depot != state.depot[customer]:
                    target, skipped = entry.depot, skipped - 1
            else:
                break
        if target == NONE:
            return
        follower, seen, other = NONE, 0, state.members.first[target]
        while other != NONE:
            seen += 1
            follower = follower if below(state.random, seen) else other
            other = state.members.next[other]
        move(sites, limits, state, customer, target)
        if follower == NONE:
            return
        customer = follower
    move(sites, limits, state, customer, NONE)


def _settle(sites: Sites, limits: Limits, state: State) -> None:
    """Each customer that has no depot takes the one at which it costs least."""
    opened = state.opening.depots
    for customer in state.moved[: state.now.moved]:
        if state.depot[customer] == NONE:
            best, least = NONE, math.inf
            for depot in opened.items[: opened.size[0]]:
                if sites.cost[customer, depot] < least:
                    rise = sites.cost[customer, depot] + penalty(limits, state, depot, customer, NONE)
                    if rise < least:
                        best, least = depot, rise
            move(sites, limits, state, customer, best)
            state.now.work += 4 * opened.size[0]
