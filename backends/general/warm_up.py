"""Calls every kernel here, for `swarmlang warm`."""

from ..common.made_up import made_up, numbers, solve

MODEL = """
dim Machine, Job
param time[Machine, Job]
var machine: Job -> Machine
minimize max(sum(time[m, j] for j in Job if machine[j] == m) for m in Machine) + count(
    machine[j] == machine[k] for j in Job for k in Job if j < k
)
require machine[j] != machine[j + 1] for j in Job if j + 1 in Job
"""


def warm_up() -> None:
    for jobs in (4, 30):  # the first has so few solutions that they are enumerated
        solve(made_up(MODEL, time=numbers(3, jobs)), "search", 500)
