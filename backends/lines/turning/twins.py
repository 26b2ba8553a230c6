"""Tells which literals no rule or cost can tell apart, as with the places of a shift that needs three people."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from swarmlang.base.arrays import Array
from swarmlang.problem.sums import Sums

from ...common.hashing import hash_by, hash_of


def roles(batches: Iterable[Sums], slots: int, size: int) -> Array:
    """By literal: a hash of all that it does in these sums. Each product has two slots and a single table."""
    hashes, serial = np.zeros((slots, size), np.uint64), itertools.count()
    for sums in itertools.chain.from_iterable(map(_at_every_depth, batches)):
        linear = sums.linear.tocoo()
        hashes += hash_by(linear.col, hashes.size, next(serial), linear.row, linear.data).reshape(slots, size)
        for block in sums.products:
            (factor,) = block.factors
            for side, tables in enumerate((factor.tables, factor.tables.mT)):
                terms = np.arange(len(block))[:, None]
                by_value = hash_of(np.arange(size), tables).sum(axis=2)[factor.which]
                np.add.at(hashes, block.slots[:, side], hash_of(next(serial), terms, by_value))
    return hashes.ravel()


def _at_every_depth(sums: Sums) -> Iterator[Sums]:
    yield sums
    for inner in sums.inner:
        yield from _at_every_depth(inner)
