"""Shifts and swaps customers until none can gain, looking only where a depot has changed."""

from ...common.records import listed
from ...common.rng import below
from .quotas import is_open
from .service import State, move, penalty
from .sites import NONE, Limits, Sites

LONGEST_DESCENT = 10**8  # units of work, so that a slice stays short on any model


def descend(sites: Sites, limits: Limits, state: State) -> None:
    now, customers = state.now, len(state.depot)
    customer, idle = below(state.random, customers), 0
    while idle < customers and now.work < LONGEST_DESCENT:
        customer = customer + 1 if customer + 1 < customers else 0
        idle = 0 if _improve(sites, limits, state, customer) else idle + 1


def _improve(sites: Sites, limits: Limits, state: State, customer: int) -> bool:
    """Make its best shift or swap. One side of a good swap must gain, so only depots where it could are tried."""
    home, now, since = state.depot[customer], state.now, state.looked[customer]
    relief, here = -penalty(limits, state, home, NONE, customer), sites.cost[customer, home]
    least, target, partner, is_stale = -1e-9 * (abs(here) + relief + 1), NONE, NONE, state.changed[home] > since
    for entry in sites.near[customer]:
        depot, rise = entry.depot, entry.cost - here
        now.work += 3
        if rise >= relief:
            break
        if (is_stale or state.changed[depot] > since) and is_open(state.opening, depot) and depot != home:
            shift = rise - relief + penalty(limits, state, depot, customer, NONE)
            if shift < least:
                least, target, partner = shift, depot, NONE
            other = state.members.first[depot]
            while other != NONE:
                swap = float(rise + sites.cost[other, home] - sites.cost[other, depot])
                if swap - relief - _burden(limits, state, depot, other) < least:
                    swap += penalty(limits, state, depot, customer, other) + penalty(
                        limits, state, home, other, customer
                    )
                    if len(state.crowd) and state.crowd[customer, depot] and swap - 2 * now.clash_price < least:
                        swap -= 2 * now.clash_price * _are_rivals(limits, customer, other)
                    if swap < least:
                        least, target, partner = swap, depot, other
                other = state.members.next[other]
                now.work += 8
    state.looked[customer] = now.clock
    now.work += 10
    if target != NONE:
        move(sites, limits, state, customer, target)
        if partner != NONE:
            move(sites, limits, state, partner, home)
    return target != NONE


def _burden(limits: Limits, state: State, depot: int, customer: int) -> float:
    return -penalty(limits, state, depot, NONE, customer)


def _are_rivals(limits: Limits, customer: int, other: int) -> bool:
    found = False
    for rival in listed(limits.rivals, customer):
        found |= rival == other
    return found
