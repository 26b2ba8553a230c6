"""64-bit fingerprints of tuples and of sets of tuples, for finding equal ones in bulk."""

from typing import Any

import numpy as np

from swarmlang.base.arrays import Array, Ints

_BLOCK = 2**15  # tuples that are mixed at a time, so that they stay in the cache


def hash_of(*columns: Any) -> Array:
    """One for each tuple of whole numbers, by SplitMix64's mixing."""
    bits = np.zeros(np.broadcast(*columns).shape, np.uint64)
    for column in columns:
        bits += np.asarray(column).astype(np.uint64)
        bits += np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            bits ^= bits >> np.uint64(shift)
            bits *= np.uint64(factor)
        bits ^= bits >> np.uint64(31)
    return bits


def first_alike(keys: Array) -> Ints:
    """For each key, where the first one equal to it stands."""
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first[group]


def hash_by(owner: Ints, owners: int, *columns: Any) -> Array:
    """One for each owner's tuples, in whatever order they come."""
    totals = np.zeros(owners, np.uint64)
    owner, *parts = np.broadcast_arrays(owner, *columns)
    for start in range(0, len(owner), _BLOCK):
        block = slice(start, start + _BLOCK)
        np.add.at(totals, owner[block], hash_of(*(part[block] for part in parts)))
    return totals
