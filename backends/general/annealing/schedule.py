"""Temperatures, calibrated from what earlier cycles saw.

A ladder of temperatures spans every scale that the objective has. At each rung a solution has some *heat*: the cost
that it will shed by the end of the cycle. A cycle hurries over the rungs where it is nearly molten, since mistakes
there are soon undone, and over those where little heat is left. Between them it lingers where uphill moves are rare,
but have not yet ceased.
"""

import math
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Floats

from ..graph.network import Network

RUNG = 1.3  # the ratio between neighbouring temperatures
COOLEST, HOTTEST = 0.002, 0.35  # the shares of a molten solution's heat at which a rung gets half of its full time
CAPACITY = 0.3  # the most heat that a slot holds, in temperatures
FROZEN = 0.03  # a rate of climbing, against the highest, below which time is of little use
LINGERING = 0.5  # above that, a rung's time falls with this power of the rate
HURRY = 0.04  # the share of a cycle that is spread over all rungs alike
TOLERATED_ROWS, TOLERATED_SHARE = 8, 0.6  # at a cycle's start: low prices let the search cross infeasible ground
TOLERATED_LOADS = 0.06  # or this share of the limits on loads, where that is more
CROWD = 4  # further broken rows
STRICT, CLOSING = 0.8, 0.95  # the fractions of a cycle from which no broken row is tolerated, and any is a crowd
QUENCH = 0.02  # the share of a cycle spent at the bottom
SMOOTHING = (0.4, 0.08)  # at a cycle's start and end
FIRMNESS = (3.0, 12.0)  # the least price, in temperatures, while only feasibility matters


class Climate(NamedTuple):
    temperature: float
    smoothing: float
    floor: float
    ceiling: float
    tolerated: float = 0.0  # with no more broken rows than this, all prices fall
    crowd: float = math.inf  # with more than this, all rise
    firm: float = 0.0  # the least price of a clash or a seat


class Ladder:
    def __init__(self, network: Network) -> None:
        self._tolerated = max(
            min(TOLERATED_ROWS, TOLERATED_SHARE * np.count_nonzero(~network.is_seat[network.rows])),
            min(TOLERATED_LOADS * np.isin(network.rows, network.graph.loads.ramps["node"]).sum(), 200),
        )
        self._top, self._slots = max(network.span, 1.0), len(network.slots)
        # Costs are whole numbers, but slopes across plateaus are not.
        bottom = max(0.002 if len(network.graph.guides) else 0.05, self._top * 1e-14)
        self._rungs = np.arange(math.ceil(math.log(self._top / bottom, RUNG)) + 1)
        self._work, self._climbs = np.zeros((2, len(self._rungs)))
        self._seen: list[tuple[float, float]] = []  # rungs and costs, in this cycle
        self._heat, self._molten = np.zeros(len(self._rungs)), 0.0

    def observe(self, temperature: float, iterations: int, climbs: int, cost: int) -> None:
        """Learn from a stage of a cycle that cools from the top."""
        rung = math.log(self._top / temperature, RUNG)
        if rung >= 0:
            self._work[round(rung)] += iterations
            self._climbs[round(rung)] += climbs
            self._seen.append((rung, cost))

    def review(self, least: float) -> None:
        """A cycle has ended. `least` is the best feasible cost so far."""
        if self._seen:
            (rungs, costs), self._seen = np.array(self._seen).T, []
            falling = np.maximum.accumulate(costs[::-1])[::-1]
            # What is shed in the closing stages counts only as far as it is known to need no broken rule.
            cold = max(falling[-1], min(least, falling[int(CLOSING * len(falling))]))
            heat = np.interp(self._rungs, rungs, falling - cold).clip(0)
            # A quick cycle lags behind its temperature, and so seems hotter than it is.
            self._heat = np.minimum(heat, CAPACITY * self._slots * self._top / RUNG**self._rungs)
            self._molten = max(self._molten, heat[0])

    def cooling(self) -> "Cooling":
        rates = _smoothed(self._climbs) / _smoothed(self._work + 1e-3)
        for rung in self._rungs[1:]:  # a short cycle sees no rare events, but freezing is never that sudden
            rates[rung] = max(rates[rung], 0.3 * rates[rung - 1])
        shares = np.zeros(len(rates))
        if self._molten and rates.any():
            heat, rates = self._heat / self._molten, rates / rates.max() / FROZEN
            shares = heat / (heat + COOLEST) / (1 + (heat / HOTTEST) ** 6) * rates / (1 + rates ** (1 + LINGERING))
        shares = shares / max(shares.sum(), 1e-30) + HURRY / len(shares)
        ends = np.cumsum(shares)
        return Cooling(self._top, self._tolerated, (ends - shares / 2) / ends[-1] * (1 - QUENCH))

    def firming(self, fraction: float) -> Climate:
        """So hot that the objective is lost in the noise, while the rules set hard."""
        temperature = 10 * self._top
        return Climate(temperature, SMOOTHING[0], temperature * _between(FIRMNESS, fraction), 100 * temperature)


class Cooling(NamedTuple):
    top: float
    tolerated: float
    arrivals: Floats  # the fraction of a cycle at which each rung is reached

    def at(self, fraction: float) -> Climate:
        temperature = self.top / RUNG ** float(np.interp(fraction + 0.01, self.arrivals, np.arange(len(self.arrivals))))
        smoothing = _between(SMOOTHING, fraction) if fraction < 1 - QUENCH else 1e-3
        tolerated = self.tolerated * max(1 - fraction / STRICT, 0.0)
        crowd = tolerated + CROWD if fraction < CLOSING else 0
        return Climate(temperature, smoothing, temperature, 1000 * self.top, tolerated, crowd, 10 * self.top)


def _smoothed(values: Floats) -> Floats:
    return np.convolve(values, [0.25, 0.5, 0.25])[1:-1]


def _between(ends: tuple[float, float], fraction: float) -> float:
    return ends[0] * (ends[1] / ends[0]) ** fraction
