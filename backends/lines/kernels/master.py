"""The linear program in which each line is a mixture of whole paths, its *columns*, solved by a method of multipliers.

Each link has a multiplier, and a price that moves away from it as the link leaves its limits: the augmented
Lagrangian. Lines take turns to shift weight from their dearest column to their cheapest at those prices, and now and
then look for a new column. After each round the multipliers become the prices. Nothing is factorised, so a round takes
time in proportion to the columns, and any change to the problem is a warm start.
"""

import math
from typing import NamedTuple

from swarmlang.base.arrays import Array, Floats, Ints

from ...common.records import Record, listed, record_type
from ...jit.native import NativeKernel
from ..building.layout import Layout
from ..building.line import ROW
from .charges import charge, link_price, support
from .paths import Paths, cheapest

POOL = 32  # columns of each line
LINK = record_type(**dict.fromkeys((*(ROW.names or ()), "size", "stiffness", "multiplier", "total"), "f8"))
COLUMN = record_type(cost="f8", bias="f8", weight="f8", price="f8", entries="i8")
SETTINGS = record_type(task="i8", rounds="i8", beam="i8", band="i8", stiffness="f8", tolerance="f8")

# What a visit to a line does.
PRICE = 0  # look for a new column, and shift weight among the columns
BOUND = 1  # look for a new column, and record a price that none is below; no weight and no price changes
REBUILD = 2  # make it the one path that is best beside the other lines as they are, at what the links really charge

_SHIFTS = 2  # of weight, in one turn of a line
_STIFFENING = 0.015  # stiffness in proportion to a multiplier lets it grow geometrically, whatever the scale of costs


class Master(NamedTuple):
    settings: Record
    queue: Ints  # the lines to visit
    links: Array  # `size` is the most that one step adds
    prices: Floats  # by link
    difference: Floats  # by link: zeros, between uses
    columns: Array  # line x column; one that is not in use has an infinite cost
    steps: Ints  # line x column x layer
    rows: Ints  # line x column x entry
    amounts: Floats
    helpers: Floats
    bounds: Floats  # by line, and last what the links and the helpers add
    pulls: Floats  # by line: the reward for a literal that has all of its weight
    shares: Floats  # by literal: how far its line leant to it at the last visit, from 0 to 1
    biases: Floats  # by literal: added to its cost; infinite where it is closed


def _visit(layout: Layout, master: Master, paths: Paths, count: int) -> int:
    """Do the task for the first lines of the queue, and then the rounds in which all lines shift weight."""
    settings, lines = master.settings, len(master.pulls)
    paths.work[0] = 0
    for turn in range(count + settings.rounds * lines):
        line = master.queue[turn] if turn < count else (turn - count) % lines
        if turn < count:
            _renew(layout, master, paths, line)
        if settings.task == PRICE:
            _mix(master, paths, line)
        if turn >= count and line == lines - 1:
            _move_helpers(layout, master)
            _move_multipliers(master)
            paths.work[0] += 8 * len(master.links)
    if settings.task == BOUND:
        master.bounds[lines] = 0.0
        for row in range(len(master.links)):
            master.bounds[lines] -= support(master.links[row], master.prices[row])
        for helper in range(len(master.helpers)):
            master.bounds[lines] += min(_helper_price(layout, master, helper), 0.0)
    return paths.work[0]


def _move_multipliers(master: Master) -> None:
    for row in range(len(master.links)):
        link = master.links[row]
        link.multiplier = master.prices[row]
        link.stiffness = (master.settings.stiffness / link.size + _STIFFENING * abs(link.multiplier)) / link.size
        master.prices[row] = link_price(link)


def _helper_price(layout: Layout, master: Master, helper: int) -> float:
    price = layout.helper_costs[helper]
    for entry in listed(layout.link_entries, len(layout.steps) + helper):
        price += entry.amount * master.prices[entry.row]
    return price


def _move_helpers(layout: Layout, master: Master) -> None:
    for helper in range(len(master.helpers)):
        entries, curvature = listed(layout.link_entries, len(layout.steps) + helper), 1e-100
        for entry in entries:
            curvature += entry.amount**2 * master.links[entry.row].stiffness
        moved = min(max(master.helpers[helper] - _helper_price(layout, master, helper) / curvature, 0.0), 1.0)
        for entry in entries:
            _add(master, entry.row, (moved - master.helpers[helper]) * entry.amount)
        master.helpers[helper] = moved


def _add(master: Master, row: int, amount: float) -> None:
    master.links[row].total += amount
    master.prices[row] = link_price(master.links[row])


def _weigh(master: Master, line: int, number: int, weight: float) -> None:
    """Add to a column's weight."""
    master.columns[line, number].weight += weight
    for k in range(master.columns[line, number].entries):
        _add(master, master.rows[line, number, k], weight * master.amounts[line, number, k])


