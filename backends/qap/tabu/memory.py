"""Taillard's tabu rule: a swap is tabu while it would return both facilities to sites that they lately left.

Few swaps are tabu at a time, so they are listed and closed in the table, and a scan of it needs no dates.
"""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array

from ...common.alignment import LANES, aligned, whole_lanes
from ...common.records import record_type
from ...jit import helper
from ..lanes import ALL_LANES, at_most, first_lane, load
from .swaps import Table, entry, is_open, toggle

_BAN = record_type(r="i4", s="i4", entry="i8", until="i8")


class Memory(NamedTuple):
    until: Array  # by site and facility, the last iteration at which a return is tabu
    bans: Array  # the tabu swaps
    length: Array  # how many there are


def new_memory(size: int) -> Memory:
    return Memory(aligned((size, whole_lanes(size)), np.int64), np.zeros(16 * size, _BAN), np.zeros(1, np.int64))


@helper
def remember(memory: Memory, table: Table, r: int, s: int, now: int, tenures: tuple[int, int]) -> None:
    """Bring the bans up to date for a swap of r and s that is about to be made."""
    sites, until = table.sites, memory.until
    until[sites[r], r], until[sites[s], s] = now + tenures[0], now + tenures[1]
    lift_bans(memory, table, r, s, now)
    _ban(memory, table, r, s, now + min(tenures))
    for mover, site in ((r, sites[s]), (s, sites[r])):
        for first in range(0, until.shape[1], LANES):
            lately_there = ALL_LANES ^ at_most(load(until, (site, first)), now)
            while lately_there:
                k = first + first_lane(lately_there)
                lately_there &= lately_there - 1
                if until[sites[k], mover] > now and k != r and k != s:
                    _ban(memory, table, mover, k, min(until[site, k], until[sites[k], mover]))


@helper
def lift_bans(memory: Memory, table: Table, r: int, s: int, now: int) -> None:
    """Open the swaps of r and s, and those whose time is up."""
    bans = memory.bans
    for k in range(memory.length[0] - 1, -1, -1):
        ban = bans[k]
        if (ban.until <= now) | (ban.r == r) | (ban.r == s) | (ban.s == r) | (ban.s == s):
            toggle(table, ban.entry)
            memory.length[0] -= 1
            bans[k] = bans[memory.length[0]]


@helper
def _ban(memory: Memory, table: Table, r: int, s: int, until: int) -> None:
    at = entry(table, r, s)
    if min(r, s) < len(table.least) and is_open(table, at) and memory.length[0] < len(memory.bans):
        toggle(table, at)
        ban = memory.bans[memory.length[0]]
        ban.r, ban.s, ban.entry, ban.until = r, s, at, until
        memory.length[0] += 1
