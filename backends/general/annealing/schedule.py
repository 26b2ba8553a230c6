"""Temperatures, calibrated from what earlier cycles saw.

A ladder of temperatures spans every scale that the objective has. A cycle hurries over the rungs at which the search
was molten or frozen, and so spends its time where the answer is decided, even if that is at several scales.
"""

import math
from typing import NamedTuple

import numpy as np

from swarmlang.base.arrays import Floats

from ..graph.network import Network

RUNG = 1.3  # the ratio between neighbouring temperatures
MOLTEN, FROZEN = 0.15, 0.002  # rates of climbing, against the highest at any hotter rung
TOLERATED_ROWS, TOLERATED_SHARE = 8, 0.6  # at a cycle's start: low prices let the search cross infeasible ground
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
        self._tolerated = min(TOLERATED_ROWS, TOLERATED_SHARE * np.count_nonzero(~network.is_seat[network.rows]))
        self._top = max(network.span, 1.0)
        # Costs are whole numbers, but slopes across plateaus are not.
        bottom = max(0.002 if len(network.graph.guides) else 0.05, self._top * 1e-14)
        self._rungs = np.arange(math.ceil(math.log(self._top / bottom, RUNG)) + 1)
        self._attempts, self._climbs = np.zeros((2, len(self._rungs)))

    def observe(self, temperature: float, attempts: int, climbs: int) -> None:
        rung = round(math.log(self._top / temperature, RUNG))
        if rung >= 0:
            self._attempts[rung] += attempts
            self._climbs[rung] += climbs

    def cooling(self) -> "Cooling":
        rates = np.convolve(self._climbs, [1, 2, 1])[1:-1] / np.convolve(self._attempts + 1, [1, 2, 1])[1:-1]
        for rung in self._rungs[1:]:  # a short cycle sees no rare events, but freezing is never that sudden
            rates[rung] = max(rates[rung], 0.3 * rates[rung - 1])
        shares = np.ones(len(rates))
        if rates.any():
            relative = rates / np.maximum.accumulate(rates).clip(1e-30)
            molten, setting = 0.15 * rates / rates.max(), (relative / FROZEN).clip(0, 1) ** 1.5
            shares = np.where(relative > MOLTEN, molten, setting) + 0.002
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


def _between(ends: tuple[float, float], fraction: float) -> float:
    return ends[0] * (ends[1] / ends[0]) ** fraction
