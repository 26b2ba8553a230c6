"""Who is served from where, and what is paid for overloads and clashes. A change is noted, so that it can be undone."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Floats, Ints

from ...common.records import Record, listed, record_type, records
from ...common.rng import random_state
from ...structures.depots import Quotas
from ..members import Members, join, leave, no_members
from .exchanges import Exchange, no_exchange
from .quotas import Opening, is_open, nothing_open
from .sites import NONE, Limits, Sites

_NOW = record_type(
    cost="i8",
    kept_cost="i8",
    broken="i8",  # overloads and clashes
    clashes="i8",
    temperature="f8",
    clash_price="f8",
    floor="f8",  # of prices
    clock="i8",  # counts changes
    moved="i8",
    work="i8",
)


class State(NamedTuple):
    opening: Opening
    exchange: Exchange  # the depots that the kick opened or closed
    depot: Ints  # by customer, or NONE
    members: Members
    room: Ints  # (depots, resources); negative if overloaded
    price: Floats  # by depot: of a typical customer too many
    crowd: Ints  # (customers, depots): how many of its rivals are there; empty if there are none
    changed: Ints  # by depot: the clock when it last changed
    looked: Ints  # by customer: the clock when it last had no better move
    before: Ints  # by customer: its depot before the kick, or NONE if it has not moved
    moved: Ints  # the customers that have
    start: Ints
    wanted: Bools
    kept: Ints
    kept_open: Bools
    random: Array
    now: Record


def nobody_served(sites: Sites, limits: Limits, quotas: Quotas, seed: int) -> State:
    customers, depots = sites.cost.shape
    return State(
        nothing_open(quotas),
        no_exchange(),
        np.full(customers, NONE),
        no_members(customers, depots),
        limits.capacities.copy(),
        np.ones(depots),
        np.zeros((customers if len(limits.rivals.entries) else 0, depots), np.int32),
        np.zeros(depots, np.int64),
        np.zeros(customers, np.int64),
        np.full(customers, NONE),
        np.zeros(customers, np.int64),
        np.zeros(customers, np.int64),
        np.zeros(depots, bool),
        np.zeros(customers, np.int64),
        np.zeros(depots, bool),
        random_state(seed),
        records(_NOW, 1)[0],
    )


def penalty(limits: Limits, state: State, depot: int, coming: int, going: int) -> float:
    """The rise in what is paid for the depot's overloads and clashes. Either customer may be NONE."""
    rise = 0.0
    for resource in range(len(limits.units)):
        room = after = state.room[depot, resource]
        after -= limits.demand[coming, resource] if coming != NONE else 0
        after += limits.demand[going, resource] if going != NONE else 0
        rise += limits.units[resource] * (min(room, 0) - min(after, 0))
    rise *= state.price[depot]
    if len(state.crowd):
        clashes = state.crowd[coming, depot] if coming != NONE else 0
        rise += state.now.clash_price * (clashes - (state.crowd[going, depot] if going != NONE else 0))
    return rise


def move(sites: Sites, limits: Limits, state: State, customer: int, depot: int) -> None:
    now, home = state.now, state.depot[customer]
    if state.before[customer] == NONE and home != NONE:
        state.before[customer], state.moved[now.moved], now.moved = home, customer, now.moved + 1
    if home != NONE:
        leave(state.members, customer, home)
        _book(sites, limits, state, customer, home, -1)
    if depot != NONE:
        join(state.members, customer, depot)
        _book(sites, limits, state, customer, depot, 1)
    state.depot[customer] = depot
    now.work += 40


def _book(sites: Sites, limits: Limits, state: State, customer: int, depot: int, sign: int) -> None:
    now = state.now
    now.cost, now.clock = now.cost + sign * sites.cost[customer, depot], now.clock + 1
    state.changed[depot] = now.clock
    for resource in range(len(limits.units)):
        now.broken -= state.room[depot, resource] < 0
        state.room[depot, resource] -= sign * limits.demand[customer, resource]
        now.broken += state.room[depot, resource] < 0
    if len(state.crowd):
        now.clashes += sign * state.crowd[customer, depot]
        now.broken += sign * state.crowd[customer, depot]
        for rival in listed(limits.rivals, customer):
            state.crowd[rival, depot] += sign
        now.work += 2 * len(listed(limits.rivals, customer))


def book_fee(sites: Sites, state: State, depot: int) -> None:
    """For a depot that has just been opened or closed."""
    now, sign = state.now, 1 if is_open(state.opening, depot) else -1
    now.cost, now.clock = now.cost + sign * sites.fees[depot], now.clock + 1
    state.changed[depot] = now.clock
