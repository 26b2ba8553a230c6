"""Pins and forbidden pairs, seen as a bipartite graph of facilities and sites."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from swarmlang.base.arrays import Bools, Ints

from ..flow.matching import match


def has_assignment(allowed: Bools) -> bool:
    return bool(allowed.all() or (match(allowed) >= 0).all())


def random_assignment(allowed: Bools, random: np.random.Generator) -> Ints:
    """An allowed site for each facility of a square table that has an assignment."""
    rows, columns = random.permutation(len(allowed)), random.permutation(len(allowed))
    if allowed.all():
        return columns
    sites = np.empty_like(columns)
    sites[rows] = columns[match(allowed[rows][:, columns])]
    return sites


def usable(allowed: Bools) -> Bools:
    """The pairs of a square table that occur in some assignment: nobody else can use a pinned facility's site."""
    if allowed.all():
        return allowed
    sites = match(allowed)
    # A facility can take another's site only if a cycle of such moves leads back to its own.
    _, circle = connected_components(csr_array(allowed[:, sites]), connection="strong")
    return allowed & (circle[:, None] == circle[np.argsort(sites)])
