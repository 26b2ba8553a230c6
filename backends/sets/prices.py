"""The linear relaxation, by the method of multipliers with coordinate descent on a core of columns.

It gives each column a fractional share and each row and limit (together, *lines*) a price. Any prices prove a
Lagrangian bound, so the bound never relies on convergence.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Array, Floats, Ints

from ..common.rng import below, shuffle
from ..jit import flat_kernel, helper
from .system import CALL_WORK, Lists, System, span

SWEEPS = 20  # over the core, between two pricings of every column
CORE_PER_LINE = 3
SHUFFLED = 4096  # a larger core is shuffled in blocks, to stay within the processor's cache
STIFFNESS = 0.5  # the penalty on a broken line, as a share of the mean price
ROUNDING = 2.0**-51  # four times the relative error of one floating-point operation


class _State(NamedTuple):
    shares: Floats
    prices: Floats
    pulled: Floats  # by line: the price plus the penalty times the shortfall, which is what a column sees
    trial: Floats  # by line: the mean price over the last sweeps, which is steadier than the last
    trial_reduced: Floats
    reduced: Floats  # by column, at the prices that proved `bound`, and never above the true value
    bound: Floats  # one number
    penalty: Floats  # one number
    core: Ints
    core_size: Ints  # one number
    rng: Array


class Relaxation:
    def __init__(self, system: System, shares: Floats, prices: Floats, rng: Array) -> None:
        """Start from these shares and prices, which it goes on to change."""
        self._system = system
        self.shares, self.prices, self.reduced = shares, prices, np.empty(len(shares))
        scratch = (np.empty(len(prices)), prices.copy(), np.empty(len(shares)))
        core = (np.empty(len(shares), np.int64), np.zeros(1, np.int64))
        self._state = _State(shares, prices, *scratch, self.reduced, np.array([-np.inf]), np.ones(1), *core, rng)

    @property
    def value(self) -> float:
        """No solution costs less."""
        return float(self._state.bound[0])

    @property
    def bound(self) -> int:
        return math.ceil(self.value)

    def improve(self, cutoff: int, rounds: int, tolerance: float) -> Iterator[int]:
        """Work, and yield how much, until the bound reaches `cutoff` or is within `tolerance` of all it can gain."""
        sweeps = rounds * SWEEPS
        while sweeps > 0:
            sweeps, work = _improve(self._system, self._state, float(cutoff - 1), sweeps, tolerance)
            yield work

    def spare(self, cutoff: int) -> float:
        """In a solution that costs less than `cutoff`, no column goes against a reduced cost larger than this."""
        return (cutoff - 1) - self.value + ROUNDING * (abs(cutoff) + abs(self.value))


def cold_relaxation(system: System, rng: Array) -> Relaxation:
    """Each row starts at the least cost per row of its columns, and each limit at nothing."""
    least = np.full(system.row_count, np.inf)
    _lower_rows(system.rows, system.cost_per_row, least)
    prices = np.concatenate((np.clip(least, *_price_range(system)), np.zeros(len(system.room))))
    return Relaxation(system, np.zeros(len(system.cost)), prices, rng)


@flat_kernel
def _lower_rows(rows: Lists, by_column: Floats, least: Floats) -> None:
    for column in range(len(by_column)):
        for entry in span(rows, column):
            least[rows.items[entry]] = min(least[rows.items[entry]], by_column[column])


@flat_kernel
def _improve(system: System, state: _State, goal: float, sweeps: int, tolerance: float) -> tuple[int, int]:
    """Return the sweeps that are left and the work done. A large system's round is spread over several calls."""
    work, size = 0, len(system.rows.items) + len(system.use) + 3 * len(system.cost)
    if state.bound[0] == -np.inf:
        _price(system, state)
    while sweeps > 0 and work < CALL_WORK:
        if sweeps % SWEEPS == 0:
            state.core_size[0] = _choose_core(state, CORE_PER_LINE * len(state.prices) + 32)
            state.penalty[0] = _penalty(system, state, state.core[: state.core_size[0]])
            _pull(system, state, state.core[: state.core_size[0]], state.penalty[0])
        core, penalty = state.core[: state.core_size[0]], state.penalty[0]
        _sweep(system, state, core, penalty)
        _move_prices(system, state)
        work += 2 * (size * len(core) // (len(system.cost) + 1) + len(state.prices))
        sweeps -= 1
        if sweeps % SWEEPS == 0:
            _price(system, state)
            work += size
            if state.bound[0] > goal or _settled(system, state, core, penalty, goal, tolerance):
                sweeps = 0
    return sweeps, work


@helper
def _price_range(system: System) -> tuple[float, float]:
    return (-np.inf if system.exclusive else 0.0), (np.inf if system.needed else 0.0)


@helper
def _price(system: System, state: _State) -> None:
    """Find the bound that the trial prices prove, less all that rounding can have added, and keep it if it is best."""
    prices, first_limit = state.trial, system.row_count
    total = magnitude = 0.0
    terms = len(prices) + 4
    for line in range(len(prices)):
        limit = line - first_limit
        term = prices[line] if limit < 0 else -prices[line] * system.scale[limit] * system.room[limit]
        total, magnitude = total + term, magnitude + abs(term)
    for column in range(len(system.cost)):
        reduced = float(system.cost[column])
        size, steps = abs(reduced), 4
        for entry in span(system.rows, column):
            term = prices[system.rows.items[entry]]
            reduced, size, steps = reduced - term, size + abs(term), steps + 1
        for entry in span(system.limits, column):
            limit = system.limits.items[entry]
            term = prices[first_limit + limit] * system.scale[limit] * system.use[entry]
            reduced, size, steps = reduced + term, size + abs(term), steps + 1
        reduced -= ROUNDING * steps * size
        state.trial_reduced[column] = reduced
        if reduced < 0:
            total, magnitude, terms = total + reduced, magnitude - reduced, terms + 1
    total -= ROUNDING * terms * magnitude
    if total > state.bound[0]:
        state.bound[0] = total
        for column in range(len(system.cost)):
            state.reduced[column] = state.trial_reduced[column]


@helper
def _choose_core(state: _State, wanted: int) -> int:
    """List, in random order, the columns in use and about `wanted` of those with the least reduced cost."""
    reduced, columns = state.trial_reduced, len(state.shares)
    threshold = np.inf if columns <= wanted else _quantile(reduced, wanted, state.rng)
    count, first = 0, below(state.rng, columns)  # ties are cut off, so none may always come first
    for step in range(first, first + columns):
        column = step if step < columns else step - columns
        cheap = reduced[column] < threshold or (reduced[column] == threshold and count < wanted)
        if cheap or state.shares[column] > 0:
            state.core[count] = column
            count += 1
    for start in range(0, count, SHUFFLED):
        shuffle(state.rng, state.core[start : min(start + SHUFFLED, count)])
    return count


@helper
def _quantile(values: Floats, rank: int, rng: Array) -> float:
    """About the value of this rank, by bisection on the values of a sample."""
    stride = rank // 48 + 1
    sample = values[below(rng, stride) :: stride]
    low, high = -np.inf, np.inf
    for pivot in sample:
        if low < pivot < high:
            count = 0
            for value in sample:
                count += value <= pivot
            low, high = (pivot, high) if count * stride < rank else (low, pivot)
    return high


@helper
def _penalty(system: System, state: _State, core: Ints) -> float:
    """It follows the prices, so that they can grow quickly where they must, but stays within the scale of the costs."""
    total, dearest = 0.0, 1.0
    for price in state.prices:
        total += abs(price)
    for column in core:
        dearest = max(dearest, abs(float(system.cost[column])))
    return min(max(STIFFNESS * total / (system.row_count + 1), 0.01), 100 * dearest)


@helper
def _pull(system: System, state: _State, core: Ints, penalty: float) -> None:
    for line in range(len(state.prices)):
        limit = line - system.row_count
        shortfall = 1.0 if limit < 0 else -system.scale[limit] * system.room[limit]
        state.pulled[line], state.trial[line] = state.prices[line] + penalty * shortfall, 0.0
    for column in core:
        _supply(system, state, column, penalty * state.shares[column])


@helper
def _supply(system: System, state: _State, column: int, amount: float) -> None:
    """Ease the pull of the column's rows, and add to that of its limits, as its share grows."""
    rows, limits, pulled = system.rows, system.limits, state.pulled
    for entry in span(rows, column):
        pulled[rows.items[entry]] -= amount
    if len(system.use):
        for entry in span(limits, column):
            limit = limits.items[entry]
            pulled[system.row_count + limit] += amount * system.scale[limit] * system.use[entry]


@helper
def _sweep(system: System, state: _State, core: Ints, penalty: float) -> None:
    """Move each column's share in turn down the slope of the augmented Lagrangian."""
    floor, ceiling = _price_range(system)
    rows, limits, pulled, limited = system.rows, system.limits, state.pulled, len(system.use) > 0
    for column in core:
        slope, curvature = float(system.cost[column]), float(rows.start[column + 1] - rows.start[column])
        for entry in span(rows, column):
            slope -= min(max(pulled[rows.items[entry]], floor), ceiling)
        if limited:
            for entry in span(limits, column):
                use = system.scale[limits.items[entry]] * system.use[entry]
                slope += use * max(pulled[system.row_count + limits.items[entry]], 0.0)
                curvature += use * use
        share = state.shares[column]
        if share == 0 and slope >= 0:
            continue
        state.shares[column] = min(max(share - slope / (penalty * max(curvature, 0.1)), 0.0), 1.0)
        _supply(system, state, column, penalty * (state.shares[column] - share))


@helper
def _move_prices(system: System, state: _State) -> None:
    floor, ceiling = _price_range(system)
    for line in range(len(state.prices)):
        pulled = state.pulled[line]
        price = min(max(pulled, floor), ceiling) if line < system.row_count else max(pulled, 0.0)
        state.pulled[line] += price - state.prices[line]
        state.prices[line] = price
        state.trial[line] += price / SWEEPS


@helper
def _settled(system: System, state: _State, core: Ints, penalty: float, goal: float, tolerance: float) -> bool:
    """Whether the shares nearly keep the lines, and cost little more than the bound."""
    cost = stake = breach = 0.0
    for column in core:
        cost += system.cost[column] * state.shares[column]
    for line in range(len(state.prices)):
        price = state.prices[line]
        shortfall = (state.pulled[line] - price) / penalty
        cost += price * shortfall
        stake += abs(price)
        breach = max(breach, abs(shortfall) if price else 0.0)
    gap = min(goal - state.bound[0], 0.02 * stake + 1)
    return breach < tolerance and cost - state.bound[0] < tolerance * gap
