"""Schiff: triple matching"""

from functools import cache
from itertools import chain
from statistics import mean

import numpy as np

import swarmlang
from benchmarks.papers.bench import Bench, objectives
from benchmarks.support.tables import print_table
from swarmlang.model import Model

MODEL = """
dim Boy, Girl, Pet
param boy_girl[Boy, Girl]
param girl_pet[Girl, Pet]
param boy_pet[Boy, Pet]
var teams: matching (b in Boy, g in Girl, p in Pet) if boy_girl[b, g] and girl_pet[g, p] and boy_pet[b, p]
maximize count(teams)
"""
INSTANCES = 10  # the paper averages ten measurements
USUAL = {"n": 50, "lc": 100, "lm": 30, "r": 0.998, "q": 0.07}
# What each table varies, its values, and the published means of Ant3Dmatching and Apx3Dmatching-F.
TABLES: list[tuple[str, list[float], list[float], list[float]]] = [
    ("n", [10, 20, 30, 40, 50], [0.5, 3.3, 6.7, 12.1, 29.9], [0.5, 3.3, 6.5, 11.4, 17.7]),
    ("lc", [50, 100, 150, 200, 250], [18.3, 19.9, 18.8, 19.2, 21.1], [17.3, 17.7, 17.3, 17.4, 19.5]),
    ("lm", [10, 20, 30, 40, 50], [19.8, 20.8, 19.9, 20.3, 20.2], [17.6, 19.4, 17.7, 18.4, 18.4]),
    ("r", [0.990, 0.992, 0.994, 0.996, 0.998], [19.2, 19.0, 21.3, 19.2, 19.9], [17.8, 17.7, 19.6, 17.0, 17.7]),
    ("q", [0.04, 0.07, 0.10, 0.13, 0.16], [6.6, 19.9, 32.6, 39.1, 42.8], [6.3, 17.7, 27.9, 33.2, 38.6]),
]
DENSITIES = [0.07, 0.1, 0.13, 0.16]
VARIANTS: dict[str, dict[str, object]] = {
    "as published": {},
    "no pheromone: `pheromone=1e12`, which drowns every deposit": {"pheromone": 1e12},
    "`deposit=printed`": {"deposit": "printed"},
    "`pheromone=1`": {"pheromone": 1},
}


def regenerate(bench: Bench) -> None:
    for number, (varied, values, ants, baseline) in enumerate(TABLES, 1):
        fixed = ", ".join(f"{name} = {value}" for name, value in USUAL.items() if name != varied)
        print_table(
            f"Table {number}: mean size of the matching over {INSTANCES} random instances, with {fixed}",
            [varied, "paper's ants", "`ant-matching`", "paper's baseline", "`greedy`", "proved optimum"],
            (_row(varied, *published) for published in zip(values, ants, baseline, strict=True)),
        )


def ablate(bench: Bench) -> None:
    def sizes(settings: dict[str, object], density: float) -> str:
        runs = (bench.repeat(m, "ant-matching", iterations=100, settings=settings) for m in instances(50, density))
        return f"{mean(objectives(chain(*runs))):.1f}"

    print_table(
        f"Ablation: mean size over {INSTANCES} instances with n = 50, and {bench.runs} runs of 100 cycles on each",
        ["variant", *(f"q = {density}" for density in DENSITIES)],
        ([name, *(sizes(settings, density) for density in DENSITIES)] for name, settings in VARIANTS.items()),
    )


def _row(varied: str, value: float, published_ants: float, published_baseline: float) -> list[object]:
    case = {**USUAL, varied: value}
    models, settings = instances(int(case["n"]), case["q"]), {"ants": case["lm"], "persistence": case["r"]}
    ants = (model.solve("ant-matching", iterations=int(case["lc"]), threads=1, settings=settings) for model in models)
    greedy = (model.solve("greedy") for model in models)
    ours = [f"{mean(objectives(results)):.1f}" for results in (ants, greedy)]
    return [value, published_ants, ours[0], published_baseline, ours[1], _optimum(models)]


@cache
def instances(size: int, density: float) -> tuple[Model, ...]:
    """Each of the three kinds of pair gets along with chance `density`."""
    pairs = (np.random.default_rng(seed).random((3, size, size)) < density for seed in range(INSTANCES))
    names = ("boy_girl", "girl_pet", "boy_pet")
    return tuple(swarmlang.parse(MODEL, dict(zip(names, tables.astype(int), strict=True))) for tables in pairs)


@cache
def _optimum(models: tuple[Model, ...]) -> str:
    results = [model.solve("mip", time_limit=300, threads=1) for model in models]
    unproved = sum(result.status != "optimal" for result in results)
    return f"{mean(objectives(results)):.1f}" + (f" or more ({unproved} not proved)" if unproved else "")
