"""Alkallak: ants with the Hungarian method"""

import swarmlang
from benchmarks.papers.bench import Bench
from benchmarks.support.instances import model_text
from benchmarks.support.tables import print_table

MODEL = model_text("lap")
EXAMPLE = [[1, 2, 3, 4, 7], [7, 4, 2, 6, 5], [2, 4, 3, 1, 4], [2, 3, 1, 2, 3], [5, 4, 3, 2, 4]]
OPTIMA = {"assign100": 305, "assign800": 1552}


def regenerate(bench: Bench) -> None:
    result = swarmlang.parse(MODEL, {"cost": EXAMPLE}).solve("aco-hungarian")
    assert result.solution
    levels = ", ".join(f"{level:g}" for level in result.statistics["pheromone"])
    print_table(
        "The worked example (the setting trace=true prints its Tables 2 to 11)",
        ["", "paper", "`aco-hungarian`"],
        [
            ["pheromone", "1, 5, 3, 9.5, 19", levels],
            ["jobs of workers 1 to 5", "2, 3, 1, 5, 4", ", ".join(map(str, result.solution["job"].values()))],
            ["cost", 11, result.objective],
        ],
    )
    print_table(
        "OR-Library instances, which the paper does not try",
        ["instance", "optimum", "`aco-hungarian`", "status", "tables covered", "augmenting paths to finish"],
        (_row(bench, name, optimum) for name, optimum in OPTIMA.items()),
    )


def _row(bench: Bench, name: str, optimum: int) -> list[object]:
    result = bench.load(MODEL, f"lap/{name}.txt", "orlib-assign").solve("aco-hungarian")
    return [name, optimum, result.objective, result.status, result.iterations, result.statistics["augmenting_paths"]]


def ablate(bench: Bench) -> None:
    model = bench.load(MODEL, "lap/assign100.txt", "orlib-assign")
    variants = {"as published": {}, "no pheromone: `pheromone=0`, `deposit=0`": {"pheromone": 0, "deposit": 0}}
    results = {name: model.solve("aco-hungarian", settings=settings) for name, settings in variants.items()}
    first = results["as published"].solution
    print_table(
        "Ablation on assign100",
        ["variant", "cost", "tables covered", "same assignment"],
        ([name, r.objective, r.iterations, "yes" if r.solution == first else "no"] for name, r in results.items()),
    )
