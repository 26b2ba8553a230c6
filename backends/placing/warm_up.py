"""Calls every kernel here, for `swarmlang warm`."""

import numpy as np

from ..common.made_up import made_up, numbers
from .depots.search import Siting
from .emptying.duet import Duet
from .emptying.partial import PartialColouring
from .emptying.pool import Pool
from .emptying.search import Emptying, Groundwork

PACKING = """
dim Item
dim Bin = 1..12
param size[Item]
var bin: Item -> Bin
require sum(size[i] for i in Item if bin[i] == b) <= 300 for b in Bin
require bin[1] != bin[2]
minimize max(bin[i] for i in Item)
"""
DEPOTS = """
dim Customer, Depot
param distance[Customer, Depot]
var opened: subset Depot
var depot: Customer -> Depot
require count(opened) == 3
require depot[c] in opened for c in Customer
require count(depot[c] == d for c in Customer) <= 7 for d in Depot
minimize sum(d * distance[c, 1] for c in Customer for d in Depot if depot[c] == d)
"""


def warm_up() -> None:
    """A kernel is compiled when it is bound. All customers want one depot, so the capacities bind."""
    packing = made_up(PACKING, size=numbers(30))
    items, values, nowhere = Groundwork(packing).items, np.arange(12), np.full(30, -1)
    Pool(items, values, nowhere, 0)
    Duet(items, values, nowhere, 1, 0)
    PartialColouring(items, values, 0)
    for leader in (Emptying(packing, 0), Siting(made_up(DEPOTS, distance=numbers(20, 6)), 0)):
        while not leader.best:
            leader.advance(100, 0.0)
