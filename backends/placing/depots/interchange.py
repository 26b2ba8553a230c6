"""Anneals the set of open depots, while each customer goes to the nearest.

Each customer's best and second-best open depots give three tables, from which opening one, closing one, or both, is
priced at once (Resende and Werneck's fast interchange). A move updates them only for the customers that it touches.
"""

import math
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

from ...common.records import Record, record_type, records
from ...common.rng import below, random_state, uniform
from ...jit.native import NativeKernel
from ...structures.depots import Quotas
from .quotas import Opening, is_open, nothing_open, switch, tally, violation_if_switched
from .sites import NONE, UNSET, Sites

_CUSTOMER = record_type(seat="i8", best="i8", second="i8")  # its depot's seat, and its two lowest costs
_NOW = record_type(cost="i8", kept_cost="i8", temperature="f8", price="f8", work="i8", seats="i8")


class State(NamedTuple):
    """An open depot has a *seat*, so that tables need a column only for each of those."""

    opening: Opening
    seated: Ints  # by seat: its depot, or NONE
    seat: Ints  # by open depot
    customers: Array
    reach: Array  # by customer: its second-best cost, rounded as the sites' `columns` are
    gain: Ints  # by depot: what opening it would save, less its fee
    loss: Ints  # by seat: what closing it would cost, less its fee
    overlap: Ints  # (depots, seats): how much of that loss opening the depot too would avoid
    touched: Ints
    wanted: Bools  # the depots to open at the next jump
    kept: Bools  # the best that kept the quotas
    random: Array
    now: Record


class Interchange:
    def __init__(self, sites: Sites, quotas: Quotas, seed: int) -> None:
        (customers, depots), seats = sites.cost.shape, sites.most + 1
        self.state = State(
            nothing_open(quotas),
            np.full(seats, NONE),
            np.full(depots, NONE),
            records(_CUSTOMER, customers),
            np.zeros(customers, np.float32),
            -sites.fees,
            np.zeros(seats, np.int64),
            np.zeros((depots, seats), np.int64),
            np.zeros(customers, np.int64),
            np.zeros(depots, bool),
            np.zeros(depots, bool),
            random_state(seed),
            records(_NOW, 1)[0],
        )
        self.now = self.state.now
        self.run = _anneal.bind(sites, self.state)

    def jump(self, opened: Bools) -> int:
        self.state.wanted[:], self.now.kept_cost = opened, UNSET
        return self.run(0)


@NativeKernel
def _anneal(sites: Sites, state: State, work: int) -> int:
    """With no work to do, it jumps to the depots that are wanted."""
    now, opening = state.now, state.opening
    now.work = 0
    if not work:
        _jump(sites, state)
    while True:
        if now.cost < now.kept_cost and not opening.now.broken:
            now.kept_cost = now.cost
            for depot in range(len(state.kept)):
                state.kept[depot] = is_open(opening, depot)
        if now.work >= work:
            return now.work
        entering, leaving, rise = _propose(sites, state)
        if rise <= 0 or (rise < 20 * now.temperature and uniform(state.random) < math.exp(-rise / now.temperature)):
            _exchange(sites, state, entering, leaving)
        # The price of breaking a quota settles where they are broken half of the time.
        now.price = min(max(now.price * (1.0002 if opening.now.broken else 0.9998), 0.01), 4.0 * sites.unserved)
    return 0


def _propose(sites: Sites, state: State) -> tuple[int, int, float]:
    """A random depot closes, or else it opens, alone or in place of the best one to close."""
    now, opening, count = state.now, state.opening, state.opening.depots.size[0]
    depot, entering, leaving, least = below(state.random, len(state.gain)), NONE, NONE, math.inf
    now.work += 20
    if is_open(opening, depot):
        if count > sites.fewest and not sites.must_open[depot]:
            leaving, least = depot, state.loss[state.seat[depot]] + now.price * violation_if_switched(opening, depot)
    elif sites.may_open[depot]:
        entering, least = depot, 0.0 if count < sites.most else math.inf
        rise = now.price * violation_if_switched(opening, depot) - state.gain[depot]
        tally(opening, depot, 1)
        relief, overlap = now.price * opening.now.violation, state.overlap[depot]
        hopeless = 20 * now.temperature - rise
        limit = int(min(least, hopeless, 2.0**61) + relief) + 1
        for seat in range(now.seats):
            if state.loss[seat] - overlap[seat] < limit:
                other = state.seated[seat]
                if other != NONE and not sites.must_open[other]:
                    more = state.loss[seat] - overlap[seat] + now.price * violation_if_switched(opening, other)
                    if more < least:
                        leaving, least, limit = other, more, int(more + relief) + 1
        tally(opening, depot, -1)
        least += rise
        now.work += now.seats
    return entering, leaving, least


