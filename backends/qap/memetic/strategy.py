"""How the memetic search divides its effort, judged from the data and the budget.

*Work* is counted in iterations of a walk, or their equal in time.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from swarmlang.base.arrays import Array

from ..instance import Instance
from .mean_field import ticks_a_step

TICK_WORK = 6  # of a tick of annealing
FEWEST_STEPS = 20  # of annealing, below which it is not worth starting
SMALLEST_ANNEALED = 40  # walks alone soon solve anything smaller
LARGEST_POPULATION = 300
EPOCH_GROWTH = 1.15
REUNION_PERIOD = 8


@dataclass(frozen=True)
class Strategy:
    tenure: float  # as a multiple of n
    patience: float  # as a multiple of n
    epoch: float  # the first one's work, as a multiple of n * n
    population: float  # as a multiple of the square root of an epoch's number of walks
    spacing: float  # between survivors at first, as a share of the distance between random solutions
    kicks: float = 0.1  # the most random swaps that a child gets, as a share of the same
    annealing: float = 0.3  # the share of an epoch that may go to annealed starts
    steps: int = 150  # of one annealing
    sharpness: float = 8.0  # at its end


# Distances in a plane give deep, wide basins: many short walks, and crossover does the work.
GEOMETRIC = Strategy(tenure=0.5, patience=0.2, epoch=50, population=0.5, spacing=0.55)
# A few heavy flows, or many twins, give plateaus that take longer walks and tenures to cross.
SPARSE = Strategy(tenure=0.6, patience=3, epoch=150, population=0.5, spacing=0.5, kicks=0.05)
# Good solutions of uniformly random data have little in common, so the walks do the work.
UNIFORM = Strategy(
    tenure=0.17, patience=100, epoch=2000, population=1, spacing=0.3, annealing=0.5, steps=400, sharpness=5.0
)


@dataclass(frozen=True)
class Shape:
    """Of a matrix."""

    spread: float  # the standard deviation of its entries
    dominance: float  # that over their mean magnitude
    rank: float  # its effective rank over its size: near 0.5 where it is random, and near 0 for distances in a plane

    @staticmethod
    def of(matrix: Array) -> "Shape":
        every = -(-len(matrix) // 64)  # a sample tells as much, and its product needs no threads
        sample = matrix[::every, : len(matrix) : every].astype(float)
        entries = sample[~np.eye(len(sample), dtype=bool)]
        if not entries.any():
            return Shape(0.0, 0.0, 1.0)
        centred = sample - sample.mean(axis=0) - sample.mean(axis=1, keepdims=True) + sample.mean()
        gram = centred @ centred.T
        rank = np.trace(gram) ** 2 / max((gram**2).sum(), 1e-9) / len(sample)
        return Shape(entries.std(), entries.std() / np.abs(entries).mean(), rank)


def choose_strategies(instance: Instance, flow: Shape, distance: Shape) -> tuple[Strategy, ...]:
    """For epochs to take in turn. On structured data annealing keeps to one funnel, so half go without it."""
    if instance.mostly_twins:
        return (replace(SPARSE, annealing=0),)
    if min(flow.rank, distance.rank) < 0.2:
        return GEOMETRIC, replace(GEOMETRIC, annealing=0)
    if max(flow.dominance, distance.dominance) > 1.5:
        return SPARSE, replace(SPARSE, annealing=0)
    return (UNIFORM,)


class Epoch:
    """The life of one population. Its plans are revised after each generation, as the run's speed becomes known."""

    spent = 0.0  # its share that has passed
    population = 2
    steps = 0  # for which to anneal each newcomer, or 0 where they are to be random
    reunites = False  # whether the archive takes part

    def __init__(self, strategy: Strategy, size: int, number: int, begun: int) -> None:
        self.strategy = strategy
        self._size, self._number, self._begun = size, number, begun
        self._walks = 0

    def review(self, walks: int, work: int, budget: float) -> None:
        """Count a generation's walks, given the run's work so far and in all."""
        strategy = self.strategy
        self._walks += walks
        done, left = max(work - self._begun, 1), max(budget - self._begun, 1)
        length = strategy.epoch * self._size**2 * EPOCH_GROWTH**self._number
        last = left < 1.5 * length
        length = left if last else length
        self.spent = done / length
        self.reunites = self.spent > 0.5 and (last or (self._number + 1) % REUNION_PERIOD == 0)

        population = min(strategy.population * math.sqrt(self._walks / self.spent), LARGEST_POPULATION)
        affordable = strategy.annealing * length / (TICK_WORK * ticks_a_step(self._size))
        worthwhile = affordable >= FEWEST_STEPS and self._size >= SMALLEST_ANNEALED
        self.steps = int(min(strategy.steps, affordable)) if worthwhile else 0
        self.population = max(2, int(min(population, 1 + affordable / self.steps) if self.steps else population))
