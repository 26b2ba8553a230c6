"""Backends that are wrong on purpose, for a model of one injection."""

import itertools
import time

import numpy as np

from swarmlang.runtime import registry
from swarmlang.runtime.backend import Backend


class Scripted(Backend):
    summary = accepts = "a test"

    def __init__(self, script):
        self.script = script

    def refusal(self, problem):
        return None

    def solve(self, problem, settings, run):
        (decision,) = problem.decisions
        ranked = sorted(map(np.array, itertools.permutations(range(decision.size), decision.count)), key=problem.cost)
        self.script(run, problem, ranked)


def offer(run, problem, values):
    run.offer(values, problem.cost(values))


SCRIPTS = {
    "infeasible": lambda run, problem, ranked: offer(run, problem, 0 * ranked[0]),
    "malformed": lambda run, problem, ranked: run.offer(ranked[0] + 99, 0),
    "misreported": lambda run, problem, ranked: run.offer(ranked[-1], problem.cost(ranked[0])),
    "poor": lambda run, problem, ranked: offer(run, problem, ranked[-1]),
    "overconfident": lambda run, problem, ranked: (offer(run, problem, ranked[-1]), run.raise_bound(run.best.cost)),
    "defeatist": lambda run, problem, ranked: run.prove_infeasible(),
    "silent": lambda run, problem, ranked: None,
    "crashing": lambda run, problem, ranked: 1 / 0,
    "stuck": lambda run, problem, ranked: (offer(run, problem, ranked[-1]), time.sleep(600)),
    "near": lambda run, problem, ranked: setattr(run.findings, "closest", 0 * ranked[0]),
    "right": lambda run, problem, ranked: offer(run, problem, ranked[0]),
}


def install(monkeypatch, **names):
    """Add every script as a backend; `names` puts some in the place of real ones."""
    real, scripts = registry.backend, SCRIPTS | {name: SCRIPTS[script] for name, script in names.items()}
    monkeypatch.setattr(registry, "backend", lambda name: Scripted(scripts[name]) if name in scripts else real(name))
