"""Depots as the kernels see them."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from swarmlang.base.arrays import Array, Bools, Floats, Ints
from swarmlang.problem.linear_rows import PART

from ...common.records import Lists, record_type, records
from ...structures.depots import Depots

NONE = -1
UNSET = np.iinfo(np.int64).max  # the cost of the best plan, while there is none
LISTED = 4_000_000  # entries in all the customers' lists of their nearest depots
NEAR = record_type(depot="i8", cost="i8")


class Sites(NamedTuple):
    cost: Ints  # (customers, depots)
    columns: Array  # (depots, customers): the same as single floats, for quick passes over the customers
    near: Array  # (customers, some): the cheapest depots, in order
    fees: Ints
    may_open: Bools
    must_open: Bools
    fewest: int
    most: int
    unserved: int  # the cost of a depot that is not allowed, which is more than all else can make up for


class Limits(NamedTuple):
    """The capacities and conflicts."""

    demand: Ints  # (customers, resources)
    capacities: Ints  # (depots, resources)
    units: Floats  # by resource: one over the mean demand
    rivals: Lists


def sites_of(depots: Depots) -> Sites:
    """Costs lose their lowest bits if they are so large that a sum of `unserved` could overflow."""
    cost, fees, (customers, count) = depots.cost, depots.fees, depots.cost.shape
    highest, lowest = cost.max(axis=1).astype(float), cost.min(axis=1).astype(float)
    span = (highest - lowest).sum() + np.abs(fees, dtype=float).sum() + max(highest.max(), -lowest.min())
    shift = max(int(np.log2((span + 1) * (customers + 1))) - 57, 0)
    unserved = 2 * int(span / 2**shift) + 2
    if shift or not depots.allowed.all():
        cost, fees = np.where(depots.allowed, cost >> shift, unserved), fees >> shift
    near = records(NEAR, customers * min(count, max(LISTED // customers, 32))).reshape(customers, -1)
    for rows in np.array_split(np.arange(customers), cost.size // PART + 1):
        near["depot"][rows] = np.argsort(cost[rows], axis=1)[:, : near.shape[1]]
        near["cost"][rows] = cost[rows[:, None], near["depot"][rows]]
    cost, fees = np.ascontiguousarray(cost, np.int64), np.array(fees, np.int64)
    columns, may_open, must_open = np.array(cost.T, np.float32, order="C"), depots.may_open, depots.must_open
    return Sites(cost, columns, near, fees, may_open.copy(), must_open.copy(), depots.fewest, depots.most, unserved)


def limits_of(depots: Depots) -> Limits:
    (customers, count), placement = depots.cost.shape, depots.placement
    tables = (
        (placement.sizes.T, placement.capacities.T) if placement else (np.zeros((customers, 0)), np.zeros((count, 0)))
    )
    demand, capacities = (np.array(table, np.int64, order="C") for table in tables)
    conflicts = placement.conflicts if placement else csr_array((customers, customers))
    rivals = Lists(conflicts.indptr.astype(np.int64), conflicts.indices.astype(np.int32))
    return Limits(demand, capacities, 1 / demand.mean(axis=0).clip(1e-9), rivals)
