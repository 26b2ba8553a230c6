"""Draws a small change to the open depots: up to two close and up to two open, mostly near one another."""

import math
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Ints

from ...common.rng import below, uniform
from .quotas import Opening, is_open, switch
from .sites import NONE, Sites

FAR = 0.3  # the chance that the next depot is sought somewhere else


class Exchange(NamedTuple):
    depots: Ints
    size: Ints  # one number


def no_exchange() -> Exchange:
    return Exchange(np.zeros(4, np.int64), np.zeros(1, np.int64))


def make_exchange(sites: Sites, opening: Opening, exchange: Exchange, customer: int, random: Array) -> bool:
    """Returns whether it made one, which is never one that leaves the quotas further from being kept."""
    closing = count = 1
    if sites.fewest < sites.most:
        closing, count = below(random, 3), below(random, 3)
    elif not below(random, 4):
        closing = count = 2
    exchange.size[0], violation = 0, opening.now.violation
    if not sites.fewest <= opening.depots.size[0] + count - closing <= sites.most:
        return False
    for turn in range(closing + count):
        if uniform(random) < FAR:
            customer = below(random, len(sites.near))
        depot = _nearby(sites, opening, exchange, customer, turn < closing, random)
        if depot == NONE:
            break
        exchange.depots[turn], exchange.size[0] = depot, turn + 1
        switch(opening, depot)
    if exchange.size[0] < closing + count or opening.now.violation > violation + 1e-9:
        take_back(opening, exchange)
    return exchange.size[0] > 0


def take_back(opening: Opening, exchange: Exchange) -> None:
    for depot in exchange.depots[: exchange.size[0]]:
        switch(opening, depot)
    exchange.size[0] = 0


def _nearby(sites: Sites, opening: Opening, exchange: Exchange, customer: int, closing: bool, random: Array) -> int:
    """A depot that may close, or one that may open, most likely near the customer; or NONE."""
    reach = 0.7 if closing else 1 + len(sites.fees) / (2 * opening.depots.size[0] + 2)
    skipped = int(-math.log(1 - uniform(random)) * reach)
    for entry in sites.near[customer]:
        depot, is_new = entry.depot, True
        for other in exchange.depots[: exchange.size[0]]:
            is_new &= other != depot
        if is_new and is_open(opening, depot) == closing and sites.may_open[depot] and not sites.must_open[depot]:
            if not skipped:
                return depot
            skipped -= 1
    return NONE
