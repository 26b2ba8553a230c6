"""Subgradient steps on the prices that customers offer to depots, for `opening`."""

from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Bools, Ints

from ...common.records import Record, record_type, records
from ...jit.native import NativeKernel
from .fixed_point import NEVER

FREE, OPEN, SHUT = range(3)
SLICE = 20_000_000  # pairs of a customer and a depot, were a step to read them all
ROOT_STEP, FIRST_STEP, LAST_STEP = 2.0, 1.0, 0.01  # as shares of Polyak's step
MOMENTUM = 0.5
_CUSTOMER = record_type(price="i8", best_price="i8", direction="f8")
_DEPOT = record_type(fee="i8", status="i8", balance="i8", best_balance="i8", share="f8", is_open="?", in_best="?")
_NOW = record_type(
    fewest="i8",
    most="i8",
    unit="i8",
    highest_price="i8",
    cutoff="i8",
    bound="i8",
    lowest_cost="i8",
    patience="i8",
    stale="i8",
    step="f8",
)


class Market(NamedTuple):
    nearest: Ints  # [customer]: its depots, by cost
    costs: Ints  # in that order
    customers: Array
    depots: Array  # a balance is the depot's fee less its earnings
    ranking: Ints  # the depots, by balance
    now: Record


class Pricer:
    def __init__(self, costs: Ints, fees: Ints, fewest: int, most: int, unit: int) -> None:
        """A barred pair costs `NEVER`, and all totals are multiples of `unit`. It sorts `costs` in place."""
        customers, depots = costs.shape
        nearest = np.empty(costs.shape, np.int32)
        for own, order in zip(costs, nearest, strict=True):
            order[:] = np.argsort(own)
            own[:] = own[order]
        self.first_prices = costs[:, 0].copy()
        highest = 2**55 // customers // depots + int(costs.max(where=costs < NEVER, initial=0)) + int(abs(fees).max())
        self._now = records(_NOW, 1, fewest=fewest, most=most, unit=unit, highest_price=highest, lowest_cost=NEVER)[0]
        self._customers, self._depots = records(_CUSTOMER, customers), records(_DEPOT, depots, fee=fees)
        market = Market(nearest, costs, self._customers, self._depots, np.arange(depots, dtype=np.int64), self._now)
        self._ascend, self._steps = _ascend.bind(market), SLICE // costs.size + 5
        self.best_prices, self.share_open = self._customers["best_price"], self._depots["share"]

    @property
    def bound(self) -> int:
        return int(self._now.bound)

    @property
    def lowest_cost(self) -> int:
        """Of any choice of depots that it has met."""
        return int(self._now.lowest_cost)

    def start(self, status: Ints, prices: Ints, patience: int) -> None:
        now = self._now
        now.step = ROOT_STEP if prices is self.first_prices else FIRST_STEP
        now.bound, now.patience, now.stale = -NEVER, patience, 0
        self._depots["status"], self._customers["price"], self._customers["direction"] = status, prices, 0

    def ascend(self, cutoff: int) -> bool:
        """Take some steps, and return whether there is no use in more."""
        self._now.cutoff = max(cutoff, -NEVER)
        return bool(self._ascend(self._steps))

    def flips(self) -> tuple[Bools, Ints]:
        """The depots that are open at the best prices, and the bound if each free one were the other way."""
        is_open, balance = self._depots["in_best"], self._depots["best_balance"]
        is_free, count = self._depots["status"] == FREE, np.count_nonzero(is_open)
        # Opening one more may close the worst, or must; and closing one may open the best of the rest, or must.
        worst, best = balance[is_free & is_open].max(initial=-NEVER), balance[is_free & ~is_open].min(initial=NEVER)
        closing = worst if count == self._now.most else max(worst, 0)
        opening = best if count == self._now.fewest else min(best, 0)
        return is_open, self.bound + np.where(is_open, opening - balance, balance - closing)


@NativeKernel
def _ascend(market: Market, steps: int) -> int:
    now = market.now
    for _ in range(steps):
        bound = _earn(market) + _open_the_best(market)
        if bound > now.bound:
            now.stale = now.stale + 1 if bound - now.bound < now.unit >> 10 else 0
            _keep(market, bound)
        else:
            now.stale += 1
        if now.stale >= now.patience:
            now.step, now.stale = now.step / 2, 0
        if now.step < LAST_STEP or now.bound > now.cutoff - now.unit or not _reprice(market, bound):
            return 1
    return 0


def _earn(market: Market) -> int:
    """Returns the total of the prices."""
    total = 0
    for depot in market.depots:
        depot.balance = depot.fee
    for customer in range(len(market.customers)):
        price, costs, place = market.customers[customer].price, market.costs[customer], 0
        total += price
        while place < len(costs) and costs[place] < price:
            market.depots[market.nearest[customer, place]].balance += costs[place] - price
            place += 1
    return total


def _open_the_best(market: Market) -> int:
    """Returns the total of their balances."""
    _rank(market.ranking, market.depots)
    total, opened = 0, 0
    for depot in market.depots:
        opened += int(depot.status == OPEN)
    for number in market.ranking:
        depot = market.depots[number]
        is_wanted = opened < market.now.fewest or (opened < market.now.most and depot.balance < 0)
        depot.is_open = depot.status == OPEN or (depot.status == FREE and is_wanted)
        depot.share += (int(depot.is_open) - depot.share) / 16
        if depot.is_open:
            total += depot.balance
            opened += int(depot.status == FREE)
    return total


def _rank(ranking: Ints, depots: Array) -> None:
    """Shell's sort, which is quick on an order that has changed little."""
    gap = len(ranking)
    while gap > 1:
        gap = gap // 5 + 1 if gap > 4 else 1
        for end in range(gap, len(ranking)):
            depot, place = ranking[end], end
            while place >= gap and depots[ranking[place - gap]].balance > depots[depot].balance:
                ranking[place] = ranking[place - gap]
                place -= gap
            ranking[place] = depot


def _keep(market: Market, bound: int) -> None:
    """Remember the best prices, and what it truly costs to open the depots that they choose."""
    now, cost = market.now, 0
    now.bound = bound
    for depot in market.depots:
        depot.best_balance, depot.in_best = depot.balance, depot.is_open
        cost += depot.fee if depot.is_open else 0
    for customer in range(len(market.customers)):
        market.customers[customer].best_price, place = market.customers[customer].price, 0
        while not market.depots[market.nearest[customer, place]].is_open:
            place += 1
        if cost < NEVER:
            cost = cost + market.costs[customer, place] if market.costs[customer, place] < NEVER else NEVER
    now.lowest_cost, now.cutoff = min(now.lowest_cost, cost), min(now.cutoff, cost)


def _reprice(market: Market, bound: int) -> bool:
    """A customer whom no open depot wants offers more, and one whom several want offers less."""
    now, length = market.now, 0.0
    for number in range(len(market.customers)):
        customer, costs, place, unserved = market.customers[number], market.costs[number], 0, 1
        while place < len(costs) and costs[place] < customer.price:
            unserved -= int(market.depots[market.nearest[number, place]].is_open)
            place += 1
        customer.direction = MOMENTUM * customer.direction + unserved
        length += customer.direction**2
    if length < 1e-9:
        return False
    distance = max(abs(bound), 64 * now.unit) if now.cutoff == NEVER else now.cutoff - bound
    for number in range(len(market.customers)):
        customer = market.customers[number]
        price = customer.price + now.step * distance * customer.direction / length
        customer.price = max(int(max(min(price, now.highest_price), -NEVER)), market.costs[number, 0])
    return True
