"""Calls every kernel here, for `swarmlang warm`."""

from ..common.made_up import made_up, numbers, solve

MODEL = """
dim Person, Day = 1..10, Shift = 0..2
param cost[Person, Day, Shift]
var shift: (Person, Day) -> Shift
require shift[p, d] + shift[p, d + 1] < 4 for p in Person for d in Day if d < 10
require sum(shift[p, d] for d in Day) >= 8 for p in Person
minimize sum(cost[p, d, shift[p, d]] for p in Person for d in Day)
  + 50 * sum(max(3 - sum(shift[p, d] for p in Person), 0) for d in Day)
"""


def warm_up() -> None:
    solve(made_up(MODEL, cost=numbers(4, 10, 3)), "search", 20)