def _mix(master: Master, paths: Paths, line: int) -> None:
    columns, rows, amounts = master.columns[line], master.rows[line], master.amounts[line]
    for _ in range(_SHIFTS):
        best, worst, least, most = 0, 0, math.inf, -math.inf
        for number in range(POOL):
            price = columns[number].cost + columns[number].bias
            if price < math.inf:
                for k in range(columns[number].entries):
                    price += amounts[number, k] * master.prices[rows[number, k]]
                paths.work[0] += columns[number].entries + 10
            if price < least:
                best, least = number, price
            if price > most and columns[number].weight > 0:
                worst, most = number, price
        if not most - least > master.settings.tolerance:
            return
        for k in range(columns[best].entries):
            master.difference[rows[best, k]] = amounts[best, k]
        for k in range(columns[worst].entries):
            master.difference[rows[worst, k]] -= amounts[worst, k]
        curvature = 1e-100
        for number in (best, worst):
            for row in rows[number][: columns[number].entries]:
                curvature += master.links[row].stiffness * master.difference[row] ** 2
                master.difference[row] = 0.0
        weight = min((most - least) / curvature, columns[worst].weight)
        _weigh(master, line, worst, -weight)
        _weigh(master, line, best, weight)
        paths.work[0] += 20 * columns[best].entries


def _renew(layout: Layout, master: Master, paths: Paths, line: int) -> None:
    """Look for a column. Weight that is taken from others, such as those that are now closed, goes to the best."""
    settings, columns, best, spare, least = master.settings, master.columns[line], 0, 0, math.inf
    _share(layout, master, line)
    for number in range(POOL):
        if columns[number].weight > 0 and (settings.task == REBUILD or columns[number].cost == math.inf):
            _weigh(master, line, number, -columns[number].weight)
    _price_steps(layout, master, paths, line)
    for number in range(POOL):
        column = columns[number]
        _appraise(layout, master, line, number)
        if column.price < least:
            best, least = number, column.price
        if column.weight < columns[spare].weight or (not column.weight and column.price > columns[spare].price):
            spare = number
    paths.work[0] += 2 * POOL * master.steps.shape[2]
    cutoff = least - settings.tolerance
    price, master.bounds[line] = cheapest(layout, paths, line, cutoff, settings.beam, settings.band)
    if price < cutoff and not (settings.task == BOUND and columns[spare].weight):
        if columns[spare].weight:
            _weigh(master, line, spare, -columns[spare].weight)
        _store(layout, master, paths, line, spare, price)
        _appraise(layout, master, line, spare)
        best = spare if columns[spare].price < least else best
    loose = 1.0
    for column in columns:
        loose -= column.weight
    if loose > 1e-12 and columns[best].cost < math.inf and settings.task != BOUND:
        _weigh(master, line, best, loose)


def _share(layout: Layout, master: Master, line: int) -> None:
    """Total the shares of the line's literals, and drop the columns that have a closed one.

    Columns count by the squares of their weights, so that a pull does not leave a line balanced among several.
    """
    first, last, total = layout.lines[line], layout.lines[line + 1], 1e-100
    for step in layout.steps[first.step : last.step]:
        master.shares[step.literal] = 0.0
    for column in master.columns[line]:
        total += column.weight**2
    for number in range(POOL):
        column = master.columns[line, number]
        share = column.weight**2 / total
        for layer in range((last.place - first.place) * (column.cost < math.inf)):
            literal = layout.steps[first.step + master.steps[line, number, layer]].literal
            master.shares[literal] += share
            if master.biases[literal] == math.inf:
                column.cost = math.inf


def _price_steps(layout: Layout, master: Master, paths: Paths, line: int) -> None:
    first, last = layout.lines[line].step, layout.lines[line + 1].step
    for step in range(first, last):
        price = layout.steps[step].cost + _bias(master, line, layout.steps[step].literal)
        for entry in listed(layout.link_entries, step):
            price += _entry_price(master, entry.row, entry.amount)
        paths.prices[step - first] = price
    paths.work[0] += 10 * (last - first)


def _bias(master: Master, line: int, literal: int) -> float:
    return master.biases[literal] - master.pulls[line] * master.shares[literal]


def _entry_price(master: Master, row: int, amount: float) -> float:
    if master.settings.task != REBUILD:
        return amount * master.prices[row]
    link = master.links[row]
    return charge(link, link.total + amount) - charge(link, link.total)


def _appraise(layout: Layout, master: Master, line: int, number: int) -> None:
    first, column = layout.lines[line], master.columns[line, number]
    column.bias, column.price = 0.0, column.cost
    if column.cost < math.inf:
        for step in master.steps[line, number][: layout.lines[line + 1].place - first.place]:
            column.bias += _bias(master, line, layout.steps[first.step + step].literal)
        column.price += column.bias
        for k in range(column.entries):
            column.price += _entry_price(master, master.rows[line, number, k], master.amounts[line, number, k])


def _store(layout: Layout, master: Master, paths: Paths, line: int, number: int, price: float) -> None:
    """Make the path in hand a column. What its price has beyond its steps' prices is what its own rows charge."""
    first, column = layout.lines[line], master.columns[line, number]
    path, count = paths.path[: layout.lines[line + 1].place - first.place], 0
    for layer in range(len(path)):
        master.steps[line, number, layer] = step = path[layer]
        price += layout.steps[first.step + step].cost - paths.prices[step]
        for entry in listed(layout.link_entries, first.step + step):
            master.difference[entry.row] += entry.amount
    for step in path:
        for entry in listed(layout.link_entries, first.step + step):
            if master.difference[entry.row]:
                master.rows[line, number, count] = entry.row
                master.amounts[line, number, count] = master.difference[entry.row]
                master.difference[entry.row], count = 0.0, count + 1
    column.cost, column.entries = price, count


visit = NativeKernel(_visit)
