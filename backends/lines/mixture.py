"""One thread's linear program over the lines: its arrays, and what can be read off them."""

import math

import numpy as np

from swarmlang.base.arrays import Floats, Ints
from swarmlang.problem.linear_rows import by_row
from swarmlang.problem.problem import Problem

from ..common.records import records
from .building.layout import Formulation, Layout
from .kernels.master import COLUMN, LINK, POOL, REBUILD, SETTINGS, Master, visit
from .kernels.paths import paths_for

_HARD = 1000  # a hard link charges at most this many times the large costs
_ROUNDING = 1e-11  # of doubles, in a long sum
_LEEWAY = 0.4  # by which a helper that has not quite settled may leave a hard link, whose true total is whole


class Mixture:
    def __init__(self, problem: Problem, formulation: Formulation) -> None:
        self._offsets, self._constant = problem.offsets, formulation.constant
        self._layout = layout = formulation.layout
        (starts, entries), places = layout.link_entries, layout.lines["place"]
        lines, layers = len(places) - 1, np.diff(places)
        sizes, of_steps = np.ones(len(layout.links)), entries[: starts[len(layout.steps)]]
        np.maximum.at(sizes, of_steps["row"], np.abs(of_steps["amount"]))
        self.small, self.large = _typical_costs(layout, sizes)
        links = records(LINK, len(sizes), size=sizes, stiffness=self.small / sizes**2, rise=layout.links["rise"])
        for side in ("under", "over"):
            links[side] = np.where(np.isinf(layout.links[side]), _HARD * self.large, layout.links[side])
        place = np.repeat(places[:-1], np.diff(layout.lines["step"])) + layout.steps["layer"]
        self._first_steps = np.searchsorted(place, np.arange(places[-1]))
        longest = np.maximum.reduceat(np.diff(starts[: len(place) + 1]), self._first_steps)
        room = min(len(links), by_row(np.add, longest, places).max())
        self.settings = records(SETTINGS, 1, tolerance=1e-3 * self.small)[0]
        self.master = Master(
            self.settings,
            queue=np.zeros(lines, np.int64),
            links=links,
            prices=np.zeros(len(links)),
            difference=np.zeros(len(links)),
            columns=records(COLUMN, lines * POOL, cost=np.inf).reshape(lines, POOL),
            steps=np.zeros((lines, POOL, layers.max()), np.int32),
            rows=np.zeros((lines, POOL, room), np.int32),
            amounts=np.zeros((lines, POOL, room), np.float32),
            helpers=np.zeros(len(layout.helper_costs)),
            bounds=np.zeros(lines + 1),
            pulls=np.zeros(lines),
            shares=np.zeros(len(problem.allowed)),
            biases=np.zeros(len(problem.allowed)),
        )
        self._visit = visit.bind(layout, self.master, paths_for(layout))
        self._is_layer = np.arange(layers.max()) < layers[:, None]
        self._set_limits(0)

    def visit(self, lines: Ints, task: int, rounds: int = 0) -> int:
        """The work that it took, in about nanoseconds."""
        self.master.queue[: len(lines)] = lines
        self.settings["task"], self.settings["rounds"] = task, rounds
        if task != REBUILD or not len(self.master.helpers):
            return self._visit(len(lines))
        self._set_limits(_LEEWAY)
        work = self._visit(len(lines))
        self._set_limits(0)
        return work

    def _set_limits(self, leeway: float) -> None:
        links = self._layout.links
        self.master.links["lower"] = links["lower"] - leeway * np.isinf(links["under"])
        self.master.links["upper"] = links["upper"] + leeway * np.isinf(links["over"])

    @property
    def purity(self) -> Floats:
        """By line, the weight of its heaviest column: 1 where it is one path, and 0 where it has none."""
        return self.master.columns["weight"].max(axis=1)

    def values(self) -> Ints:
        """The plan that the heaviest columns make."""
        weights, layout = self.master.columns["weight"], self._layout
        steps = self.master.steps[np.arange(len(weights)), weights.argmax(axis=1)] + layout.lines["step"][:-1, None]
        return (np.sort(layout.steps["literal"][steps[self._is_layer]]) - self._offsets[:-1]).astype(np.int32)

    def _excesses(self) -> tuple[Floats, Floats]:
        links = self.master.links
        return np.maximum(links["lower"] - links["total"], 0), np.maximum(links["total"] - links["upper"], 0)

    def hard_excesses(self) -> Floats:
        """By link, how far it is beyond a limit that a plan must keep."""
        below, above = self._excesses()
        return below * np.isinf(self._layout.links["under"]) + above * np.isinf(self._layout.links["over"])

    def breaks_links(self) -> bool:
        return bool((self.hard_excesses() > _LEEWAY).any())

    def cost(self) -> float:
        """Of the mixture. A hard link charges its multiplier, which is about what mending it would cost."""
        used, links = self.master.columns[self.master.columns["weight"] > 0], self.master.links
        below, above = self._excesses()
        prices = (self._layout.links[side] for side in ("under", "over"))
        under, over = (np.where(np.isinf(price), np.abs(links["multiplier"]), price) for price in prices)
        charges = under * below + over * above + links["rise"] * np.floor(above) * (above - (np.floor(above) + 1) / 2)
        helpers = (self._layout.helper_costs * self.master.helpers).sum()
        return float(self._constant + (used["cost"] * used["weight"]).sum() + helpers + charges.sum())

    def bound(self) -> int:
        """The Lagrangian bound, once every line has had the task `BOUND` with no band, pull or bias."""
        return _rounded_up(np.append(self.master.bounds, self._constant))

    def plain_bound(self) -> int:
        """The cheapest step of each layer, with no row charging anything."""
        cheapest = np.minimum.reduceat(self._layout.steps["cost"], self._first_steps)
        return _rounded_up(np.concatenate([cheapest, np.minimum(self._layout.helper_costs, 0), [self._constant]]))


def _rounded_up(terms: Floats) -> int:
    return math.ceil(terms.sum() - _ROUNDING * np.abs(terms).sum() - 1e-6)


def _typical_costs(layout: Layout, sizes: Floats) -> tuple[float, float]:
    """A small and a large one among what a single step can change, to set the scale of the search."""
    rows = np.concatenate([layout.counters, layout.sides])
    starts, entries = layout.link_entries
    starts = starts[len(layout.steps) :]
    steps = np.abs(entries["amount"][starts[0] :]) / sizes[entries["row"][starts[0] :]]
    groups = [
        np.abs(np.diff(layout.steps["cost"]))[np.diff(layout.steps["layer"]) == 0],
        layout.links["under"] * sizes,
        layout.links["over"] * sizes,
        np.append(rows["under"], rows["over"]),
        np.abs(layout.helper_costs) / np.maximum(by_row(np.maximum, steps, starts - starts[0]), 1),
    ]
    costs = [group[(group > 0) & (group < np.inf)] for group in groups]
    quantiles = np.array([np.quantile(group, [0.1, 0.9]) for group in costs if len(group)] or [np.ones(2)])
    return float(quantiles[:, 0].min()), float(quantiles[:, 1].max())
