"""Calls every kernel here, for `swarmlang warm`."""

from ..common.made_up import made_up, numbers, solve

MODEL = """
dim Resource, Item
param use[Resource, Item]
var chosen: subset Item
require sum(use[r, i] for i in chosen) <= 500 for r in Resource
maximize sum(i for i in chosen)
"""


def warm_up() -> None:
    solve(made_up(MODEL, use=numbers(2, 40)), "search", 10)
