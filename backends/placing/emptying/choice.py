"""Chooses the values that the next plan may use, which must cost less than those of the best so far."""

import numpy as np

from swarmlang.base.arrays import Bools, Floats, Ints

from ...common.hashing import hash_of
from ...structures.values_in_use import ValuesInUse
from .items import Items

TRIES = 30


class Chooser:
    def __init__(self, pattern: ValuesInUse, items: Items) -> None:
        self._pattern, self._items = pattern, items
        takers = items.allowed.sum(axis=0)
        self._restricted = items.allowed[~items.allowed.all(axis=1)]
        self._demand = items.sizes.sum(axis=0)
        shares = (items.capacities / self._demand.clip(1)).clip(max=1).min(axis=1, initial=1)
        self._worth = shares * takers / len(items.allowed)  # roughly, how much of the whole a value can take
        self._fees = pattern.fees + 1e-9 * max(pattern.fees.max(), 1)
        lists = hash_of(np.arange(len(self._restricted)))
        self.kinds = kinds = hash_of(pattern.fees, *items.capacities.T, np.einsum("iv,i->v", self._restricted, lists))
        self.likeness = np.unique(kinds, return_counts=True)[1].max() / len(kinds)  # 1 if they are interchangeable

    def preferred(self, noise: Floats | float = 1.0) -> Ints:
        """The values that anything can take, the best first."""
        order = np.lexsort((-noise * self._worth / self._fees, self._pattern.levels))
        return order[self._worth[order] > 0]

    def first(self, failures: int, random: np.random.Generator) -> Ints:
        """As many as the rules allow, with those that some item cannot do without."""
        order = self.preferred(self._noise(failures, random))
        if len(order) <= self._pattern.most:
            return order
        order = order[np.argsort(-(self._noise(failures, random) * self._worth)[order], kind="stable")]
        is_needed = self._restricted[self._restricted.sum(axis=1) == 1].any(axis=0)
        return order[np.argsort(~is_needed[order], kind="stable")][: self._pattern.most]

    def cheaper(self, held: Ints, failures: int, random: np.random.Generator) -> Ints | None:
        """Close a lightly loaded value, or a few, and open any others that are then affordable."""
        pattern, values = self._pattern, len(self._fees)
        load = np.bincount(held, self._items.bulk + 1e-3, values)
        used, highest = load > 0, pattern.levels[held].max()
        for tries in range(failures, failures + TRIES):
            opened, ceiling = used.copy(), highest
            if highest and (not pattern.fees.any() or random.random() < 0.5):
                ceiling = pattern.levels[pattern.levels < highest].max()
                opened &= pattern.levels <= ceiling
            else:
                burden = np.where(used & (pattern.fees > 0), load / self._fees * self._noise(tries, random), np.inf)
                opened[np.argsort(burden)[: random.geometric(0.4) if tries and self.likeness < 1 else 1]] = False
            budget = pattern.cost(used) - 1 - pattern.offset - int(ceiling) - int(pattern.fees[opened].sum())
            spare = self.preferred(self._noise(tries, random))
            for value in spare[~opened[spare] & (pattern.levels[spare] <= ceiling) & (pattern.fees[spare] <= budget)]:
                if pattern.fees[value] <= budget and opened.sum() < pattern.most:
                    opened[value], budget = True, budget - int(pattern.fees[value])
            if budget >= 0 and self.suffice(opened):
                return np.flatnonzero(opened)
        return None

    def suffice(self, opened: Bools) -> bool:
        has_room = (self._items.capacities[opened].sum(axis=0, dtype=float) >= self._demand * (1 - 1e-15)).all()
        return bool(opened.any() and has_room and self._restricted[:, opened].any(axis=1).all())

    def _noise(self, failures: int, random: np.random.Generator) -> Floats:
        return np.exp(min(0.1 * failures, random.random()) * random.standard_normal(len(self._fees)))