def _exchange(sites: Sites, state: State, entering: int, leaving: int) -> None:
    """Either depot may be NONE."""
    count = 0
    first = sites.columns[entering if entering != NONE else leaving]
    second = sites.columns[leaving if leaving != NONE else entering]
    for customer in range(len(state.reach)):
        if min(first[customer], second[customer]) <= state.reach[customer]:
            state.touched[count], count = customer, count + 1
    state.now.work += len(state.reach)
    for customer in state.touched[:count]:
        _account(sites, state, customer, -1)
    for depot in (leaving, entering):
        if depot != NONE:
            _switch(sites, state, depot)
    for customer in state.touched[:count]:
        _look_round(sites, state, customer)
        _account(sites, state, customer, 1)


def _jump(sites: Sites, state: State) -> None:
    for customer in range(len(state.reach) if state.now.seats else 0):
        _account(sites, state, customer, -1)
    for opens in range(2):
        for depot in range(len(state.wanted)):
            if state.wanted[depot] == opens and is_open(state.opening, depot) != opens:
                _switch(sites, state, depot)
    for customer in range(len(state.reach)):
        _look_round(sites, state, customer)
        _account(sites, state, customer, 1)


def _switch(sites: Sites, state: State, depot: int) -> None:
    now, fee = state.now, sites.fees[depot]
    if is_open(state.opening, depot):
        state.seated[state.seat[depot]], state.loss[state.seat[depot]] = NONE, 2**62
        now.cost -= fee
        while now.seats and state.seated[now.seats - 1] == NONE:
            now.seats -= 1
    else:
        seat = 0
        while state.seated[seat] != NONE:
            seat += 1
        state.seated[seat], state.seat[depot], state.loss[seat] = depot, seat, -fee
        now.cost, now.seats = now.cost + fee, max(now.seats, seat + 1)
    switch(state.opening, depot)


def _look_round(sites: Sites, state: State, customer: int) -> None:
    """Find its best and second-best costs. Where no depot is allowed, it sits at one that is not."""
    own, near, opened = state.customers[customer], sites.near[customer], state.opening.depots
    found, own.best, own.second = 0, sites.unserved + 1, sites.unserved
    if 2 * opened.size[0] ** 2 > len(state.gain):  # with so many open, its list soon comes to two
        for entry in near:
            if is_open(state.opening, entry.depot):
                found += 1
                if found == 2:
                    own.second = entry.cost
                    break
                own.best, own.seat = entry.cost, state.seat[entry.depot]
    if found < 2:
        own.best = sites.unserved + 1
        for depot in opened.items[: opened.size[0]]:
            cost = sites.cost[customer, depot]
            own.second = min(own.second, max(cost, own.best))
            if cost < own.best:
                own.best, own.seat = cost, state.seat[depot]
        state.now.work += 4 * opened.size[0]
    state.reach[customer] = own.second


def _account(sites: Sites, state: State, customer: int, sign: int) -> None:
    """Add its part to the tables, or take it away."""
    own, near, count = state.customers[customer], sites.near[customer], 0
    state.now.cost += sign * own.best
    state.loss[own.seat] += sign * (own.second - own.best)
    if near[len(near) - 1].cost >= own.second:
        while near[count].cost < own.second:
            _note(state, own, near[count].depot, near[count].cost, sign)
            count += 1
    else:
        count = len(state.gain)
        for depot in range(count):
            if sites.cost[customer, depot] < own.second:
                _note(state, own, depot, sites.cost[customer, depot], sign)
    state.now.work += 30 + 3 * count


def _note(state: State, customer: Record, depot: int, cost: int, sign: int) -> None:
    state.gain[depot] += sign * max(customer.best - cost, 0)
    state.overlap[depot, customer.seat] += sign * (customer.second - max(cost, customer.best))
