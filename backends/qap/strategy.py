"""How the memetic search divides its effort, judged from the data."""

from dataclasses import dataclass

import numpy as np

from swarmlang.arrays import Array

from .instance import Instance


@dataclass(frozen=True)
class Strategy:
    tenure: float  # as a multiple of n
    patience: float  # as a multiple of n
    population: float  # as a multiple of the square root of the number of walks that the budget allows
    spacing: float  # between survivors at first, as a share of the distance between random solutions
    kicks: float  # the most random swaps that a child gets, as a share of the same
    annealing: float  # the share of the budget that may go to annealed starts
    steps: int = 150  # of one annealing
    sharpness: float = 8.0  # at its end


# Distances in a plane give deep, wide basins: many short walks, and crossover does the work.
GEOMETRIC = Strategy(tenure=0.5, patience=0.2, population=0.7, spacing=0.55, kicks=0.1, annealing=0.3)
# A few heavy flows, or many twins, give plateaus that take longer walks and tenures to cross.
SPARSE = Strategy(tenure=0.6, patience=3, population=0.5, spacing=0.5, kicks=0.05, annealing=0)
# Good solutions of uniformly random data have little in common, so the walks do the work.
UNIFORM = Strategy(
    tenure=0.17, patience=100, population=1, spacing=0.3, kicks=0.1, annealing=0.5, steps=400, sharpness=5.0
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


def choose_strategy(instance: Instance, flow: Shape, distance: Shape) -> Strategy:
    if 2 * len(set(instance.kinds)) < instance.size:
        return SPARSE
    if min(flow.rank, distance.rank) < 0.2:
        return GEOMETRIC
    return SPARSE if max(flow.dominance, distance.dominance) > 1.5 else UNIFORM
