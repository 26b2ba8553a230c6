"""Generated models whose numbers are far apart: roots and decimals beside 1e6 to 1e15."""

import math
from fractions import Fraction

from tests.support.generated import RandomModel, as_python, as_swm, either


def exact(number):
    """A decimal, which Python takes at its written value."""
    return either(repr(number), f"F('{number!r}')")


class FarApartModel(RandomModel):
    """Any model with such numbers in its tables, with penalties, and with limits that some plan is very near."""

    def __init__(self, seed):
        self.huge = 10.0 ** (6 + seed % 10)
        super().__init__(seed)

    def cells(self, name, keys):
        cells = super().cells(name, keys)
        if name in ("w", "c", "d"):
            for key in keys:
                root = Fraction(repr(math.sqrt(self.rng.choice([2, 3, 5, 7, 11]))))
                cells[key] = self.rng.choice([cells[key], cells[key], root, root, Fraction(self.huge)])
        return cells

    def penalised(self):
        rng, scope, huge = self.rng, {"i": "A"}, exact(self.huge * self.rng.choice([1, 1, 1, 2.5, -1]))
        (number, truth), (_, other) = self.about_one(scope), self.about_one(scope)
        small = f"{rng.choice([exact(math.sqrt(2)), exact(math.sqrt(3)), exact(0.1), 'w[i]'])} * {number}"
        total, count = f"sum({small} for i in A)", f"count({truth} for i in A)"
        return rng.choice(
            [
                f"sum({small} if {truth} else {huge} for i in A)",
                f"sum({small} + {huge} * (1 - {other}) for i in A)",
                f"{total} + {huge} * {self.local_truth({})}",
                f"{total} + {huge} * ({len(self.dims['A'])} - {count})",
                f"{total} + {huge} * max(0, {count} - 1)",
                f"{total} + {huge} * abs({count} - 1)",
                f"{total} + {huge} * ({count} > 1)",
                f"{total} + sum({huge} * ({self.mapped(scope)} == {self.mapped({'k': 'A'})}) for i in A for k in A)",
                f"max({small} if {truth} else {huge} for i in A)",
            ]
        )

    def objective(self):
        return self.penalised() if self.rng.random() < 0.6 else super().objective()

    def rule(self):
        if self.rng.random() < 0.4:
            return super().rule()
        total, rng = self.penalised(), self.rng
        try:
            reached = float(eval(as_python(total), self.names_for(rng.choice(list(self.solutions())))))
        except LookupError:
            reached = 1.0
        limit = float(f"{reached:.{rng.choice([3, 7, 10])}g}")
        condition = f"{total} {rng.choice(['<=', '<', '>=', '>'])} {exact(limit)}"
        self.lines.append(as_swm(f"require r{len(self.lines)}: {condition}"))
        return as_python(condition)
